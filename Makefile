# Each target sets up what it needs. PYTHON must be 3.11 to 3.14.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all test-lowest lint

demo: .venv/.installed
	$(BIN)/windledger demo $(ARGS)

test: .venv/.installed-dev
	$(BIN)/python -m compileall -q windledger
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup -m "not slow" $(ARGS)

# Goes on to the tests with servers, the browser, Dask, the public data and the soak.
test-all: test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup -m slow $(ARGS)

# The oldest version of each library that pyproject.toml allows. PYTHON must be 3.11 for their wheels.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/constraints.txt -e ".[dev]"
	.venv-lowest/bin/pytest -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ .venv/.installed
