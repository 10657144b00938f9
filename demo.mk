.PHONY: demo

demo: $(INSTALLED)
	$(BIN)/gam-simulate demo --threads 2
	$(BIN)/gam-phase demo/bams --vcf demo/variants.vcf --output demo/phased.vcf.gz --threads 2 \
		--solution demo/solution.npz --report demo/report.html --truth demo/truth.vcf
	$(BIN)/gam-eval demo/phased.vcf.gz --truth demo/truth.vcf --output demo/metrics.tsv
	@echo "The metrics are in demo/metrics.tsv. Open the report in a browser: demo/report.html"
