# A front for the CMake presets. Each target first installs what it needs, or names what is missing.
.PHONY: all configure demo papers check test basins moments lint gpu-kit bench bench-typed bench-networks bench-questions bench-motion bench-jobs bench-maps bench-precision bench-peers bench-cuda-static package wheel test-build clean

all: configure
	cmake --build --preset release

configure:
	@scripts/setup build
	cmake --preset release

demo: configure
	cmake --build --preset release --target synbasin_cli
	build/synbasin run configs/studies/bistable.toml

papers: all
	scripts/papers

gpu-kit:
	@scripts/setup build kit
	cmake --preset release -DSYNBASIN_KIT=ON
	@grep -q '^SYNBASIN_NVCC:FILEPATH=/' build/CMakeCache.txt || { echo 'The kit is built with the CUDA Toolkit, 12 or later.'; exit 1; }
	cmake --build --preset release --target gpu_kit
	scripts/gpu-kit build dist/synbasin-gpu-kit.tar.gz

test-build:
	@scripts/setup build kit test
	@scripts/venv build/venv tests/python/requirements.txt
	cmake --preset test
	cmake --build --preset test

lint: test-build
	scripts/lint

# Before each commit.
check:
	@scripts/stages build '$(MAKE) test-build' linters 'scripts/lint --changed' \
	  'quick tests' 'ctest --preset quick --parallel $$(nproc)'

test:
	@scripts/stages build '$(MAKE) test-build' linters scripts/lint tests 'ctest --preset test --parallel $$(nproc)'

# Random models whose basins are known, in disguises that must change no fate.
SEEDS ?= 0 300
basins: all
	python3 tests/python/known_basins.py build/synbasin $(SEEDS)

# Likewise, random diffusions whose moments are known.
moments: all
	python3 tests/python/known_moments.py build/synbasin $(SEEDS)

bench: test-build
	build/bench/odeint_bench

bench-typed: all
	python3 bench/as_typed.py build/synbasin

bench-networks: test-build
	cmake --build build --target network_peer
	python3 bench/networks.py build/synbasin build/bench/network_peer

bench-questions: all
	python3 bench/questions.py

bench-jobs: all
	@scripts/venv build/peers-venv bench/requirements.txt
	build/peers-venv/bin/python bench/whole_jobs.py build/synbasin

bench-maps: all
	python3 bench/maps.py build/synbasin

bench-motion: all
	@scripts/venv build/peers-venv bench/requirements.txt
	build/peers-venv/bin/python bench/motion.py

bench-precision: all
	@scripts/venv build/peers-venv bench/requirements.txt
	scripts/bench-precision

bench-peers: test-build
	@scripts/venv build/peers-venv bench/requirements.txt
	build/peers-venv/bin/python bench/peers.py

bench-cuda-static: test-build
	@scripts/venv build/peers-venv bench/requirements.txt
	build/peers-venv/bin/python bench/cuda_static.py

package: all
	cd build && cpack

wheel:
	@scripts/setup build wheel
	scripts/wheel

clean:
	rm -rf build
