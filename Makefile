# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CORE := $(shell find src/core -name '*.h' -o -name '*.cpp')
# The tests start hundreds of processes, and each would otherwise compile all the Python again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-cluster test-platforms lint docs sanitize bench packages tools clean

demo: .venv/spingem.stamp
	$(BIN)/spingem solve --lattice square --size 24 --seed 1

test: .venv/test.stamp
	$(BIN)/pytest -n auto --dist worksteal

test-cluster: .venv/test.stamp .venv/cluster.stamp
	PYTHON=$(BIN)/python tests/cluster/run

test-platforms: .venv/sanitize.stamp
	PYTHON=$(BIN)/python tests/platforms oldest
	PYTHON=$(BIN)/python tests/platforms newest
	PYTHON=$(BIN)/python tests/platforms arm

lint: .venv/test.stamp .venv/lint.stamp
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache
	cp .venv/lib/*/site-packages/spingem/_core.pyi src/spingem/
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CORE) $(wildcard tests/native/*.cpp)

docs: .venv/docs.stamp
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/docs
	cp build/docs/README.html build/docs/index.html
	@echo "The manual is at build/docs/index.html"

sanitize: .venv/test.stamp .venv/sanitize.stamp
	PYTHON=$(BIN)/python tests/native/matcher
	PYTHON=$(BIN)/python tests/native/run address
	PYTHON=$(BIN)/python tests/native/run thread

bench: .venv/bench.stamp
	$(BIN)/python -m benchmarks

packages: .venv/pip.stamp
	PYTHON=$(CURDIR)/$(BIN)/python tests/packages

# Sets up all that the checks need, so that `make -j` can then run them side by side.
tools: $(foreach group,test lint docs sanitize,.venv/$(group).stamp)

clean:
	rm -rf .venv build dist src/spingem/_core.pyi

# Some systems ship venv without its copy of pip; their own pip then installs one.
.venv/pip.stamp:
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && \
	  $(PYTHON) -m pip --python $(BIN)/python install pip; }
	$(PIP) 'pip>=25.1'
	touch $@

.venv/spingem.stamp: .venv/pip.stamp pyproject.toml CMakeLists.txt $(CORE)
	@echo "Compiling the core, which takes 1.5 to 4 CPU minutes."
	$(PIP) --editable '.[plot,planar]' --config-settings build-dir=build/editable
	touch $@

# One stamp per dependency group of pyproject.toml.
.venv/%.stamp: .venv/spingem.stamp
	$(PIP) --group extras --group $*
	touch $@
