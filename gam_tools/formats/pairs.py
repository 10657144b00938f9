"""The pairs format of the 4D Nucleome project, with the haplotype and phase set of each end."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from gam_tools import __version__
from gam_tools.formats.columns import joined_rows
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.streams.output import open_text_output

COLUMNS = (
    "readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type "
    "haplotype1 haplotype2 phase_set1 phase_set2"
)
_STRANDS, _HAPLOTYPES = np.array([b"+", b"-"]), np.array([b".", b"A", b"B"])


class Ends(NamedTuple):
    """One end of each pair."""

    contig: Ints  # the place in the header
    pos: Ints  # 1-based, of the read's 5' end
    is_reverse: Bools
    haplotype: Ints  # 1, 2, or 0 if unknown
    phase_set: Ints

    def select(self, chosen: Ints | Bools | slice) -> "Ends":
        return Ends._make(column[chosen] for column in self)


class PairsWriter:
    def __init__(self, stream: BinaryIO, lengths: Mapping[str, int]) -> None:
        self._stream, self._contigs = stream, np.array([name.encode() for name in lengths], "S")

    def write(self, names: Texts, first: Ends, second: Ends) -> None:
        ends = (first, second)
        columns: list[Texts | Ints | bytes] = [
            names,
            *(column for end in ends for column in (self._contigs[end.contig], end.pos)),
            *(_STRANDS[end.is_reverse.view(np.uint8)] for end in ends),
            b"UU",  # pairtools' mark for two uniquely mapped ends
            *(_HAPLOTYPES[end.haplotype] for end in ends),
            *(_phase_sets(end) for end in ends),
        ]
        self._stream.write(joined_rows(columns))


def _phase_sets(ends: Ends) -> Texts:
    numbers, which = np.unique(ends.phase_set, return_inverse=True)
    return np.where(ends.haplotype > 0, numbers.astype("S10")[which], b".")


@contextmanager
def open_pairs(
    output: Path, lengths: Mapping[str, int], command: str | None
) -> Iterator[PairsWriter]:
    """Pairs must have the earlier end first, and be sorted by contig names and then positions."""
    command = command or "gam-contacts"
    printable = "".join(letter if letter.isprintable() else " " for letter in command)
    header = [
        "## pairs format v1.0",
        "#sorted: chr1-chr2-pos1-pos2",
        "#shape: upper triangle",
        *(f"#chromsize: {name} {length}" for name, length in lengths.items()),
        *(f"#samheader: @SQ\tSN:{name}\tLN:{length}" for name, length in lengths.items()),
        f"#samheader: @PG\tID:gam-contacts\tPN:gam-contacts\tVN:{__version__}\tCL:{printable}",
        f"#columns: {COLUMNS}",
    ]
    with open_text_output(output) as stream:
        stream.write("".join(line + "\n" for line in header).encode())
        yield PairsWriter(stream, lengths)
