"""Which parts of each homolog a slice through a nucleus holds. Lengths in space are in micrometres.

A slice is flat, so of each bead of chromatin only its height above the slicing plane is drawn.
"""

import numpy as np

from gam_tools.model.arrays import Bools, Floats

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

    def sliced(self, chains: int, thickness: float, rng: np.random.Generator) -> Bools:
        """The beads of one nucleus that one slice holds."""
        plane = rng.uniform(-1, 1) * (RADIUS + thickness / 2)
        return np.abs(self.heights(chains, rng) - plane) < thickness / 2
