"""How a molecule's hidden state changes from one observation to the next, by assay and distance."""

from functools import cache
from typing import Any

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.assay import Assay

# Where a patch of GAM reads lies: in a stretch of one homolog, deep in the slice or at its edge; in a stretch that
# holds both; or astray in a stretch of the other homolog. Other assays stay in the first context.
DEEP, EDGE, MIXED, STRAY = range(4)

BINS = 60  # of half a doubling each
DISTANCES = 2 ** ((np.arange(BINS) + 0.5) / 2)
FIRST = BINS  # the link into a molecule's first observation
ROWS = BINS + 1
ALT_SIDE = len(Assay)  # the chain of the ALT-side prior has its rows after those of the assays
# By chain type. Panels and old phase sets are no measurements, and their qualities are taken as they state them.
LEARNED = ~np.isin(np.arange(ALT_SIDE + 1), (Assay.PANEL, Assay.PHASED, ALT_SIDE))

# Starting values for the chance of a change of homolog between neighbouring observations.
_CHANGE = {Assay.LINKED: 1e-3, Assay.STRANDSEQ: 1e-3, Assay.PANEL: 1e-5, Assay.PHASED: 1e-4}
_READ_CHANGE = 2e-4
_LEAST_CHANGE = 1e-5
_PATCH_BASES = 300
_STRETCH_BASES = (1e6, 1.5e5, 2e5, 5e5)  # by context
_PRIOR_LINKS = 8
LOOSENESS = -np.expm1(-np.append(DISTANCES, np.inf) / (3 * _PATCH_BASES)).astype(np.float32)


def link_rows(chain: Ints, distance: Ints, first: Ints | Bools) -> Ints:
    """The row of the tables for each observation, from its assay and its distance to the one before."""
    bins = np.minimum(2 * np.log2(np.maximum(distance, 1), dtype=np.float32), BINS - 1).astype(np.uint16)
    bins[first] = FIRST
    return chain.astype(np.uint16) * ROWS + bins


def _one_context(change: Floats | float) -> Floats:
    table = np.zeros((ROWS, 2, 4, 4))
    table[:BINS, 1, :, DEEP] = np.reshape(change, (-1, 1))
    table[FIRST, 1, :, DEEP] = 0.5
    table[:, 0, :, DEEP] = 1 - table[:, 1, :, DEEP]
    return table


def _gam_table() -> Floats:
    """A rough physical model to start from: stretches that end with distance, and patches drawn from them."""
    distance = np.append(DISTANCES, np.inf)[:, None, None, None]
    stray, mixed = 0.01, 0.15
    draws = np.zeros((4, 2, 4))  # from a context, a new patch of the same stretch: [keeps or changes homolog, context]
    draws[DEEP, 0, DEEP] = draws[EDGE, 0, EDGE] = draws[STRAY, 1, DEEP] = 1 - stray
    draws[DEEP, 1, STRAY] = draws[EDGE, 1, STRAY] = draws[STRAY, 0, STRAY] = stray
    draws[MIXED, :, MIXED] = 0.5
    shares = np.array([0.5, 0.5 - mixed - stray, mixed, stray])
    same_homolog = 0.5 + 0.4 / (1 + distance / 1e6)
    anew = np.concatenate([same_homolog, 1 - same_homolog], axis=1) * shares
    lasts = 1 / (1 + distance / np.array(_STRETCH_BASES)[:, None])
    same_patch = np.exp(-distance / _PATCH_BASES)
    stays = np.stack([np.eye(4), np.zeros((4, 4))])
    return same_patch * stays + (1 - same_patch) * (lasts * draws.transpose(1, 0, 2) + (1 - lasts) * anew)


@cache
def _starting_table() -> Floats:
    tables = [_one_context(_CHANGE.get(assay, _READ_CHANGE)) for assay in Assay] + [_one_context(0.5)]
    tables[Assay.GAM] = _gam_table()
    trans = np.minimum(0.005 + 0.1 * np.sqrt(DISTANCES / 40e6), 0.4)
    tables[Assay.HIC] = _one_context(np.where(DISTANCES < 2, _READ_CHANGE, trans))
    return np.stack(tables)


class Transitions:
    """
    Attributes:
        table: Chances by [assay, row, keeps (0) or changes (1) homolog, context before, context after].
        counts: The links of each kind that the last step of learning expected.
        looseness: By flat row, how far a NuP's link weight applies: not at all inside a patch.
    """

    def __init__(self) -> None:
        self.table = _starting_table().copy()
        self.counts = np.zeros_like(self.table)
        self.looseness = np.tile(LOOSENESS, len(self.table))
        self._matrices: tuple[Floats, Floats] | None = None
        self._change: Floats | None = None

    def matrices(self) -> tuple[Floats, Floats]:
        """For the kernel: keep + change and keep - change by flat row, and their transposes."""
        if self._matrices is None:
            keep, change = self.table.reshape(-1, 2, 4, 4).transpose(1, 0, 2, 3)
            forward = np.stack([keep + change, (keep - change) * (1 - 2 * _LEAST_CHANGE)], axis=1).astype(np.float32)
            forward[np.abs(forward) < 1e-9] = 0
            self._matrices = forward, np.ascontiguousarray(forward.transpose(0, 1, 3, 2))
        return self._matrices

    def learn(self, sums: Floats) -> None:
        """One step of expectation-maximisation. Neighbouring distances share their counts."""
        total, lean = np.moveaxis(sums.reshape(self.table.shape), 2, 0)
        self.counts = self.table * np.maximum(np.stack([total + lean, total - lean], axis=2), 0)
        shared = self.counts.copy()
        shared[:, 1 : BINS - 1] += 0.5 * self.counts[:, 2:BINS]
        shared[:, 2:BINS] += 0.5 * self.counts[:, 1 : BINS - 1]
        shared += _PRIOR_LINKS * _starting_table()
        self.table[LEARNED] = (shared / shared.sum(axis=(2, 4), keepdims=True))[LEARNED]
        self._matrices = self._change = None

    def set_alt_side(self, length: float) -> None:
        """The ALT alleles keep to one homolog over about this many bases."""
        self.table[ALT_SIDE] = _one_context(-np.expm1(-DISTANCES / length) / 2)
        self._matrices = self._change = None

    def change(self) -> Floats:
        """By flat row, the chance of a change of homolog from a typical context."""
        if self._change is None:
            weight = self.counts.sum(axis=(2, 4)) + self.table[:, FIRST, :, 0].sum(axis=1)[:, None]
            self._change = (np.sum(weight * self.table[:, :, 1].sum(axis=3), axis=2) / weight.sum(axis=2)).ravel()
        return self._change

    def decay(self) -> dict[str, Any]:
        """What was learned, for the report."""
        curves = {}
        for assay in (Assay.GAM, Assay.HIC):
            links = self.counts[assay, :BINS].sum(axis=(1, 2, 3))
            if len(seen := np.flatnonzero(links[1:] >= 1) + 1):
                curves[assay.label] = {
                    "distance": DISTANCES[seen].round().tolist(),
                    "same_homolog": (1 - self.change()[assay * ROWS + seen]).round(5).tolist(),
                    "links": links[seen].round().tolist(),
                }
        return curves
