# A front for the CMake presets. Each target first installs what it needs, or names what is missing.
.PHONY: all demo papers test lint bench test-build clean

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
	cmake --preset test
	cmake --build --preset test

lint: test-build
	scripts/lint

test: lint
	ctest --preset test --parallel $$(nproc)

bench: test-build
	build/bench/odeint_bench

clean:
	rm -rf build
