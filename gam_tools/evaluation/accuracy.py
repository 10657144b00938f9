"""A phasing against a truth."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gam_tools.evaluation.completeness import Metrics, percent
from gam_tools.model.arrays import Bools, Ints, offsets, starts_of_runs
from gam_tools.model.phasing import Phasing

# Each range of distances ends at its number of bases, and a last one lies beyond them all.
DISTANCES = {"1kb": 10**3, "10kb": 10**4, "100kb": 10**5, "1mb": 10**6, "10mb": 10**7, "100mb": 10**8}
PAIRWISE_METRICS = (*(f"pairwise_{name}_percent" for name in DISTANCES), "pairwise_beyond_percent")


@dataclass(frozen=True, eq=False)
class Comparison:
    """Counts, which add up over contigs."""

    truth_transitions: int
    sites: int
    transitions: int
    switches: int
    flips: int
    hamming: int
    global_agreeing: int
    pairs: Ints  # per range of distances
    right_pairs: Ints
    parent_sites: int
    right_parent: int

    @classmethod
    def total(cls, contigs: Sequence["Comparison"]) -> "Comparison":
        sums: list[Any] = [sum(vars(contig)[field.name] for contig in contigs) for field in fields(cls)]
        return cls(*sums)

    def metrics(self) -> Metrics:
        unresolved = self.truth_transitions - self.transitions
        pairwise = map(percent, self.right_pairs.tolist(), self.pairs.tolist())
        return {
            "compared_sites": self.sites,
            "compared_transitions": self.transitions,
            "switches": self.switches,
            "switch_percent": percent(self.switches, self.transitions),
            "adjusted_switch_percent": percent(self.switches + unresolved / 2, self.truth_transitions),
            "long_switches": self.switches - 2 * self.flips,
            "flips": self.flips,
            "hamming": self.hamming,
            "hamming_percent": percent(self.hamming, self.sites),
            "global_agreement_percent": percent(self.global_agreeing, self.sites),
            **dict(zip(PAIRWISE_METRICS, pairwise, strict=True)),
            "parent_sites": self.parent_sites,
            "right_parent_percent": percent(self.right_parent, self.parent_sites),
        }


def compare(pos: Ints, phasing: Phasing, truth: Phasing, is_parental: Bools | bool = False) -> Comparison:
    """Both phasings are of the sites at `pos`. Where `is_parental`, both claim that the father's allele is first."""
    parent_sign = phasing.haplotype * truth.haplotype * is_parental
    site, first = _shared_blocks(phasing, truth)
    sign = phasing.haplotype[site] * truth.haplotype[site]
    switch = starts_of_runs(sign) & ~first
    size, balance = np.diff(np.flatnonzero(first), append=len(site)), np.bincount(np.cumsum(first) - 1, sign)
    return Comparison(
        int(np.maximum(truth.block_sizes() - 1, 0).sum()),
        len(site),
        len(site) - len(size),
        int(switch.sum()),
        _flips(switch),
        int(len(site) - np.abs(balance).sum()) // 2,
        int(len(site) + np.abs(np.bincount(truth.block[site], sign)).sum()) // 2,
        *_pairs_by_distance(pos[site], sign, first, size),
        int(np.sum(parent_sign != 0)),
        int(np.sum(parent_sign > 0)),
    )


def _shared_blocks(phasing: Phasing, truth: Phasing) -> tuple[Ints, Bools]:
    """The sites that share a block with another in both phasings, block after block, and where each block starts."""
    site = np.flatnonzero(phasing.phased & truth.phased)
    key = phasing.block[site].astype(np.int64) << 32 | truth.block[site]
    order = np.argsort(key, kind="stable")
    first = starts_of_runs(key[order])
    alone = first & np.roll(first, -1)
    return site[order[~alone]], first[~alone]


def _flips(switch: Bools) -> int:
    """Two switches in a row are one site turned over."""
    edges = np.flatnonzero(np.diff(switch, prepend=False, append=False))
    return int(np.sum((edges[1::2] - edges[::2]) // 2))


def _pairs_by_distance(pos: Ints, sign: Ints, first: Bools, size: Ints) -> tuple[Ints, Ints]:
    """How many pairs of sites of one block there are in each range of distances, and how many of them are right.

    A pair is right where its signs multiply to +1, so running sums count every pair without listing any.
    """
    too_far = max(DISTANCES.values()) + 1
    place = np.cumsum(np.where(first, too_far, np.minimum(np.diff(pos, prepend=0), too_far)))  # blocks out of reach
    running, following = offsets(sign), np.arange(1, len(pos) + 1)

    def up_to(stop: Ints) -> tuple[int, int]:
        pairs = int(np.sum(stop - following))
        return pairs, (pairs + int(np.sum(sign * (running[stop] - running[1:])))) // 2

    every_pair, extent = up_to(np.repeat(np.cumsum(size), size)), np.ptp(pos) if len(pos) else 0
    within = [
        up_to(np.searchsorted(place, place + distance, "right")) if distance < extent else every_pair
        for distance in DISTANCES.values()
    ]
    pairs, right = np.diff([(0, 0), *within, every_pair], axis=0).T
    return pairs, right
