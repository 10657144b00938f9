from gam_tools.model.arrays import Ints

def overlaps(
    contig: Ints, start: Ints, end: Ints, first_site: Ints, pos: Ints
) -> tuple[Ints, Ints]: ...
def locate(text: bytes, offset: Ints, read: Ints, site: Ints, pos: Ints) -> Ints: ...
def aligned_alleles(
    text: bytes,
    offset: Ints,
    read: Ints,
    site: Ints,
    pos: Ints,
    cursors: Ints,
    bases: Ints,
    strand: Ints,
) -> tuple[Ints, Ints]: ...
def count_depleted(text: bytes, offset: Ints) -> int: ...
