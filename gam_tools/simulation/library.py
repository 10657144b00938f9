"""The reads of one tube: patches of its DNA are amplified, and each patch is sequenced many times."""

from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Ints, ranges
from gam_tools.simulation.genome import Genome, Stream, other_bases
from gam_tools.simulation.nucleus import USUAL_THICKNESS, Polymer, share_in_slice, thickness_holding

READ_LENGTH = 75
_PATCH_LENGTHS = (150, 650)
_READS_PER_PATCH = 22  # the mean of a geometric law, since amplification is uneven
_BASES_READ_PER_PATCH = 315  # on average, which follows from the three above
_BIAS_BASES = 2_000  # stretches of this length amplify alike in every tube, some readily and some hardly
_MOST_BIAS = 5
_MOST_RECOVERY = 0.6  # of a slice's DNA; more coverage than this gives takes a thicker slice
_YIELD_SPREAD = 0.4  # the standard deviation of a tube's log yield
_STRAY_SHARE = 0.002  # of a tube's reads: lone ones from foreign DNA of the same sample
_MISLEADING_SHARE = 0.005  # of a tube's sites: all reads show the wrong allele, by miscopying or mis-mapping
_QUALITIES = np.repeat(np.array([36, 27, 14], np.uint8), [224, 20, 12])  # a random byte picks one
_ERROR_CHANCE = (10 ** (-np.arange(_QUALITIES.max() + 1) / 10)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Reads:
    """The reads of a tube in genome order, and each base that they have over a SNV."""

    place: Ints
    homolog: Ints
    call_read: Ints
    call_site: Ints
    call_base: Ints
    call_quality: Ints


def sequenced(bases: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The bases as a sequencer calls them, and their qualities, which are honest."""
    quality = _QUALITIES[rng.integers(0, len(_QUALITIES), len(bases), np.uint8)]
    wrong = np.flatnonzero(rng.random(len(bases), np.float32) < _ERROR_CHANCE[quality])
    called = bases.copy()
    called[wrong] = other_bases(bases[wrong], rng)
    return called, quality


class Laboratory:
    """Makes the tubes of an experiment. Each has its own random stream, so they can be made in any order."""

    def __init__(self, genome: Genome) -> None:
        self.genome, self.design = genome, genome.design
        self.polymer = Polymer(self.design.length)
        per_homolog = self.design.coverage / 2
        self.thickness = max(USUAL_THICKNESS, thickness_holding(per_homolog / _MOST_RECOVERY))
        recovery = per_homolog / share_in_slice(self.thickness)
        depth = recovery / (1 - recovery)  # patches overlap: under an exponential bias, depth d covers d / (1 + d)
        self.patches_per_bead = depth * self.polymer.bead_bases / _BASES_READ_PER_PATCH
        self.bias = Stream.BIAS.of(self.design).standard_exponential(genome.size // _BIAS_BASES + 1, np.float32)

    def reads(self, tube: int) -> Reads:
        rng = Stream.TUBE.of(self.design, tube)
        place, homolog = self._amplified(np.concatenate([np.flatnonzero(held) for held in self._dna(tube, rng)]), rng)
        strays = rng.poisson(_STRAY_SHARE * len(place))
        place = np.append(place, self._inside_contig(rng.integers(0, self.genome.size, strays), READ_LENGTH))
        homolog = np.append(homolog, rng.integers(0, 2, strays))
        order = np.argsort(place, kind="stable")
        return self._over_sites(place[order], homolog[order], rng)

    def _dna(self, tube: int, rng: np.random.Generator) -> list[Bools]:
        """The beads of each NuP. Rows are the first homolog of every contig, and then the second."""
        chains = 2 * self.design.contigs
        nups = [self.polymer.sliced(chains, self.thickness, rng) for _ in range(self.design.nups_in(tube))]
        if self.design.is_spoilt(tube):
            nups[0][:] = True
        return nups

    def _amplified(self, beads: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Where each read starts, and its homolog."""
        start, homolog = self._primed(beads, rng)
        length = rng.integers(*_PATCH_LENGTHS, len(start))
        start = self._inside_contig(start, length)
        patch = np.repeat(np.arange(len(start)), rng.geometric(1 / _READS_PER_PATCH, len(start)))
        return start[patch] + rng.integers(0, length[patch] - READ_LENGTH + 1), homolog[patch]

    def _primed(self, beads: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Where each patch starts, and its homolog."""
        tube_yield = rng.lognormal(-(_YIELD_SPREAD**2) / 2, _YIELD_SPREAD)
        tries = rng.poisson(_MOST_BIAS * tube_yield * self.patches_per_bead * len(beads))
        homolog, bead = np.divmod(rng.choice(beads, tries), self.design.contigs * self.polymer.beads)
        start = ((bead + rng.random(tries)) * self.polymer.bead_bases).astype(np.int64)
        primed = rng.uniform(0, _MOST_BIAS, tries) < self.bias[start // _BIAS_BASES]
        return start[primed], homolog[primed]

    def _inside_contig(self, start: Ints, length: Ints | int) -> Ints:
        return start - np.maximum(0, start % self.design.length + length - self.design.length)

    def _over_sites(self, place: Ints, homolog: Ints, rng: np.random.Generator) -> Reads:
        genome = self.genome
        first, stop = np.searchsorted(genome.place, place), np.searchsorted(genome.place, place + READ_LENGTH)
        read = np.repeat(np.arange(len(place)), stop - first)
        site = ranges(first, stop - first)
        seen, which = np.unique(site, return_inverse=True)
        misleads = rng.random(len(seen)) < _MISLEADING_SHARE
        shows_alt = (genome.alt_homolog[site] == homolog[read]) ^ misleads[which]
        bases = np.where(shows_alt, genome.alt[site], genome.ref[site])
        return Reads(place, homolog, read, site, *sequenced(bases, rng))
