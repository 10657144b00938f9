"""Observations as a table: a row per molecule and site."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile, gettempdir

import numpy as np

from gam_tools import limits
from gam_tools.errors import DataError
from gam_tools.formats.columns import joined_rows, tsv_cells
from gam_tools.formats.tables.reader import Layout, Table, has_layout
from gam_tools.formats.tables.rows import MISSING, TableRows
from gam_tools.formats.tsv import tsv_cell
from gam_tools.model.arrays import Ints, Texts, joined_tables, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import natural_order
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import UNSEEN, Sites, is_plain_allele
from gam_tools.storage.spool import Spool, Spooled
from gam_tools.streams.output import open_text_output
from gam_tools.streams.source import Source

_LAYOUT = Layout(
    "a table of observations",
    ("chrom", "pos", "ref", "alt", "molecule", "ref_count", "alt_count"),
    ("assay", "quality", "part", "insert_size"),
    {"chrom": ("chr", "chromosome", "contig"), "pos": ("position",), "molecule": ("nup", "sample")},
    numeric="pos",
)
_ROWS_AT_ONCE = 50_000


def is_observation_table(source: Source) -> bool:
    return has_layout(source, _LAYOUT)


def read_observation_table(source: Source, assay: Assay | None = None) -> Dataset[Observations]:
    """`assay` is for rows that state none; the default is GAM."""
    store = _Store(source)
    for rows in Table(source, _LAYOUT).batches():
        store.add(rows, assay or Assay.GAM)
    return store.dataset()


@dataclass(frozen=True, eq=False)
class _Batch:
    """Rows in the order of their contigs, each column in the narrowest type."""

    molecules: Molecules
    columns: dict[str, Spooled]


class _Store:
    """A whole table, put aside compactly, since the rows of a contig may lie anywhere in it."""

    def __init__(self, source: Source) -> None:
        self.source, self.spool = source, Spool()
        self.contigs: dict[str, int] = {}
        self.alleles: dict[bytes, int] = {}
        self.batches: list[_Batch] = []
        self.runs: list[Ints] = []  # rows of contig, batch, start and stop

    def add(self, rows: TableRows, assay: Assay) -> None:
        names, code = rows.names("chrom")
        numbers = [self.contigs.setdefault(name.decode(), len(self.contigs)) for name in names.tolist()]
        contig = _narrow(np.array(numbers))[code]
        molecules, molecule = _molecules(rows, assay)
        columns = {
            "pos": rows.integers("pos", limits.MAX_POSITION),
            "ref": self._allele_codes(rows, "ref"),
            "alt": self._allele_codes(rows, "alt"),
            "molecule": molecule,
            "ref_count": np.minimum(rows.integers("ref_count"), limits.MAX_COUNT),
            "alt_count": np.minimum(rows.integers("alt_count"), limits.MAX_COUNT),
            "quality": np.minimum(rows.integers("quality", default=0), 255),
            "part": rows.integers("part", 255, default=0),
        }
        rows.refuse(columns["ref"] == columns["alt"], "alt", "is the same as ref")
        order = np.argsort(contig, kind="stable")
        start = np.flatnonzero(starts_of_runs(contig[order]))
        stop = np.append(start[1:], len(rows))
        self.runs.append(np.column_stack([contig[order[start]], np.full(len(start), len(self.batches)), start, stop]))
        try:
            kept = {name: self.spool.put(_narrow(values)[order]) for name, values in columns.items()}
        except OSError as error:
            raise DataError(gettempdir(), f"cannot hold a temporary file ({error.strerror}); set TMPDIR") from error
        self.batches.append(_Batch(molecules, kept))

    def _allele_codes(self, rows: TableRows, column: str) -> Ints:
        texts, code = rows.distinct(column)
        alleles = [UNSEEN if column == "alt" and text in MISSING else text.upper().encode() for text in texts]
        is_bad = [not is_plain_allele(allele) for allele in alleles]
        rows.refuse(np.array(is_bad)[code], column, f"is not 1 to {limits.MAX_ALLELE_BYTES} bases")
        return _narrow(np.array([self.alleles.setdefault(allele, len(self.alleles)) for allele in alleles]))[code]

    def dataset(self) -> Dataset[Observations]:
        runs = np.concatenate([np.zeros((0, 4), np.int64), *self.runs])
        runs = runs[np.argsort(runs[:, 0], kind="stable")]
        first = np.searchsorted(runs[:, 0], np.arange(len(self.contigs) + 1))
        alleles = np.array(list(self.alleles), "S")

        def load(contig: str, _threads: int) -> Observations:
            number = self.contigs[contig]
            found = self._gathered(runs[first[number] : first[number + 1], 1:].tolist(), alleles)
            limits.check_contig(self.source, contig, len(found.sites), len(found.molecules), len(found))
            return found.with_unseen_alts_resolved()

        return Dataset(self.source.name, Provenance(), natural_order(self.contigs), load)

    def _gathered(self, runs: list[list[int]], alleles: Texts) -> Observations:
        def pieces(name: str) -> list[Ints]:
            return [self.spool.get(self.batches[batch].columns[name], start, stop) for batch, start, stop in runs]

        def column(name: str) -> Ints:
            return np.concatenate(pieces(name))

        tables, molecule, count = [], [], 0
        for (batch, _, _), codes in zip(runs, pieces("molecule"), strict=True):
            used, code = np.unique(codes, return_inverse=True)
            tables.append(self.batches[batch].molecules[used])
            molecule.append((code + count).astype(np.int32))
            count += len(used)
        molecules = joined_tables(tables)
        sites, site = Sites.distinct(column("pos"), alleles[column("ref")], alleles[column("alt")])
        values = map(column, ("ref_count", "alt_count", "quality", "part"))
        return Observations.from_rows(sites, molecules, np.concatenate(molecule), site, *values)


def _narrow(values: Ints) -> Ints:
    largest = values.max()
    return values.astype(np.min_scalar_type(largest) if largest < 1 << 32 else np.int64)


def _molecules(rows: TableRows, default: Assay) -> tuple[Molecules, Ints]:
    names, name = rows.names("molecule")
    if "assay" not in rows.columns and "insert_size" not in rows.columns:
        return Molecules.named(names, default), name
    assay, size = rows.assays("assay", default), rows.integers("insert_size", (1 << 31) - 1, default=0)
    key = (name * np.int64(len(Assay)) + assay) << 31 | size  # one name may have another size on another contig
    _, first, molecule = np.unique(key, return_index=True, return_inverse=True)
    return Molecules(names[name[first]], assay[first].astype(np.uint8), size[first].astype(np.int32)), molecule


def write_observation_table(output: Path, dataset: Dataset[Observations], threads: int = 1) -> None:
    """An optional column is written only if some row needs it, so the contigs wait on disk until all are known."""
    needed: set[str] = set()
    with TemporaryFile() as waiting:
        for contig, found in dataset.items(threads):
            stated = (found.molecules.assay, found.quality, found.part, found.molecules.insert_size)
            needed.update(name for name, values in zip(_LAYOUT.optional, stated, strict=True) if values.any())
            pickle.dump((contig, found), waiting, pickle.HIGHEST_PROTOCOL)
        waiting.seek(0)
        names = [*_LAYOUT.required, *(name for name in _LAYOUT.optional if name in needed)]
        with open_text_output(output) as stream:
            stream.write("\t".join(names).encode() + b"\n")
            for _ in dataset.contigs:
                stream.writelines(_text(names, *pickle.load(waiting)))


def _text(names: list[str], contig: str, found: Observations) -> Iterator[bytes]:
    sites, molecules = found.sites, found.molecules
    molecule_names, labels = tsv_cells(molecules.name), np.array([assay.label for assay in Assay], "S")
    for start in range(0, len(found), _ROWS_AT_ONCE):
        own = slice(start, start + _ROWS_AT_ONCE)
        site, molecule = found.site[own], found.molecule[own]
        columns: dict[str, Texts | Ints | bytes] = {
            "chrom": tsv_cell(contig).encode(),
            "pos": sites.pos[site],
            "ref": sites.ref[site],
            "alt": sites.alt[site],
            "molecule": molecule_names[molecule],
            "assay": labels[molecules.assay[molecule]],
            "insert_size": molecules.insert_size[molecule],
        }
        yield joined_rows([columns[name] if name in columns else getattr(found, name)[own] for name in names])
