"""Inversions, from a hidden Markov model over the reads of all cells.

An inversion swaps a homolog's strand at the same place in every cell:

| Inside one that is | A WW cell | A WC cell                        |
| homozygous         | is CC     | looks as before, but is swapped  |
| heterozygous       | is WC     | has both homologs on one strand  |
"""

from dataclasses import dataclass, replace

import numpy as np

from gam_tools.assays.strandseq.fragments import Bounds, Fragments, Grid, true_runs
from gam_tools.assays.strandseq.markov import posteriors
from gam_tools.assays.strandseq.templates import (
    CC,
    WC,
    WW,
    Templates,
    coarse_templates,
    fit_templates,
)
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs, sums_by

NORMAL, HOMOZYGOUS, HETEROZYGOUS, UNSURE = range(4)

# A human genome has about 75 inversions of each kind, which cover 0.5% of it.
_RATE = 2.5e-8  # per base
_MEAN_LENGTH = 2e5
# A short contig may have an inversion all the same, and it must fit in.
_LEAST_PER_CONTIG = 0.05
_MOST_OF_CONTIG = 0.2

_MOST_BINS = 100_000  # a few kilobases each on a human chromosome
# Posteriors. Swapping reads wrongly costs more than leaving them out, so it must be surer.
_SURELY_NORMAL = 0.9
_SURELY_INVERTED = 0.99
# The chance that neighbouring reads of a WC cell share a strand in a heterozygous inversion. It
# is not nearer 1, since the first of the two may lie outside.
_SAME_STRAND = 0.8

# Natural log units: the cost of an inversion, and of the exchanges that mimic one in one cell.
_INVERSION_COST = 12
_MIMICKING_COST = {HOMOZYGOUS: 20, HETEROZYGOUS: 10}
_LEAST_MAJORITY = 1 / 3  # two cells to one; a male's pseudoautosomal region has one to one


@dataclass(frozen=True, eq=False)
class Inversions:
    """A contig cut into stretches of one kind."""

    start: Ints
    end: Ints
    kind: Ints

    @classmethod
    def from_posterior(cls, posterior: Floats, start: Ints, end: Ints) -> "Inversions":
        """Given each step's bounds. One next to a change is UNSURE: it may hold reads of both."""
        kind = posterior.argmax(axis=1)
        changes = kind[1:] != kind[:-1]
        is_beside_change = np.append(changes, False) | np.append(False, changes)
        needed = np.where(kind == NORMAL, _SURELY_NORMAL, _SURELY_INVERTED)
        is_sure = posterior.max(axis=1) > needed
        kind[is_beside_change | ~is_sure] = UNSURE
        first_step = np.flatnonzero(starts_of_runs(kind))
        # The gap between two steps of different kinds goes to the one that is UNSURE.
        later = first_step[1:]
        boundary = np.where(kind[later] == UNSURE, end[later - 1], start[later])
        return cls(np.append(start[0], boundary), np.append(boundary, end[-1]), kind[first_step])

    def kind_at(self, pos: Ints) -> Ints:
        return self.kind[np.searchsorted(self.start[1:], pos, "right")]

    def bounds(self, kind: int) -> list[Bounds]:
        chosen = self.kind == kind
        return list(zip(self.start[chosen].tolist(), self.end[chosen].tolist(), strict=True))

    def undone(self, fragments: Fragments) -> Fragments:
        """The fragments as they would lie without inversions, where that is known."""
        kind = self.kind_at(fragments.pos)
        restored = replace(fragments, is_reverse=fragments.is_reverse ^ (kind == HOMOZYGOUS))
        return restored[keeps_homologs_apart(kind)]


def keeps_homologs_apart(kind: Ints) -> Bools:
    """Where a WC cell surely has its homologs on different strands."""
    return (kind == NORMAL) | (kind == HOMOZYGOUS)


def find_inversions(fragments: Fragments, cells: int, grid: Grid) -> Inversions:
    """Templates and inversions depend on each other, so there are two passes.

    The first uses coarse templates. Many cells may be wrong in those, so it asks for no majority.
    """
    rough = _inversions(fragments, coarse_templates(fragments, cells), least_majority=0)
    templates = fit_templates(rough.undone(fragments), cells, grid)
    return _inversions(fragments, templates, _LEAST_MAJORITY)


