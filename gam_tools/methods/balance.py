"""How evenly the molecules show the two homologs. See "The balance of the homologs" in docs/likelihood.md."""

from typing import Any, NamedTuple

import numpy as np

from gam_tools.kernels.segments import best_segments
from gam_tools.methods.traits import IS_MEASURED
from gam_tools.model.arrays import Floats, Ints, best_of_each, starts_of_runs, sums_by
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.stretches import Stretch, covered, stretch_of, true_runs

_PATCH_BASES = 200  # sites this near share their reads, so together they count as one
_STRAY_SHARE = 0.05  # of the molecules in a lost stretch show the other allele, by error or from other cells
_HOMOZYGOUS_SHARE = 0.15  # of the sites of a sound stretch may be false calls
_NOISY_SHARE = 0.05  # of the sites of a lost stretch show both alleles, through mis-mapped reads
_LOST_EDGE = 15  # natural log units: about one edge in a genome's sites
_SHORTEST_LOSS = 500_000  # bases; anything shorter is left to the model of false sites
_LEAST_Z = 5  # standard errors; a genome holds thousands of independent stretches

_BINS = 120  # for a contig; the smallest of `_BIN_SIZES` that needs no more is taken
_BIN_SIZES = (250_000, 500_000, 1_000_000)
_TRISOMY = 1 / 3  # the expected vote when the homologs are 2 to 1
_TRISOMY_SHARES = (0.6, 0.71)  # halfway to 1:1 and to 3:1, with room for chance
_MOST_PER_BIN = 4  # natural log units; NuPs run on into the next bin, so no bin is worth more
_IMBALANCE_EDGE = 8
_SHORTEST_IMBALANCE = 2_000_000


def patch_weight(pos: Ints) -> Floats:
    """The share of its evidence that each site may keep, so that density alone is no evidence."""
    return 1 / (pos.searchsorted(pos + _PATCH_BASES, "right") - pos.searchsorted(pos - _PATCH_BASES))


class AlleleCounts(NamedTuple):
    """Per site, the measured molecules that show each allele."""

    ref: Floats
    alt: Floats

    @classmethod
    def of(cls, observations: Observations) -> "AlleleCounts":
        allele, sites = _measured_alleles(observations), len(observations.sites)
        return cls(*(sums_by(observations.site, allele == one, sites) for one in (1, -1)))

    def one_haplotype(self, stray_share: float = _STRAY_SHARE) -> tuple[Floats, Floats]:
        """The log-likelihood, against coin flips, that the only haplotype carries REF; and that it carries ALT."""
        right, wrong = np.log(2 - 2 * stray_share), np.log(2 * stray_share)
        return right * self.ref + wrong * self.alt, right * self.alt + wrong * self.ref

    def imbalance(self, sites: slice) -> float:
        """From 0 for equal homologs to 1 for one alone: the root of the correlation of two molecules at one site."""
        ref, alt = self.ref[sites], self.alt[sites]
        depth = np.maximum(ref + alt, 1)
        correlation = np.sum(((ref - alt) ** 2 - ref - alt) / depth) / max(np.sum(depth - 1), 1)
        return float(np.sqrt(max(correlation, 0)))


def _measured_alleles(observations: Observations) -> Ints:
    return observations.commoner_allele() * IS_MEASURED[observations.molecules.assay][observations.molecule]


def one_sided_runs(pos: Ints, counts: AlleleCounts) -> list[slice]:
    """Long runs of sites at each of which nearly all molecules show one allele. This needs no phase."""
    one_sided = np.logaddexp(*counts.one_haplotype()) - np.log(2)
    if_lost = np.logaddexp(np.log1p(-_NOISY_SHARE) + one_sided, np.log(_NOISY_SHARE))
    if_sound = np.logaddexp(np.log(_HOMOZYGOUS_SHARE) + one_sided, np.log1p(-_HOMOZYGOUS_SHARE))
    score = (if_lost - if_sound) * patch_weight(pos)
    runs = true_runs(best_segments(score, _LOST_EDGE))
    return [
        run
        for run in runs
        if pos[run.stop - 1] - pos[run.start] >= _SHORTEST_LOSS and score[run].sum() > 2 * _LOST_EDGE
    ]


def lost_heterozygosity(observations: Observations) -> list[Stretch]:
    """The one-sided runs that rest on many molecules. A few NuPs can hold the same homolog by chance."""
    pos, counts = observations.sites.pos, AlleleCounts.of(observations)
    stretches = []
    for run in one_sided_runs(pos, counts):
        site, imbalance = observations.site, counts.imbalance(run)
        is_compared = (site >= run.start) & (site < run.stop) & ((counts.ref + counts.alt)[site] > 1)
        sizes = sums_by(observations.molecule, is_compared * np.abs(_measured_alleles(observations)))
        effective_molecules = sizes.sum() ** 2 / np.sum(sizes**2)
        if imbalance * np.sqrt(effective_molecules) > _LEAST_Z:
            stretches.append(stretch_of("lost_heterozygosity", pos[run], (1 + imbalance) / 2))
    return stretches


