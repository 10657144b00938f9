"""Tables in the layouts that GAMtools reads."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from gam_tools.formats.tsv import tsv_cell
from gam_tools.model.arrays import Floats, Ints
from gam_tools.streams.output import open_text_output

Window = tuple[str, int, int]


def write_window_table(
    output: Path, windows: Iterable[Window], nups: Sequence[str], columns: Sequence[tuple[Ints, Ints]]
) -> None:
    """A row per window and a column per NuP. A column is given as the rows that are not 0, and their values."""
    row, value = (np.concatenate(part) for part in zip(*columns, strict=True))
    column = np.repeat(np.arange(len(columns), dtype=np.int32), [len(rows) for rows, _ in columns])
    order = np.argsort(row, kind="stable")
    sizes = iter(np.bincount(row).tolist())
    with open_text_output(output) as stream:
        stream.write(("\t".join(map(_column_name, ["chrom", "start", "stop", *nups])) + "\n").encode(errors="replace"))
        at = 0
        for contig, start, stop in windows:
            own = order[at : at + next(sizes, 0)]
            cells = ["0"] * len(nups)
            for nup, number in zip(column[own].tolist(), value[own].tolist(), strict=True):
                cells[nup] = str(number)
            stream.write((f"{tsv_cell(contig)}\t{start}\t{stop}\t" + "\t".join(cells) + "\n").encode())
            at += len(own)


def _column_name(name: str) -> str:
    """GAMtools splits a line at any space that is not in quotes."""
    cell = tsv_cell(name)
    return f'"{cell}"' if " " in cell and cell == name else cell


def write_matrix(output: Path, windows: Iterable[Window], matrix: Floats) -> None:
    """A square matrix whose rows and columns are named contig:start-stop."""
    names = [tsv_cell(f"{contig}:{start}-{stop}") for contig, start, stop in windows]
    layout = "\t%.4f" * len(names)
    with open_text_output(output) as stream:
        stream.write(("\t".join(["", *names]) + "\n").encode())
        for name, row in zip(names, matrix, strict=True):
            stream.write((name + (layout % tuple(row.tolist())).replace("nan", "NA") + "\n").encode())
