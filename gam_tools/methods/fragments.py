"""Molecules of any assay as the weighted fragments that the read-based methods expect."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gam_tools.methods.traits import HAS_MATES, IS_SLICE, IS_UNBREAKABLE
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs, sums_by
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing

COUNTED_QUALITY = 20  # of a call whose quality is unknown
BEST_QUALITY = 40  # no call is trusted more, and a phase set of unknown quality as much
NUP_QUALITY = 17  # allows for stray reads, and for changes of homolog within a piece
PIECE_SPAN = 100_000  # bases
PIECE_CALLS = 8  # so that no deep NuP outvotes all others
BRIDGE_DECAY = 1_000_000  # bases
BRIDGE_REACH = 3_000_000
TIE = 1e-4  # log-odds below this are what rounding leaves of votes that cancel


def log_odds(quality: Ints | int) -> Floats:
    """That a call of this Phred quality is right; 0 if it is no better than a guess."""
    return np.log(np.maximum(10 ** (np.asarray(quality) / 10) - 1, 1))


def phred(odds: Floats) -> Floats:
    """The Phred-scaled chance of an error, from the log-odds against one."""
    return np.logaddexp(0, odds) * (10 / np.log(10))


def product_odds(one: Floats, other: Floats) -> Floats:
    """The log-odds that two independent signs are equal, from the log-odds that each is positive."""
    return np.logaddexp(0, one + other) - np.logaddexp(one, other)


@dataclass(frozen=True, eq=False)
class Fragments:
    """One entry per call, sorted by fragment and then by site. Every fragment has two calls or more."""

    sites: int
    fragment: Ints  # int32, numbered from 0 without gaps
    site: Ints  # int32
    call: Floats  # the log-odds of REF against ALT; never 0
    origin: Ints  # the observation behind each call
    assay: Ints

    @classmethod
    def of(cls, found: Observations) -> "Fragments":
        """A NuP often changes homolog, so it becomes short pieces and weaker two-call bridges between them."""
        assay = found.molecules.assay[found.molecule]
        call = _calls(found, assay)
        origin = np.flatnonzero(call)
        pos = found.sites.pos[found.site[origin]]
        first = starts_of_runs(found.molecule[origin])
        cut = _starts_of_pieces(first, pos) & ~first & IS_SLICE[assay[origin]]
        ends, strength = _bridges(np.flatnonzero(cut), pos)
        fragment = np.cumsum(np.concatenate([first | cut, np.arange(len(ends)) % 2 == 0]), dtype=np.int32)
        call = np.concatenate([call[origin], np.sign(call[origin[ends]]) * strength])
        origin = np.concatenate([origin, origin[ends]], dtype=np.int32)
        return cls(len(found.sites), fragment, found.site[origin], call, origin, assay[origin]).select(call != 0)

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
        fragment = np.cumsum(starts_of_runs(self.fragment[kept]), dtype=np.int32) - 1
        return Fragments(self.sites, fragment, self.site[kept], self.call[kept], self.origin[kept], self.assay[kept])

    def over_blocks(self, blocks: Phasing) -> "Fragments":
        """The fragments that link blocks, with each block as one site whose REF is its first haplotype."""
        inside = np.flatnonzero(blocks.phased[self.site])
        order, first = self._by_block(blocks.block, inside)
        call = np.add.reduceat(self.call[order] * blocks.haplotype[self.site[order]], first)
        lead = order[first]
        # However many calls agree, a Hi-C pair may be trans and a NuP may change homolog.
        most = np.where((IS_SLICE | HAS_MATES)[self.assay[lead]], log_odds(COUNTED_QUALITY), np.inf)
        call = np.clip(call, -most, most)
        count, block = len(blocks.block_sizes()), blocks.block[self.site[lead]]
        joined = Fragments(count, self.fragment[lead], block, call, self.origin[lead], self.assay[lead])
        return joined.select(np.abs(call) > TIE)

    def rest_of_fragment(self, phasing: Phasing) -> Floats:
        """For each call, the log-odds of the first haplotype from its fragment's other calls in the same block."""
        order, first = self._by_block(phasing.block, np.arange(len(self.site)))
        own = (self.call * phasing.haplotype[self.site])[order]
        rest = np.empty(len(own))
        rest[order] = np.repeat(np.add.reduceat(own, first), np.diff(first, append=len(own))) - own
        return rest

    def site_odds(self, rest: Floats) -> Floats:
        """For each site, the log-odds of 0|1, given `rest_of_fragment`."""
        return sums_by(self.site, product_odds(rest, self.call), self.sites)

    def _by_block(self, block: Ints, calls: Ints) -> tuple[Ints, Ints]:
        """The calls sorted by fragment and block, and where each run of one fragment and block starts."""
        key = self.fragment[calls].astype(np.int64) * (self.sites + 1) + block[self.site[calls]]
        order = np.argsort(key, kind="stable")
        return calls[order], np.flatnonzero(starts_of_runs(key[order]))


def _calls(found: Observations, assay: Ints) -> Floats:
    """Both alleles in a NuP mean both homologs, and say nothing. In a read they mean an error: the majority counts."""
    in_nup = IS_SLICE[assay]
    unknown = np.where(IS_UNBREAKABLE[assay], BEST_QUALITY, COUNTED_QUALITY)
    quality = np.minimum(np.where(found.quality, found.quality, unknown), np.where(in_nup, NUP_QUALITY, BEST_QUALITY))
    allele = np.where(in_nup, found.allele(), found.commoner_allele())
    return allele * log_odds(np.arange(BEST_QUALITY + 1))[quality]


def _starts_of_pieces(first: Bools, pos: Ints) -> Bools:
    """Each molecule is cut on a grid of its own, which starts at its first call, so that pieces overlap."""
    index = np.arange(len(pos))
    lead = np.maximum.accumulate(np.where(first, index, 0))
    spans = first | starts_of_runs((pos - pos[lead]) // PIECE_SPAN)
    return (index - np.maximum.accumulate(np.where(spans, index, 0))) % PIECE_CALLS == 0


def _bridges(cuts: Ints, pos: Ints) -> tuple[Ints, Floats]:
    """The two calls around each cut of a NuP, with log-odds that fall with the gap between them."""
    cuts = cuts[pos[cuts] - pos[cuts - 1] <= BRIDGE_REACH]
    bias = np.tanh(log_odds(NUP_QUALITY) / 2) * np.exp((pos[cuts - 1] - pos[cuts]) / BRIDGE_DECAY)
    return np.column_stack([cuts - 1, cuts]).ravel(), np.repeat(2 * np.arctanh(bias), 2)
