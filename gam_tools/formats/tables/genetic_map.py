"""Genetic maps in the layouts of SHAPEIT, IMPUTE, Eagle, HapMap and PLINK."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.tables.header import Layout, has_layout
from gam_tools.formats.tables.reader import Table
from gam_tools.formats.vcf.file import is_variant_file
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.contigs import plain_name
from gam_tools.streams.folder import FileKind, sources_at
from gam_tools.streams.source import Source

DEFAULT_RATE = 1e-6  # cM per base: the 1 cM per Mb that is usual for mammals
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
_SUFFIX = re.compile(r"(?i)\.g?map(\.gz)?$")
_MOST_OVERLAP = 0.1  # of the shorter of two pieces; neighbours may share a margin


@dataclass(frozen=True, eq=False)
class ContigMap:
    """Points in order. Between them the rate is even, and outside them it is the default."""

    pos: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    centimorgans: Floats = field(default_factory=lambda: np.zeros(1))

    def at(self, pos: Ints) -> Floats:
        inside = np.clip(pos, self.pos[0], self.pos[-1])
        return np.interp(inside, self.pos, self.centimorgans) + DEFAULT_RATE * (pos - inside)


def _is_map(source: Source) -> bool:
    """Without a header much else would pass, as would a VCF's description of a cM position."""
    return not is_variant_file(source) and has_layout(source, replace(_LAYOUT, headerless=()))


def read_genetic_maps(path: Path) -> dict[str, ContigMap]:
    """From a file or a folder. A contig may come in pieces, such as X's pseudoautosomal ones."""
    sources = sources_at(path, FileKind("genetic map", _SUFFIX, _is_map))
    pieces: dict[str, list[tuple[Source, ContigMap]]] = {}
    for source in sources:
        for name, piece in read_genetic_map(source).items():
            if name == ANY_CONTIG and len(sources) > 1:
                cause = "names no contig, as each of several maps must; add a chr column"
                raise DataError(source, cause)
            pieces.setdefault(name, []).append((source, piece))
    return {name: _joined(name, pieces[name]) for name in pieces}


def _joined(contig: str, pieces: list[tuple[Source, ContigMap]]) -> ContigMap:
    (last, whole), *rest = sorted(pieces, key=lambda piece: int(piece[1].pos[0]))
    for source, piece in rest:
        overlap, shorter = whole.pos[-1] - piece.pos[0], min(np.ptp(whole.pos), np.ptp(piece.pos))
        if overlap > _MOST_OVERLAP * shorter:
            raise DataError(source, f"overlaps {last} on {contig}; keep one of them in the folder")
        pos = piece.pos[piece.pos >= whole.pos[-1]]
        centimorgans = piece.at(pos) - piece.at(pos[:1]) + whole.at(pos[:1])
        whole = ContigMap(np.append(whole.pos, pos), np.append(whole.centimorgans, centimorgans))
        last = source
    return whole


def read_genetic_map(source: Source) -> dict[str, ContigMap]:
    """By plain contig name. Rows may come in any order."""
    parts: dict[str, list[tuple[Ints, Floats, Ints]]] = {}
    for rows in Table(source, _LAYOUT).batches():
        pos, centimorgans = rows.integers("pos"), rows.floats("cM")
        names, which = rows.distinct("chrom")
        for number, name in enumerate(names):
            is_named = which == number
            part = pos[is_named], centimorgans[is_named], rows.lines[is_named]
            parts.setdefault(plain_name(name), []).append(part)
    maps = {}
    for name in parts:
        contig_map = _contig_map(source, *map(np.concatenate, zip(*parts[name], strict=True)))
        if np.ptp(contig_map.centimorgans):  # PLINK writes 0 for unknown
            maps[name] = contig_map
    if not maps:
        raise DataError(source, "is not a genetic map: no two of its positions differ in cM")
    return maps


def _contig_map(source: Source, pos: Ints, centimorgans: Floats, lines: Ints) -> ContigMap:
    order = np.lexsort((centimorgans, pos))
    for row in order[1:][np.diff(centimorgans[order]) < 0][:1]:
        cause = f"cM falls to {centimorgans[row]:g} at position {pos[row]}"
        raise DataError(source, f"{cause}; it must rise along each contig", int(lines[row]))
    return ContigMap(pos[order], centimorgans[order])


def map_of(contig: str, maps: dict[str, ContigMap]) -> ContigMap | None:
    """PLINK and Eagle number the human X chromosome 23."""
    name = plain_name(contig)
    return maps.get(name) or maps.get("23" if name == "X" else name) or maps.get(ANY_CONTIG)
