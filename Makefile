PYTHON ?= python3
CONDA ?= micromamba
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: run test test-all test-esmf lint docs

run: .venv/installed
	$(BIN)/seaice run $(ARGS)

test: .venv/installed-test
	$(PYTEST) -m 'not long' $(ARGS)

test-all: .venv/installed-test
	$(PYTEST) $(ARGS)

# Here a test that skips for want of ESMF fails.
test-esmf: .esmf/installed
	SEAICE_NEEDS_ESMF=1 $(CONDA) run --prefix $(CURDIR)/.esmf pytest --numprocesses 2 --dist loadfile \
		tests/coupler_adapters/esmf tests/coupler_adapters/regrid \
		tests/coupler_adapters/harness/connectors/test_connector_ranks.py $(ARGS)

lint: .venv/installed-test .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-test
	$(BIN)/python tests/support/manual_tables.py

.esmf/installed: environment.yml pyproject.toml
	rm -rf .esmf
	$(CONDA) env create --yes --quiet --prefix $(CURDIR)/.esmf --file environment.yml
	.esmf/bin/python -m pip install --quiet --editable .
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
