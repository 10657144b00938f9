"""Observations from any mix of inputs."""

import itertools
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
from gam_tools.steps.read_alignments import AlignmentPass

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
    """Every input is read at once, but a contig's molecules are put together only when it is loaded."""
    listed = list_inputs(inputs, ASSAY_BY_LABEL[options.assay] if options.assay else None)
    name = examples((one.source for one in listed), 2)
    alignments = [one for one in listed if one.kind is Kind.ALIGNMENTS]
    options.warn_of_unused((one.assay for one in alignments), any(one.kind is Kind.FRAGMENTS for one in listed))
    datasets = [Dataset[Observations].in_memory(variants.name, variants.provenance(), {})]
    datasets += [
        dataset
        for one in listed
        if one.kind is not Kind.ALIGNMENTS
        for dataset in _made_earlier(one, variants, options)
    ]
    earlier = shared_provenance(datasets)
    provenance = replace(datasets[0].provenance, settings=earlier.settings, commands=earlier.commands)
    why_empty = f"no observation is at a usable heterozygous site of {variants.name}"
    if alignments:
        reading = AlignmentPass(variants, options)
        datasets += reading.read(alignments, threads)
        log.info("%s", reading.summary())
        why_empty = reading.why_empty()
    found = replace(_pooled(datasets), name=name, provenance=provenance)
    if not allow_empty:
        found = _not_empty(found, threads, why_empty)
    stated = [inherited] if inherited else []
    if options.use_phase:
        phase_sets = phase_set_observations(variants)
        if not phase_sets.contigs and not allow_empty:
            log.warning("%s has no phased call of %s for --use-phase to build on", variants.name, variants.sample)
        stated.append(phase_sets)
    return replace(_pooled([found, *stated]), provenance=shared_provenance([found, *stated]))


def _made_earlier(one: Input, variants: Variants, options: ExtractOptions) -> list[Dataset[Observations]]:
    if one.kind is Kind.FRAGMENTS:
        return [read_fragments(one.source, variants, one.assay, one.name, molecule_gap=options.molecule_gap)]
    if one.kind is Kind.ARCHIVE:
        return on_known_sites(respelled_for(variants, OBSERVATIONS.read(one.source)), variants)
    return on_known_sites(read_observation_table(one.source, one.assay), variants)


def _pooled(datasets: Sequence[Dataset[Observations]]) -> Dataset[Observations]:
    holders = by_contig(datasets)

    def load(contig: str, threads: int) -> Observations:
        return Observations.pool([dataset.load(contig, threads) for dataset in holders[contig]])

    return replace(datasets[0], contigs=natural_order(holders), load=load)


def _not_empty(dataset: Dataset[Observations], threads: int, cause: str) -> Dataset[Observations]:
    """Loads contigs until one has an observation, and keeps that one for its first use."""
    loaded = ((contig, dataset.load(contig, threads)) for contig in dataset.contigs)
    ready = dict(itertools.islice(((contig, found) for contig, found in loaded if len(found)), 1))
    if not ready:
        raise DataError(dataset.name, cause)
    return replace(dataset, load=lambda contig, threads: ready.pop(contig, None) or dataset.load(contig, threads))


class Counted:
    """A dataset that notes the size of each contig as it is loaded, for a closing summary."""

    def __init__(self, dataset: Dataset[Observations]) -> None:
        self._sizes: dict[str, tuple[int, int]] = {}

        def load(contig: str, threads: int) -> Observations:
            found = dataset.load(contig, threads)
            self._sizes[contig] = len(found), len(found.sites)
            return found

        self.dataset = replace(dataset, load=load)

    def summary(self) -> str:
        observations, sites = (sum(sizes[at] for sizes in self._sizes.values()) for at in (0, 1))
        return f"found {observations:,} observations at {sites:,} sites; contigs: {len(self._sizes):,}"
