"""Observations as a table: a row per molecule and site."""

import pickle
import threading
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import numpy as np

from gam_tools import limits
from gam_tools.formats.columns import joined_rows, tsv_cells
from gam_tools.formats.spans import distinct_rows
from gam_tools.formats.tables.header import Layout, has_layout
from gam_tools.formats.tables.reader import Table
from gam_tools.formats.tables.rows import MISSING, TableRows
from gam_tools.formats.tsv import tsv_cell
from gam_tools.model.arrays import Ints, Texts, joined_tables, offsets
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import natural_order
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import UNSEEN, Sites, is_plain_allele
from gam_tools.parallel import ordered_map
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
_VALUES = ("ref_count", "alt_count", "quality", "part")
_ROWS_AT_ONCE = 50_000  # a few megabytes of text
_MAX_BYTE, _MAX_INSERT_SIZE = 255, (1 << 31) - 1  # of their types in Observations and Molecules


def is_observation_table(source: Source) -> bool:
    return has_layout(source, _LAYOUT)


def read_observation_table(
    source: Source, assay: Assay | None = None, threads: int = 1
) -> Dataset[Observations]:
    """`assay` is for rows that state none; the default is GAM."""
    store = _Store(source, assay or Assay.GAM)
    for runs in ordered_map(store.put_aside, Table(source, _LAYOUT).batches(), threads):
        for contig, run in runs:
            store.runs.setdefault(contig, []).append(run)
    return Dataset(source.name, Provenance(), natural_order(store.runs), store.load)


class _Run(NamedTuple):
    """One contig's rows in a batch, whose columns are sorted by contig."""

    molecules: Molecules  # of the whole batch
    columns: dict[str, Spooled]
    start: int
    stop: int


class _Store:
    """A whole table, put aside compactly, since the rows of a contig may lie anywhere in it."""

    def __init__(self, source: Source, assay: Assay) -> None:
        self.runs: dict[str, list[_Run]] = {}
        self._source, self._assay, self._spool = source, assay, Spool()
        self._alleles: dict[bytes, int] = {}
        self._lock = threading.Lock()

    def put_aside(self, rows: TableRows) -> list[tuple[str, _Run]]:
        names, contig = rows.names("chrom")
        molecules, molecule = _molecules(rows, self._assay)
        columns = {
            "pos": _narrowed(rows.integers("pos", limits.MAX_POSITION)),
            "ref": self._allele_codes(rows, "ref"),
            "alt": self._allele_codes(rows, "alt"),
            "molecule": _narrowed(molecule),
            "ref_count": _narrowed(rows.integers("ref_count"), limits.MAX_COUNT),
            "alt_count": _narrowed(rows.integers("alt_count"), limits.MAX_COUNT),
        }
        if "quality" in rows.columns:
            columns["quality"] = _narrowed(rows.integers("quality", default=0), _MAX_BYTE)
        if "part" in rows.columns:
            columns["part"] = _narrowed(rows.integers("part", _MAX_BYTE, default=0))
        rows.refuse(columns["ref"] == columns["alt"], "alt", "is the same as ref")
        order: Ints | slice = slice(None)
        bounds = [0, len(rows)]
        if len(names) > 1:
            order = np.argsort(_narrowed(contig), kind="stable")
            bounds = offsets(np.bincount(contig)).tolist()
        spooled = {name: self._spool.put(values[order]) for name, values in columns.items()}
        return [
            (name.decode(), _Run(molecules, spooled, *bounds[at : at + 2]))
            for at, name in enumerate(names.tolist())
        ]

    def _allele_codes(self, rows: TableRows, column: str) -> Ints:
        texts, code = rows.distinct(column)
        unseen = MISSING if column == "alt" else ()
        alleles = [UNSEEN if text in unseen else text.upper().encode() for text in texts]
        is_bad = np.array([not is_plain_allele(allele) for allele in alleles])
        rows.refuse_values(is_bad, code, column, f"is not 1 to {limits.MAX_ALLELE_BYTES} bases")
        with self._lock:
            numbers = [self._alleles.setdefault(allele, len(self._alleles)) for allele in alleles]
        return _narrowed(np.array(numbers)).take(code)

    def load(self, contig: str, _threads: int) -> Observations:
        runs = self.runs[contig]
        sites, site = self._sites(runs)
        molecules, molecule = self._molecules(runs)
        values = [self._column(runs, name) for name in _VALUES]
        observations = Observations.from_rows(sites, molecules, molecule, site, *values)
        sizes = len(observations.sites), len(observations.molecules), len(observations)
        limits.check_contig(self._source, contig, *sizes)
        return observations.with_unseen_alts_resolved()

    @cached_property
    def _allele_texts(self) -> Texts:
        return np.array(list(self._alleles), "S")

    def _sites(self, runs: list[_Run]) -> tuple[Sites, Ints]:
        ref, alt = (self._allele_texts.take(self._column(runs, name)) for name in ("ref", "alt"))
        return Sites.distinct(self._column(runs, "pos"), ref, alt)

    def _molecules(self, runs: list[_Run]) -> tuple[Molecules, Ints]:
        """Those that each run uses, end to end, and which of them each row has."""
        tables, molecule, count = [], [], 0
        for run in runs:
            code = self._piece(run, "molecule").astype(np.int64)
            is_used = np.zeros(len(run.molecules), bool)
            is_used[code] = True
            used = np.flatnonzero(is_used)
            new_code = np.empty(len(run.molecules), np.int32)
            new_code[used] = count + np.arange(len(used))
            tables.append(run.molecules[used])
            molecule.append(new_code.take(code))
            count += len(used)
        return joined_tables(tables), np.concatenate(molecule)

    def _column(self, runs: list[_Run], name: str) -> Ints:
        return np.concatenate([self._piece(run, name) for run in runs])

    def _piece(self, run: _Run, name: str) -> Ints:
        if name not in run.columns:
            return np.zeros(run.stop - run.start, np.uint8)
        return self._spool.get(run.columns[name], run.start, run.stop)


