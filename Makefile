# Every target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# Installing compiles no bytecode, which is most of pip's time, so Python must keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-oldest test-newest lint docs bench reproductions pictures

demo: .venv/has-core
	@echo "== Edges find who shares a floor:"
	@$(BIN)/motifgraph cluster examples/teams.csv -m edge
	@echo
	@echo "== The motif M6 finds who shares a team:"
	@$(BIN)/motifgraph cluster examples/teams.csv -m M6

test: .venv/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile -m "not slow"

test-slow: .venv/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile -m slow

# A quick part of the tests: on the lower bounds of pyproject.toml, and on the newest Python here.
test-oldest test-newest: test-%: .venv/has-uv
	$(BIN)/python .ci/versions.py $* $(ONLY)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in build/site. A broken link or a missing entry fails it.
docs: .venv/has-docs
	$(BIN)/python -m mkdocs build --strict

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
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

.venv/has-uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	@touch $@
