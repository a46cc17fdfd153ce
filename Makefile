PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint suite bench

demo: .venv/installed
	$(BIN)/species gf examples/sat.spec Sat
	$(BIN)/species count examples/sat.spec Sat -n 1..7
	$(BIN)/species count examples/sat.spec Sat -n 1..7 -m 0..12 --format grid
	$(BIN)/species check examples/sat.spec

quick: .venv/dev-installed
	$(BIN)/pytest -q -n 2 tests/unit

test: .venv/dev-installed
	$(MAKE) --no-print-directory -j 2 lint suite

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The kernel is compiled first, or each worker would compile it. Some tests wait on other processes, so three
# workers keep two cores busy.
suite: .venv/dev-installed
	$(BIN)/species count -e SAT -n 400 > /dev/null
	$(BIN)/pytest -q -n 3 --dist worksteal

bench: .venv/dev-installed
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q species
	touch $@

# pip would compile every file on one core, and half of them are the dependencies' own tests.
.venv/dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib
	$(BIN)/python -m compileall -q species
	touch $@ .venv/installed
