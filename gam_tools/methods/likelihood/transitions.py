"""How a chain's state changes along a link. See "Transitions" in docs/likelihood.md."""

from functools import cache
from typing import Any

import numpy as np

from gam_tools.kernels.chains import distance_bins
from gam_tools.methods.traits import (
    HAS_MATES,
    IS_MEASURED,
    IS_SLICE,
    READ_CHANGE_RATE,
    TRAITS,
    Traits,
)
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.assay import Assay

# Where a patch of GAM reads lies: in a stretch of one homolog, deep in the slice or at its edge;
# in a stretch that holds both; or astray in a stretch of the other homolog. Other assays stay in
# the first context.
DEEP, EDGE, MIXED, STRAY = range(4)
KEEPS, CHANGES = range(2)  # the homolog

BINS = 60  # of half a doubling each, which reaches 1 Gb
DISTANCES = 2 ** ((np.arange(BINS) + 0.5) / 2)
FIRST = BINS  # the link into a molecule's first observation
ROWS = BINS + 1
ALT_SIDE = len(Assay)  # the chain of the ALT-side prior has its rows after those of the assays
LEARNED = np.append(IS_MEASURED, False)  # by assay, and then for that chain

_LEAST_CHANGE = 1e-5  # single precision resolves no less
_PRIOR_LINKS = 8  # the weight of the starting table: enough to fill distances that have no data
_NEIGHBOUR_SHARE = 0.5  # of its counts, what a bin of distance lends to each neighbour

# Rough starting values for NuPs, which learning replaces.
_PATCH_BASES = 300  # an amplified fragment
_STRETCH_BASES = (1e6, 1.5e5, 2e5, 5e5)  # by context
_STRAY_SHARE, _MIXED_SHARE = 0.01, 0.15
_TERRITORY_BASES = 1e6  # a new stretch this near is still likely to be of the same homolog

# By row, the chance that a link leaves its patch. Patches vary, so this allows thrice the usual.
BETWEEN_PATCHES = -np.expm1(-np.append(DISTANCES, np.inf) / (3 * _PATCH_BASES)).astype(np.float32)


def link_rows(assay: Ints | int, distance: Ints, first: Ints | Bools) -> Ints:
    """Each observation's row of the tables, from its assay and its distance to the one before."""
    bins = distance_bins(np.asarray(distance, np.int64))
    bins[first] = FIRST
    return np.asarray(assay, np.uint16) * ROWS + bins


def _one_context(change_rate: Floats | float) -> Floats:
    table = np.zeros((ROWS, 2, 4, 4))
    table[:BINS, CHANGES, :, DEEP] = np.reshape(change_rate, (-1, 1))
    table[FIRST, CHANGES, :, DEEP] = 0.5
    table[:, KEEPS, :, DEEP] = 1 - table[:, CHANGES, :, DEEP]
    return table


def _slice_table() -> Floats:
    """A link leads into the same patch, a new patch of the same stretch, or a new stretch."""
    distance = np.append(DISTANCES, np.inf)[:, None, None, None]
    same_patch = np.stack([np.eye(4), np.zeros((4, 4))])

    new_patch = np.zeros((2, 4, 4))
    new_patch[KEEPS, DEEP, DEEP] = new_patch[KEEPS, EDGE, EDGE] = 1 - _STRAY_SHARE
    new_patch[CHANGES, DEEP, STRAY] = new_patch[CHANGES, EDGE, STRAY] = _STRAY_SHARE
    new_patch[CHANGES, STRAY, DEEP] = 1 - _STRAY_SHARE
    new_patch[KEEPS, STRAY, STRAY] = _STRAY_SHARE
    new_patch[:, MIXED, MIXED] = 0.5

    context_shares = np.array([0.5, 0.5 - _MIXED_SHARE - _STRAY_SHARE, _MIXED_SHARE, _STRAY_SHARE])
    same_homolog = 0.5 + 0.4 / (1 + distance / _TERRITORY_BASES)
    new_stretch = np.concatenate([same_homolog, 1 - same_homolog], axis=1) * context_shares

    patch_lasts = np.exp(-distance / _PATCH_BASES)
    stretch_lasts = 1 / (1 + distance / np.array(_STRETCH_BASES)[:, None])
    beyond_patch = stretch_lasts * new_patch + (1 - stretch_lasts) * new_stretch
    return patch_lasts * same_patch + (1 - patch_lasts) * beyond_patch


