PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint proofs wheel notebooks bench

demo: .venv/.base
	$(BIN)/trimat exp examples/chain.txt

test: .venv/.test
	$(BIN)/python -m pytest -q -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

proofs:
	$(MAKE) -C proofs

wheel: .venv/.dev
	rm -rf build dist
	$(BIN)/python -m build --outdir dist . >/dev/null
	empty=$$(mktemp -d) && trap 'rm -rf "$$empty"' EXIT && cd "$$empty" && \
	"$(CURDIR)/$(BIN)/python" -m venv env && env/bin/pip install -q "$(CURDIR)"/dist/*.whl && \
	env/bin/trimat exp '[-a 0; a -b]' | grep -F 'a != b' && \
	test -f env/lib/*/site-packages/trimat_sym/py.typed

notebooks: .venv/.test
	$(BIN)/python notebooks/refresh.py notebooks/*.ipynb

bench: .venv/.bench
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	@touch $@
