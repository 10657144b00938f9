"""A simulated GAM experiment: a genome, slices through its folded homologs, and the reads of each slice."""
