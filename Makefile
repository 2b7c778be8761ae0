PYTHON ?= python3
BIN := .venv/bin
CPP_FILES := $(shell find noisyeq_cli/kernels -name '*.?pp')
KERNEL_SOURCES := $(filter-out noisyeq_cli/kernels/bindings/%,$(filter %.cpp,$(CPP_FILES)))
MINGW ?= x86_64-w64-mingw32-g++-posix
BUILD_INPUTS := pyproject.toml .venv/modules noisyeq_cli/kernels/CMakeLists.txt $(CPP_FILES) \
	$(wildcard noise_models/*.yaml)
KERNEL_TESTS := tests/qasm/test_repeats.py tests/network tests/mps tests/lowering tests/miter tests/layout tests/methods \
	tests/trajectories tests/noise/test_schedule.py tests/analysis/test_what_experiments_measure.py

.PHONY: run test quick wheel clang mingw sanitize lint format bench circuits clean FORCE

run: .venv/installed
	$(BIN)/noisyeq check qasm_benchmarks/paper/qft5.qasm qasm_benchmarks/paper/qft5_noisy.qasm --eps 0.01

# Each core has a test process already, which BLAS's own threads would only slow down.
test: .venv/installed-dev .venv/braket
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

# Leaves out the tests that start processes, and the long property tests.
quick: .venv/installed-dev .venv/braket
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal -q -m "not slow"

# The wheel is tried in an environment of its own, from wheels alone and with no compiler on the path. Needs Linux.
wheel: .venv/installed-wheel
	rm -rf build/wheel dist
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir build/wheel .
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl
	$(PYTHON) -m venv build/wheel/venv
	PATH= build/wheel/venv/bin/python -m pip install --quiet --only-binary :all: dist/*.whl
	PATH= build/wheel/venv/bin/noisyeq check qasm_benchmarks/paper/qft5.qasm --noise depolarizing --exact --eps 0.1

# Runs the kernels' tests on a build by Clang with libc++, which is what macOS has.
clang: .venv/installed-dev
	CXX=clang++ CXXFLAGS="-stdlib=libc++ $(CXXFLAGS)" $(BIN)/python -m pip install --quiet --no-deps --upgrade --target build/clang .
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal --kernels build/clang $(KERNEL_TESTS) $(ARGS)

# Compiles and links the kernels for Windows. Their bindings are left out, since they need a Python for Windows.
mingw: build/mingw/kernels.dll

build/mingw/kernels.dll: $(patsubst noisyeq_cli/kernels/%.cpp,build/mingw/%.o,$(KERNEL_SOURCES))
	$(MINGW) -shared -o $@ $^

build/mingw/%.o: noisyeq_cli/kernels/%.cpp $(filter %.hpp,$(CPP_FILES))
	@mkdir -p $(@D)
	$(MINGW) -std=c++17 -O1 -Wall -Wextra -Werror -I noisyeq_cli/kernels -c -o $@ $<

# Python itself is not built with AddressSanitizer, so its runtime is preloaded, and the C++ library with it
# for exceptions. Python keeps memory until it exits, so leaks are not looked for. Needs GCC on Linux.
sanitize: .venv/installed-dev build/sanitize/built
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:abort_on_error=1 UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1 \
	$(BIN)/pytest -n auto --capture=sys --kernels build/sanitize $(KERNEL_TESTS) $(ARGS)

build/sanitize/built: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target $(@D) . \
		-C cmake.define.SANITIZE=ON -C cmake.build-type=RelWithDebInfo -C install.strip=false
	touch $@

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)

format: .venv/installed-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP_FILES)

# For example: make bench ARGS="exact --circuits my_folder"
bench: .venv/installed-bench .venv/quprs
	$(BIN)/python -m qasm_benchmarks.bench $(ARGS)

circuits: .venv/installed-bench
	$(BIN)/python -m qasm_benchmarks.generate

clean:
	rm -rf .venv build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install records where each module is, so it is repeated when one is added or moved.
.venv/modules: FORCE | $(BIN)/python
	@find noisyeq_cli -name '*.py' | sort > $@.new
	@cmp -s $@.new $@ && rm $@.new || mv $@.new $@

.venv/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q noisyeq_cli
	touch $@

# Braket's SDK pins a cloudpickle that Dask cannot use, and needs it only for its cloud jobs.
.venv/braket: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --no-deps amazon-braket-sdk
	touch $@

# QuPRS pins Qiskit 1, which the other peers cannot use. Its checker runs on Qiskit 2 as well.
.venv/quprs: .venv/installed-bench
	$(BIN)/python -m pip install --quiet --no-deps 'QuPRS>=0.13'
	touch $@

.venv/installed-%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	$(BIN)/python -m compileall -q noisyeq_cli
	touch $@ .venv/installed