class Balance:
    """Each molecule's vote for a haplotype, in bins along a contig. Only a bin's largest block votes."""

    def __init__(self, observations: Observations, phasing: Phasing) -> None:
        self._pos = pos = observations.sites.pos
        span = int(pos[-1] - pos[0])
        self._size = next((size for size in _BIN_SIZES if span <= _BINS * size), _BIN_SIZES[-1])
        self._first_bin = int(pos[0]) // self._size
        self._site_bin = pos // self._size - self._first_bin
        bins = int(self._site_bin[-1]) + 1
        self._block = _largest_blocks(self._site_bin, phasing, bins)

        voting_sign = phasing.haplotype * (phasing.block == self._block[self._site_bin])
        haplotype = _measured_alleles(observations) * voting_sign[observations.site]
        rows = np.flatnonzero(haplotype)
        molecule, row_bin = observations.molecule[rows], self._site_bin[observations.site[rows]]
        first = np.flatnonzero(starts_of_runs(molecule, row_bin))
        self._molecule, self._bin = molecule[first], row_bin[first]
        self._vote = np.add.reduceat(haplotype[rows], first, dtype=float) / np.diff(first, append=len(rows))
        self._voters = np.bincount(self._bin, minlength=bins)
        self._sum = sums_by(self._bin, self._vote, bins)

    def as_json(self) -> dict[str, Any]:
        used = np.flatnonzero(self._voters)
        return {
            "bin_size": self._size,
            "start": ((used + self._first_bin) * self._size).tolist(),
            "share": ((1 + self._sum[used] / self._voters[used]) / 2).round(3).tolist(),
            "molecules": self._voters[used].tolist(),
        }

    def uneven_stretches(self, lost: list[Stretch]) -> list[Stretch]:
        """Where one homolog is clearly commoner, as in a trisomy; outside the stretches that have only one."""
        variance = sums_by(self._bin, self._vote**2, len(self._sum))
        either_way = np.logaddexp(_TRISOMY * self._sum, -_TRISOMY * self._sum) - np.log(2)
        score = np.clip(either_way - _TRISOMY**2 * variance / 2, -_MOST_PER_BIN, _MOST_PER_BIN)
        score[self._site_bin[covered(lost, self._pos)]] = -np.inf
        stretches = []
        for run in true_runs(best_segments(score, _IMBALANCE_EDGE)):
            pos = self._pos[slice(*self._site_bin.searchsorted([run.start, run.stop]))]
            if len(pos) and pos[-1] - pos[0] >= _SHORTEST_IMBALANCE and (share := self._uneven_share(run)):
                stretches.append(stretch_of("trisomy" if share < _TRISOMY_SHARES[1] else "imbalance", pos, share))
        return stretches

    def _uneven_share(self, bins: slice) -> float | None:
        """The commoner homolog's share, if it is beyond chance when each molecule counts once in each block."""
        inside = np.flatnonzero((self._bin >= bins.start) & (self._bin < bins.stop))
        block, vote = np.unique(self._block[self._bin[inside]], return_inverse=True)[1], self._vote[inside]
        molecule = np.cumsum(starts_of_runs(self._molecule[inside], block)) - 1
        total, voters = sums_by(block, vote), np.bincount(block)
        variance = sums_by(block, vote * sums_by(molecule, vote)[molecule]) + 1
        # Blocks have no common orientation, so their squares are added, less what chance gives.
        chi_square = np.sum(total**2 / variance) - len(total) + 1
        squared = np.sum((total**2 - variance) / voters) / max(voters.sum(), 1)
        share = (1 + np.sqrt(max(squared, 0))) / 2
        is_clear = chi_square > _LEAST_Z**2 + _LEAST_Z * np.sqrt(2 * max(len(total) - 1, 0))
        return float(share) if is_clear and share > _TRISOMY_SHARES[0] else None


def _largest_blocks(site_bin: Ints, phasing: Phasing, bins: int) -> Ints:
    """The block with most sites in each bin, or -1."""
    key = site_bin[phasing.phased].astype(np.int64) * len(phasing) + phasing.block[phasing.phased]
    keys, sites = np.unique(key, return_counts=True)
    key_bin, block = np.divmod(keys, len(phasing))
    largest, best = np.full(bins, -1), best_of_each(key_bin, sites)
    largest[key_bin[best]] = block[best]
    return largest
