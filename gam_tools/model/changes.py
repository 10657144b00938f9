"""What an ALT allele changes, whatever bases pad it.

Callers write one variant in many ways: `398 CCG>CCA` is `400 G>A`, and `100 CA>C` is `101 AT>T`.
"""

from functools import lru_cache
from typing import NamedTuple


class Change(NamedTuple):
    """An insertion has no `old` bases, and a deletion no `new` ones."""

    pos: int  # of the first base that is replaced, or that follows an insertion
    old: bytes
    new: bytes

    @property
    def end(self) -> int:
        return self.pos + len(self.old)

    @property
    def is_deletion(self) -> bool:
        """It may leave one changed base."""
        return len(self.old) > len(self.new) and len(self.new) <= 1

    def overlaps(self, other: "Change") -> bool:
        return self.pos < other.end and other.pos < self.end


def placements(pos: int, ref: bytes, alt: bytes) -> list[Change]:
    """The change without padding, at each place that it may have within REF.

    An indel in a repeat has several. Two records are one variant if they share a placement.
    """
    return [Change(pos + shift, old, new) for shift, old, new in _relative_placements(ref, alt)]


@lru_cache(maxsize=1 << 16)
def _relative_placements(ref: bytes, alt: bytes) -> list[tuple[int, bytes, bytes]]:
    prefix, suffix = shared_start(ref, alt), shared_start(ref[::-1], alt[::-1])
    padding = min(prefix + suffix, len(ref), len(alt))
    return [
        (shift, ref[shift : shift + len(ref) - padding], alt[shift : shift + len(alt) - padding])
        for shift in range(padding - suffix, prefix + 1)
    ]


@lru_cache(maxsize=1 << 16)
def trimmed(ref: bytes, alt: bytes) -> tuple[int, bytes, bytes]:
    """How far POS moves, REF and ALT, in the shortest spelling that a VCF allows."""
    spare = min(len(ref), len(alt)) - 1
    suffix = min(shared_start(ref[::-1], alt[::-1]), spare)
    prefix = min(shared_start(ref, alt), spare - suffix)
    return prefix, ref[prefix : len(ref) - suffix], alt[prefix : len(alt) - suffix]


def exclude_each_other(one: list[Change], other: list[Change]) -> bool:
    """Whether two variants, given by their placements, cannot lie on one haplotype.

    An MNP does not count against the variants inside it, since callers list those beside it.
    """
    if not set(one).isdisjoint(other):
        return False
    changes = one[0], other[0]
    has_deletion = any(change.is_deletion for change in changes)
    are_snvs = all(len(change.old) == len(change.new) == 1 for change in changes)
    return (has_deletion or are_snvs) and all(a.overlaps(b) for a in one for b in other)


def shared_start(ref: bytes, alt: bytes) -> int:
    shortest = min(len(ref), len(alt))
    return next((at for at in range(shortest) if ref[at] != alt[at]), shortest)
