"""Simulated long-read, linked-read and Hi-C fragments, in HapCUT2's new format.

Only the alleles are drawn: there are no sequences, and no aligner. The constants are round figures
for each assay, and were fitted to nothing.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import cached

from gam_tools.model.arrays import Bools, Ints, ranges

SNVS_PER_BASE = 0.0007  # as in a human
SHARED_ANCESTRY_BASES = 30_000  # mean length over which the two homologs have one common ancestor
LONG_READ_BASES, LONG_READ_QUALITY = 12_000, 14  # a mean length, and 4% of the alleles wrong
LINKED_MOLECULE_BASES, LINKED_SHARE_READ = 50_000, 0.2
SHORT_READ_BASES, SHORT_READ_QUALITY = 150, 20
SHORTEST_INSERT = 400
NEAR_INSERT, NEAR_TRANS_SHARE = 10_000, 0.01  # Hi-C mates this near are this seldom on two homologs
TRANS_SHARE_PER_DECADE = 0.02  # added for each tenfold of distance beyond that
USUAL_DEPTHS = {"long": 15, "linked": 30, "hic": 30}
VCF_HEADER = """##fileformat=VCFv4.2
{contigs}##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tSIM
"""


class ReadSet(NamedTuple):
    """Nothing links the contigs, and each is learned apart, so they count as separate seeds."""

    contigs: int = 12
    length: int = 5_000_000  # of each
    false_share: float = (
        0.05  # of the sites: their alleles are coin flips, as from mis-mapped reads
    )
    depth_factor: float = 1  # times USUAL_DEPTHS
    seed: int = 1


class Chromosome(NamedTuple):
    length: int
    pos: Ints
    alt_homolog: Ints
    is_false: Bools
    first_variant: int = 1  # the line of its first site among the VCF's records

    @classmethod
    def draw(cls, design: ReadSet, first_variant: int, rng: np.random.Generator) -> "Chromosome":
        """The density of SNVs follows the time to the common ancestor, which is exponential."""
        stretches = design.length // SHARED_ANCESTRY_BASES
        edges = np.concatenate([[1], np.sort(rng.integers(1, design.length, stretches))])
        bases = np.diff(edges, append=design.length)
        snvs = rng.poisson(SNVS_PER_BASE * bases * rng.standard_exponential(len(bases)))
        pos = np.unique(np.repeat(edges, snvs) + rng.integers(np.repeat(bases, snvs)))
        is_false = rng.random(len(pos)) < design.false_share
        return cls(design.length, pos, rng.integers(2, size=len(pos)), is_false, first_variant)

    def sites_under(self, start: Ints, bases: Ints | int) -> tuple[Ints, Ints]:
        """For each site under each stretch: the stretch's number, and the site's."""
        first, stop = np.searchsorted(self.pos, start), np.searchsorted(self.pos, start + bases)
        return np.repeat(np.arange(len(start)), stop - first), ranges(first, stop - first)

    def alleles(self, site: Ints, homolog: Ints, quality: int, rng: np.random.Generator) -> Ints:
        error_probability = np.where(self.is_false[site], 0.5, 10 ** (-quality / 10))
        is_wrong = rng.random(len(site)) < error_probability
        return ((self.alt_homolog[site] == homolog) ^ is_wrong).astype(np.int8)


def read_set(design: ReadSet, assays: tuple[str, ...]) -> Path:
    """A folder with variants.vcf, truth.vcf and ASSAY.frags. Other assays change no file."""

    def make(folder: Path) -> None:
        rng, chromosomes, first_variant = np.random.default_rng(design.seed), [], 1
        for _ in range(design.contigs):
            chromosomes.append(Chromosome.draw(design, first_variant, rng))
            first_variant += len(chromosomes[-1].pos)
        _write_vcf(folder / "variants.vcf", chromosomes, phased=False)
        _write_vcf(folder / "truth.vcf", chromosomes, phased=True)
        for assay in assays:
            rng = np.random.default_rng([design.seed, list(SIMULATORS).index(assay) + 1])
            depth = design.depth_factor * USUAL_DEPTHS[assay]
            with (folder / f"{assay}.frags").open("w") as file:
                for chromosome in chromosomes:
                    file.writelines(SIMULATORS[assay](chromosome, depth, rng))

    return cached("reads", make, (design, assays))


def long_reads(chromosome: Chromosome, depth: float, rng: np.random.Generator) -> Iterator[str]:
    count = int(depth * chromosome.length / LONG_READ_BASES)
    bases = rng.gamma(2, LONG_READ_BASES / 2, count).astype(np.int64)
    read, site = chromosome.sites_under(rng.integers(chromosome.length, size=count), bases)
    homolog = rng.integers(2, size=count)
    allele = chromosome.alleles(site, homolog[read], LONG_READ_QUALITY, rng)
    variant = chromosome.first_variant + site
    for rows in rows_by_molecule(read):
        name = f"read{chromosome.first_variant}.{read[rows.start]}"
        yield fragment_line(f"{name} 0 -1 -1", variant[rows], allele[rows], LONG_READ_QUALITY)


def linked_reads(chromosome: Chromosome, depth: float, rng: np.random.Generator) -> Iterator[str]:
    """A fragment is a whole molecule, as after HapCUT2's LinkFragments.py."""
    count = int(depth / LINKED_SHARE_READ * chromosome.length / LINKED_MOLECULE_BASES)
    bases = rng.exponential(LINKED_MOLECULE_BASES, count).astype(np.int64)
    molecule, site = chromosome.sites_under(rng.integers(chromosome.length, size=count), bases)
    is_read = rng.random(len(site)) < LINKED_SHARE_READ
    molecule, site = molecule[is_read], site[is_read]
    homolog = rng.integers(2, size=count)
    allele = chromosome.alleles(site, homolog[molecule], SHORT_READ_QUALITY, rng)
    variant = chromosome.first_variant + site
    for rows in rows_by_molecule(molecule):
        label = f"molecule{chromosome.first_variant}.{molecule[rows.start]} 0 -1 -1"
        yield fragment_line(label, variant[rows], allele[rows], SHORT_READ_QUALITY)


