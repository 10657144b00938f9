"""Phasing by parent: completeness, orientation, the honesty of PQ, and WhatsHap on long reads.

python benchmarks/parents.py [gam|cross|long_reads]

In a trio the haplotypes are real. A parent is the haplotype that it passed on and one from the
panel, and some of its calls are spoilt. The GAM experiments and the long reads are simulated.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam
from harness import (
    Row,
    cached,
    main,
    measure,
    optional,
    peer,
    print_table,
    real,
    run,
    scratch_folder,
    simulated,
    tool,
)
from panel import GENETIC_MAP, HEADER, PANEL
from people import (
    BASES,
    CONTIG,
    FIRST_BASE,
    FIXED_COLUMNS,
    LENGTH,
    PEOPLE,
    experiment_on,
    read_rows,
)
from scoring import PQ_COLUMN, count_by_pq, pq_verdict, read_calls, same_phase, score

import gam_tools
from gam_tools.model.arrays import Bools, Floats

SPOILT_SHARE = 0.005  # of the parents' calls: half of them wrong, and half missing
GENOTYPES = ("0/0", "0/1", "1/1")  # by the number of ALT alleles
FATHER, MOTHER = ("--father", "FATHER"), ("--mother", "MOTHER")
CROSS_CONTIGS, WINDOW = 19, 100_000
PBSIM_READS = "--length-mean 12000 --length-sd 6000 --accuracy-mean 0.92 --seed 1"
PBSIM_MODEL = "/usr/share/pbsim/models/model_qc_clr"  # where Debian puts it
FASTA_WIDTH = 100  # pbsim cannot read long lines


class Trio(NamedTuple):
    experiment: Path
    vcf: Path
    donors: str  # the panel's samples that gave the parents' other haplotypes

    @property
    def truth(self) -> Path:
        return self.experiment / "truth.vcf"


def write_trio(work: Path, person: str, seed: int) -> Trio:
    experiment = experiment_on(real("panel/people.vcf.gz"), person, seed)
    rng, panel = np.random.default_rng([seed, PEOPLE.index(person)]), read_rows(real(PANEL))
    names = next(panel)
    donors = rng.choice(range(FIXED_COLUMNS, len(names)), 2, replace=False).tolist()
    other_alleles = {(row[1], *row[3:5]): [int(row[at][0]) for at in donors] for row in panel}

    def call(alts: int) -> str:
        if rng.random() >= SPOILT_SHARE:
            return GENOTYPES[alts]
        wrong = GENOTYPES[(alts + rng.integers(1, 3)) % 3]
        return str(rng.choice(["./.", wrong]))

    vcf, rows = work / f"{person}-{seed}.vcf", read_rows(experiment / "truth.vcf")
    with vcf.open("w") as file:
        print(HEADER + "\t".join([*next(rows), "FATHER", "MOTHER"]), file=file)
        for row in rows:
            passed_on = [int(allele) for allele in row[FIXED_COLUMNS].split("|")]
            parents = map(call, np.add(passed_on, other_alleles[(row[1], *row[3:5])]))
            print(*row[:FIXED_COLUMNS], "0/1", *parents, sep="\t", file=file)
    return Trio(experiment, vcf, ",".join(names[at] for at in donors))


def orientation(phased: Path, trio: Trio) -> tuple[Floats, Bools]:
    """The PQ of each phased site, and whether the mother's allele is first. No block is turned."""
    calls, truth = (read_calls(path).contigs[CONTIG] for path in (phased, trio.truth))
    sign = same_phase(calls, truth)
    return calls.phasing.quality[sign != 0], sign[sign != 0] < 0


def gam(seeds: int = 3) -> None:
    """Each row is summed over the seeds of three people."""
    with scratch_folder() as work:
        trios = [write_trio(work, person, seed + 1) for seed in range(seeds) for person in PEOPLE]
        columns = ["Given", "Sites phased, %", "Father first, %", PQ_COLUMN]
        print_table(columns, _gam_rows(trios, work / "phased.vcf"))


def _gam_rows(trios: list[Trio], phased: Path) -> Iterator[Row]:
    panel = ("--panel", real(PANEL), "--genetic-map", real(GENETIC_MAP))
    settings = {
        "No parent": (),
        "The father": FATHER,
        "Both": (*FATHER, *MOTHER),
        "Both, and the panel": (*FATHER, *MOTHER, *panel),
    }
    sites = sum(len(read_calls(trio.truth).contigs[CONTIG].sites) for trio in trios)
    for name, options in settings.items():
        results = []
        for trio in trios:
            excluded = ("--panel-exclude", trio.donors) if "--panel" in options else ()
            inputs = (trio.experiment / "observations.tsv", "--vcf", trio.vcf, "--sample", "SIM")
            run(tool("gam-phase"), *inputs, *options, *excluded, "--output", phased)
            results.append(orientation(phased, trio))
        quality, is_wrong = map(np.concatenate, zip(*results, strict=True))
        verdicts = [
            f"{100 - 100 * is_wrong.mean():.2f}",
            pq_verdict(count_by_pq(quality, is_wrong)),
        ]
        yield [name, f"{100 * len(quality) / sites:.1f}", *(verdicts if options else ["", ""])]


