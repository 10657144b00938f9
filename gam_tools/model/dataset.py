"""Genome-wide data that is held, or worked out, one contig at a time."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from gam_tools.errors import DataError
from gam_tools.parallel import ordered_map, progress

Content = TypeVar("Content")
_PARENTS = "parents"


@dataclass(frozen=True)
class Provenance:
    """Where data came from. Tables of observations know no sample and no variants."""

    sample: str | None = None
    variants: dict[str, str] = field(default_factory=dict)  # by contig, its sites' fingerprints
    include_filtered: bool = False
    settings: dict[str, Any] = field(default_factory=dict)  # JSON values that later steps need
    commands: tuple[str, ...] = ()

    def with_settings(self, **settings: Any) -> "Provenance":
        return replace(self, settings=self.settings | settings)

    @property
    def parents(self) -> dict[str, dict[str, Any]] | None:
        """By contig, how well the parents fit. None unless the data is to be phased by parent."""
        checks = self.settings.get(_PARENTS)
        if not isinstance(checks, dict):
            return None
        return {contig: check for contig, check in checks.items() if isinstance(check, dict)}


@dataclass(frozen=True)
class Dataset(Generic[Content]):
    """A step returns one of these at once, and does a contig's work each time it is loaded."""

    name: str  # for messages
    provenance: Provenance
    contigs: tuple[str, ...]
    load: Callable[[str, int], Content]  # from a contig and a number of threads

    @classmethod
    def in_memory(
        cls, name: str, provenance: Provenance, contents: Mapping[str, Content]
    ) -> "Dataset[Content]":
        return cls(name, provenance, tuple(contents), lambda contig, _threads: contents[contig])

    def __getitem__(self, contig: str) -> Content:
        return self.load(contig, 1)

    def items(self, threads: int = 1) -> Iterator[tuple[str, Content]]:
        """Every contig in order. Threads go to contigs first, and what is over goes inside each."""
        workers = max(1, min(threads, len(self.contigs)))

        def load(contig: str) -> tuple[str, Content]:
            return contig, self.load(contig, threads // workers)

        yield from progress(ordered_map(load, self.contigs, workers), self.contigs, "contig")

    def renamed(self, old_names: Mapping[str, str]) -> "Dataset[Content]":
        """With these contigs alone, each under its key."""

        def load(contig: str, threads: int) -> Content:
            return self.load(old_names[contig], threads)

        return replace(self, contigs=tuple(old_names), load=load)

    def held(self, threads: int = 1) -> "Dataset[Content]":
        """Every contig worked out now and kept, for a dataset that is read twice."""
        return Dataset.in_memory(self.name, self.provenance, dict(self.items(threads)))


def is_same_sites(fingerprints: str, others: str) -> bool:
    """Each text has a checksum of the sites as written, and any other of them trimmed."""
    return not set(fingerprints.split()).isdisjoint(others.split())


def shared_provenance(datasets: Sequence[Dataset[Any]]) -> Provenance:
    """The provenance of several datasets, which must be of one sample and one set of variants."""
    named = [dataset for dataset in datasets if dataset.provenance.sample is not None]
    for dataset in named[1:]:
        ours, theirs = dataset.provenance.sample, named[0].provenance.sample
        if ours != theirs:
            cause = f"is of sample {ours}, but {named[0].name} is of sample {theirs}"
            raise DataError(dataset.name, cause)
    first_with: dict[str, Dataset[Any]] = {}
    for dataset in datasets:
        for contig, fingerprint in dataset.provenance.variants.items():
            other = first_with.setdefault(contig, dataset)
            if not is_same_sites(other.provenance.variants[contig], fingerprint):
                cause = f"was made from other variants on {contig} than {other.name}"
                raise DataError(dataset.name, cause)
    commands = (command for dataset in datasets for command in dataset.provenance.commands)
    return Provenance(
        named[0].provenance.sample if named else None,
        {contig: dataset.provenance.variants[contig] for contig, dataset in first_with.items()},
        any(dataset.provenance.include_filtered for dataset in datasets),
        _checks_of_parents(datasets),
        tuple(dict.fromkeys(commands)),
    )


def _checks_of_parents(datasets: Sequence[Dataset[Any]]) -> dict[str, Any]:
    """The one setting that passes through every step."""
    known = [checks for dataset in datasets if (checks := dataset.provenance.parents) is not None]
    return {_PARENTS: dict(ChainMap(*known))} if known else {}


def by_contig(datasets: Sequence[Dataset[Content]]) -> dict[str, list[Dataset[Content]]]:
    """The datasets that hold each contig."""
    holders: dict[str, list[Dataset[Content]]] = {}
    for dataset in datasets:
        for contig in dataset.contigs:
            holders.setdefault(contig, []).append(dataset)
    return holders
