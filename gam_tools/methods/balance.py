"""How evenly the molecules show the two homologs.

See "The balance of the homologs" in docs/likelihood.md.
"""

from typing import Any

import numpy as np

from gam_tools.kernels.segments import best_segments
from gam_tools.methods.heterozygosity import Alleles
from gam_tools.model.arrays import Ints, best_of_each, starts_of_runs, sums_by
from gam_tools.model.phasing import Phasing
from gam_tools.model.stretches import Stretch, StretchKind, covered, stretch_of, true_runs

_BINS = 120  # for a contig; the smallest of `_BIN_SIZES` that needs no more is taken
_BIN_SIZES = (250_000, 500_000, 1_000_000)
_TRISOMY = 1 / 3  # the expected vote when the homologs are 2 to 1
_TRISOMY_SHARES = (0.6, 0.71)  # halfway to 1:1 and to 3:1, with room for chance
_MOST_PER_BIN = 4  # natural log units; NuPs run on into the next bin, so no bin is worth more
_IMBALANCE_EDGE = 8  # so that it takes several bins to start a stretch
_LEAST_Z = 5  # standard errors; a genome holds hundreds of independent stretches
_SHORTEST_IMBALANCE = 2_000_000  # bases; a few NuPs can tip a shorter stretch


class Balance:
    """Each molecule's vote for a haplotype, in bins. Only a bin's largest block is voted on."""

    def __init__(self, alleles: Alleles, phasing: Phasing) -> None:
        self._pos = pos = alleles.pos
        span = int(pos[-1] - pos[0])
        self._size = next((size for size in _BIN_SIZES if span <= _BINS * size), _BIN_SIZES[-1])
        self._first_bin = int(pos[0]) // self._size
        self._site_bin = (pos // self._size - self._first_bin).astype(np.int32)
        bins = int(self._site_bin[-1]) + 1
        self._block = _largest_blocks(self._site_bin, phasing, bins)

        voting_sign = phasing.haplotype * (phasing.block == self._block.take(self._site_bin))
        haplotype = alleles.allele * voting_sign.take(alleles.site)
        row_bin = self._site_bin.take(alleles.site)
        first = np.flatnonzero(starts_of_runs(alleles.molecule, row_bin))
        total = np.add.reduceat(haplotype, first, dtype=np.int32)
        count = np.add.reduceat(np.abs(haplotype), first, dtype=np.int32)
        has_vote = count > 0
        self._molecule, self._bin = alleles.molecule[first[has_vote]], row_bin[first[has_vote]]
        self._vote = total[has_vote] / count[has_vote]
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
        """Where one homolog is clearly commoner, as in a trisomy, outside the lost stretches."""
        variance = sums_by(self._bin, self._vote**2, len(self._sum))
        either_way = np.logaddexp(_TRISOMY * self._sum, -_TRISOMY * self._sum) - np.log(2)
        score = np.clip(either_way - _TRISOMY**2 * variance / 2, -_MOST_PER_BIN, _MOST_PER_BIN)
        score[self._site_bin[covered(lost, self._pos)]] = -np.inf
        stretches = []
        for run in true_runs(best_segments(score, _IMBALANCE_EDGE)):
            pos = self._pos[slice(*self._site_bin.searchsorted([run.start, run.stop]))]
            is_long = len(pos) and pos[-1] - pos[0] >= _SHORTEST_IMBALANCE
            if is_long and (share := self._uneven_share(run)):
                kind: StretchKind = "trisomy" if share < _TRISOMY_SHARES[1] else "imbalance"
                stretches.append(stretch_of(kind, pos, share))
        return stretches

    def _uneven_share(self, bins: slice) -> float | None:
        """The commoner homolog's share, if beyond chance when a molecule counts once per block."""
        inside = np.flatnonzero((self._bin >= bins.start) & (self._bin < bins.stop))
        _, block = np.unique(self._block[self._bin[inside]], return_inverse=True)
        vote = self._vote[inside]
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
    key = (site_bin.astype(np.int64) * len(phasing) + phasing.block)[phasing.phased]
    keys, sites = np.unique(key, return_counts=True)
    key_bin, block = np.divmod(keys, len(phasing))
    largest, best = np.full(bins, -1), best_of_each(key_bin, sites)
    largest[key_bin[best]] = block[best]
    return largest
