# Each target sets up what it needs. PYTHON must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-fast lint

demo: .venv/.installed
	$(BIN)/windledger demo $(ARGS)

test: .venv/.installed-dev
	$(BIN)/python -m compileall -q windledger
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

test-fast: .venv/.installed-dev
	$(BIN)/python -m compileall -q windledger
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup -m "not slow" $(ARGS)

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
