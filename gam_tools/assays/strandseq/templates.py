"""Which template strands each cell inherited along a contig: a hidden Markov model over bins."""

from dataclasses import dataclass

import numpy as np

from gam_tools.assays.strandseq.fragments import Fragments, Grid, true_runs
from gam_tools.assays.strandseq.markov import posteriors
from gam_tools.model.arrays import Bools, Floats, Ints

CC, WW, WC = range(3)  # all reads forward, all reverse, or one homolog on each strand
_INHERITED = np.array([0.25, 0.25, 0.5])
_EXCHANGES = 0.2  # per cell and chromosome: about five sister-chromatid exchanges in a normal human cell
_RELATIVE_RATE = np.array([[0, 0.01, 1], [0.01, 0, 1], [0.5, 0.5, 0]])  # WW to CC takes two exchanges at one place

# Background is the share of reads on the wrong strand. Good libraries have 1 or 2%; the first fit allows for more.
_FIRST_BACKGROUND, _USUAL_BACKGROUND, _PRIOR_READS = 0.05, 0.02, 50
_MOST_BACKGROUND = 0.2

# Coarse bins have enough reads to tell one strand from two. All of a contig's together count for no more than so many
# natural log units, which pay for one exchange from a fifth of it, and for two from two fifths.
_COARSE_BINS, _READS_PER_COARSE_BIN, _COARSE_EVIDENCE = 50, 4, 28
_CLEARLY_TURNED = 0.4  # of the cells' usual excess of one strand; a heterozygous inversion leaves none

# An inversion's end changes half of the cells or all, within the few bins that it takes to see a change.
_SHARE_OF_CELLS, _FEWEST_CELLS, _TIMES_USUAL = 0.25, 3, 4
_LEAST_LAG, _READS_TO_SEE_CHANGE = 3, 12


@dataclass(frozen=True, eq=False)
class Templates:
    grid: Grid
    posterior: Floats  # [bin, cell, state]
    background: Floats  # of each cell

    def at(self, fragments: Fragments) -> Floats:
        """[fragment, state]"""
        place = self.grid.bin_of(fragments.pos) * len(self.background) + fragments.cell
        return self.posterior.reshape(-1, 3).take(place, axis=0)


def fit_templates(fragments: Fragments, cells: int, grid: Grid) -> Templates:
    counts = _strand_counts(fragments, cells, grid)
    first = _fitted(counts, grid, np.full(cells, _FIRST_BACKGROUND)).posterior
    stray = np.sum(first[..., CC] * counts[..., 1] + first[..., WW] * counts[..., 0], axis=0)
    reads = np.sum((1 - first[..., WC]) * counts.sum(axis=2), axis=0)
    background = (stray + _USUAL_BACKGROUND * _PRIOR_READS) / (reads + _PRIOR_READS)
    return _fitted(counts, grid, np.minimum(background, _MOST_BACKGROUND))


def coarse_templates(fragments: Fragments, cells: int) -> Templates:
    """States too stiff to follow an inversion, against which inversions can first be looked for."""
    grid = Grid.over(fragments.pos, int(np.clip(len(fragments) / cells / _READS_PER_COARSE_BIN, 1, _COARSE_BINS)))
    counts, background = _strand_counts(fragments, cells, grid), np.full(cells, _FIRST_BACKGROUND)
    log_emission = _log_emission(counts, background)
    log_ratio = np.logaddexp(log_emission[..., CC], log_emission[..., WW]) - np.log(2) - log_emission[..., WC]
    most, change = _COARSE_EVIDENCE / grid.bins, _EXCHANGES / grid.bins
    evidence = np.clip(log_ratio, -most, most)[..., None] * [1, 0]
    one_strand = posteriors(np.full(2, 0.5), np.where(np.eye(2), 1 - change, change), evidence)[..., 0]
    is_watson = _is_watson(counts, one_strand > 0.5)
    return Templates(grid, np.stack([one_strand * ~is_watson, one_strand * is_watson, 1 - one_strand], -1), background)


def _is_watson(counts: Floats, has_one_strand: Bools) -> Bools:
    """Between two Watson-Crick stretches a cell keeps its strand, except in bins where all cells turn together."""
    bins, cells = has_one_strand.shape
    stretch = np.cumsum(np.diff(has_one_strand, axis=0, prepend=has_one_strand[:1]), axis=0) * cells + np.arange(cells)
    excess = has_one_strand * (counts[..., 1] - counts[..., 0]) / (counts.sum(axis=2) + 1)
    balance, turn = np.zeros(bins * cells), np.ones(bins)
    for at in range(bins):
        expected = np.tanh(balance[stretch[at]]) * has_one_strand[at]
        turn[at] = -1 if expected @ excess[at] < -_CLEARLY_TURNED * np.abs(expected).sum() else 1
        balance[stretch[at]] += turn[at] * excess[at]
    return (balance[stretch] > 0) == (turn.sum() >= 0)  # most of a contig is not inverted


def shared_changes(templates: Templates, fragments: Fragments) -> Ints:
    """A row of start and end for each place where too many cells change state for exchanges to be the cause."""
    grid, cells = templates.grid, len(np.unique(fragments.cell))
    filled = np.flatnonzero(np.bincount(grid.bin_of(fragments.pos)))
    lag = max(_LEAST_LAG, _READS_TO_SEE_CHANGE * cells * len(filled) // len(fragments))
    posterior = templates.posterior[filled]
    changed = np.sum(np.einsum("bcs,bcs->bc", posterior[:-lag], posterior[lag:]) < 0.1, axis=1)
    usual = np.median(changed) if len(changed) else 0
    first, stop = true_runs(changed >= max(_FEWEST_CELLS, _SHARE_OF_CELLS * cells, _TIMES_USUAL * usual)).T
    return grid.start_of(np.column_stack([filled[first], filled[stop - 1 + lag] + 1]))


def _strand_counts(fragments: Fragments, cells: int, grid: Grid) -> Floats:
    """[bin, cell, forward or reverse]"""
    place = (grid.bin_of(fragments.pos) * cells + fragments.cell) * 2 + fragments.is_reverse
    return np.bincount(place, minlength=grid.bins * cells * 2).reshape(grid.bins, cells, 2).astype(float)


def _log_emission(counts: Floats, background: Floats) -> Floats:
    reverse_share = np.column_stack([background, 1 - background, np.full(len(background), 0.5)])
    return counts[..., :1] * np.log1p(-reverse_share) + counts[..., 1:] * np.log(reverse_share)


def _fitted(counts: Floats, grid: Grid, background: Floats) -> Templates:
    change = _RELATIVE_RATE * _EXCHANGES / grid.bins
    transition = change + np.diag(1 - change.sum(axis=1))
    return Templates(grid, posteriors(_INHERITED, transition, _log_emission(counts, background)), background)
