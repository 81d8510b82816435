PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
REPEATS ?= 3
PYTHON_3_13 ?= 3.13

# Two workers take about 4 GB at their peak, which a laptop has. With more memory, raise this.
WORKERS ?= 2
PYTEST := $(BIN)/pytest --numprocesses=$(WORKERS) --dist=worksteal

.PHONY: demo lint quick test test-versions docs bench bench-more

demo: $(VENV)/.installed
	mkdir -p build
	$(BIN)/ndi-frames demo -o build/wine.html

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

quick: lint
	$(PYTEST) -q -m "not slow" --hypothesis-profile=quick

test: lint
	$(PYTEST)
	# numba checks no index unless it is told to, and must not mix such code into its cache.
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=build/checked $(PYTEST) -k "compiled or numba"

# The site is built anew each time, so that no warning hides behind a page that did not change.
docs: $(VENV)/.installed-docs
	rm -rf build/docs docs/reference
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir build/docs/.doctrees docs build/docs
	@echo "Open build/docs/index.html"

# The tests on Python 3.13, and on the oldest dependencies that pyproject.toml allows.
test-versions: $(VENV)/.installed-test
	$(BIN)/uv venv --quiet --clear --python $(PYTHON_3_13) .venv-3.13
	$(BIN)/uv pip install --quiet --python .venv-3.13 --editable ".[test]"
	.venv-3.13/bin/pytest
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip install --quiet --python .venv-oldest --resolution lowest-direct --editable ".[test]"
	.venv-oldest/bin/pytest

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks.against_mlxtend --repeats $(REPEATS)
	$(BIN)/python -m benchmarks.against_native --repeats $(REPEATS)
	$(BIN)/python -m benchmarks.million --repeats $(REPEATS)

bench-more: $(VENV)/.installed-bench
	for name in wide scaling answers best_rules rule_choices classifying recommender recommending maximal huge files text_files cluster paper; do \
		$(BIN)/python -m benchmarks.$$name || exit; \
	done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
