"""Inversions, which turn a homolog's strand at one place in every cell: a hidden Markov model over all cells' reads.

| Inside it    | A WW cell | A Watson-Crick cell              |
| homozygous   | is CC     | looks as before, but is swapped  |
| heterozygous | is WC     | has both homologs on one strand  |
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.assays.strandseq.fragments import Fragments, Grid, true_runs
from gam_tools.assays.strandseq.markov import posteriors
from gam_tools.assays.strandseq.templates import CC, WC, WW, Templates, coarse_templates, fit_templates
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs, sums_by

NORMAL, HOMOZYGOUS, HETEROZYGOUS, UNSURE = range(4)

# Of each kind, about 75 in a human genome, over 0.5% of it. A short contig is allowed its share all the same.
_RATE, _LEAST_PER_CONTIG = 2.5e-8, 0.05
_MEAN_LENGTH, _MOST_OF_CONTIG = 2e5, 0.2
_MOST_BINS = 100_000
_SURELY_NORMAL, _SURELY_INVERTED = 0.9, 0.99
_SAME_STRAND = 0.8  # of neighbours in a Watson-Crick cell; not nearer 1, since the first of two may lie outside

# In natural log units: the cost of the exchanges that would mimic an inversion in one cell, and of an inversion.
_MIMICKING_COST = {HOMOZYGOUS: 20, HETEROZYGOUS: 10}
_INVERSION_COST = 12
_LEAST_MAJORITY = 1 / 3  # two cells for it to one against; a male's pseudoautosomal region has one to one


@dataclass(frozen=True, eq=False)
class Inversions:
    """A contig cut into stretches of one kind."""

    start: Ints
    end: Ints
    kind: Ints

    @classmethod
    def decided(cls, posterior: Floats, start: Ints, end: Ints) -> "Inversions":
        """From the kinds' posterior at each step. A step next to a change is UNSURE: it may hold reads of both."""
        kind = posterior.argmax(axis=1)
        changes = kind[1:] != kind[:-1]
        is_edge = np.append(changes, False) | np.append(False, changes)
        is_sure = posterior.max(axis=1) > np.where(kind == NORMAL, _SURELY_NORMAL, _SURELY_INVERTED)
        kind[is_edge | ~is_sure] = UNSURE
        first = np.flatnonzero(starts_of_runs(kind))
        # What lies between two steps has the kind of both, or else is UNSURE.
        edges = np.where(kind[first[1:]] == UNSURE, end[first[1:] - 1], start[first[1:]])
        return cls(np.append(start[0], edges), np.append(edges, end[-1]), kind[first])

    def kind_at(self, pos: Ints) -> Ints:
        return self.kind[np.searchsorted(self.start[1:], pos, "right")]

    def bounds(self, kind: int) -> list[tuple[int, int]]:
        chosen = self.kind == kind
        return list(zip(self.start[chosen].tolist(), self.end[chosen].tolist(), strict=True))

    def undone(self, fragments: Fragments) -> Fragments:
        """The fragments as they would lie without inversions, less those of which that cannot be said."""
        kind = self.kind_at(fragments.pos)
        turned = Fragments(fragments.cell, fragments.pos, fragments.is_reverse ^ (kind == HOMOZYGOUS))
        return turned[kind <= HOMOZYGOUS]


def find_inversions(fragments: Fragments, cells: int, grid: Grid) -> Inversions:
    """First against coarse templates, in which many cells may be wrong; then against those fitted without them."""
    first = _inversions(fragments, coarse_templates(fragments, cells), least_majority=0)
    return _inversions(fragments, fit_templates(first.undone(fragments), cells, grid), _LEAST_MAJORITY)


def _inversions(fragments: Fragments, templates: Templates, least_majority: float) -> Inversions:
    grid = Grid.over(fragments.pos, _MOST_BINS)
    bins = grid.bin_of(fragments.pos)
    is_filled = np.bincount(bins) > 0
    step = (np.cumsum(is_filled) - 1)[bins]
    starts = grid.start_of(np.flatnonzero(is_filled))
    log_ratio = _log_ratios(fragments, templates)
    log_emission = np.column_stack([np.zeros(len(starts)), *(sums_by(step, column) for column in log_ratio.values())])
    posterior = posteriors(*inversion_prior(starts, kinds=2), log_emission)

    for kind, ratio in log_ratio.items():
        runs = true_runs(posterior[:, kind] > 1 - _SURELY_NORMAL)
        by_cell = _sums_by_run_and_cell(runs, step, fragments.cell, ratio)
        for first, stop in runs[_is_of_few_cells(by_cell, _MIMICKING_COST[kind], least_majority)]:
            posterior[first:stop] = np.eye(3)[NORMAL]

    return Inversions.decided(posterior, starts, starts + grid.width)


def inversion_prior(pos: Ints, kinds: int) -> tuple[Floats, Floats]:
    """The shares of NORMAL and of each kind, and the transition into each of these ascending positions."""
    span = np.ptp(pos) + 1
    length = min(_MEAN_LENGTH, _MOST_OF_CONTIG * span)
    inverted = max(_RATE, _LEAST_PER_CONTIG / span) * length
    shares = np.array([1 - kinds * inverted, *[inverted] * kinds])
    renewed = -np.expm1(-np.maximum(np.diff(pos, prepend=pos[0]), 1) / length)[:, None, None]
    return shares, (1 - renewed) * np.eye(kinds + 1) + renewed * shares


def _log_ratios(fragments: Fragments, templates: Templates) -> dict[int, Floats]:
    """For each kind of inversion, how much likelier it makes each fragment's strand."""
    state, background = templates.at(fragments), templates.background[fragments.cell]
    usual = np.where(fragments.is_reverse, state[:, WW], state[:, CC])
    one_strand = 1 - state[:, WC]
    as_inherited = usual * (1 - background) + (one_strand - usual) * background
    as_neighbour = np.where(starts_of_runs(fragments.is_reverse), 1 - _SAME_STRAND, _SAME_STRAND)
    as_neighbour[starts_of_runs(fragments.cell)] = 0.5
    normal = as_inherited + state[:, WC] / 2
    heterozygous = one_strand / 2 + state[:, WC] * as_neighbour
    return {HOMOZYGOUS: np.log((1 - normal) / normal), HETEROZYGOUS: np.log(heterozygous / normal)}


def _sums_by_run_and_cell(runs: Ints, step: Ints, cell: Ints, log_ratio: Floats) -> Floats:
    edge = np.searchsorted(runs.ravel(), step, "right")
    is_inside, cells = edge % 2 == 1, int(cell[-1]) + 1
    place = edge[is_inside] // 2 * cells + cell[is_inside]
    return sums_by(place, log_ratio[is_inside], len(runs) * cells).reshape(len(runs), cells)


def _is_of_few_cells(by_cell: Floats, mimicking_cost: float, least_majority: float) -> Bools:
    """Whether exchanges in the cells that show each run explain it better than an inversion."""
    capped = np.clip(by_cell, -mimicking_cost, mimicking_cost)
    needed = np.maximum(_INVERSION_COST, least_majority * np.abs(capped).sum(axis=1))
    return (by_cell > mimicking_cost).any(axis=1) & (capped.sum(axis=1) < needed)
