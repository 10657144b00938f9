"""Pooling and filtering observations into the evidence that methods read."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gam_tools.errors import DataError, UsageError, examples
from gam_tools.model.arrays import Texts
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import natural_order, plain_name
from gam_tools.model.dataset import Dataset, by_contig, shared_provenance
from gam_tools.model.observations import Observations
from gam_tools.model.options import warn_of_ignored
from gam_tools.model.regions import Regions
from gam_tools.steps.crossing_reads import with_inversions_apart
from gam_tools.steps.known_sites import with_one_spelling

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class EvidenceOptions:
    """
    Attributes:
        window_size: Sites are first phased in windows that overlap by half. This is the number of
            observed sites in each.
        min_reads: Use a NuP's allele at a site only if at least this many reads cover the site.
        exclude: Names of NuPs to leave out.
    """

    window_size: int = 20_000
    min_reads: int = 1
    exclude: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.window_size < 2:
            raise UsageError("--window-size must be 2 or more")


@dataclass
class Tally:
    """What pooling has met so far. Contigs load lazily, so the last of them triggers the checks on the whole."""

    allow_empty: bool = True
    read: int = 0
    kept: dict[str, tuple[int, int]] = field(default_factory=dict)  # observations and sites, by contig
    excluded: set[str] = field(default_factory=set)
    shared: set[str] = field(default_factory=set)  # NuPs that several inputs hold
    has_nups: bool = False

    def summary(self) -> str:
        observations, sites = (sum(counts[at] for counts in self.kept.values()) for at in (0, 1))
        return f"kept {observations:,} of {self.read:,} observations, at {sites:,} sites; contigs: {len(self.kept):,}"


def pool_evidence(
    inputs: Sequence[Dataset[Observations]],
    options: EvidenceOptions = EvidenceOptions(),
    regions: Regions | None = None,
    tally: Tally | None = None,
) -> Dataset[Observations]:
    inputs, met, lock = _with_common_names(inputs), tally or Tally(), threading.Lock()
    name, everywhere = examples((dataset.name for dataset in inputs), 2), by_contig(inputs)
    holders = {contig: held for contig, held in everywhere.items() if regions is None or regions.on(contig)}
    if not holders and not met.allow_empty:
        cause = (
            f"has no contig for region {regions}; it has {examples(everywhere)}" if everywhere else "has no observation"
        )
        raise DataError(name, f"{cause} (--allow-empty accepts that)")

    def load(contig: str, threads: int) -> Observations:
        parts = [dataset.load(contig, threads) for dataset in holders[contig]]
        pooled = Observations.pool(parts)
        pooled = pooled.with_unseen_alts_resolved() if len(parts) > 1 else pooled
        fingerprints = {dataset.provenance.variants.get(contig) for dataset in holders[contig]}
        if None in fingerprints or len(fingerprints) > 1:
            pooled = with_one_spelling(pooled)
        kept = with_inversions_apart(_filtered(pooled, contig, options, regions), contig)
        with lock:
            if contig not in met.kept:
                met.read += len(pooled)
                met.has_nups |= pooled.molecules.nups > 0
                met.kept[contig] = len(kept), len(kept.sites)
                met.shared.update(_shared_nups(parts) if len(parts) > 1 else ())
                met.excluded.update(own for own in options.exclude if own.encode(errors="replace") in _nups(pooled))
                if len(met.kept) == len(holders):
                    _check_whole(name, met, options, regions)
        return kept

    provenance = shared_provenance(inputs).with_settings(window_size=options.window_size)
    return Dataset(name, provenance, natural_order(holders), load)


def _check_whole(name: str, met: Tally, options: EvidenceOptions, regions: Regions | None) -> None:
    where = "" if regions is None else f" in {regions}"
    if not met.allow_empty and not any(observations for observations, _ in met.kept.values()):
        filters = " that --min-reads and --exclude let through" * (options.min_reads > 1 or bool(met.excluded))
        raise DataError(name, f"has no observation{where}{filters} (--allow-empty accepts that)")
    if options.min_reads > 1 and met.read and not met.has_nups:
        warn_of_ignored("--min-reads", "the assay gam")
    if met.shared:
        log.warning("NuPs of one name in several inputs are pooled as one NuP: %s", examples(sorted(met.shared)))
    if unmatched := [own for own in options.exclude if own not in met.excluded]:
        log.warning("--exclude matches no NuP with observations%s: %s", where, examples(unmatched))


def _with_common_names(inputs: Sequence[Dataset[Observations]]) -> list[Dataset[Observations]]:
    """One name where inputs write `chr1` and `1`: the VCF's if it is known, else the first in sort order."""
    spellings: dict[str, set[tuple[bool, str]]] = {}
    for dataset in inputs:
        for contig in dataset.contigs:
            spellings.setdefault(plain_name(contig), set()).add((contig not in dataset.provenance.variants, contig))

    def renamed(dataset: Dataset[Observations]) -> Dataset[Observations]:
        old = {min(spellings[plain_name(contig)])[1]: contig for contig in dataset.contigs}
        if tuple(old) == dataset.contigs or len(old) < len(dataset.contigs):  # the latter holds both spellings
            return dataset
        log.info("%s: matched its contig names to those of the other inputs", dataset.name)
        return replace(dataset, contigs=tuple(old), load=lambda contig, threads: dataset.load(old[contig], threads))

    return [renamed(dataset) for dataset in inputs]


def _nups(found: Observations) -> Texts:
    return found.molecules.name[found.molecules.assay == Assay.GAM]


def _shared_nups(parts: list[Observations]) -> list[str]:
    names, counts = np.unique(np.concatenate([_nups(part) for part in parts]), return_counts=True)
    return [name.decode(errors="replace") for name in names[counts > 1]]


def _filtered(pooled: Observations, contig: str, options: EvidenceOptions, regions: Regions | None) -> Observations:
    if not options.exclude and options.min_reads <= 1 and regions is None:
        return pooled
    is_nup = pooled.molecules.assay == Assay.GAM
    excluded = np.isin(pooled.molecules.name, [name.encode(errors="replace") for name in options.exclude] or [b""])
    keep = ~(is_nup & excluded)[pooled.molecule]
    if options.min_reads > 1:
        keep &= ~is_nup[pooled.molecule] | (pooled.ref_count.astype(np.int32) + pooled.alt_count >= options.min_reads)
    if regions is not None:
        keep &= regions.cover(contig, pooled.sites.pos)[pooled.site]
    return pooled.select(keep)
