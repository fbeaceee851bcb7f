# A front for the CMake presets. Each target first installs what it needs, or names what is missing.
.PHONY: all demo papers test lint bench bench-stiff bench-peers bench-cuda-static package test-build clean

all:
	@scripts/setup build
	cmake --preset release
	cmake --build --preset release

demo: all
	build/synbasin run configs/studies/bistable.toml

papers: all
	scripts/papers

test-build:
	@scripts/setup build test
	@scripts/venv build/venv tests/python/requirements.txt
	cmake --preset test
	cmake --build --preset test

lint: test-build
	scripts/lint

test: lint
	ctest --preset test --parallel $$(nproc)

bench: test-build
	build/bench/odeint_bench

bench-stiff:
	@scripts/setup stiff
	$(MAKE) test-build
	cmake --build build --target cvode_bench
	build/bench/cvode_bench

bench-peers: test-build
	@scripts/venv build/peers-venv bench/requirements.txt
	build/peers-venv/bin/python bench/peers.py

bench-cuda-static: test-build
	@scripts/venv build/peers-venv bench/requirements.txt
	build/peers-venv/bin/python bench/cuda_static.py

package: all
	cd build && cpack

clean:
	rm -rf build
