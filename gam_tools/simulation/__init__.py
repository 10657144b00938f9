"""A simulated GAM experiment: a genome, slices through its folded homologs, and their reads."""