def inversion_prior(pos: Ints, kinds: int) -> tuple[Floats, Floats]:
    """The shares of NORMAL and of each kind, and the transition into each ascending position."""
    span = np.ptp(pos) + 1
    mean_length = min(_MEAN_LENGTH, _MOST_OF_CONTIG * span)
    inverted_share = max(_RATE, _LEAST_PER_CONTIG / span) * mean_length
    shares = np.array([1 - kinds * inverted_share, *[inverted_share] * kinds])
    gap = np.maximum(np.diff(pos, prepend=pos[0]), 1)
    # The chance that the state is drawn anew, from the shares.
    redrawn = -np.expm1(-gap / mean_length)[:, None, None]
    return shares, (1 - redrawn) * np.eye(kinds + 1) + redrawn * shares


def _inversions(fragments: Fragments, templates: Templates, least_majority: float) -> Inversions:
    """The model has a step for each bin that holds a fragment."""
    grid = Grid.over(fragments.pos, _MOST_BINS)
    bins = grid.bin_of(fragments.pos)
    is_filled = np.bincount(bins) > 0
    step = (np.cumsum(is_filled) - 1)[bins]
    step_start = grid.start_of(np.flatnonzero(is_filled))

    log_ratios = _log_likelihood_ratios(fragments, templates)
    log_emission = np.zeros((len(step_start), 1 + len(log_ratios)))
    for kind, log_ratio in log_ratios.items():
        log_emission[:, kind] = sums_by(step, log_ratio)
    posterior = posteriors(*inversion_prior(step_start, len(log_ratios)), log_emission)

    for kind, log_ratio in log_ratios.items():
        runs = true_runs(posterior[:, kind] > 1 - _SURELY_NORMAL)
        by_cell = _sums_by_run_and_cell(runs, step, fragments.cell, log_ratio)
        for first, stop in runs[_is_of_few_cells(by_cell, _MIMICKING_COST[kind], least_majority)]:
            posterior[first:stop] = 0
            posterior[first:stop, NORMAL] = 1
    return Inversions.from_posterior(posterior, step_start, step_start + grid.width)


def _log_likelihood_ratios(fragments: Fragments, templates: Templates) -> dict[int, Floats]:
    """For each kind of inversion, how much likelier than NORMAL it makes each fragment's strand."""
    state, background = templates.at(fragments), templates.background[fragments.cell]
    watson_crick = state[:, WC]
    one_strand = 1 - watson_crick
    this_strand = np.where(fragments.is_reverse, state[:, WW], state[:, CC])
    other_strand = one_strand - this_strand
    if_normal = this_strand * (1 - background) + other_strand * background + watson_crick / 2

    # Which strand a WC cell keeps is unknown, so each read is compared with the one before.
    changes_strand = starts_of_runs(fragments.is_reverse)
    given_previous = np.where(changes_strand, 1 - _SAME_STRAND, _SAME_STRAND)
    given_previous[starts_of_runs(fragments.cell)] = 0.5
    if_heterozygous = one_strand / 2 + watson_crick * given_previous
    return {
        HOMOZYGOUS: np.log((1 - if_normal) / if_normal),
        HETEROZYGOUS: np.log(if_heterozygous / if_normal),
    }


def _sums_by_run_and_cell(runs: Ints, step: Ints, cell: Ints, log_ratio: Floats) -> Floats:
    bounds_passed = np.searchsorted(runs.ravel(), step, "right")
    is_inside, cells = bounds_passed % 2 == 1, int(cell[-1]) + 1
    run = bounds_passed[is_inside] // 2
    sums = sums_by(run * cells + cell[is_inside], log_ratio[is_inside], len(runs) * cells)
    return sums.reshape(len(runs), cells)


def _is_of_few_cells(by_cell: Floats, mimicking_cost: float, least_majority: float) -> Bools:
    """Whether exchanges in the cells that show each run explain it better than an inversion."""
    capped = np.clip(by_cell, -mimicking_cost, mimicking_cost)
    needed = np.maximum(_INVERSION_COST, least_majority * np.abs(capped).sum(axis=1))
    return (by_cell > mimicking_cost).any(axis=1) & (capped.sum(axis=1) < needed)
