"""From alignments to molecules. A new assay is a subclass of `base.Extractor` and a line in `table.py`."""
