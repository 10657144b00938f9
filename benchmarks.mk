.PHONY: benchmark

# The README's table. docs/benchmarks.md has the commands of all the others.
benchmark: $(INSTALLED)
	$(BIN)/python benchmarks/likelihood.py headline
