"""HapCUT2's files: fragments, which are read and written, and blocks, which are written."""
