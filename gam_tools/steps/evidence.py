"""Pooling and filtering observations into the evidence that methods read."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gam_tools.errors import UsageError, examples
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import natural_order, plain_name
from gam_tools.model.dataset import Dataset, by_contig, shared_provenance
from gam_tools.model.observations import Observations
from gam_tools.model.regions import Regions

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class EvidenceOptions:
    """
    Attributes:
        window_size: Observed sites per window. Windows overlap by half.
        min_reads: Reads that a NuP needs at a site for that observation to count.
        exclude: Names of NuPs to leave out.
    """

    window_size: int = 20_000
    min_reads: int = 1
    exclude: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.window_size < 2:
            raise UsageError("--window-size must be 2 or more")


def pool_evidence(
    inputs: Sequence[Dataset[Observations]],
    options: EvidenceOptions = EvidenceOptions(),
    regions: Regions | None = None,
) -> Dataset[Observations]:
    inputs = _with_common_names(inputs)
    holders = {contig: held for contig, held in by_contig(inputs).items() if regions is None or regions.on(contig)}
    first_warning = threading.Lock()  # taken once and never given back

    def load(contig: str, threads: int) -> Observations:
        parts = [dataset.load(contig, threads) for dataset in holders[contig]]
        if len(parts) > 1 and (shared := _shared_nups(parts)) and first_warning.acquire(blocking=False):
            log.warning("NuPs of one name in several inputs are pooled as one NuP: %s", examples(shared))
        return _filtered(Observations.pool(parts), contig, options, regions)

    provenance = shared_provenance(inputs).with_settings(window_size=options.window_size)
    return Dataset(examples((dataset.name for dataset in inputs), 2), provenance, natural_order(holders), load)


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


def _shared_nups(parts: list[Observations]) -> list[str]:
    nups = np.concatenate([part.molecules.name[part.molecules.assay == Assay.GAM] for part in parts])
    names, counts = np.unique(nups, return_counts=True)
    return [name.decode(errors="replace") for name in names[counts > 1]]


def _filtered(pooled: Observations, contig: str, options: EvidenceOptions, regions: Regions | None) -> Observations:
    is_nup = pooled.molecules.assay == Assay.GAM
    excluded = np.isin(pooled.molecules.name, [name.encode() for name in options.exclude] or [b""])
    keep = ~(is_nup & excluded)[pooled.molecule]
    if options.min_reads > 1:
        keep &= ~is_nup[pooled.molecule] | (pooled.ref_count.astype(np.int32) + pooled.alt_count >= options.min_reads)
    if regions is not None:
        keep &= regions.cover(contig, pooled.sites.pos)[pooled.site]
    return pooled.select(keep)