def cross() -> None:
    """An F1, from reads to segregation tables. Each figure is of the worst chromosome."""
    design = f"--contigs {CROSS_CONTIGS} --nups 300 --true-windows {WINDOW} --parents inbred"
    folder = simulated("cross", design, bams=True)

    def windows(table: Path) -> Bools:
        return np.loadtxt(table, str, skiprows=1)[:, 3:].reshape(CROSS_CONTIGS, -1) == "1"

    with scratch_folder() as work:
        bams, phased = folder / "bams", work / "phased.vcf"
        vcfs = ("--vcf", folder / "variants.vcf", "--parents", folder / "parents.vcf")
        run(tool("gam-phase"), bams, *vcfs, *FATHER, *MOTHER, "--output", phased)
        run(tool("gam-segregate"), bams, "--vcf", phased, "--resolution", WINDOW, "--outdir", work)
        contigs = gam_tools.evaluate(phased, folder / "truth.vcf")["contigs"].values()
        called = windows(work / f"segregation.hap1.{WINDOW}.tsv")
    paternal, maternal = (windows(folder / f"windows/sliced.hap{n}.{WINDOW}.tsv") for n in (1, 2))
    of_one_homolog = called & (paternal != maternal)
    paternal_share = np.sum(of_one_homolog & paternal, axis=1) / of_one_homolog.sum(axis=1)
    percents = (
        min(metrics["phased_percent"] for metrics in contigs),
        min(metrics["right_parent_percent"] for metrics in contigs),
        100 * paternal_share.min(),
    )
    columns = ["Sites phased, %", "Father first, %", "Windows of hap1 that are paternal, %"]
    print_table(columns, [[f"{percent:.2f}" for percent in percents]])


def aligned_reads(trio: Trio, depth: float) -> Path:
    """A folder with reads.bam of the child, and reference.fa: random around the real SNVs."""

    def make(folder: Path) -> None:
        sequences = np.tile(np.random.default_rng(1).choice(BASES, LENGTH), (3, 1))
        for row in list(read_rows(trio.truth))[1:]:
            alleles = ("0", *row[FIXED_COLUMNS].split("|"))
            sequences[:, int(row[1]) - 1] = [row[3 + int(allele)] for allele in alleles]
        reference = folder / "reference.fa"
        reference.write_text(f">{CONTIG}\n{''.join(sequences[0])}\n")
        pysam.faidx(str(reference))
        with scratch_folder() as work:
            homologs, sam = work / "homologs.fa", work / "reads.sam"
            with homologs.open("w") as file:
                for homolog in sequences[1:, FIRST_BASE:]:
                    lines = map("".join, homolog.reshape(-1, FASTA_WIDTH))
                    print(">homolog", *lines, sep="\n", file=file)
            options = ("--model_qc", PBSIM_MODEL, "--depth", depth / 2, "--prefix", work / "reads")
            run(peer("pbsim"), *PBSIM_READS.split(), *options, homologs)
            aligning = ("-a", "-x", "map-pb", "-t", 1, "-R", r"@RG\tID:1\tSM:SIM", "-o", sam)
            run(peer("minimap2"), *aligning, reference, *sorted(work.glob("reads_*.fastq")))
            pysam.sort("-o", str(folder / "reads.bam"), str(sam))
        pysam.index(str(folder / "reads.bam"))

    return cached("trio-reads", make, (trio.experiment.name, depth))


def long_reads(depth: float = 5) -> None:
    """Each row is summed over three people."""
    with scratch_folder() as work:
        trios = [write_trio(work, person, seed=1) for person in PEOPLE]
        ours = [tool("gam-phase"), "--assay", "long", "--sample", "SIM", "--vcf"]
        rows = [["`gam-phase --ped`", *_long_read_totals(ours, trios, depth, work)]]
        with optional("WhatsHap"):
            theirs = [peer("whatshap"), "phase"]
            rows.append(["`whatshap phase --ped`", *_long_read_totals(theirs, trios, depth, work)])
    print_table(["Program", "Phased", "Switches", "Mother first", "CPU seconds"], rows)


def _long_read_totals(program: list[str], trios: list[Trio], depth: float, work: Path) -> Row:
    """`program` is a command up to its VCF."""
    pedigree, phased = work / "trio.ped", work / "phased.vcf"
    pedigree.write_text("family SIM FATHER MOTHER 0 0\n")
    figures = []
    for trio in trios:
        reads = aligned_reads(trio, depth)
        options = ("--ped", pedigree, "--reference", reads / "reference.fa", "--output", phased)
        cost = measure(*program, trio.vcf, reads / "reads.bam", *options)
        result, (_, is_wrong) = score(phased, trio.truth), orientation(phased, trio)
        figures.append([result.compared_sites, result.switches, is_wrong.sum(), cost.cpu_seconds])
    *counts, seconds = np.sum(figures, axis=0)
    return [*(f"{count:,.0f}" for count in counts), f"{seconds:.1f}"]


if __name__ == "__main__":
    main(gam, cross, long_reads)
