PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: install test lint clean

install: $(INSTALLED)

$(INSTALLED): pyproject.toml setup.py $(wildcard gam_tools/kernels/*.pyx gam_tools/kernels/*.pxd)
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -rs

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build demo dist *.egg-info gam_tools/kernels/*.so

include demo.mk fuzz.mk

# Each platform's folder brings its own targets.
-include containers/targets.mk nextflow/targets.mk galaxy/targets.mk
