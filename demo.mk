FLOORS := build/floors

.PHONY: demo test-floors

demo: $(INSTALLED)
	$(BIN)/gam-simulate demo --threads 2
	$(BIN)/gam-phase demo/bams --vcf demo/variants.vcf --output demo/phased.vcf.gz --threads 2 \
		--solution demo/solution.npz --report demo/report.html --truth demo/truth.vcf
	$(BIN)/gam-eval demo/phased.vcf.gz --truth demo/truth.vcf --output demo/metrics.tsv
	@echo "The metrics are in demo/metrics.tsv. Open the report in a browser: demo/report.html"

test-floors: $(FLOORS)/.installed
	$(MAKE) --no-print-directory demo BIN=$(FLOORS)/bin INSTALLED=

# Editable, the package would replace the kernels that .venv uses; so it is copied, and again after any change.
$(FLOORS)/.installed: pyproject.toml setup.py $(shell find gam_tools tools -name '*.py' -o -name '*.p[yx][xd]')
	test -x $(FLOORS)/bin/python || $(PYTHON) -m venv $(FLOORS)
	$(FLOORS)/bin/python .ci/floors.py > $(FLOORS)/requirements.txt
	$(FLOORS)/bin/python -m pip install --quiet --requirement $(FLOORS)/requirements.txt
	$(FLOORS)/bin/python -m pip install --quiet --no-build-isolation --no-deps .
	touch $@
