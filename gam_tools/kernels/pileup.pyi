from gam_tools.model.arrays import Ints

def allele_counts(
    contig: Ints, site: Ints, nup: Ints, is_alt: Ints, is_separate: Ints
) -> tuple[Ints, Ints, Ints]: ...
