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
        seen = sum(len(observations.sites) for _, observations in self.observations.items())
        snvs = sum(int(contig.sites.is_snv().sum()) for contig in self.variants.contigs.values())
        nups = f"{design.nups:,} NuPs"
        if design.nups_per_tube > 1:
            nups += f" in {design.tubes:,} tubes"
        return f"simulated {nups}, which see {seen:,} of {snvs:,} SNVs ({seen / snvs:.0%})"


def simulate_experiment(design: Design = Design()) -> Experiment:
    """The same experiment that gam-simulate writes for this design."""
    genome = Genome(design)
    laboratory = Laboratory(genome)
    return observe(genome, (laboratory.tube(number).reads for number in range(design.tubes)))


def observe(genome: Genome, tubes: Iterable[Reads]) -> Experiment:
    """Count the alleles that the reads of each tube show."""
    design, layout = genome.design, genome.layout
    variants = genome.variants(false_sites=True)
    truth = genome.variants(false_sites=False) if design.collapsed else variants

    # One row per tube and SNV.
    counts = [_allele_counts(genome, reads) for reads in tubes]
    rows_per_tube = [tube_counts.shape[1] for tube_counts in counts]
    tube = np.repeat(np.arange(design.tubes, dtype=np.int32), rows_per_tube)
    snv, ref_count, alt_count = np.concatenate(counts, axis=1)
    contig, pos = layout.locate(genome.snvs.locus[snv])

    by_contig = np.argsort(contig, kind="stable")
    splits = np.searchsorted(contig[by_contig], np.arange(1, len(layout.contigs)))
    rows_of_contig = dict(zip(layout.contigs, np.split(by_contig, splits), strict=True))
    molecules = Molecules.named(design.tube_names, Assay.GAM)
    observations = {}
    for name, calls in variants.contigs.items():
        rows = rows_of_contig[name]
        site = np.searchsorted(calls.sites.pos, pos[rows] + 1)
        observations[name] = Observations.from_rows(
            calls.sites, molecules, tube[rows], site, ref_count[rows], alt_count[rows]
        )
    dataset = Dataset.in_memory("the simulation", variants.provenance(), observations)
    return Experiment(design, dataset, truth, variants)


def _allele_counts(genome: Genome, reads: Reads) -> np.ndarray:
    """Three rows: the SNVs under a tube's reads, and how many reads show REF and ALT there."""
    covered, index = np.unique(reads.call_site, return_inverse=True)
    shows_ref = reads.call_base == genome.snvs.ref[reads.call_site]
    shows_alt = reads.call_base == genome.snvs.alt[reads.call_site]
    ref_count = np.bincount(index[shows_ref], minlength=len(covered))
    alt_count = np.bincount(index[shows_alt], minlength=len(covered))
    return np.array([covered, ref_count, alt_count], np.int32)