def hic_pairs(chromosome: Chromosome, depth: float, rng: np.random.Generator) -> Iterator[str]:
    """The chance of a contact is inverse to the distance."""
    count = int(depth * chromosome.length / (2 * SHORT_READ_BASES))
    log_insert = rng.uniform(np.log(SHORTEST_INSERT), np.log(chromosome.length), count)
    insert = np.exp(log_insert).astype(np.int64)
    start = rng.integers(chromosome.length - insert + 1)
    decades = np.log10(np.maximum(insert / NEAR_INSERT, 1))
    is_trans = rng.random(count) < NEAR_TRANS_SHARE + TRANS_SHARE_PER_DECADE * decades
    first_homolog = rng.integers(2, size=count)
    homolog = np.column_stack([first_homolog, first_homolog ^ is_trans]).ravel()
    mate_start = np.column_stack([start, start + insert - SHORT_READ_BASES]).ravel()
    mate, site = chromosome.sites_under(mate_start, SHORT_READ_BASES)
    allele = chromosome.alleles(site, homolog[mate], SHORT_READ_QUALITY, rng)
    pair, is_second_mate = np.divmod(mate, 2)
    variant = chromosome.first_variant + site
    for rows in rows_by_molecule(pair):
        number, of_second_mate = pair[rows.start], variant[rows][is_second_mate[rows] == 1]
        has_both_mates = 0 < len(of_second_mate) < len(variant[rows])
        mates = f"{of_second_mate[0]} {insert[number]}" if has_both_mates else "-1 -1"
        label = f"pair{chromosome.first_variant}.{number} 1 {mates}"
        yield fragment_line(label, variant[rows], allele[rows], SHORT_READ_QUALITY)


SIMULATORS = {"long": long_reads, "linked": linked_reads, "hic": hic_pairs}


def rows_by_molecule(molecule: Ints) -> Iterator[slice]:
    """Each run of two rows or more."""
    edges = np.flatnonzero(np.diff(molecule, prepend=-1, append=-1))
    is_link = np.diff(edges) > 1
    return map(slice, edges[:-1][is_link].tolist(), edges[1:][is_link].tolist())


def fragment_line(label: str, variant: Ints, allele: Ints, quality: int) -> str:
    """`label` is the name and, in the new format, the three columns after it."""
    runs: list[str] = []
    previous = -1
    for number, letter in zip(variant.tolist(), allele.tolist(), strict=True):
        if number == previous + 1:
            runs[-1] += str(letter)
        else:
            runs.append(f"{number} {letter}")
        previous = number
    return f"{len(runs)} {label} {' '.join(runs)} {chr(33 + quality) * len(variant)}\n"


def _write_vcf(path: Path, chromosomes: list[Chromosome], phased: bool) -> None:
    named = {f"chr{number}": chromosome for number, chromosome in enumerate(chromosomes, 1)}
    contigs = (f"##contig=<ID={name},length={contig.length}>\n" for name, contig in named.items())
    with path.open("w") as file:
        file.write(VCF_HEADER.format(contigs="".join(contigs)))
        for name, chromosome in named.items():
            true_calls = np.where(chromosome.alt_homolog, "0|1", "1|0")
            calls = np.where(phased & ~chromosome.is_false, true_calls, "0/1")
            for pos, call in zip(chromosome.pos, calls, strict=True):
                file.write(f"{name}\t{pos}\t.\tA\tG\t.\tPASS\t.\tGT\t{call}\n")
