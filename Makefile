PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
KERNEL_HEADERS := $(wildcard gam_tools/kernels/*.pxd gam_tools/kernels/*.h)

.PHONY: install test lint clean

install: $(INSTALLED)

# Bytecode is written here, since under PYTHONDONTWRITEBYTECODE each start of a tool would compile it.
$(INSTALLED): pyproject.toml setup.py $(wildcard gam_tools/kernels/*.pyx) $(KERNEL_HEADERS)
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q gam_tools tools
	touch $@

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -rs

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/check-jsonschema --builtin-schema github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema citation-file-format --force-filetype yaml CITATION.cff

clean:
	rm -rf $(VENV) build demo dist *.egg-info gam_tools/kernels/*.so

include benchmarks.mk demo.mk dist.mk fuzz.mk

# Each platform's folder brings its own targets.
-include containers/targets.mk nextflow/targets.mk galaxy/targets.mk
