"""Chromosome-long haplotypes from Genome Architecture Mapping data."""

__version__ = "1.0.0"
