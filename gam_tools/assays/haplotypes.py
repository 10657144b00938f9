"""The stretches of sequence to which reads are realigned. All are in the codes of `sites.CODES`."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from operator import and_
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gam_tools.assays.sites import CODES, base_codes, contig_snvs
from gam_tools.model.arrays import Bools, Ints, ranges
from gam_tools.model.changes import Change, placements, shared_start
from gam_tools.model.variants import ContigVariants

_FLANK = 12  # bases on each side, enough to anchor a noisy read
_LONGEST_REPEAT = 100  # that a window follows to each side; few reads are right across more
_SNV_WINDOW = 2 * _FLANK + 1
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
        self._bases, self._contig, self._is_snv = bases, contig, contig_snvs(contig)
        # A neighbouring SNV matches both its alleles, or one haplotype's reads would look worse.
        snvs = contig.sites[self._is_snv]
        self._snv_pos = snvs.pos - 1
        self._snv_alleles = base_codes(snvs.ref.tobytes()) | base_codes(snvs.alt.tobytes())
        self._indels = list(self._sites(np.flatnonzero(~self._is_snv & indels)))
        # Running extremes are sorted, so a search finds the indels that may reach a place.
        lows = np.array([indel.low for indel in self._indels], np.int64)
        highs = np.array([indel.high for indel in self._indels], np.int64)
        self._lowest_from = np.minimum.accumulate(lows[::-1])[::-1].copy()
        self._highest_until = np.maximum.accumulate(highs)

    def is_lone_snv(self, chosen: Ints) -> Bools:
        """Whether no indel is near, nor an end of the contig. Most sites are such."""
        pos = self._contig.sites.pos[chosen] - 1
        first, stop = self._indels_near(pos, pos + 1)
        is_inside = (pos >= _FLANK) & (pos + _FLANK < len(self._bases))
        return self._is_snv[chosen] & (first >= stop) & is_inside

    def snv_windows(self, chosen: Ints) -> SnvWindows:
        """The same as `windows`, but faster, for lone SNVs."""
        sites = self._contig.sites[chosen]
        start = sites.pos - 1 - _FLANK
        letters = np.frombuffer(self._bases.ljust(_SNV_WINDOW), np.uint8)
        rows = sliding_window_view(letters, _SNV_WINDOW)[start]
        reference = base_codes(rows.tobytes()).reshape(rows.shape)
        first, stop = np.searchsorted(self._snv_pos, [start, start + _SNV_WINDOW])
        row, snv = np.repeat(np.arange(len(start)), stop - first), ranges(first, stop - first)
        with_ref = reference.copy()
        with_ref[row, self._snv_pos[snv] - start[row]] = self._snv_alleles[snv]
        with_alt = with_ref.copy()
        with_ref[:, _FLANK] = base_codes(sites.ref.tobytes())
        with_alt[:, _FLANK] = base_codes(sites.alt.tobytes())
        return SnvWindows(start, reference, with_ref, with_alt)

    def windows(self, chosen: Ints) -> Iterator[Window]:
        sites = list(self._sites(chosen))
        lows, highs = [site.low for site in sites], [site.high for site in sites]
        firsts, stops = self._indels_near(np.array(lows, np.int64), np.array(highs, np.int64))
        for site, first, stop in zip(sites, firsts.tolist(), stops.tolist(), strict=True):
            near = [indel for indel in self._indels[first:stop] if _are_neighbours(indel, site)]
            yield self._window_with(site, near) if near else self._window(site)

    def _indels_near(self, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """For each stretch, a range of the indels that holds all those that touch it."""
        first = np.searchsorted(self._highest_until, low)
        return first, np.searchsorted(self._lowest_from, high, "right")

    def _sites(self, chosen: Ints) -> Iterator[_Site]:
        sites = self._contig.sites[chosen]
        columns = (sites.pos - 1, self._contig.span[chosen], sites.ref, sites.alt)
        for start, span, ref, alt in zip(*(column.tolist() for column in columns), strict=True):
            ref, alt, end = ref.translate(CODES), alt.translate(CODES), start + span
            low, high = start, end
            if len(ref) != len(alt):
                before = self._reference(start - _LONGEST_REPEAT, start)
                low -= _repeat_length(ref[::-1], alt[::-1], before[::-1])
                high += _repeat_length(ref, alt, self._reference(end, end + _LONGEST_REPEAT))
            yield _Site(start, end, ref, alt, low, high)

    def _reference(self, start: int, end: int) -> bytes:
        """Beyond the contig, the bases are N."""
        bases = b"N" * -start + self._bases[max(start, 0) : end]
        return bases.ljust(end - start, b"N").translate(CODES)

    def _flanks(self, site: _Site, start: int, end: int) -> tuple[bytes, bytes]:
        bases = bytearray(self._reference(start, end))
        for snv in range(*self._snv_pos.searchsorted([start, end])):
            bases[self._snv_pos[snv] - start] = self._snv_alleles[snv]
        return bytes(bases[: site.start - start]), bytes(bases[site.end - start :])

    def _window(self, site: _Site) -> Window:
        start, end = site.low - _FLANK, site.high + _FLANK
        before, after = self._flanks(site, start, end)
        with_ref, with_alt = before + site.ref + after, before + site.alt + after
        return Window(start, self._reference(start, end), [with_ref], [with_alt])

    def _window_with(self, site: _Site, near: list[_Site]) -> Window:
        near = sorted(near, key=lambda indel: abs(indel.start - site.start))[:_MOST_NEIGHBOURS]
        start = min(member.low for member in (site, *near)) - _FLANK
        end = max(member.high for member in (site, *near)) + _FLANK
        before, after = self._flanks(site, start, end)
        reference, unchanged = self._reference(start, end), before + self._replaced(site) + after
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

        return Window(start, reference, *map(haplotypes, alleles))

    def _replaced(self, site: _Site) -> bytes:
        """The reference under a site; REF gives any bases that are masked."""
        bases = self._reference(site.start, site.end)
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


def _repeat_length(ref: bytes, alt: bytes, following: bytes) -> int:
    """How far into the following bases an indel could slide."""
    return max(0, shared_start(ref + following, alt + following) - min(len(ref), len(alt)))