def _table_of(traits: Traits) -> Floats:
    if traits.is_slice:
        return _slice_table()
    if traits.has_mates:
        # The trans rate rises with insert size (Edge et al. 2017). Inside a mate, distance is 0.
        trans_rate = np.minimum(0.005 + 0.1 * np.sqrt(DISTANCES / 40e6), 0.4)
        return _one_context(np.where(DISTANCES < 2, READ_CHANGE_RATE, trans_rate))
    return _one_context(traits.change_rate)


@cache
def _starting_table() -> Floats:
    return np.stack([*(_table_of(TRAITS[assay]) for assay in Assay), _one_context(0.5)])


class Transitions:
    """
    Attributes:
        table: Chances by [assay, row, KEEPS or CHANGES, context before, context after].
        counts: The links of each kind that the last step of learning expected.
        between_patches: By flat row, how far a NuP's link weight applies; not inside a patch.
    """

    def __init__(self) -> None:
        self.table = _starting_table().copy()
        self.counts = np.zeros_like(self.table)
        self.between_patches = np.tile(BETWEEN_PATCHES, len(self.table))
        self._matrices: tuple[Floats, Floats] | None = None
        self._change_rate: Floats | None = None

    def matrices(self) -> tuple[Floats, Floats]:
        """For the kernel: keep + change and keep - change by flat row, and their transposes."""
        if self._matrices is None:
            keep, change = self.table.reshape(-1, 2, 4, 4).transpose(1, 0, 2, 3)
            difference = (keep - change) * (1 - 2 * _LEAST_CHANGE)
            forward = np.stack([keep + change, difference], axis=1).astype(np.float32)
            forward[np.abs(forward) < 1e-9] = 0  # denormal floats are slow
            self._matrices = forward, np.ascontiguousarray(forward.transpose(0, 1, 3, 2))
        return self._matrices

    def learn(self, sums: Floats) -> None:
        """One step of expectation-maximisation. Neighbouring distances share their counts."""
        sums = sums.reshape(self.table.shape)
        for assay in np.flatnonzero(LEARNED & sums.any(axis=(1, 2, 3, 4))):
            total, difference = sums[assay, :, 0], sums[assay, :, 1]
            keeps_and_changes = np.stack([total + difference, total - difference], axis=1)
            self.counts[assay] = counts = self.table[assay] * np.maximum(keeps_and_changes, 0)
            smoothed = counts + _PRIOR_LINKS * _starting_table()[assay]
            smoothed[1 : BINS - 1] += _NEIGHBOUR_SHARE * counts[2:BINS]
            smoothed[2:BINS] += _NEIGHBOUR_SHARE * counts[1 : BINS - 1]
            self.table[assay] = smoothed / smoothed.sum(axis=(1, 3), keepdims=True)
        self._matrices = self._change_rate = None

    def forget_at_first_links(self) -> None:
        """Where a chain goes on into another block, its homolog says nothing of that block's."""
        first = self.table[:, FIRST]
        first[:] = first.mean(axis=1, keepdims=True)
        self._matrices = self._change_rate = None

    def set_alt_side(self, length: float) -> None:
        """The ALT alleles keep to one homolog over about this many bases."""
        self.table[ALT_SIDE] = _one_context(-np.expm1(-DISTANCES / length) / 2)
        self._matrices = self._change_rate = None

    def change_rate(self) -> Floats:
        """By flat row, the chance of a change of homolog from a typical context."""
        if self._change_rate is None:
            starting_shares = self.table[:, FIRST, :, 0].sum(axis=1)[:, None]
            context_weight = self.counts.sum(axis=(2, 4)) + starting_shares
            by_context = self.table[:, :, CHANGES].sum(axis=3)
            rate = np.sum(context_weight * by_context, axis=2) / context_weight.sum(axis=2)
            self._change_rate = rate.ravel()
        return self._change_rate

    def decay(self) -> dict[str, Any]:
        """What was learned, for the report."""
        curves = {}
        for assay in map(Assay, np.flatnonzero(IS_SLICE | HAS_MATES).tolist()):
            links = self.counts[assay, :BINS].sum(axis=(1, 2, 3))
            if len(seen := np.flatnonzero(links[1:] >= 1) + 1):
                same_homolog = 1 - self.change_rate()[assay * ROWS + seen]
                curves[assay.label] = {
                    "distance": DISTANCES[seen].round().tolist(),
                    "same_homolog": same_homolog.round(5).tolist(),
                    "links": links[seen].round().tolist(),
                }
        return curves
