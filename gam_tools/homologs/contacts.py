"""Hi-C or Pore-C pairs with the homolog of each end, written in sorted order."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.pairs import open_pairs
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.contact_counts import ContactCounts
from gam_tools.homologs.pairing import Pairing, Pairs
from gam_tools.homologs.phase_sets import PARENTAL
from gam_tools.homologs.reading import PhasedScanner
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Ints, offsets
from gam_tools.storage.spill import Spill

log = logging.getLogger(__name__)

_BUCKET_BASES = 10_000_000  # about 1/300 of a mammal's pairs are then sorted in memory at once
_PAIRS_PER_WRITE = 100_000  # bounds the text that is held at once
_MOST_UNPAIRED = 0.9  # of the reads; in a usual library, a fifth or so lose a mate to --min-mapq
_UNPAIRED_ADVICE = (
    "align the mates together, or let them share a name, and give their files one name in a sheet"
)


def write_contacts(
    scanner: PhasedScanner,
    output: Path,
    resolution: int,
    min_probability: float,
    threads: int,
    command: str | None = None,
) -> ContactCounts:
    """Pairs wait on disk to be sorted, so the input may be of any size."""
    lengths = scanner.genome.lengths
    counts = ContactCounts(Bins(lengths, resolution))
    pairing = Pairing(scanner, min_probability)
    sorter = _PairSorter(lengths)
    for pairs in pairing.pairs(threads):
        sorter.add(pairs)
    _check_pairing(scanner, pairing)
    with open_pairs(output, lengths, command) as writer:
        for names, first, second in sorter.in_order():
            writer.write(names, first, second)
            counts.add(first, second)
    return counts


def _check_pairing(scanner: PhasedScanner, pairing: Pairing) -> None:
    if pairing.unpaired_ends == pairing.ends:
        raise DataError(scanner.name, f"has no pair with both mates usable; {_UNPAIRED_ADVICE}")
    if not scanner.counts(scanner.libraries)["calls"]:
        raise scanner.no_allele_error()
    if pairing.unpaired_ends > _MOST_UNPAIRED * pairing.ends:
        percent = 100 * pairing.unpaired_ends / pairing.ends
        message = "%s: %.1f%% of the reads have no usable mate; %s"
        log.warning(message, scanner.name, percent, _UNPAIRED_ADVICE)
    elif pairing.unpaired_ends:
        log.info("left out %s reads without a usable mate", f"{pairing.unpaired_ends:,}")


def write_map(output: Path, scanner: PhasedScanner, counts: ContactCounts) -> None:
    """Draw each contig's largest phase set; the homologs of the others are unrelated to it."""
    from gam_tools.homologs.plots import plot_contacts

    phase, block = scanner.phase, scanner.largest_blocks()
    phase_set = np.where(block >= 0, phase.phase_set(block).astype(np.int64), -1)
    title = f"{phase.variants.sample}: the largest phase set of each contig"
    is_parental = np.isin(block, phase.parental_blocks)
    names = [PARENTAL if parental else ("A", "B") for parental in is_parental]
    plot_contacts(output, *counts.homolog_map(phase_set, names), title)


class _PairSorter:
    """Puts pairs in the order of `pairtools sort`, through buckets on disk that fit in memory.

    The buckets of a contig hold the pairs whose first end lies on it: one for second ends on
    contigs of earlier names, several for those on the contig itself, and one for the rest.
    """

    def __init__(self, lengths: dict[str, int]) -> None:
        by_name = np.argsort(np.array([name.encode() for name in lengths], "S"))
        self._rank = np.argsort(by_name)
        sorted_lengths = np.array(list(lengths.values()), np.int64)[by_name]
        cis_buckets = sorted_lengths // _BUCKET_BASES + 1
        self._first_bucket = offsets(1 + cis_buckets + 1)
        self._spill = Spill(int(self._first_bucket[-1]))

    def add(self, pairs: Pairs) -> None:
        self._spill.add(pairs.as_rows() | {"contig": self._bucket(pairs)})

    def in_order(self) -> Iterator[Pairs]:
        for bucket in self._spill.finish():
            names, first, second = Pairs.from_rows(self._spill.rows(bucket))
            positions = first.pos.astype(np.int64) << 32 | second.pos
            order = np.lexsort((hashes(names), positions, self._rank[second.contig]))
            for start in range(0, len(order), _PAIRS_PER_WRITE):
                chunk = order[start : start + _PAIRS_PER_WRITE]
                yield Pairs(names[chunk], first.select(chunk), second.select(chunk))

    def _bucket(self, pairs: Pairs) -> Ints:
        rank, mate_rank = self._rank[pairs.first.contig], self._rank[pairs.second.contig]
        earlier, later = self._first_bucket[rank], self._first_bucket[rank + 1] - 1
        cis = earlier + 1 + pairs.first.pos // _BUCKET_BASES
        return np.select([mate_rank < rank, mate_rank > rank], [earlier, later], cis)
