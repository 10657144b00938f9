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
from gam_tools.simulation.library import Laboratory
from gam_tools.simulation.reads import Reads


@dataclass(frozen=True, eq=False)
class Experiment:
    design: Design
    observations: Dataset[Observations]
    truth: Variants
    variants: Variants  # with the false sites too

    def summary(self) -> str:
        design = self.design
        seen = sum(len(found.sites) for _, found in self.observations.items())
        tubes = f" in {design.tubes:,} tubes" * (design.nups_per_tube > 1)
        sites = sum(int(contig.sites.is_snv().sum()) for contig in self.variants.contigs.values())
        return f"simulated {design.nups:,} NuPs{tubes}, which see {seen:,} of {sites:,} SNVs ({seen / sites:.0%})"


def simulate_experiment(design: Design = Design()) -> Experiment:
    """The same experiment that gam-simulate writes for this design."""
    genome = Genome(design)
    laboratory = Laboratory(genome)
    return observe(genome, (laboratory.tube(number).reads for number in range(design.tubes)))


def observe(genome: Genome, tubes: Iterable[Reads]) -> Experiment:
    design, layout, variants = genome.design, genome.layout, genome.variants(false_sites=True)
    counts = [_allele_counts(genome, reads) for reads in tubes]
    tube = np.repeat(np.arange(design.tubes, dtype=np.int32), [own.shape[1] for own in counts])
    site, ref_count, alt_count = np.concatenate(counts, axis=1)
    contig, pos = layout.locate(genome.place[site])
    by_contig = np.argsort(contig, kind="stable")
    splits = np.searchsorted(contig[by_contig], np.arange(1, len(layout.contigs)))
    rows_of = dict(zip(layout.contigs, np.split(by_contig, splits), strict=True))
    molecules, observations = Molecules.named(design.tube_names, Assay.GAM), {}
    for name, listed in variants.contigs.items():
        rows = rows_of[name]
        columns = tube[rows], np.searchsorted(listed.sites.pos, pos[rows] + 1), ref_count[rows], alt_count[rows]
        observations[name] = Observations.from_rows(listed.sites, molecules, *columns)
    dataset = Dataset.in_memory("the simulation", variants.provenance(), observations)
    return Experiment(design, dataset, genome.variants(false_sites=False) if design.collapsed else variants, variants)


def _allele_counts(genome: Genome, reads: Reads) -> np.ndarray:
    """Three rows: the sites under a tube's reads, and how many reads show REF and ALT there."""
    site, which = np.unique(reads.call_site, return_inverse=True)
    shows = (reads.call_base == allele[reads.call_site] for allele in (genome.ref, genome.alt))
    return np.array([site, *(np.bincount(which[own], minlength=len(site)) for own in shows)], np.int32)
