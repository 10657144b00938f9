"""The accuracy of a phasing against a truth."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from gam_tools.evaluation.completeness import Metrics, percent
from gam_tools.model.arrays import Bools, Ints, offsets, starts_of_runs
from gam_tools.model.phasing import Phasing

# The upper end of each range of distances, in bases. A last range lies beyond them all.
DISTANCES = {
    "1kb": 10**3,
    "10kb": 10**4,
    "100kb": 10**5,
    "1mb": 10**6,
    "10mb": 10**7,
    "100mb": 10**8,
}
PAIRWISE_METRICS = tuple(f"pairwise_{name}_percent" for name in (*DISTANCES, "beyond"))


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
        counts_by_field = zip(*map(astuple, contigs), strict=True)
        totals: list[Any] = [sum(counts) for counts in counts_by_field]
        return cls(*totals)

    def metrics(self) -> Metrics:
        unresolved = self.truth_transitions - self.transitions
        adjusted_switches = self.switches + unresolved / 2  # a guess is wrong half of the time
        pairwise = map(percent, self.right_pairs.tolist(), self.pairs.tolist())
        return {
            "compared_sites": self.sites,
            "compared_transitions": self.transitions,
            "switches": self.switches,
            "switch_percent": percent(self.switches, self.transitions),
            "adjusted_switch_percent": percent(adjusted_switches, self.truth_transitions),
            "long_switches": self.switches - 2 * self.flips,
            "flips": self.flips,
            "hamming": self.hamming,
            "hamming_percent": percent(self.hamming, self.sites),
            "global_agreement_percent": percent(self.global_agreeing, self.sites),
            **dict(zip(PAIRWISE_METRICS, pairwise, strict=True)),
            "parent_sites": self.parent_sites,
            "right_parent_percent": percent(self.right_parent, self.parent_sites),
        }


def compare(
    pos: Ints, phasing: Phasing, truth: Phasing, is_parental: Bools | bool = False
) -> Comparison:
    """Compare two phasings of the sites at `pos`.

    Where `is_parental`, both state that the father's allele is first.
    """
    agreement = phasing.haplotype * truth.haplotype  # +1 for the same GT, -1 if swapped, else 0
    parent_agreement = agreement * is_parental

    site, starts_block = _shared_blocks(phasing, truth)
    agreement = agreement[site]
    block = np.cumsum(starts_block) - 1
    is_switch = starts_of_runs(agreement) & ~starts_block
    pairs, right_pairs = _pairs_by_distance(pos[site], agreement, starts_block)
    return Comparison(
        truth_transitions=int(np.maximum(truth.block_sizes() - 1, 0).sum()),
        sites=len(site),
        transitions=int(np.sum(~starts_block)),
        switches=int(is_switch.sum()),
        flips=_count_flips(is_switch),
        hamming=len(site) - _count_agreeing(block, agreement),
        global_agreeing=_count_agreeing(truth.block[site], agreement),
        pairs=pairs,
        right_pairs=right_pairs,
        parent_sites=int(np.sum(parent_agreement != 0)),
        right_parent=int(np.sum(parent_agreement > 0)),
    )


def _shared_blocks(phasing: Phasing, truth: Phasing) -> tuple[Ints, Bools]:
    """The sites that share a block with another in both phasings, block after block.

    Returns them, and whether each starts its block.
    """
    site = np.flatnonzero(phasing.phased & truth.phased)
    both_blocks = phasing.block[site].astype(np.int64) << 32 | truth.block[site]
    order = np.argsort(both_blocks, kind="stable")
    starts_block = starts_of_runs(both_blocks[order])
    is_alone = starts_block & np.roll(starts_block, -1)
    return site[order[~is_alone]], starts_block[~is_alone]


def _count_agreeing(group: Ints, agreement: Ints) -> int:
    """The sites that agree with the truth when each group takes its better orientation."""
    majority_margin = np.abs(np.bincount(group, agreement))
    return int(len(agreement) + majority_margin.sum()) // 2


def _count_flips(is_switch: Bools) -> int:
    """Two switches in a row are one flipped site."""
    run_edges = np.flatnonzero(np.diff(is_switch, prepend=False, append=False))
    run_lengths = run_edges[1::2] - run_edges[::2]
    return int(np.sum(run_lengths // 2))


def _pairs_by_distance(pos: Ints, agreement: Ints, starts_block: Bools) -> tuple[Ints, Ints]:
    """The number of pairs within a block, and of right ones, in each range of distances.

    A pair is right if its two agreements multiply to +1, so running sums count the pairs without
    listing them.
    """
    running_agreement = offsets(agreement)
    next_site = np.arange(1, len(pos) + 1)

    def count_pairs(stop: Ints) -> tuple[int, int]:
        """Pair each site with the later ones before its `stop`."""
        pairs = int(np.sum(stop - next_site))
        partners_agreement = running_agreement[stop] - running_agreement[1:]
        right_less_wrong = int(np.sum(agreement * partners_agreement))
        return pairs, (pairs + right_less_wrong) // 2

    block_size = np.diff(np.flatnonzero(starts_block), append=len(pos))
    all_pairs = count_pairs(np.repeat(np.cumsum(block_size), block_size))

    # On this axis, blocks lie further apart than any range reaches.
    out_of_range = max(DISTANCES.values()) + 1
    gap = np.minimum(np.diff(pos, prepend=0), out_of_range)
    axis = np.cumsum(np.where(starts_block, out_of_range, gap))
    extent = np.ptp(pos) if len(pos) else 0
    cumulative = [(0, 0)]
    for distance in DISTANCES.values():
        if distance < extent:
            cumulative.append(count_pairs(np.searchsorted(axis, axis + distance, "right")))
        else:
            cumulative.append(all_pairs)
    pairs, right_pairs = np.diff([*cumulative, all_pairs], axis=0).T
    return pairs, right_pairs
