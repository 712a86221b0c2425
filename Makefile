# `make lab` and `make test` do all their own set-up, in .venv.
PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
READY := .venv/.installed

.PHONY: lab test lint bench

lab: $(READY)
	$(BIN)/jupyter lab $(LAB_OPTIONS) example_notebooks/01-first-lp.ipynb

test: $(READY)
	$(BIN)/pytest -n 2 $(PYTEST_OPTIONS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python benchmarks/run.py $(BENCH_OPTIONS)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[lab,dask,dev]"
	touch $@
