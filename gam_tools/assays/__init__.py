"""From alignments to molecules.

A new assay is a subclass of `ReadExtractor` and a line in `registry.py`.
"""
