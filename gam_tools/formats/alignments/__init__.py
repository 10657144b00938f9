"""BAM, SAM and CRAM, all read as batches of BAM records."""
