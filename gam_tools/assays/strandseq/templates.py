"""Which template strands each cell inherited along a contig: a hidden Markov model over bins."""

from dataclasses import dataclass

import numpy as np

from gam_tools.assays.strandseq.fragments import Fragments, Grid, true_runs
from gam_tools.assays.strandseq.markov import posteriors, two_state_transition
from gam_tools.model.arrays import Bools, Floats, Ints

CC, WW, WC = range(3)  # all reads forward, all reverse, or one homolog on each strand
_FORWARD, _REVERSE = range(2)
_STATE_PRIOR = np.array([0.25, 0.25, 0.5])  # each homolog passes on either strand
_EXCHANGES = 0.2  # per chromosome: a normal human cell has about five sister-chromatid exchanges
# From state to state. WW to CC takes two exchanges at one place.
_RELATIVE_RATE = np.array([[0, 0.01, 1], [0.01, 0, 1], [0.5, 0.5, 0]])

# Background is the share of a cell's reads that lie on the wrong strand.
_USUAL_BACKGROUND = 0.02  # good libraries have 1 or 2%
_PRIOR_READS = 50  # the weight of the usual background: one stray read
_FIRST_BACKGROUND = 0.05  # the first fit allows for a poorer library
_MOST_BACKGROUND = 0.2  # with more, WW and CC could pass for WC

# Coarse bins have enough reads to tell one strand from two.
_MOST_COARSE_BINS = 50
_READS_PER_COARSE_BIN = 4
# The most that all of a contig's coarse bins count for, in natural log units. A fifth of the
# contig then pays for one exchange, and two fifths for two.
_COARSE_EVIDENCE = 28
# A bin is inverted where this share of the cells' usual excess of one strand is reversed. A
# heterozygous inversion leaves no excess either way.
_CLEARLY_INVERTED = 0.4

# An inversion's end changes half of the cells or all. Exchanges seldom coincide in this many.
_SHARE_OF_CELLS = 0.25
_FEWEST_CELLS = 3
_TIMES_USUAL = 4
# States are compared across the few bins that it takes to see a change.
_LEAST_LAG = 3
_READS_TO_SEE_CHANGE = 12
_SURELY_CHANGED = 0.1  # the posterior that a cell has the same state on both sides


@dataclass(frozen=True, eq=False)
class Templates:
    grid: Grid
    posterior: Floats  # by bin, cell and state
    background: Floats  # of each cell

    def at(self, fragments: Fragments) -> Floats:
        """The posterior by fragment and state."""
        _, cells, states = self.posterior.shape
        row = self.grid.bin_of(fragments.pos) * cells + fragments.cell
        return self.posterior.reshape(-1, states).take(row, axis=0)


def fit_templates(fragments: Fragments, cells: int, grid: Grid) -> Templates:
    """A first fit estimates each cell's background, for the second."""
    counts = _strand_counts(fragments, cells, grid)
    state = _fitted(counts, grid, np.full(cells, _FIRST_BACKGROUND)).posterior
    forward, reverse = counts[..., _FORWARD], counts[..., _REVERSE]
    stray_reads = np.sum(state[..., CC] * reverse + state[..., WW] * forward, axis=0)
    reads = np.sum((1 - state[..., WC]) * (forward + reverse), axis=0)
    background = (stray_reads + _USUAL_BACKGROUND * _PRIOR_READS) / (reads + _PRIOR_READS)
    return _fitted(counts, grid, np.minimum(background, _MOST_BACKGROUND))


def coarse_templates(fragments: Fragments, cells: int) -> Templates:
    """States that change too seldom to follow an inversion, so that inversions stand out."""
    bins = np.clip(len(fragments) / cells / _READS_PER_COARSE_BIN, 1, _MOST_COARSE_BINS)
    grid = Grid.over(fragments.pos, int(bins))
    counts = _strand_counts(fragments, cells, grid)
    background = np.full(cells, _FIRST_BACKGROUND)
    one_strand = _one_strand_posterior(_log_emission(counts, background))
    is_watson = _is_watson(counts, one_strand > 0.5)
    cc_ww_wc = [one_strand * ~is_watson, one_strand * is_watson, 1 - one_strand]
    return Templates(grid, np.stack(cc_ww_wc, axis=-1), background)


