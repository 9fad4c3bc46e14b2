# Every target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench reproductions pictures

demo: .venv/has-core
	@echo "== Edges find who shares a floor:"
	@$(BIN)/motifgraph cluster examples/teams.csv -m edge
	@echo
	@echo "== The motif M6 finds who shares a team:"
	@$(BIN)/motifgraph cluster examples/teams.csv -m M6

test: .venv/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# ONLY picks benchmarks by name: make bench ONLY="triangle startup"
bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

reproductions: .venv/has-communities
	$(BIN)/python -m reproductions

pictures: .venv/has-core
	$(BIN)/python examples/picture.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
