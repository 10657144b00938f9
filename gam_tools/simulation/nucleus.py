"""Which parts of each homolog a slice through a nucleus holds. Lengths in space are in micrometres.

A slice is flat, so of each bead of chromatin only its height above the slicing plane is drawn.
"""

import itertools
from typing import NamedTuple

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints, offsets
from gam_tools.simulation.layout import Layout

RADIUS = 4.5
USUAL_THICKNESS = 0.22
_BEAD_BASES = 10_000
_HEIGHT_GAP_AT_1_MB = 0.45  # root mean square, between two loci of one homolog
_FOLDING_EXPONENT = 1 / 3  # a crumpled globule: distance in space grows as this power of distance in bases


def share_in_slice(thickness: float) -> float:
    """The chance that a slice holds a given locus of a given homolog."""
    return thickness / (2 * RADIUS + thickness)


def thickness_holding(share: float) -> float:
    """The inverse of `share_in_slice`."""
    return 2 * RADIUS * share / (1 - share)


class Polymer:
    """A chain of beads whose normal modes are independent Gaussians, which gives fractional Brownian motion."""

    def __init__(self, length: int) -> None:
        self.beads = -(-length // _BEAD_BASES)
        self.bead_bases = length / self.beads
        # The modes describe a ring. The chain is at most half of it, and so its ends are free.
        self._ring = 1 << max(10, (2 * self.beads - 1).bit_length())
        mode = np.arange(1, self._ring // 2)
        power = mode ** -(1 + 2 * _FOLDING_EXPONENT)
        lag = 100  # beads; the scale is set here, well inside the smallest ring
        wanted = _HEIGHT_GAP_AT_1_MB * (lag * self.bead_bases / 1e6) ** _FOLDING_EXPONENT
        squared_gap = 4 * np.sum(power * np.sin(np.pi * mode * lag / self._ring) ** 2)
        self._amplitude = np.append(0, wanted * np.sqrt(power / squared_gap) * self._ring / 2).astype(np.float32)

    def heights(self, chains: int, rng: np.random.Generator) -> Floats:
        """A row per chain, each folded anew around a centre anywhere in the nucleus."""
        modes = rng.standard_normal((chains, 2 * len(self._amplitude)), np.float32).view(np.complex64)
        shape = np.fft.irfft(modes * self._amplitude, self._ring)[:, : self.beads]
        centre = RADIUS * (2 * rng.beta(2, 2, (chains, 1)) - 1)  # the height of a uniform point in a ball
        free = shape - shape.mean(axis=1, keepdims=True) + centre
        return RADIUS - np.abs(2 * RADIUS - np.abs(free + RADIUS))  # the envelope turns a chain back


class Chromatin:
    """The beads of one copy of every contig, numbered through the genome.

    Attributes:
        bases: In each bead, which need not be a whole number.
        edges: The place where each bead starts, and then the size of the genome.
        middle: The place halfway along each bead.
    """

    def __init__(self, layout: Layout) -> None:
        # A run of equally long contigs is folded in one go.
        runs = [(length, len(list(run))) for length, run in itertools.groupby(layout.lengths.values())]
        self._runs = [(Polymer(length), contigs) for length, contigs in runs]
        beads = [polymer.beads * contigs for polymer, contigs in self._runs]
        self.bases = np.repeat([polymer.bead_bases for polymer, _ in self._runs], beads)
        self._run_start = np.repeat(offsets(np.prod(runs, axis=1))[:-1], beads)
        self._rank_in_run = np.concatenate([np.arange(count) for count in beads])
        self.edges = np.append(self._run_start + np.rint(self._rank_in_run * self.bases).astype(np.int64), layout.size)
        self.middle = (self.edges[:-1] + self.edges[1:]) // 2

    def __len__(self) -> int:
        return len(self.bases)

    def place(self, bead: Ints, share: Floats) -> Ints:
        """The base that lies this far along each bead."""
        return self._run_start[bead] + ((self._rank_in_run[bead] + share) * self.bases[bead]).astype(np.int64)

    def heights(self, copies: int, rng: np.random.Generator) -> Floats:
        """A row per copy of the genome."""
        runs = [polymer.heights(copies * contigs, rng).reshape(copies, -1) for polymer, contigs in self._runs]
        return np.concatenate(runs, axis=1)


class Slice(NamedTuple):
    plane: float
    thickness: float

    @classmethod
    def draw(cls, thickness: float, rng: np.random.Generator) -> "Slice":
        return cls(rng.uniform(-1, 1) * (RADIUS + thickness / 2), thickness)

    def holds(self, heights: Floats) -> Bools:
        return np.abs(heights - self.plane) < self.thickness / 2
