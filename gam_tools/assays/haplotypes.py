"""The stretches of sequence to which reads are realigned. All are in the codes of `sites.CODES`."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from operator import and_
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gam_tools.assays.sites import CODES, base_codes, contig_snvs
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.changes import Change, placements, shared_start
from gam_tools.model.variants import ContigVariants

_FLANK = 12  # bases on each side, enough to anchor a noisy read
_LONGEST_REPEAT = 100  # that a window follows to each side; few reads are right across more
_MARGIN = _FLANK + _LONGEST_REPEAT + 256  # of N around a contig, so that no window runs off it
_MOST_NEIGHBOURS = 4  # alleles; each can double the haplotypes


class Window(NamedTuple):
    start: int  # 0-based
    reference: bytes
    with_ref: list[bytes]  # the haplotypes that have the site's REF
    with_alt: list[bytes]


class SnvWindows(NamedTuple):
    """Windows of one length, as a row each, with the SNV in the middle."""

    start: Ints
    reference: Ints
    with_ref: Ints
    with_alt: Ints


class _Site(NamedTuple):
    start: int
    end: int
    ref: bytes
    alt: bytes
    # How far an indel could slide along its repeat, which a read must pass to show its allele.
    low: int
    high: int


class LocalHaplotypes:
    """The haplotypes that may surround the sites of a contig.

    A read that lacks a site's ALT need not look like the reference there: its homolog may have
    another indel. So where indels touch a site, each allele has a haplotype for every choice of
    those that it can go with.
    """

    def __init__(self, bases: bytes, contig: ContigVariants, indels: bool) -> None:
        self._contig = contig
        self._plain = bases.center(len(bases) + 2 * _MARGIN, b"N").translate(CODES)
        self._either = _with_either_allele(self._plain, contig)
        self._indels = list(self._sites(np.flatnonzero(~contig_snvs(contig) & indels)))
        # Running extremes are sorted, so a search finds the indels that may reach a place.
        lows = np.array([indel.low for indel in self._indels], np.int64)
        highs = np.array([indel.high for indel in self._indels], np.int64)
        self._lowest_from = np.minimum.accumulate(lows[::-1])[::-1].copy()
        self._highest_until = np.maximum.accumulate(highs)

    def is_lone_snv(self, chosen: Ints) -> Bools:
        """Whether no indel is near. Most sites are such, and `snv_windows` is faster for them."""
        start = self._starts(chosen)
        first, stop = self._indels_near(start, start + 1)
        return contig_snvs(self._contig)[chosen] & (first >= stop)

    def snv_windows(self, chosen: Ints) -> SnvWindows:
        start, sites = self._starts(chosen) - _FLANK, self._contig.sites[chosen]

        def rows(sequence: bytes | bytearray) -> Ints:
            return sliding_window_view(np.frombuffer(sequence, np.uint8), 2 * _FLANK + 1)[start]

        with_ref, with_alt = rows(self._either), rows(self._either)
        with_ref[:, _FLANK] = base_codes(sites.ref.tobytes())
        with_alt[:, _FLANK] = base_codes(sites.alt.tobytes())
        return SnvWindows(start - _MARGIN, rows(self._plain), with_ref, with_alt)

    def windows(self, chosen: Ints) -> Iterator[Window]:
        sites = list(self._sites(chosen))
        lows, highs = [site.low for site in sites], [site.high for site in sites]
        firsts, stops = self._indels_near(np.array(lows, np.int64), np.array(highs, np.int64))
        for site, first, stop in zip(sites, firsts.tolist(), stops.tolist(), strict=True):
            near = [indel for indel in self._indels[first:stop] if _are_neighbours(indel, site)]
            yield self._window_with(site, near) if near else self._window(site)

    def _starts(self, chosen: Ints) -> Ints:
        return self._contig.sites.pos[chosen] - 1 + _MARGIN

    def _indels_near(self, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """For each stretch, a range of the indels that holds all those that touch it."""
        first = np.searchsorted(self._highest_until, low)
        return first, np.searchsorted(self._lowest_from, high, "right")

    def _sites(self, chosen: Ints) -> Iterator[_Site]:
        sites = self._contig.sites[chosen]
        columns = (self._starts(chosen), self._contig.span[chosen], sites.ref, sites.alt)
        for start, span, ref, alt in zip(*(column.tolist() for column in columns), strict=True):
            ref, alt, end = ref.translate(CODES), alt.translate(CODES), start + span
            low, high = start, end
            if len(ref) != len(alt):
                before = self._plain[start - _LONGEST_REPEAT : start]
                low -= _repeat_length(ref[::-1], alt[::-1], before[::-1])
                high += _repeat_length(ref, alt, self._plain[end : end + _LONGEST_REPEAT])
            yield _Site(start, end, ref, alt, low, high)

    def _flanks(self, site: _Site, start: int, end: int) -> tuple[bytes, bytes]:
        return bytes(self._either[start : site.start]), bytes(self._either[site.end : end])

    def _window(self, site: _Site) -> Window:
        start, end = site.low - _FLANK, site.high + _FLANK
        before, after = self._flanks(site, start, end)
        with_ref, with_alt = before + site.ref + after, before + site.alt + after
        return Window(start - _MARGIN, self._plain[start:end], [with_ref], [with_alt])

    def _window_with(self, site: _Site, near: list[_Site]) -> Window:
        near = sorted(near, key=lambda indel: abs(indel.start - site.start))[:_MOST_NEIGHBOURS]
        start = min(member.low for member in (site, *near)) - _FLANK
        end = max(member.high for member in (site, *near)) + _FLANK
        before, after = self._flanks(site, start, end)
        reference, unchanged = self._plain[start:end], before + self._replaced(site) + after
        alleles = self._changes(site)
        # A record that only repeats one of the site's alleles, shifted along a repeat, would make
        # the two alike.
        repeated = [_changed(reference, start, [allele]) for allele in alleles]
        others = [
            change
            for indel in near
            for change in self._changes(indel)
            if change.old != change.new and _changed(reference, start, [change]) not in repeated
        ]
        choices = _subsets(others[:_MOST_NEIGHBOURS])

        def haplotypes(allele: Change) -> list[bytes]:
            at_site = [allele] if allele.old != allele.new else []
            possible = filter(_can_share_a_haplotype, ([*at_site, *choice] for choice in choices))
            return sorted({_changed(unchanged, start, changes) for changes in possible})

        return Window(start - _MARGIN, reference, *map(haplotypes, alleles))

    def _replaced(self, site: _Site) -> bytes:
        """The reference under a site; REF gives any bases that are masked."""
        bases = self._plain[site.start : site.end]
        is_ref = len(bases) == len(site.ref) and all(map(and_, bases, site.ref))
        return site.ref if is_ref else bases

    def _changes(self, site: _Site) -> list[Change]:
        """Of REF and of ALT. Only in a 1/2 call is the first not empty."""
        replaced = self._replaced(site)
        return [placements(site.start, replaced, allele)[0] for allele in (site.ref, site.alt)]


def _are_neighbours(first: _Site, second: _Site) -> bool:
    return first.low <= second.high and second.low <= first.high and first != second


def _subsets(changes: list[Change]) -> list[tuple[Change, ...]]:
    return [subset for size in range(len(changes) + 1) for subset in combinations(changes, size)]


def _can_share_a_haplotype(changes: Iterable[Change]) -> bool:
    return not any(
        first.overlaps(second) or (first.pos, first.end) == (second.pos, second.end)
        for first, second in combinations(changes, 2)
    )


def _changed(sequence: bytes, start: int, changes: Iterable[Change]) -> bytes:
    """`sequence` begins at the position `start`."""
    for change in sorted(changes, reverse=True):
        sequence = sequence[: change.pos - start] + change.new + sequence[change.end - start :]
    return sequence


def _with_either_allele(plain: bytes, contig: ContigVariants) -> bytearray:
    """A neighbouring SNV matches both its alleles, or one haplotype's reads would look worse."""
    either, snvs = bytearray(plain), contig.sites[contig_snvs(contig)]
    both_alleles = base_codes(snvs.ref.tobytes()) | base_codes(snvs.alt.tobytes())
    np.frombuffer(either, np.uint8)[snvs.pos - 1 + _MARGIN] = both_alleles
    return either


def _repeat_length(ref: bytes, alt: bytes, following: bytes) -> int:
    """How far into the following bases an indel could slide."""
    return max(0, shared_start(ref + following, alt + following) - min(len(ref), len(alt)))
