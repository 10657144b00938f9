"""The blocks of a phasing, and what can be said of them without a truth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.phasing import Phasing

Metrics = dict[str, int | float]


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else math.nan


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks of one contig, in the order of their first sites."""

    sites: int  # on the contig, phased or not
    extent: int  # bases from the first of those to the last
    size: Ints
    start: Ints  # the position of each block's first site
    end: Ints
    spanned: Ints  # sites from a block's first to its last, whether in the block or not

    @classmethod
    def of(cls, pos: Ints, phasing: Phasing) -> "Blocks":
        size = phasing.block_sizes()
        phased = np.flatnonzero(phasing.phased)
        first, last = np.full(len(size), len(pos)), np.zeros(len(size), np.int64)
        np.minimum.at(first, phasing.block[phased], phased)
        np.maximum.at(last, phasing.block[phased], phased)
        extent = int(pos[-1] - pos[0])
        return cls(len(pos), extent, size, pos[first], pos[last], spanned=last - first + 1)

    @property
    def span(self) -> Ints:
        return self.end - self.start

    def covered(self) -> int:
        """Bases inside any block. Those under nested blocks count once."""
        furthest_end = np.maximum.accumulate(self.end)
        previous_end = np.append(0, furthest_end)[:-1]
        return int(np.sum(furthest_end - np.maximum(self.start, previous_end)))


def completeness(contigs: Sequence[Blocks]) -> Metrics:
    # One entry per block.
    size = np.concatenate([contig.size for contig in contigs])
    span = np.concatenate([contig.span for contig in contigs])
    spanned = np.concatenate([contig.spanned for contig in contigs])
    adjusted_span = span * (size / spanned)
    block_counts = [len(contig.size) for contig in contigs]
    contig_sites = np.repeat([contig.sites for contig in contigs], block_counts)
    contig_extent = np.repeat([max(contig.extent, 1) for contig in contigs], block_counts)

    sites = sum(contig.sites for contig in contigs)
    phased = int(size.sum())
    transitions = sites - len(contigs)
    phased_transitions = phased - len(size)
    in_largest_blocks = sum(int(contig.size.max(initial=0)) for contig in contigs)
    covered = sum(contig.covered() for contig in contigs)
    return {
        "sites": sites,
        "phased": phased,
        "phased_percent": percent(phased, sites),
        "transitions": transitions,
        "phased_transitions": phased_transitions,
        "phased_transitions_percent": percent(phased_transitions, transitions),
        "blocks": len(size),
        "largest_block": int(size.max(initial=0)),
        "largest_block_percent": percent(in_largest_blocks, phased),
        **_n50_metrics("s50", size, contig_sites, phased),
        **_n50_metrics("n50", span, contig_extent, covered),
        **_n50_metrics("an50", adjusted_span, contig_extent, adjusted_span.sum()),
    }


def _n50_metrics(name: str, length: Ints | Floats, contig_length: Ints, total: float) -> Metrics:
    """The N50 of the blocks' lengths, and of their lengths in percent of their contigs'."""

    def value_at_half(value: Ints | Floats) -> float:
        """Add up lengths from the highest value down, until half of the total is reached."""
        if not len(value):
            return 0.0
        descending = np.argsort(-value, kind="stable")
        rank = np.searchsorted(np.cumsum(length[descending]), total / 2)
        return float(value[descending[rank]])

    return {
        name: round(value_at_half(length)),
        f"{name}_percent": value_at_half(100 * length / contig_length),
    }
