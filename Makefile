# `make lab` and `make test` do all their own set-up, in .venv.
PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
FOR_USERS := .venv/.lab
READY := .venv/.installed
OLDEST := .venv-oldest
# The kernel and the extension, and what else leans on a library.
OLDEST_TESTS := tests/jupyter tests/display/plots tests/display/test_[dlps]*.py \
	tests/data/test_[pst]*.py tests/editor/test_language_server.py tests/formats/test_text.py \
	tests/solve/test_backends.py tests/solve/test_solver_options.py tests/solve/test_exact.py \
	tests/solve/test_spreadsheets.py tests/session/sweep/test_cluster.py

.PHONY: lab test test-oldest lint bench

lab: $(FOR_USERS)
	$(BIN)/jupyter lab $(LAB_OPTIONS) example_notebooks/01-first-lp.ipynb

test: $(READY)
	$(BIN)/pytest -n 2 $(PYTEST_OPTIONS)

test-oldest: $(OLDEST)/.installed
	PATH="$(CURDIR)/$(OLDEST)/bin:$$PATH" pytest -n 2 $(PYTEST_OPTIONS) $(OLDEST_TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python benchmarks/run.py $(BENCH_OPTIONS)

$(FOR_USERS): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[lab]"
	touch $@

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[lab,dev]"
	$(BIN)/jupyter labextension disable --level=sys_prefix @jupyter/nbgrader
	touch $@ $(FOR_USERS)

$(OLDEST)/.installed: pyproject.toml
	$(PYTHON) -m venv $(OLDEST)
	$(PYTHON) tests/floors.py > $(OLDEST)/floors.txt
	$(OLDEST)/bin/python -m pip install --quiet -r $(OLDEST)/floors.txt --editable ".[test]"
	touch $@
