"""The Watson-Crick regions of all cells on one contig: found from the reads, or given and checked against them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gam_tools.assays.strandseq.agreement import agreement, region_signs
from gam_tools.assays.strandseq.fragments import Fragments, Grid, true_runs
from gam_tools.assays.strandseq.inversions import HETEROZYGOUS, HOMOZYGOUS, Inversions, find_inversions
from gam_tools.assays.strandseq.templates import WC, Templates, fit_templates, shared_changes
from gam_tools.model.arrays import Bools, Floats, Ints

_MOST_BINS = 1000  # per cell; an exchange then costs a few tenths of a percent of its contig
_SURE = 0.99
_LEAST_IN_INVERSION = 20  # fragments, for a cell to have a region inside a heterozygous inversion

Bounds = tuple[int, int]  # 0-based, half open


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
        cuts: Where no region goes on, since an inversion that was not made out may end there.
        error: Of each region, the chance that an allele is on the other homolog's strand.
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

    def place(self, reads: Fragments) -> tuple[Ints, Bools]:
        """Each read's region, or -1; and whether its homolog is that of the region's reverse strand."""
        cell, start, end, is_inversion = np.array([Region(-1, 0, 0), *self.regions], np.int64).T
        region = np.searchsorted(cell << 32 | start, reads.cell.astype(np.int64) << 32 | reads.pos, "right") - 1
        kind = self.inversions.kind_at(reads.pos)
        is_parted = np.where(is_inversion[region], kind == HETEROZYGOUS, kind <= HOMOZYGOUS)
        is_inside = (cell[region] == reads.cell) & (reads.pos < end[region]) & is_parted
        return np.where(is_inside, region - 1, -1), reads.is_reverse ^ (kind == HOMOZYGOUS)

    def checked(self, reads: Fragments, site: Ints, is_alt: Bools, is_suspect: Bools) -> "ContigStrands":
        """With each region's error, and without those whose strands do not part the alleles that the reads show."""
        region, is_reverse = self.place(reads)
        is_used = region >= 0
        if not is_used.any():
            return replace(self, regions=[], error=np.zeros(0))
        signs = region_signs(region[is_used], site[is_used], np.where(is_reverse == is_alt, 1, -1)[is_used])
        cell = np.array([region.cell for region in self.regions])
        fit = agreement(*signs, is_suspect[cell])
        kept = [region for region, is_useless in zip(self.regions, fit.is_useless, strict=True) if not is_useless]
        is_inversion = np.array([region.is_inversion for region in self.regions])
        unspecific = frozenset(cell[fit.is_useless & ~is_inversion].tolist())
        return replace(self, regions=kept, error=fit.error[~fit.is_useless], unspecific=unspecific)


def contig_strands(fragments: Fragments, cells: int, given: Mapping[int, list[Bounds]]) -> ContigStrands:
    """A cell that is in `given` gets no region outside those bounds."""
    grid = Grid.over(fragments.pos, min(_MOST_BINS, int(np.bincount(fragments.cell).max())))
    inversions = find_inversions(fragments, cells, grid)
    templates = fit_templates(inversions.undone(fragments), cells, grid)

    regions, contradicted, shares = [], set(), np.full(cells, np.nan)
    first = np.searchsorted(fragments.cell, np.arange(cells + 1))
    for cell in np.flatnonzero(np.diff(first)).tolist():
        pos = fragments.pos[first[cell] : first[cell + 1]]
        posterior = templates.posterior[grid.bin_of(pos), cell, WC]
        if np.any(is_sure := np.maximum(posterior, 1 - posterior) > _SURE):
            shares[cell] = posterior[is_sure].mean()
        detected = [*_detected(templates, cell), *_inside_inversions(inversions, cell, pos, posterior)]
        if cell not in given:
            regions += detected
        for start, end in given.get(cell, []):
            if np.all(posterior[slice(*pos.searchsorted([start, end]))] > 1 - _SURE):
                regions.append(Region(cell, start, end))
                continue
            overlaps = (one._replace(start=max(one.start, start), end=min(one.end, end)) for one in detected)
            kept = [region for region in overlaps if region.start < region.end]
            regions += kept
            if [(region.start, region.end) for region in kept] != [(start, end)]:
                contradicted.add(cell)
    cuts = shared_changes(templates, fragments).tolist()
    for start, end in cuts:
        regions = [piece for region in regions for piece in _without(region, start, end)]
    return ContigStrands(sorted(regions), inversions, cuts, np.zeros(len(regions)), shares, frozenset(contradicted))


def _without(region: Region, start: int, end: int) -> list[Region]:
    sides = region._replace(end=min(region.end, start)), region._replace(start=max(region.start, end))
    return [side for side in sides if side.start < side.end]


def _detected(templates: Templates, cell: int) -> Iterator[Region]:
    """Each likely stretch as far as it is sure, less the bin next to an exchange: that may hold reads from beyond."""
    grid, posterior = templates.grid, templates.posterior[:, cell, WC]
    for low, high in true_runs(posterior > 0.5).tolist():
        if len(sure := low + np.flatnonzero(posterior[low:high] > _SURE)):
            first, stop = sure[0] + (sure[0] > 0), sure[-1] + 1 - (sure[-1] + 1 < grid.bins)
            if first < stop:
                yield Region(cell, *grid.start_of(np.array([first, stop])).tolist())


def _inside_inversions(inversions: Inversions, cell: int, pos: Ints, watson_crick: Floats) -> Iterator[Region]:
    for start, end in inversions.bounds(HETEROZYGOUS):
        inside = watson_crick[slice(*pos.searchsorted([start, end]))]
        if len(inside) >= _LEAST_IN_INVERSION and inside.max() < 1 - _SURE:
            yield Region(cell, start, end, is_inversion=True)
