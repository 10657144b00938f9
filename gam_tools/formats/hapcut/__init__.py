"""HapCUT2's files: fragments, which are read and written, and haplotype blocks, which are written."""
