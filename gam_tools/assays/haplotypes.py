"""The stretches of sequence to which reads are realigned. All are in the codes of `sites.CODES`."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from operator import and_
from typing import NamedTuple

import numpy as np

from gam_tools.assays.sites import CODES, base_codes, contig_snvs
from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import Ints
from gam_tools.model.changes import Change, placements, shared_start
from gam_tools.model.variants import ContigVariants

_FLANK = 12
_LONGEST_REPEAT = 100
_MARGIN = _FLANK + _LONGEST_REPEAT + 256  # of N around a contig, so that no window runs off it
_FURTHEST_REACH = _LONGEST_REPEAT + MAX_ALLELE_BYTES  # of an indel from its position
_MOST_NEIGHBOURS = 4  # alleles; each can double the haplotypes


class Window(NamedTuple):
    start: int  # 0-based
    end: int
    reference: bytes
    with_ref: list[bytes]  # the haplotypes that have the site's REF
    with_alt: list[bytes]


class _Site(NamedTuple):
    start: int
    end: int
    ref: bytes
    alt: bytes
    low: int  # how far an indel could slide along its repeat, which a read must pass to show its allele
    high: int

    def touches(self, other: "_Site") -> bool:
        return self.low <= other.high and other.low <= self.high


class LocalHaplotypes:
    """A read that lacks a site's ALT need not look like the reference there: its homolog may have another indel.

    So where indels touch a site, each allele has a haplotype for every choice of those that it can go with.
    """

    def __init__(self, bases: bytes, contig: ContigVariants, indels: bool) -> None:
        self._contig = contig
        self._plain = bases.center(len(bases) + 2 * _MARGIN, b"N").translate(CODES)
        self._either = _with_either_allele(self._plain, contig)
        self._indels = list(self._sites(np.flatnonzero(~contig_snvs(contig) & indels)))

    def windows(self, chosen: Ints) -> Iterator[Window]:
        starts = np.array([indel.start for indel in self._indels], np.int64)
        pos = self._contig.sites.pos[chosen] - 1 + _MARGIN
        lowest, highest = (np.searchsorted(starts, pos + 2 * side * _FURTHEST_REACH).tolist() for side in (-1, 1))
        for site, low, high in zip(self._sites(chosen), lowest, highest, strict=True):
            near = [one for one in self._indels[low:high] if one.touches(site) and one != site]
            yield self._window_with(site, near) if near else self._window(site)

    def _sites(self, chosen: Ints) -> Iterator[_Site]:
        sites, plain = self._contig.sites[chosen], self._plain
        columns = (sites.pos - 1 + _MARGIN, self._contig.span[chosen], sites.ref, sites.alt)
        for start, span, ref, alt in zip(*(column.tolist() for column in columns), strict=True):
            ref, alt, end = ref.translate(CODES), alt.translate(CODES), start + span
            low, high = start, end
            if len(ref) != len(alt):
                low -= _repeat_length(ref[::-1], alt[::-1], plain[start - _LONGEST_REPEAT : start][::-1])
                high += _repeat_length(ref, alt, plain[end : end + _LONGEST_REPEAT])
            yield _Site(start, end, ref, alt, low, high)

    def _window(self, site: _Site) -> Window:
        start, end = site.low - _FLANK, site.high + _FLANK
        before, after = self._either[start : site.start], self._either[site.end : end]
        haplotypes = [before + site.ref + after], [before + site.alt + after]
        return Window(start - _MARGIN, end - _MARGIN, self._plain[start:end], *haplotypes)

    def _window_with(self, site: _Site, near: list[_Site]) -> Window:
        near = sorted(near, key=lambda one: abs(one.start - site.start))[:_MOST_NEIGHBOURS]
        start = min(one.low for one in (site, *near)) - _FLANK
        end = max(one.high for one in (site, *near)) + _FLANK
        before, after = self._either[start : site.start], self._either[site.end : end]
        reference, around = self._plain[start:end], before + self._replaced(site) + after
        alleles = self._changes(site)
        # A record that only repeats one of the site's alleles, shifted along a repeat, would make the two alike.
        repeated = [_changed(reference, start, [allele]) for allele in alleles]
        others = [change for one in near for change in self._changes(one) if change.old != change.new]
        others = [one for one in others if _changed(reference, start, [one]) not in repeated][:_MOST_NEIGHBOURS]
        choices = [choice for size in range(len(others) + 1) for choice in combinations(others, size)]

        def haplotypes(allele: Change) -> list[bytes]:
            sets = ([allele, *choice] if allele.old != allele.new else choice for choice in choices)
            return sorted({_changed(around, start, one) for one in sets if _can_share_a_haplotype(one)})

        return Window(start - _MARGIN, end - _MARGIN, reference, *map(haplotypes, alleles))

    def _replaced(self, site: _Site) -> bytes:
        """The reference under a site; REF tells any bases that are masked."""
        bases = self._plain[site.start : site.end]
        is_ref = len(bases) == len(site.ref) and all(map(and_, bases, site.ref))
        return site.ref if is_ref else bases

    def _changes(self, site: _Site) -> list[Change]:
        """Of REF and of ALT. Only in a 1/2 call is the first not empty."""
        return [placements(site.start, self._replaced(site), allele)[0] for allele in (site.ref, site.alt)]


def _can_share_a_haplotype(changes: Iterable[Change]) -> bool:
    pairs = combinations(changes, 2)
    return not any(one.overlaps(other) or (one.pos, one.end) == (other.pos, other.end) for one, other in pairs)


def _changed(sequence: bytes, start: int, changes: Iterable[Change]) -> bytes:
    """`sequence` begins at the position `start`."""
    for change in sorted(changes, reverse=True):
        sequence = sequence[: change.pos - start] + change.new + sequence[change.end - start :]
    return sequence


def _with_either_allele(plain: bytes, contig: ContigVariants) -> bytes:
    """A neighbouring SNV matches both of its alleles, or reads of one haplotype would look worse than the other's."""
    either, snvs = np.frombuffer(plain, np.uint8).copy(), contig.sites[contig_snvs(contig)]
    either[snvs.pos - 1 + _MARGIN] = base_codes(snvs.ref.tobytes()) | base_codes(snvs.alt.tobytes())
    return either.tobytes()


def _repeat_length(ref: bytes, alt: bytes, following: bytes) -> int:
    """How far into the following bases an indel could slide."""
    return max(0, shared_start(ref + following, alt + following) - min(len(ref), len(alt)))
