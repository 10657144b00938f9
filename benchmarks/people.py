"""Simulated GAM experiments on the real haplotypes of a person of the 1000 Genomes Project."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import cached

from gam_tools.formats.tables.observations import write_observation_table
from gam_tools.simulation.design import Design
from gam_tools.simulation.experiment import observe
from gam_tools.simulation.genome import Genome, Snvs
from gam_tools.simulation.layout import Layout
from gam_tools.simulation.library import Laboratory
from gam_tools.simulation.vcf import write_sample

PEOPLE = ("NA06989", "NA11829", "NA20502")  # the samples of panel/people.vcf.gz
CONTIG, FIRST_BASE, LENGTH = "20", 1_000_000, 4_000_000  # of the real panel
FIXED_COLUMNS = 9  # of a VCF
BASES = ("A", "C", "G", "T")  # in the simulator's order


def read_rows(path: Path) -> Iterator[list[str]]:
    """The header's last line and then the records."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as lines:
        yield from (line.split() for line in lines if not line.startswith("##"))


def experiment_on(vcf: Path, sample: str, seed: int) -> Path:
    """A folder like gam-simulate's for `multiplex`, with the sample's heterozygous SNVs."""
    design = Design(nups=1143, nups_per_tube=3, coverage=0.001, contigs=1, length=LENGTH, seed=seed)

    def make(folder: Path) -> None:
        genome = Genome(design)
        genome.layout = Layout({CONTIG: LENGTH})
        genome.snvs = _heterozygous_snvs(vcf, sample)
        laboratory = Laboratory(genome)
        experiment = observe(genome, (laboratory.tube(tube).reads for tube in range(design.tubes)))
        write_sample(folder / "variants.vcf", experiment.variants, phased=False)
        write_sample(folder / "truth.vcf", experiment.truth, phased=True)
        write_observation_table(folder / "observations.tsv", experiment.observations)

    return cached(sample, make, design)


def _heterozygous_snvs(vcf: Path, sample: str) -> Snvs:
    rows = read_rows(vcf)
    column = next(rows).index(sample)
    by_position = {}
    for row in rows:
        ref, alt, call = row[3], row[4], row[column][:3]
        if call in ("1|0", "0|1") and ref in BASES and alt in BASES:
            locus = int(row[1]) - 1
            by_position[locus] = (locus, BASES.index(ref), BASES.index(alt), call == "0|1")
    return Snvs(*np.array(list(by_position.values())).T)
