"""BAM, SAM and CRAM, all read as batches of BAM records; and BAM written again with tags."""
