"""A whole experiment in memory: what gam-extract would find in its BAMs, and the truth."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gam_tools.model.assay import Assay
from gam_tools.model.dataset import Dataset
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.variants import Variants
from gam_tools.simulation.design import Design
from gam_tools.simulation.genome import Genome
from gam_tools.simulation.library import Laboratory, Reads


@dataclass(frozen=True, eq=False)
class Experiment:
    design: Design
    observations: Dataset[Observations]
    truth: Variants

    def summary(self) -> str:
        design = self.design
        seen = sum(len(found.sites) for _, found in self.observations.items())
        tubes = f" in {design.tubes:,} tubes" * (design.nups_per_tube > 1)
        sites = self.truth.record_count
        return f"simulated {design.nups:,} NuPs{tubes}, which see {seen:,} of {sites:,} SNVs ({seen / sites:.0%})"


def simulate_experiment(design: Design = Design()) -> Experiment:
    """The same experiment that gam-simulate writes for this design."""
    genome = Genome.draw(design)
    return observe(genome, map(Laboratory(genome).reads, range(design.tubes)))


def observe(genome: Genome, tubes: Iterable[Reads]) -> Experiment:
    design, truth = genome.design, genome.truth()
    counts = [_allele_counts(genome, reads) for reads in tubes]
    tube = np.repeat(np.arange(design.tubes, dtype=np.int32), [own.shape[1] for own in counts])
    site, ref_count, alt_count = np.concatenate(counts, axis=1)
    contig, site = np.divmod(site, design.snvs_per_contig)
    by_contig = np.argsort(contig, kind="stable")
    rows = np.split(by_contig, np.searchsorted(contig[by_contig], np.arange(1, design.contigs)))
    molecules = Molecules.named([design.tube_name(number) for number in range(design.tubes)], Assay.GAM)
    found = {
        name: Observations.from_rows(variants.sites, molecules, tube[own], site[own], ref_count[own], alt_count[own])
        for (name, variants), own in zip(truth.contigs.items(), rows, strict=True)
    }
    return Experiment(design, Dataset.in_memory("the simulation", truth.provenance(), found), truth)


def _allele_counts(genome: Genome, reads: Reads) -> np.ndarray:
    """Three rows: the sites under a tube's reads, and how many reads show REF and ALT there."""
    site, which = np.unique(reads.call_site, return_inverse=True)
    shows = (reads.call_base == allele[reads.call_site] for allele in (genome.ref, genome.alt))
    return np.array([site, *(np.bincount(which[own], minlength=len(site)) for own in shows)], np.int32)
