"""Pooling and filtering observations into the evidence that methods read."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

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
    """What pooling has met so far. Contigs load lazily, so the last triggers the final checks."""

    allow_empty: bool = True
    read: int = 0
    kept: dict[str, tuple[int, int]] = field(default_factory=dict)  # by contig: rows and sites
    excluded: set[str] = field(default_factory=set)
    shared: set[str] = field(default_factory=set)  # NuPs that several inputs hold
    has_nups: bool = False

    def summary(self) -> str:
        rows = sum(rows for rows, _ in self.kept.values())
        sites = sum(sites for _, sites in self.kept.values())
        kept = f"kept {rows:,} of {self.read:,} observations, at {sites:,} sites"
        return f"{kept}; contigs: {len(self.kept):,}"


def pool_evidence(
    inputs: Sequence[Dataset[Observations]],
    options: EvidenceOptions = EvidenceOptions(),
    regions: Regions | None = None,
    tally: Tally | None = None,
) -> Dataset[Observations]:
    inputs, tally, lock = _with_common_names(inputs), tally or Tally(), threading.Lock()
    name, everywhere = examples((dataset.name for dataset in inputs), 2), by_contig(inputs)
    chosen = [contig for contig in everywhere if regions is None or regions.on(contig)]
    holders = {contig: everywhere[contig] for contig in chosen}
    if not holders and not tally.allow_empty:
        cause = "has no observation"
        if everywhere:
            cause = f"has no contig for region {regions}; it has {examples(everywhere)}"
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
            if contig not in tally.kept:
                tally.read += len(pooled)
                tally.has_nups |= pooled.molecules.nups > 0
                tally.kept[contig] = len(kept), len(kept.sites)
                tally.shared.update(_shared_nups(parts) if len(parts) > 1 else ())
                tally.excluded.update(_present_nups(options.exclude, pooled))
                if len(tally.kept) == len(holders):
                    _check_whole(name, tally, options, regions)
        return kept

    provenance = shared_provenance(inputs).with_settings(window_size=options.window_size)
    return Dataset(name, provenance, natural_order(holders), load)


def _check_whole(
    name: str, tally: Tally, options: EvidenceOptions, regions: Regions | None
) -> None:
    where = "" if regions is None else f" in {regions}"
    if not tally.allow_empty and not any(observations for observations, _ in tally.kept.values()):
        is_filtered = options.min_reads > 1 or tally.excluded
        filters = " that --min-reads and --exclude let through" if is_filtered else ""
        raise DataError(name, f"has no observation{where}{filters} (--allow-empty accepts that)")
    if options.min_reads > 1 and tally.read and not tally.has_nups:
        warn_of_ignored("--min-reads", "the assay gam")
    if tally.shared:
        shared = examples(sorted(tally.shared))
        log.warning("NuPs of one name in several inputs are pooled as one NuP: %s", shared)
    if unmatched := [nup for nup in options.exclude if nup not in tally.excluded]:
        log.warning("--exclude matches no NuP with observations%s: %s", where, examples(unmatched))


def _with_common_names(inputs: Sequence[Dataset[Observations]]) -> list[Dataset[Observations]]:
    """One name where inputs write `chr1` and `1`: the VCF's if it is known, else the lowest."""
    spellings: dict[str, set[tuple[bool, str]]] = {}
    for dataset in inputs:
        for contig in dataset.contigs:
            is_not_of_vcf = contig not in dataset.provenance.variants
            spellings.setdefault(plain_name(contig), set()).add((is_not_of_vcf, contig))

    def renamed(dataset: Dataset[Observations]) -> Dataset[Observations]:
        old = {min(spellings[plain_name(contig)])[1]: contig for contig in dataset.contigs}
        has_both_spellings = len(old) < len(dataset.contigs)
        if tuple(old) == dataset.contigs or has_both_spellings:
            return dataset
        log.info("%s: matched its contig names to those of the other inputs", dataset.name)
        return dataset.renamed(old)

    return [renamed(dataset) for dataset in inputs]


def _nups(observations: Observations) -> Texts:
    return observations.molecules.name[: observations.molecules.nups]


def _present_nups(names: Sequence[str], observations: Observations) -> list[str]:
    return [name for name in names if name.encode(errors="replace") in _nups(observations)]


def _shared_nups(parts: list[Observations]) -> list[str]:
    names, counts = np.unique(np.concatenate([_nups(part) for part in parts]), return_counts=True)
    return [name.decode(errors="replace") for name in names[counts > 1]]


def _filtered(
    pooled: Observations, contig: str, options: EvidenceOptions, regions: Regions | None
) -> Observations:
    if not options.exclude and options.min_reads <= 1 and regions is None:
        return pooled
    is_nup = pooled.molecules.assay == Assay.GAM
    excluded = [name.encode(errors="replace") for name in options.exclude]
    keep = pooled.by_row(~(is_nup & np.isin(pooled.molecules.name, excluded or [b""])))
    if options.min_reads > 1:
        reads = pooled.ref_count.astype(np.int32) + pooled.alt_count
        keep &= pooled.by_row(~is_nup) | (reads >= options.min_reads)
    if regions is not None:
        keep &= regions.cover(contig, pooled.sites.pos)[pooled.site]
    return pooled.select(keep)
