"""The sequence that reads are drawn from: a user's FASTA, or random bases."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.fasta import Reference
from gam_tools.model.arrays import Bools, Ints
from gam_tools.simulation.design import LONGEST_CONTIG, SHORTEST_CONTIG
from gam_tools.simulation.layout import Layout

LETTERS = np.array([b"A", b"C", b"G", b"T"])
_UNKNOWN = len(LETTERS)
_BASE_OF_LETTER = bytes(b"ACGT".index(letter) if letter in b"ACGT" else _UNKNOWN for letter in range(256))


def other_bases(bases: Ints, rng: np.random.Generator) -> Ints:
    return (bases + rng.integers(1, 4, len(bases), np.uint8)) % 4


@dataclass(frozen=True, eq=False)
class Gaps:
    """Runs of N or of other ambiguous letters, where no variant lies and no read comes from."""

    edges: Ints  # the start and stop of each run, in turn

    def touch(self, start: Ints, length: Ints | int) -> Bools:
        edges_passed = np.searchsorted(self.edges, start, side="right")
        return (edges_passed % 2 == 1) | (np.searchsorted(self.edges, start + length) > edges_passed)


NO_GAPS = Gaps(np.zeros(0, np.int64))


def read_reference(path: Path) -> tuple[Layout, Ints, Gaps]:
    """The contigs that are long enough to simulate, with their bases as indices into LETTERS."""
    fasta = Reference(path)
    layout = Layout({name: length for name, length in fasta.lengths().items() if length >= SHORTEST_CONTIG})
    if not layout.contigs:
        raise DataError(fasta, f"has no contig of {SHORTEST_CONTIG:,} bases or more")
    if max(layout.lengths.values()) > LONGEST_CONTIG:
        raise DataError(fasta, f"has a contig of over {LONGEST_CONTIG:,} bases, which a BAI index cannot hold")
    bases, edges = np.empty(layout.size, np.uint8), []
    for first, letters in zip(layout.first, fasta.sequences(layout.contigs), strict=False):
        contig = np.frombuffer(letters.translate(_BASE_OF_LETTER), np.uint8)
        bases[first : first + len(contig)] = contig
        edges.append(first + np.flatnonzero(np.diff(contig == _UNKNOWN, prepend=False, append=False)))
    return layout, bases, Gaps(np.concatenate(edges))
