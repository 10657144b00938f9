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
        size, members = phasing.block_sizes(), np.flatnonzero(phasing.phased)
        first, last = np.full(len(size), len(pos)), np.zeros(len(size), np.int64)
        np.minimum.at(first, phasing.block[members], members)
        np.maximum.at(last, phasing.block[members], members)
        return cls(len(pos), int(pos[-1] - pos[0]), size, pos[first], pos[last], last - first + 1)

    @property
    def span(self) -> Ints:
        return self.end - self.start

    def covered(self) -> int:
        """Bases inside any block. Those under nested blocks count once."""
        reach = np.maximum.accumulate(self.end)
        return int(np.sum(reach - np.maximum(self.start, np.append(0, reach)[:-1])))


def completeness(contigs: Sequence[Blocks]) -> Metrics:
    sites = sum(contig.sites for contig in contigs)
    size = np.concatenate([contig.size for contig in contigs])
    span = np.concatenate([contig.span for contig in contigs])
    adjusted = span * (size / np.concatenate([contig.spanned for contig in contigs]))
    own_sites, own_extent = np.repeat(
        [(contig.sites, max(contig.extent, 1)) for contig in contigs], [len(contig.size) for contig in contigs], axis=0
    ).T
    phased, transitions = int(size.sum()), sites - len(contigs)
    covered = sum(contig.covered() for contig in contigs)
    return {
        "sites": sites,
        "phased": phased,
        "phased_percent": percent(phased, sites),
        "transitions": transitions,
        "phased_transitions": phased - len(size),
        "phased_transitions_percent": percent(phased - len(size), transitions),
        "blocks": len(size),
        "largest_block": int(size.max(initial=0)),
        "largest_block_percent": percent(sum(int(contig.size.max(initial=0)) for contig in contigs), phased),
        **_halfway("s50", size, own_sites, phased),
        **_halfway("n50", span, own_extent, covered),
        **_halfway("an50", adjusted, own_extent, adjusted.sum()),
    }


def _halfway(name: str, length: Ints | Floats, own_contig: Ints, total: float) -> Metrics:
    """The block at which, taking the longest first, half the total is reached; and likewise by share of its contig."""

    def reached(value: Ints | Floats) -> float:
        order = np.argsort(-value, kind="stable")
        return float(value[order[np.searchsorted(np.cumsum(length[order]), total / 2)]]) if len(value) else 0.0

    return {name: round(reached(length)), f"{name}_percent": reached(100 * length / own_contig)}
