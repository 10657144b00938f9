NEXTFLOW_ENGINE := build/nextflow/.installed

.PHONY: nextflow-engine test-nextflow

nextflow-engine: $(NEXTFLOW_ENGINE)

$(NEXTFLOW_ENGINE): nextflow/tests/pom.xml
	command -v mvn > /dev/null || containers/tests/apt-install maven
	rm -rf build/nextflow
	mvn --batch-mode --quiet --file $< -DoutputDirectory="$$PWD/build/nextflow/lib" dependency:copy-dependencies
	touch $@

test-nextflow: $(INSTALLED) $(NEXTFLOW_ENGINE) test-image
	containers/tests/apt-install bcftools bowtie2 cutadapt hisat2 samtools # hisat2 for its example of human sequence
	$(WITH_PODMAN) $(BIN)/python -m pytest nextflow/tests
