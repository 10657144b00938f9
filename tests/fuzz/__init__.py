"""Seeded fuzzers of the tools, which `make fuzz` runs on kernels built with sanitizers."""
