from typing import Any

from gam_tools.model.arrays import Ints

class StrandTags:
    def __init__(self, strand_by_tag: dict[str, int]) -> None: ...

class SiteIndex:
    def __init__(self, first_of_contig: Ints, pos: Ints) -> None: ...
    def overlaps(self, contig: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]: ...

def aligned_alleles(
    text: bytes,
    offset: Ints,
    overlapping: tuple[Ints, Ints, Ints],
    pos: Ints,
    bases: Ints,
    strand_tags: StrandTags,
) -> tuple[Any, ...]: ...
def good_calls(
    read: Ints,
    site: Ints,
    allele: Ints,
    quality: Ints,
    is_good: Ints,
    contig: Ints,
    place_in_contig: Ints,
) -> tuple[list[Any], int]: ...
def count_depleted(text: bytes, offset: Ints) -> int: ...