def shared_changes(templates: Templates, fragments: Fragments) -> Ints:
    """The start and end of each place where more cells change state than exchanges explain."""
    grid, cells = templates.grid, len(np.unique(fragments.cell))
    filled = np.flatnonzero(np.bincount(grid.bin_of(fragments.pos)))
    lag = max(_LEAST_LAG, _READS_TO_SEE_CHANGE * cells * len(filled) // len(fragments))
    posterior = templates.posterior[filled]
    same_state = np.einsum("bcs,bcs->bc", posterior[:-lag], posterior[lag:])  # by bin and cell
    cells_changed = np.sum(same_state < _SURELY_CHANGED, axis=1)
    usual = np.median(cells_changed) if len(cells_changed) else 0
    too_many = max(_FEWEST_CELLS, _SHARE_OF_CELLS * cells, _TIMES_USUAL * usual)
    first, stop = true_runs(cells_changed >= too_many).T
    return grid.start_of(np.column_stack([filled[first], filled[stop - 1 + lag] + 1]))


def _one_strand_posterior(log_emission: Floats) -> Floats:
    """By bin and cell. WW and CC are one state, so a homozygous inversion changes nothing."""
    bins = len(log_emission)
    if_one_strand = np.logaddexp(log_emission[..., CC], log_emission[..., WW]) - np.log(2)
    limit = _COARSE_EVIDENCE / bins
    log_ratio = np.clip(if_one_strand - log_emission[..., WC], -limit, limit)
    evidence = np.stack([log_ratio, np.zeros_like(log_ratio)], axis=-1)
    return posteriors(np.full(2, 0.5), two_state_transition(_EXCHANGES / bins), evidence)[..., 0]


def _is_watson(counts: Floats, has_one_strand: Bools) -> Bools:
    """By bin and cell, whether a stretch of one strand is WW rather than CC.

    A cell keeps its strand along such a stretch, except in bins that are inverted in all cells.
    """
    bins, cells = has_one_strand.shape
    starts_stretch = np.diff(has_one_strand, axis=0, prepend=has_one_strand[:1])
    stretch = np.cumsum(starts_stretch, axis=0) * cells + np.arange(cells)
    forward, reverse = counts[..., _FORWARD], counts[..., _REVERSE]
    watson_excess = has_one_strand * (reverse - forward) / (forward + reverse + 1)
    stretch_excess, orientation = np.zeros(bins * cells), np.ones(bins)
    for row in range(bins):
        expected = np.tanh(stretch_excess[stretch[row]]) * has_one_strand[row]
        if expected @ watson_excess[row] < -_CLEARLY_INVERTED * np.abs(expected).sum():
            orientation[row] = -1
        stretch_excess[stretch[row]] += orientation[row] * watson_excess[row]
    starts_upright = orientation.sum() >= 0  # most of a contig is not inverted
    return (stretch_excess[stretch] > 0) == starts_upright


def _strand_counts(fragments: Fragments, cells: int, grid: Grid) -> Floats:
    """By bin, cell and strand."""
    index = (grid.bin_of(fragments.pos) * cells + fragments.cell) * 2 + fragments.is_reverse
    counts = np.bincount(index, minlength=grid.bins * cells * 2)
    return counts.reshape(grid.bins, cells, 2).astype(float)


def _log_emission(counts: Floats, background: Floats) -> Floats:
    """By bin, cell and state."""
    reverse_share = np.column_stack([background, 1 - background, np.full(len(background), 0.5)])
    forward, reverse = counts[..., _FORWARD, None], counts[..., _REVERSE, None]
    return forward * np.log1p(-reverse_share) + reverse * np.log(reverse_share)


def _fitted(counts: Floats, grid: Grid, background: Floats) -> Templates:
    change = _RELATIVE_RATE * _EXCHANGES / grid.bins
    transition = change + np.diag(1 - change.sum(axis=1))
    posterior = posteriors(_STATE_PRIOR, transition, _log_emission(counts, background))
    return Templates(grid, posterior, background)