def _narrowed(values: Ints, most: int = limits.MAX_POSITION) -> Ints:
    """Capped, and in the smallest type. uint64 is avoided, as it would not join with int64."""
    largest = int(values.max())
    if largest > most:
        values, largest = np.minimum(values, most), most
    return values.astype(np.min_scalar_type(largest) if largest < 1 << 32 else np.int64)


def _molecules(rows: TableRows, default: Assay) -> tuple[Molecules, Ints]:
    """One name may have two assays, or another insert size on another contig."""
    names, name = rows.names("molecule")
    if "assay" not in rows.columns and "insert_size" not in rows.columns:
        return Molecules.named(names, default), name
    assay = rows.assays("assay", default).astype(np.uint8)
    size = rows.integers("insert_size", _MAX_INSERT_SIZE, default=0)
    first, molecule = distinct_rows([rows.columns["molecule"]], size * len(Assay) + assay)
    return Molecules(names[name[first]], assay[first], size[first].astype(np.int32)), molecule


def write_observation_table(output: Path, dataset: Dataset[Observations], threads: int = 1) -> None:
    """An optional column is written only if a row needs it, so the contigs first wait on disk."""
    needed: set[str] = set()
    with TemporaryFile() as waiting:
        for contig, observations in dataset.items(threads):
            optional = {
                "assay": observations.molecules.assay,
                "quality": observations.quality,
                "part": observations.part,
                "insert_size": observations.molecules.insert_size,
            }
            needed.update(name for name, values in optional.items() if values.any())
            pickle.dump((contig, observations), waiting, pickle.HIGHEST_PROTOCOL)
        waiting.seek(0)
        names = [*_LAYOUT.required, *(name for name in _LAYOUT.optional if name in needed)]
        with open_text_output(output) as stream:
            stream.write("\t".join(names).encode() + b"\n")
            for _ in dataset.contigs:
                stream.writelines(_text(names, *pickle.load(waiting)))


def _text(names: list[str], contig: str, observations: Observations) -> Iterator[bytes]:
    sites, molecules = observations.sites, observations.molecules
    molecule_names = tsv_cells(molecules.name)
    assay_labels = np.array([assay.label for assay in Assay], "S")
    for start in range(0, len(observations), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        site, molecule = observations.site[rows], observations.molecule[rows]
        columns: dict[str, Texts | Ints | bytes] = {
            "chrom": tsv_cell(contig).encode(),
            "pos": sites.pos[site],
            "ref": sites.ref[site],
            "alt": sites.alt[site],
            "molecule": molecule_names[molecule],
            "ref_count": observations.ref_count[rows],
            "alt_count": observations.alt_count[rows],
            "assay": assay_labels[molecules.assay[molecule]],
            "quality": observations.quality[rows],
            "part": observations.part[rows],
            "insert_size": molecules.insert_size[molecule],
        }
        yield joined_rows([columns[name] for name in names])
