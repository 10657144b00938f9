"""Molecules of any assay as the weighted fragments that the read-based methods expect."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gam_tools.methods.traits import HAS_MATES, IS_SLICE, IS_UNBREAKABLE
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs, sums_by
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import quality_to_log_odds, same_sign_log_odds

DEFAULT_QUALITY = 20  # for a call of unknown quality: the 1% error of an ordinary read
BEST_QUALITY = 40  # the top of Illumina's scale; also given to a phase set that has no PQ
NUP_QUALITY = 17  # 2% error allows for stray reads, and for changes of homolog within a piece
PIECE_SPAN = 100_000  # bases, over which a NuP seldom changes homolog
PIECE_CALLS = 8  # so that no deep NuP outvotes all others
BRIDGE_DECAY = 1_000_000  # bases; the scale on which a slice passes from one homolog to the other
BRIDGE_REACH = 3 * BRIDGE_DECAY  # by here a bridge has 5% of its strength left
TIE = 1e-4  # log-odds below this are what single precision leaves of votes that cancel


@dataclass(frozen=True, eq=False)
class Fragments:
    """One entry per call, sorted by fragment and then by site. A fragment has two calls or more."""

    sites: int
    fragment: Ints  # int32, numbered from 0 without gaps
    site: Ints  # int32
    call: Floats  # the log-odds of REF against ALT; never 0
    observation: Ints  # the row of the observations that each call comes from
    assay: Ints

    @classmethod
    def of(cls, observations: Observations) -> "Fragments":
        """A read is one fragment.

        A NuP often changes homolog, so it is cut into short pieces. The two calls around each
        cut make a weaker fragment of their own, a bridge.
        """
        assay = observations.molecules.assay[observations.molecule]
        call = _call_log_odds(observations, assay)
        row = np.flatnonzero(call)
        pos = observations.sites.pos[observations.site[row]]
        starts_molecule = starts_of_runs(observations.molecule[row])
        is_cut = _starts_piece(starts_molecule, pos) & ~starts_molecule & IS_SLICE[assay[row]]

        bridge_ends, bridge_strength = _bridges(np.flatnonzero(is_cut), pos)
        bridge_row = row[bridge_ends]
        starts_bridge = np.arange(len(bridge_row)) % 2 == 0

        starts_fragment = np.concatenate([starts_molecule | is_cut, starts_bridge])
        fragment = np.cumsum(starts_fragment, dtype=np.int32)
        call = np.concatenate([call[row], np.sign(call[bridge_row]) * bridge_strength])
        row = np.concatenate([row, bridge_row], dtype=np.int32)
        site = observations.site[row]
        return cls(len(observations.sites), fragment, site, call, row, assay[row]).select(call != 0)

    def __len__(self) -> int:
        return len(self.first_calls)

    @cached_property
    def first_calls(self) -> Ints:
        return np.flatnonzero(starts_of_runs(self.fragment))

    def select(self, keep: Bools) -> "Fragments":
        """Some calls, less those that this leaves alone in their fragment."""
        kept = np.flatnonzero(keep)
        fragment = self.fragment[kept]
        kept = kept[np.bincount(fragment)[fragment] > 1]
        return Fragments(
            sites=self.sites,
            fragment=np.cumsum(starts_of_runs(self.fragment[kept]), dtype=np.int32) - 1,
            site=self.site[kept],
            call=self.call[kept],
            observation=self.observation[kept],
            assay=self.assay[kept],
        )

    def over_blocks(self, blocks: Phasing) -> "Fragments":
        """The fragments that link blocks. A block is one site, whose REF is its first haplotype."""
        phased_calls = np.flatnonzero(blocks.phased[self.site])
        order, run_start = self._runs_by_block(blocks.block, phased_calls)
        votes = self.call[order] * blocks.haplotype[self.site[order]]
        call = np.add.reduceat(votes, run_start)
        first_call = order[run_start]
        assay = self.assay[first_call]
        # However many calls agree, a Hi-C pair may be trans and a NuP may change homolog.
        may_change_homolog = (IS_SLICE | HAS_MATES)[assay]
        limit = np.where(may_change_homolog, quality_to_log_odds(DEFAULT_QUALITY), np.inf)
        joined = Fragments(
            sites=len(blocks.block_sizes()),
            fragment=self.fragment[first_call],
            site=blocks.block[self.site[first_call]],
            call=np.clip(call, -limit, limit),
            observation=self.observation[first_call],
            assay=assay,
        )
        return joined.select(np.abs(joined.call) > TIE)

    def haplotype_log_odds(self, phasing: Phasing) -> Floats:
        """For each call, the log-odds that its fragment comes from the first haplotype.

        Only the fragment's other calls in the same block count, so no call vouches for itself.
        """
        calls = len(self.site)
        order, run_start = self._runs_by_block(phasing.block, np.arange(calls))
        votes = (self.call * phasing.haplotype[self.site])[order]
        run_total = np.add.reduceat(votes, run_start)
        log_odds = np.empty(calls)
        log_odds[order] = np.repeat(run_total, np.diff(run_start, append=calls)) - votes
        return log_odds

    def site_log_odds(self, haplotype_log_odds: Floats) -> Floats:
        """For each site, the log-odds of 0|1 against 1|0."""
        return sums_by(self.site, same_sign_log_odds(haplotype_log_odds, self.call), self.sites)

    def _runs_by_block(self, block: Ints, calls: Ints) -> tuple[Ints, Ints]:
        """The calls sorted by fragment and block, and where each run of equals starts."""
        key = self.fragment[calls].astype(np.int64) * (self.sites + 1) + block[self.site[calls]]
        order = np.argsort(key, kind="stable")
        return calls[order], np.flatnonzero(starts_of_runs(key[order]))


def link_weight(left_call: Floats, right_call: Floats) -> Floats:
    """The log-odds of stay against flip: a link is as sure as the less sure of its two calls."""
    return np.sign(left_call * right_call) * np.minimum(np.abs(left_call), np.abs(right_call))


def _call_log_odds(observations: Observations, assay: Ints) -> Floats:
    """For each observation, the log-odds of REF against ALT.

    Both alleles in a NuP mean both homologs, which says nothing. In a read they mean an error,
    so the majority counts.
    """
    in_nup = IS_SLICE[assay]
    default_quality = np.where(IS_UNBREAKABLE[assay], BEST_QUALITY, DEFAULT_QUALITY)
    quality = np.where(observations.quality, observations.quality, default_quality)
    quality = np.minimum(quality, np.where(in_nup, NUP_QUALITY, BEST_QUALITY))
    allele = np.where(in_nup, observations.allele(), observations.commoner_allele())
    log_odds_by_quality = quality_to_log_odds(np.arange(BEST_QUALITY + 1))
    return allele * log_odds_by_quality[quality]


def _starts_piece(starts_molecule: Bools, pos: Ints) -> Bools:
    """Each molecule's grid of cuts starts at its first call, so different NuPs' pieces overlap."""
    index = np.arange(len(pos))

    def latest(is_start: Bools) -> Ints:
        return np.maximum.accumulate(np.where(is_start, index, 0))

    span = (pos - pos[latest(starts_molecule)]) // PIECE_SPAN
    rank_in_span = index - latest(starts_molecule | starts_of_runs(span))
    return rank_in_span % PIECE_CALLS == 0


def _bridges(cuts: Ints, pos: Ints) -> tuple[Ints, Floats]:
    """The two calls around each cut of a NuP, with log-odds that fall with the gap between them."""
    gap = pos[cuts] - pos[cuts - 1]
    cuts, gap = cuts[gap <= BRIDGE_REACH], gap[gap <= BRIDGE_REACH]
    # tanh(log-odds / 2) is P(right) - P(wrong), which is what decays.
    margin = np.tanh(quality_to_log_odds(NUP_QUALITY) / 2) * np.exp(-gap / BRIDGE_DECAY)
    ends = np.column_stack([cuts - 1, cuts]).ravel()
    return ends, np.repeat(2 * np.arctanh(margin), 2)
