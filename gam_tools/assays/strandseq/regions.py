"""The Watson-Crick regions of all cells on one contig: detected, or given and checked."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gam_tools.assays.strandseq.agreement import agreement, region_signs
from gam_tools.assays.strandseq.fragments import Bounds, Fragments, Grid, true_runs
from gam_tools.assays.strandseq.inversions import (
    HETEROZYGOUS,
    HOMOZYGOUS,
    Inversions,
    find_inversions,
    keeps_homologs_apart,
)
from gam_tools.assays.strandseq.templates import WC, Templates, fit_templates, shared_changes
from gam_tools.model.arrays import Bools, Floats, Ints, offsets

_MOST_BINS = 1000  # per cell; an exchange then costs a few tenths of a percent of its contig
_SURE = 0.99  # a posterior; what lies beyond it adds fewer errors than the background does
_LEAST_IN_INVERSION = 20  # fragments; fewer would seldom cover two sites on a strand


class Region(NamedTuple):
    cell: int
    start: int
    end: int
    is_inversion: bool = False  # a heterozygous one, which parts the homologs of a WW or CC cell


@dataclass(frozen=True, eq=False)
class ContigStrands:
    """
    Attributes:
        regions: Sorted. Those of one cell do not overlap.
        cuts: Places that no region crosses, since an undetected inversion may end there.
        error: For each region, the chance that an allele is on the other homolog's strand.
        watson_crick_share: Of each cell's fragments; NaN if they are too few to tell.
        contradicted: The cells with a given region that is partly or wholly WW or CC.
        unspecific: The cells with a region that was left out for its alleles.
    """

    regions: list[Region]
    inversions: Inversions
    cuts: list[Bounds]
    error: Floats
    watson_crick_share: Floats
    contradicted: frozenset[int]
    unspecific: frozenset[int] = frozenset()

    def locate(self, reads: Fragments) -> tuple[Ints, Bools]:
        """Each read's region, or -1; and whether it is of the homolog on the reverse strand."""
        before_all = Region(cell=-1, start=0, end=0)
        cell, start, end, is_inversion = np.array([before_all, *self.regions], np.int64).T
        read_key = reads.cell.astype(np.int64) << 32 | reads.pos
        row = np.searchsorted(cell << 32 | start, read_key, "right") - 1
        is_inside = (cell[row] == reads.cell) & (reads.pos < end[row])
        kind = self.inversions.kind_at(reads.pos)
        is_usable = np.where(is_inversion[row], kind == HETEROZYGOUS, keeps_homologs_apart(kind))
        region = np.where(is_inside & is_usable, row - 1, -1)
        return region, reads.is_reverse ^ (kind == HOMOZYGOUS)

    def checked(
        self, reads: Fragments, site: Ints, is_alt: Bools, is_suspect: Bools
    ) -> "ContigStrands":
        """With each region's error rate, and without those whose strands mix the alleles."""
        read_region, is_reverse = self.locate(reads)
        is_used = read_region >= 0
        if not is_used.any():
            return replace(self, regions=[], error=np.zeros(0))
        sign = np.where(is_reverse == is_alt, 1, -1)
        signs = region_signs(read_region[is_used], site[is_used], sign[is_used])
        cell = np.array([region.cell for region in self.regions])
        is_inversion = np.array([region.is_inversion for region in self.regions])
        fit = agreement(*signs, is_suspect[cell])
        kept = np.flatnonzero(~fit.is_unspecific)
        return replace(
            self,
            regions=[self.regions[number] for number in kept],
            error=fit.error[kept],
            unspecific=frozenset(cell[fit.is_unspecific & ~is_inversion].tolist()),
        )


@dataclass(frozen=True, eq=False)
class _Cell:
    """One cell's fragments."""

    number: int
    pos: Ints
    watson_crick: Floats  # the posterior at each fragment

    def watson_crick_share(self) -> float:
        is_sure = np.maximum(self.watson_crick, 1 - self.watson_crick) > _SURE
        return self.watson_crick[is_sure].mean() if is_sure.any() else np.nan

    def may_be_watson_crick(self, start: int, end: int) -> Bools:
        """For each fragment within these bounds."""
        first, stop = self.pos.searchsorted([start, end])
        return self.watson_crick[first:stop] > 1 - _SURE


def contig_strands(
    fragments: Fragments, cells: int, given: Mapping[int, list[Bounds]]
) -> ContigStrands:
    """A cell that is in `given` gets no region outside those bounds."""
    most_fragments = int(np.bincount(fragments.cell).max())
    grid = Grid.over(fragments.pos, min(_MOST_BINS, most_fragments))
    inversions = find_inversions(fragments, cells, grid)
    templates = fit_templates(inversions.undone(fragments), cells, grid)

    regions, contradicted, shares = [], set(), np.full(cells, np.nan)
    for cell in _cells(fragments, templates):
        shares[cell.number] = cell.watson_crick_share()
        detected = [*_detected(templates, cell.number), *_inside_inversions(inversions, cell)]
        if cell.number not in given:
            regions += detected
        for start, end in given.get(cell.number, []):
            if cell.may_be_watson_crick(start, end).all():
                regions.append(Region(cell.number, start, end))
                continue
            parts = _clipped(detected, start, end)
            regions += parts
            if [(part.start, part.end) for part in parts] != [(start, end)]:
                contradicted.add(cell.number)

    cuts = shared_changes(templates, fragments).tolist()
    for start, end in cuts:
        regions = _clipped(regions, 0, start) + _clipped(regions, end, sys.maxsize)
    return ContigStrands(
        regions=sorted(regions),
        inversions=inversions,
        cuts=cuts,
        error=np.zeros(len(regions)),
        watson_crick_share=shares,
        contradicted=frozenset(contradicted),
    )


def _cells(fragments: Fragments, templates: Templates) -> Iterator[_Cell]:
    """Those that have fragments."""
    cell_start = offsets(np.bincount(fragments.cell))
    for number in np.flatnonzero(np.diff(cell_start)).tolist():
        pos = fragments.pos[cell_start[number] : cell_start[number + 1]]
        yield _Cell(number, pos, templates.posterior[templates.grid.bin_of(pos), number, WC])


def _clipped(regions: list[Region], start: int, end: int) -> list[Region]:
    """The parts of the regions that lie within these bounds."""
    return [
        region._replace(start=max(region.start, start), end=min(region.end, end))
        for region in regions
        if max(region.start, start) < min(region.end, end)
    ]


def _detected(templates: Templates, cell: int) -> Iterator[Region]:
    """Each likely WC stretch, as far as it is sure."""
    grid, posterior = templates.grid, templates.posterior[:, cell, WC]
    for low, high in true_runs(posterior > 0.5).tolist():
        sure_bins = low + np.flatnonzero(posterior[low:high] > _SURE)
        if not len(sure_bins):
            continue
        first, stop = sure_bins[0], sure_bins[-1] + 1
        # The bin next to an exchange may hold reads from beyond it.
        if first > 0:
            first += 1
        if stop < grid.bins:
            stop -= 1
        if first < stop:
            yield Region(cell, *grid.start_of(np.array([first, stop])).tolist())


def _inside_inversions(inversions: Inversions, cell: _Cell) -> Iterator[Region]:
    """A cell that is surely WW or CC has its homologs apart in a heterozygous inversion."""
    for start, end in inversions.bounds(HETEROZYGOUS):
        may_be_watson_crick = cell.may_be_watson_crick(start, end)
        if len(may_be_watson_crick) >= _LEAST_IN_INVERSION and not may_be_watson_crick.any():
            yield Region(cell.number, start, end, is_inversion=True)
