"""Which parts of each homolog a slice through a nucleus holds. Distances are in micrometres.

Chromatin is a string of beads. A slice is flat, so only the height of each bead is drawn.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints, offsets
from gam_tools.simulation.layout import Layout

RADIUS = 4.5  # of the nucleus of a mouse embryonic stem cell
USUAL_THICKNESS = 0.22  # of a cryosection in GAM
_BEAD_BASES = 10_000  # finer than the windows in which GAM is analysed
_HEIGHT_GAP_AT_1_MB = 0.45  # root mean square, between two loci of one homolog
_FOLDING_EXPONENT = 1 / 3  # in a crumpled globule, distance grows as this power of the bases
_CALIBRATION_LAG = 100  # beads, or about 1 Mb: the distance at which the scale is set
_LEAST_RING_BITS = 10  # so that the smallest ring is much longer than that distance


def share_in_slice(thickness: float) -> float:
    """The chance that a slice holds a given locus of a given homolog."""
    return thickness / (2 * RADIUS + thickness)


def thickness_holding(share: float) -> float:
    """The inverse of `share_in_slice`."""
    return 2 * RADIUS * share / (1 - share)


class Polymer:
    """One chromosome as fractional Brownian motion: its normal modes are independent Gaussians."""

    def __init__(self, length: int) -> None:
        self.beads = math.ceil(length / _BEAD_BASES)
        self.bead_bases = length / self.beads
        # The modes describe a ring. The polymer is at most half of it, and so its ends are free.
        self._ring = 1 << max(_LEAST_RING_BITS, (2 * self.beads - 1).bit_length())
        mode = np.arange(1, self._ring // 2)
        power = mode ** -(1 + 2 * _FOLDING_EXPONENT)

        lag_mb = _CALIBRATION_LAG * self.bead_bases / 1e6
        wanted_gap = _HEIGHT_GAP_AT_1_MB * lag_mb**_FOLDING_EXPONENT
        half_phase_shift = np.pi * mode * _CALIBRATION_LAG / self._ring
        unscaled_squared_gap = 4 * np.sum(power * np.sin(half_phase_shift) ** 2)
        amplitude = wanted_gap * np.sqrt(power / unscaled_squared_gap) * self._ring / 2
        self._amplitude = np.append(0, amplitude).astype(np.float32)  # mode 0 is the centre

    def heights(self, copies: int, rng: np.random.Generator) -> Floats:
        """A row per copy, each folded anew around a centre anywhere in the nucleus."""
        normals = rng.standard_normal((copies, 2 * len(self._amplitude)), np.float32)
        modes = normals.view(np.complex64) * self._amplitude
        shape = np.fft.irfft(modes, self._ring)[:, : self.beads]
        centre = RADIUS * (2 * rng.beta(2, 2, (copies, 1)) - 1)  # of a uniform point in a ball
        unconfined = shape - shape.mean(axis=1, keepdims=True) + centre
        # The nuclear envelope reflects the polymer, at the bottom and then at the top.
        above_bottom = np.abs(unconfined + RADIUS)
        return RADIUS - np.abs(2 * RADIUS - above_bottom)


class Chromatin:
    """The beads of one copy of every contig, numbered through the genome.

    Attributes:
        bases: In each bead, which need not be a whole number.
        edges: The locus where each bead starts, and then the size of the genome.
        middle: The locus halfway along each bead.
    """

    def __init__(self, layout: Layout) -> None:
        # A run of equally long contigs is folded in one go.
        by_length = itertools.groupby(layout.lengths.values())
        runs = [(length, len(list(run))) for length, run in by_length]
        self._runs = [(Polymer(length), contigs) for length, contigs in runs]
        run_beads = [polymer.beads * contigs for polymer, contigs in self._runs]
        run_bases = np.array([length * contigs for length, contigs in runs])

        self.bases = np.repeat([polymer.bead_bases for polymer, _ in self._runs], run_beads)
        self._run_start = np.repeat(offsets(run_bases)[:-1], run_beads)
        self._rank_in_run = np.concatenate([np.arange(count) for count in run_beads])
        starts = self._run_start + np.rint(self._rank_in_run * self.bases).astype(np.int64)
        self.edges = np.append(starts, layout.size)
        self.middle = (self.edges[:-1] + self.edges[1:]) // 2

    def __len__(self) -> int:
        return len(self.bases)

    def random_loci(self, bead: Ints, rng: np.random.Generator) -> Ints:
        """A locus anywhere in each of these beads."""
        beads_into_run = self._rank_in_run[bead] + rng.random(len(bead))
        return self._run_start[bead] + (beads_into_run * self.bases[bead]).astype(np.int64)

    def heights(self, copies: int, rng: np.random.Generator) -> Floats:
        """A row per copy of the genome."""
        runs = [polymer.heights(copies * contigs, rng) for polymer, contigs in self._runs]
        return np.concatenate([run.reshape(copies, -1) for run in runs], axis=1)


class Slice(NamedTuple):
    plane: float  # the height of its middle
    thickness: float

    @classmethod
    def draw(cls, thickness: float, rng: np.random.Generator) -> "Slice":
        return cls(rng.uniform(-1, 1) * (RADIUS + thickness / 2), thickness)

    def holds(self, heights: Floats) -> Bools:
        return np.abs(heights - self.plane) < self.thickness / 2
