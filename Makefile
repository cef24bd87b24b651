PYTHON ?= python3
BIN := .venv/bin
FLOORS ?= .venv-floors

.PHONY: run test test-floors lint docs validation

run: .venv/installed
	$(BIN)/emm run

# Each core has a worker, so NumPy's own threads would only get in the way.
test: .venv/installed
	$(BIN)/python -m compileall -q emm
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

# With each dependency at the lowest version that pyproject.toml allows. TESTS=tests/results picks some.
test-floors:
	$(PYTHON) -m venv $(FLOORS)
	$(FLOORS)/bin/python -m pip install --quiet uv pytest pytest-xdist
	$(FLOORS)/bin/uv pip install --quiet --python $(FLOORS) --compile-bytecode --resolution lowest-direct --upgrade --editable ".[cluster]"
	$(FLOORS)/bin/pytest -q -n auto --dist worksteal $(TESTS)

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
