# Each target installs what it needs first. CMakePresets.json holds the build settings.
.PHONY: all demo test test-sanitize lint format clean

all:
	@scripts/install.sh build
	cmake --preset release
	cmake --build build --target eftrain

demo:
	@scripts/install.sh build demo
	@$(MAKE) --no-print-directory all
	@examples/fashion-mnist.sh build/eftrain build/demo

test:
	@scripts/install.sh build test
	cmake --preset test
	cmake --build build
	ctest --test-dir build --output-on-failure --no-tests=error

test-sanitize:
	@scripts/install.sh build test
	cmake --preset sanitize
	cmake --build build/sanitize --target unit_tests
	ctest --test-dir build/sanitize --output-on-failure --no-tests=error -L unit -j 2

lint:
	@scripts/install.sh build test lint
	scripts/lint.sh

format:
	@scripts/install.sh lint
	scripts/lint.sh --format

clean:
	rm -rf build
