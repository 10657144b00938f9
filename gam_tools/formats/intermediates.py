"""The arrays of each kind of NPZ. A reader checks that every index is in range."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from gam_tools import limits
from gam_tools.formats.archive import Archive, Arrays, write_archive
from gam_tools.model.assay import Assay
from gam_tools.model.dataset import Dataset
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.model.solution import NupCounts, Solution
from gam_tools.model.windows import PhasedWindows
from gam_tools.streams.source import Source

Content = TypeVar("Content")
Columns = dict[str, type[np.generic]]

_MOST_WEIGHT = 1e30  # of an edge, so that sums of them cannot overflow

# Each table is stored as TABLE_COLUMN. These names and types are the file format.
_TABLES: dict[str, Columns] = {
    "site": {"pos": np.int64, "ref": np.bytes_, "alt": np.bytes_},
    "molecule": {"name": np.bytes_, "assay": np.uint8, "insert_size": np.int32},
    "observation": {
        "site": np.int32,
        "ref_count": np.uint16,
        "alt_count": np.uint16,
        "quality": np.uint8,
        "part": np.uint8,
    },
    "edge": {"left": np.int32, "right": np.int32, "weight": np.float64},
    "phase": {"haplotype": np.int8, "block": np.int32, "quality": np.float32},
    "nup": {
        "name": np.bytes_,
        "reads": np.int64,
        "sites": np.int64,
        "both": np.int64,
        "compared": np.int64,
        "discordant": np.int64,
        "weight": np.float64,
    },
}


def _stored(table: str, content: object) -> dict[str, np.ndarray]:
    return {
        f"{table}_{name}": np.asarray(getattr(content, name), kind)
        for name, kind in _TABLES[table].items()
    }


class _Contig:
    """The arrays of one contig in an archive."""

    def __init__(self, archive: Archive, index: int) -> None:
        self.archive, self.prefix, self.name = archive, f"{index}/", archive.contigs[index]

    def require(self, condition: object, problem: str) -> None:
        self.archive.require(condition, f"on {self.name}, {problem}")

    def column(self, key: str, kind: type[np.generic], length: int | None = None) -> np.ndarray:
        values = self.archive.array(self.prefix + key, kind)
        self.require(length in (None, len(values)), f"{key} has the wrong length")
        return values

    def table(self, table: str, length: int | None = None) -> dict[str, Any]:
        columns = {}
        for name, kind in _TABLES[table].items():
            columns[name] = self.column(f"{table}_{name}", kind, length)
            length = len(columns[name])
        return columns


def _within(values: np.ndarray, low: float, high: float) -> bool:
    return not len(values) or bool(low <= values.min() and values.max() <= high)


def _read_sites(contig: _Contig) -> Sites:
    sites = Sites(**contig.table("site"))
    limits.check_contig(contig.archive.source, contig.name, len(sites))
    contig.require(_within(sites.pos, 0, limits.MAX_POSITION), "a position is out of range")
    contig.require(np.all(np.diff(sites.pos) >= 0), "the sites are not sorted")
    return sites


def _observation_arrays(observations: Observations) -> Arrays:
    return {
        **_stored("site", observations.sites),
        **_stored("molecule", observations.molecules),
        "molecule_start": observations.start,
        **_stored("observation", observations),
    }


def _read_observations(contig: _Contig) -> Observations:
    sites, molecules = _read_sites(contig), Molecules(**contig.table("molecule"))
    start = contig.column("molecule_start", np.int64, len(molecules) + 1)
    observations = Observations(sites, molecules, start, **contig.table("observation"))
    site, assay = observations.site, molecules.assay
    limits.check_contig(contig.archive.source, contig.name, len(sites), len(molecules), len(site))
    contig.require(_within(assay, 0, max(Assay)), "an assay is unknown")
    contig.require(np.all(assay[1:] >= assay[:-1]), "the molecules are not sorted")
    contig.require(np.all(molecules.insert_size >= 0), "an insert size is negative")
    tiles = start[0] == 0 and start[-1] == len(site) and np.all(start[1:] > start[:-1])
    contig.require(tiles, "the molecules do not divide the observations")
    contig.require(_within(site, 0, len(sites) - 1), "a site index is out of range")
    contig.require(np.bincount(site, minlength=len(sites)).all(), "a site has no observation")
    ascends = np.diff(site) > 0
    ascends[start[1:-1] - 1] = True
    contig.require(ascends.all(), "a molecule's sites are not in order")
    has_reads = observations.ref_count | observations.alt_count
    contig.require(has_reads.all(), "an observation has no reads")
    return observations


def _window_arrays(windows: PhasedWindows) -> Arrays:
    return {
        **_stored("edge", windows.edges),
        "edge_window": windows.window.astype(np.int32),
        "evidence_fingerprint": np.array(windows.evidence_fingerprint),
        **({} if windows.evidence is None else _observation_arrays(windows.evidence)),
    }


def _read_windows(contig: _Contig) -> PhasedWindows:
    """That the edges stay inside the sites is checked on merging, as only one shard has those."""
    edges = Edges(**contig.table("edge"))
    is_ordered = (edges.left >= 0) & (edges.left < edges.right)
    contig.require(is_ordered.all(), "a site index is out of range")
    contig.require(np.all(np.isfinite(edges.weight) & (edges.weight != 0)), "an edge has no weight")
    is_bounded = _within(edges.weight, -_MOST_WEIGHT, _MOST_WEIGHT)
    contig.require(is_bounded, "an edge's weight is out of range")
    return PhasedWindows(
        edges,
        contig.column("edge_window", np.int32, len(edges)),
        contig.archive.text(contig.prefix + "evidence_fingerprint"),
        _read_observations(contig) if contig.archive.has(contig.prefix + "site_pos") else None,
    )


def _solution_arrays(solution: Solution) -> Arrays:
    return {
        **_stored("site", solution.sites),
        **_stored("phase", solution.phasing),
        "site_false_het": solution.false_het,
        **_stored("nup", solution.nups),
        "fit": np.array(json.dumps(solution.fit)),
    }


def _read_solution(contig: _Contig) -> Solution:
    sites = _read_sites(contig)
    phasing = Phasing(**contig.table("phase", len(sites)))
    contig.require(_within(phasing.haplotype, -1, 1), "a haplotype is not -1, 0 or 1")
    contig.require(_within(phasing.block, -1, len(sites) - 1), "a block index is out of range")
    has_haplotype = phasing.haplotype != 0
    contig.require(np.array_equal(has_haplotype, phasing.phased), "blocks and haplotypes disagree")
    is_bad_quality = (phasing.quality < 0) | np.isinf(phasing.quality)
    contig.require(not is_bad_quality.any(), "a quality is out of range")
    nups = contig.table("nup")
    counts = (nups[column] for column in ("reads", "sites", "both", "compared", "discordant"))
    contig.require(all(np.all(count >= 0) for count in counts), "a NuP's count is negative")
    contig.require(_within(nups["weight"], 0, 1), "a NuP's weight is not from 0 to 1")
    return Solution(
        sites,
        phasing,
        contig.column("site_false_het", np.bool_, len(sites)) != 0,
        NupCounts(**nups),
        contig.archive.json(contig.prefix + "fit"),
    )


class NpzKind(Generic[Content]):
    def __init__(
        self, name: str, arrays: Callable[[Content], Arrays], read: Callable[[_Contig], Content]
    ) -> None:
        self.name, self._arrays, self._read = name, arrays, read

    def read(self, source: Source) -> Dataset[Content]:
        archive = Archive(source, self.name)
        index = {contig: at for at, contig in enumerate(archive.contigs)}
        return Dataset(
            source.name,
            archive.provenance,
            archive.contigs,
            lambda contig, _threads: self._read(_Contig(archive, index[contig])),
        )

    def write(
        self, output: Path, dataset: Dataset[Content], threads: int = 1, command: str | None = None
    ) -> None:
        contigs = ((name, self._arrays(content)) for name, content in dataset.items(threads))
        write_archive(output, self.name, dataset.provenance, contigs, command)


OBSERVATIONS = NpzKind("observations", _observation_arrays, _read_observations)
EVIDENCE = NpzKind("evidence", _observation_arrays, _read_observations)
WINDOWS = NpzKind("windows", _window_arrays, _read_windows)
SOLUTION = NpzKind("solution", _solution_arrays, _read_solution)
