PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs validation

run: .venv/installed
	$(BIN)/emm run

test: .venv/installed
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python docs/generate_reference.py

validation: .venv/installed
	$(BIN)/python -m docs.validation

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
