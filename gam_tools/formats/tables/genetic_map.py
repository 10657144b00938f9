"""Genetic maps in the layouts of SHAPEIT, IMPUTE, Eagle, HapMap and PLINK."""

from dataclasses import dataclass, field

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.source import Source
from gam_tools.formats.tables.reader import Layout, Table
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.contigs import plain_name

DEFAULT_RATE = 1e-6  # cM per base
ANY_CONTIG = ""  # the key of a map that has no contig column
_LAYOUT = Layout(
    "a genetic map",
    required=("pos", "cM"),
    optional=("chrom",),
    aliases={
        "pos": ("position", "position(bp)", "pposition", "bp"),
        "cM": ("Map(cM)", "Genetic_Map(cM)", "gposition", "position(cM)", "centimorgans"),
        "chrom": ("chr", "chromosome"),
    },
    numeric="pos",
    headerless=("chrom", "id", "cM", "pos"),
)


@dataclass(frozen=True, eq=False)
class ContigMap:
    """Points in order. Between them the rate is even, and outside them it is the default."""

    pos: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    centimorgans: Floats = field(default_factory=lambda: np.zeros(1))

    def at(self, pos: Ints) -> Floats:
        inside = np.clip(pos, self.pos[0], self.pos[-1])
        return np.interp(inside, self.pos, self.centimorgans) + DEFAULT_RATE * (pos - inside)


def read_genetic_map(source: Source) -> dict[str, ContigMap]:
    """By plain contig name. Rows may come in any order."""
    parts: dict[str, list[tuple[Ints, Floats, Ints]]] = {}
    for rows in Table(source, _LAYOUT).batches():
        pos, centimorgans = rows.integers("pos"), rows.floats("cM")
        names, which = rows.distinct("chrom")
        for number, name in enumerate(names):
            own = which == number
            parts.setdefault(plain_name(name), []).append((pos[own], centimorgans[own], rows.lines[own]))
    maps = {name: _contig_map(source, *map(np.concatenate, zip(*own, strict=True))) for name, own in parts.items()}
    if not any(np.ptp(own.centimorgans) for own in maps.values()):
        raise DataError(source, "is not a genetic map: no two of its positions differ in cM")
    return {name: own for name, own in maps.items() if np.ptp(own.centimorgans)}  # PLINK writes 0 for unknown


def _contig_map(source: Source, pos: Ints, centimorgans: Floats, lines: Ints) -> ContigMap:
    order = np.lexsort((centimorgans, pos))
    for row in order[1:][np.diff(centimorgans[order]) < 0][:1]:
        cause = f"cM falls to {centimorgans[row]:g} at position {pos[row]}; it must rise along each contig"
        raise DataError(source, cause, int(lines[row]))
    return ContigMap(pos[order], centimorgans[order])


def map_of(contig: str, maps: dict[str, ContigMap]) -> ContigMap | None:
    """PLINK and Eagle number the human X chromosome 23."""
    name = plain_name(contig)
    return maps.get(name) or maps.get("23" if name == "X" else name) or maps.get(ANY_CONTIG)
