"""Observations from any mix of inputs."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.phased import phase_set_observations
from gam_tools.errors import DataError, examples
from gam_tools.formats.hapcut.fragments import read_fragments
from gam_tools.formats.intermediates import OBSERVATIONS
from gam_tools.formats.tables.observations import read_observation_table
from gam_tools.inputs import Input, Kind, list_inputs
from gam_tools.model.assay import ASSAY_BY_LABEL
from gam_tools.model.contigs import natural_order
from gam_tools.model.dataset import Dataset, by_contig, shared_provenance
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.steps.known_sites import on_known_sites, respelled_for

__all__ = ["Counted", "ExtractOptions", "extract_observations"]

log = logging.getLogger(__name__)


def extract_observations(
    inputs: Sequence[Path],
    variants: Variants,
    options: ExtractOptions = ExtractOptions(),
    threads: int = 1,
    allow_empty: bool = False,
    inherited: Dataset[Observations] | None = None,
) -> Dataset[Observations]:
    """Every input is read now, but a contig's molecules are put together when it is loaded."""
    files = list_inputs(inputs, ASSAY_BY_LABEL[options.assay] if options.assay else None)
    alignments = [file for file in files if file.kind is Kind.ALIGNMENTS]
    has_fragments = any(file.kind is Kind.FRAGMENTS for file in files)
    options.warn_of_unused((file.assay for file in alignments), has_fragments)
    datasets = [Dataset[Observations].in_memory(variants.name, variants.provenance(), {})]
    for file in files:
        if file.kind is not Kind.ALIGNMENTS:
            datasets += _made_earlier(file, variants, options, threads)
    earlier = shared_provenance(datasets)
    provenance = replace(
        datasets[0].provenance, settings=earlier.settings, commands=earlier.commands
    )
    why_empty = f"no observation is at a usable heterozygous site of {variants.name}"
    if alignments:
        from gam_tools.steps.read_alignments import AlignmentPass  # it loads every assay

        reading = AlignmentPass(variants, options)
        datasets += reading.read(alignments, threads)
        log.info("%s", reading.summary())
        why_empty = reading.why_empty()
    name = examples((file.source for file in files), 2)
    observed = replace(_pooled(datasets), name=name, provenance=provenance)
    if not allow_empty:
        observed = _not_empty(observed, threads, why_empty)
    parts = [observed, inherited] if inherited else [observed]
    if options.use_phase:
        parts.append(_phase_sets(variants, allow_empty))
    return replace(_pooled(parts), provenance=shared_provenance(parts))


def _made_earlier(
    file: Input, variants: Variants, options: ExtractOptions, threads: int
) -> list[Dataset[Observations]]:
    source, gap = file.source, options.molecule_gap
    if file.kind is Kind.FRAGMENTS:
        return [read_fragments(source, variants, file.assay, file.name, molecule_gap=gap)]
    if file.kind is Kind.ARCHIVE:
        return on_known_sites(respelled_for(variants, OBSERVATIONS.read(source)), variants)
    return on_known_sites(read_observation_table(source, file.assay, threads), variants)


def _phase_sets(variants: Variants, allow_empty: bool) -> Dataset[Observations]:
    phase_sets = phase_set_observations(variants)
    if not phase_sets.contigs and not allow_empty:
        log.warning(
            "%s has no phased call of %s for --use-phase to build on",
            variants.name,
            variants.sample,
        )
    return phase_sets


def _pooled(datasets: Sequence[Dataset[Observations]]) -> Dataset[Observations]:
    holders = by_contig(datasets)

    def load(contig: str, threads: int) -> Observations:
        return Observations.pool([dataset.load(contig, threads) for dataset in holders[contig]])

    return replace(datasets[0], contigs=natural_order(holders), load=load)


def _not_empty(dataset: Dataset[Observations], threads: int, cause: str) -> Dataset[Observations]:
    """Loads contigs until one has an observation, and keeps that one for its first use."""
    for contig in dataset.contigs:
        if len(observations := dataset.load(contig, threads)):
            ready = {contig: observations}
            break
    else:
        raise DataError(dataset.name, cause)

    def load(contig: str, threads: int) -> Observations:
        return ready.pop(contig, None) or dataset.load(contig, threads)

    return replace(dataset, load=load)


class Counted:
    """A dataset that notes the size of each contig as it is loaded, for a closing summary."""

    def __init__(self, dataset: Dataset[Observations]) -> None:
        self._sizes: dict[str, tuple[int, int]] = {}

        def load(contig: str, threads: int) -> Observations:
            observations = dataset.load(contig, threads)
            self._sizes[contig] = len(observations), len(observations.sites)
            return observations

        self.dataset = replace(dataset, load=load)

    def summary(self) -> str:
        observations = sum(count for count, _ in self._sizes.values())
        sites = sum(count for _, count in self._sizes.values())
        contigs = len(self._sizes)
        return f"found {observations:,} observations at {sites:,} sites; contigs: {contigs:,}"
