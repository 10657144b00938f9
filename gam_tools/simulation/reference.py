"""The sequence that reads are drawn from: a user's FASTA, or random bases."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.fasta import Reference
from gam_tools.model.arrays import Bools, Ints
from gam_tools.simulation.design import LONGEST_CONTIG, SHORTEST_CONTIG
from gam_tools.simulation.layout import Layout
from gam_tools.streams.output import open_output

LETTERS = np.array([b"A", b"C", b"G", b"T"])
_UNKNOWN = len(LETTERS)
_BASE_OF_LETTER = bytes(b"ACGT".index(byte) if byte in b"ACGT" else _UNKNOWN for byte in range(256))
_FASTA_WIDTH = 80


def random_bases(shape: int | tuple[int, int], rng: np.random.Generator) -> Ints:
    """Bases are indices into LETTERS."""
    return rng.integers(0, 4, shape, np.uint8)


def other_bases(bases: Ints, rng: np.random.Generator) -> Ints:
    """For each base, one of the other three."""
    return (bases + rng.integers(1, 4, len(bases), np.uint8)) % 4


@dataclass(frozen=True, eq=False)
class Gaps:
    """Runs of N or of other ambiguous letters, where no variant lies and no read comes from."""

    edges: Ints  # the start and the stop of each run, alternating

    def overlap(self, start: Ints, length: Ints | int) -> Bools:
        """Whether each interval overlaps a gap."""
        edges_before_start = np.searchsorted(self.edges, start, side="right")
        edges_before_stop = np.searchsorted(self.edges, start + length)
        starts_in_gap = edges_before_start % 2 == 1
        return starts_in_gap | (edges_before_stop > edges_before_start)


NO_GAPS = Gaps(np.zeros(0, np.int64))


def read_reference(path: Path) -> tuple[Layout, Ints, Gaps]:
    """The contigs that are long enough to simulate, their bases end to end, and their gaps."""
    fasta = Reference(path)
    lengths = {name: size for name, size in fasta.lengths().items() if size >= SHORTEST_CONTIG}
    if not lengths:
        raise DataError(fasta, f"has no contig of {SHORTEST_CONTIG:,} bases or more")
    if max(lengths.values()) > LONGEST_CONTIG:
        cause = f"has a contig of over {LONGEST_CONTIG:,} bases, which a BAI index cannot hold"
        raise DataError(fasta, cause)
    layout = Layout(lengths)
    bases = np.empty(layout.size, np.uint8)
    gap_edges = []
    for start, letters in zip(layout.starts, fasta.sequences(layout.contigs), strict=True):
        contig = np.frombuffer(letters.translate(_BASE_OF_LETTER), np.uint8)
        bases[start : start + len(contig)] = contig
        is_edge = np.diff(contig == _UNKNOWN, prepend=False, append=False)
        gap_edges.append(start + np.flatnonzero(is_edge))
    return layout, bases, Gaps(np.concatenate(gap_edges))


def write_reference(path: Path, layout: Layout, bases: Ints) -> None:
    """Write a FASTA and its index."""
    index_lines = []
    with open_output(path) as fasta:
        for (contig, length), start in zip(layout.lengths.items(), layout.starts, strict=True):
            fasta.write(f">{contig}\n".encode())
            index_fields = (contig, length, fasta.tell(), _FASTA_WIDTH, _FASTA_WIDTH + 1)
            index_lines.append("\t".join(map(str, index_fields)) + "\n")
            text = LETTERS[bases[start : start + length]].tobytes()
            line_starts = range(0, length, _FASTA_WIDTH)
            fasta.writelines(text[at : at + _FASTA_WIDTH] + b"\n" for at in line_starts)
    with open_output(path.with_suffix(".fa.fai")) as index:
        index.write("".join(index_lines).encode())
