"""Phasing by parent: completeness, orientation and the honesty of PQ, and long reads against WhatsHap.

The haplotypes are real. A parent is the haplotype that it passed on and one from the panel, and 0.5% of its calls are
spoilt. The GAM experiments and the long reads are simulated.
"""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam
from old_harness import measure, peer, print_table, score, shared, simulated, tool
from panel import EXPERIMENT, FIXED_COLUMNS, MAP, PANEL, PEOPLE, read_rows

import gam_tools

SEEDS = range(1, 11)
SPOILT = 0.005  # half of them wrong, and half missing
LENGTH = 4_000_000
FIRST_BASE = 1_000_000
CROSS_CONTIGS, WINDOW = 19, 100_000
DEPTHS = (5, 15)
QUALITY_BINS = (0, 10, 20, 30)
PBSIM_MODEL = "/usr/share/pbsim/models/model_qc_clr"
HEADER = f"""##fileformat=VCFv4.2
##contig=<ID=20,length={LENGTH}>
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tSIM\tFATHER\tMOTHER
"""
BOTH = ("--father", "FATHER", "--mother", "MOTHER")
SETTINGS = {
    "No parent": (),
    "Father": BOTH[:2],
    "Mother": BOTH[2:],
    "Both": BOTH,
    "Both and the panel": (*BOTH, "--panel", PANEL, "--genetic-map", MAP),
}


class Trio(NamedTuple):
    experiment: Path
    vcf: Path
    donors: str  # the panel's samples that gave the parents' other haplotypes


def write_trio(vcf: Path, person: str, seed: int) -> Trio:
    arguments = ["--person", shared("data/panel/people.vcf.gz"), person, *EXPERIMENT, "--seed", seed]
    experiment = simulated(f"{person}-{seed}", arguments)
    rng, panel = np.random.default_rng([seed, PEOPLE.index(person)]), read_rows(PANEL)
    names = next(panel)
    donors = rng.choice(range(FIXED_COLUMNS, len(names)), 2, replace=False)
    other_alleles = {(row[1], row[3], row[4]): [int(row[at][0]) for at in donors] for row in panel}

    def call(alts: int) -> str:
        if rng.random() < SPOILT:
            return str(rng.choice(["./.", genotype((alts + int(rng.integers(1, 3))) % 3)]))
        return genotype(alts)

    with vcf.open("w") as file:
        file.write(HEADER)
        for row in list(read_rows(experiment / "truth.vcf"))[1:]:
            passed_on = [int(allele) for allele in row[FIXED_COLUMNS].split("|")]
            parents = map(call, np.add(passed_on, other_alleles[row[1], row[3], row[4]]))
            print(*row[:FIXED_COLUMNS], genotype(sum(passed_on)), *parents, sep="\t", file=file)
    return Trio(experiment, vcf, ",".join(names[at] for at in donors))


def genotype(alts: int) -> str:
    return ("0/0", "0/1", "1/1")[alts]


def phased_calls(path: Path) -> dict[str, dict[str, str]]:
    """The first sample's phased heterozygous calls, by position."""
    rows = (row for row in read_rows(path) if row[FIXED_COLUMNS][:3] in ("0|1", "1|0"))
    return {row[1]: dict(zip(row[8].split(":"), row[9].split(":"), strict=False)) for row in rows}


def compared(phased: Path, trio: Trio) -> tuple[np.ndarray, int]:
    """A row of PQ and whether the mother's allele is first, for each phased site; and the heterozygous sites."""
    truth = phased_calls(trio.experiment / "truth.vcf")
    rows = [
        (float(call.get("PQ", "nan")), call["GT"] != truth[pos]["GT"]) for pos, call in phased_calls(phased).items()
    ]
    return np.array(rows), len(truth)


def honesty(sites: np.ndarray) -> list[str]:
    quality, is_wrong = sites.T
    quality_bin, cells, is_honest = np.digitize(quality, QUALITY_BINS), [], True
    for number in range(1, len(QUALITY_BINS) + 1):
        inside = quality_bin == number
        wrong, predicted = is_wrong[inside].sum(), np.sum(10 ** (quality[inside] / -10))
        is_honest &= wrong <= 1.5 * predicted + 0.0005 * inside.sum()
        cells.append(f"{wrong:.0f} / {predicted:.0f} of {inside.sum():,}")
    return [*cells, "yes" if is_honest else "NO"]


def gam_rows(folder: Path, trios: Sequence[Trio]) -> Iterator[list[str]]:
    """Totals over all trios, and in brackets the worst of the people."""
    for name, options in SETTINGS.items():
        by_person: dict[str, list[tuple[np.ndarray, int]]] = {}
        for trio in trios:
            donors = ("--panel-exclude", trio.donors) if "--panel" in options else ()
            inputs = (trio.experiment / "observations.tsv", "--vcf", trio.vcf, "--sample", "SIM")
            measure(tool("gam-phase"), *inputs, *options, *donors, "--output", folder / "phased.vcf")
            person = trio.experiment.name.partition("-")[0]
            by_person.setdefault(person, []).append(compared(folder / "phased.vcf", trio))
        sites = [np.vstack([rows for rows, _ in runs]) for runs in by_person.values()]
        total = np.array([sum(count for _, count in runs) for runs in by_person.values()])
        phased = np.array([len(rows) for rows in sites])
        right = phased - [rows[:, 1].sum() for rows in sites]
        yield [
            name,
            f"{phased.sum() / total.sum():.1%} ({min(phased / total):.1%})",
            *([f"{right.sum() / phased.sum():.2%} ({min(right / phased):.2%})"] if options else [""]),
            *(honesty(np.vstack(sites)) if options else [""] * 5),
        ]


def write_long_reads(folder: Path, trio: Trio, depth: int) -> tuple[Path, Path]:
    """Reads of the child from pbsim, aligned by minimap2, and their genome: random bases around the real SNVs."""
    sequences = np.tile(np.random.default_rng(1).choice(list("ACGT"), LENGTH), (3, 1))
    for row in list(read_rows(trio.experiment / "truth.vcf"))[1:]:
        sequences[:, int(row[1]) - 1] = [row[3 + int(allele)] for allele in ("0", *row[9].split("|"))]
    reference, homologs, bam = folder / "reference.fa", folder / "homologs.fa", folder / "reads.bam"
    reference.write_text(f">20\n{''.join(sequences[0])}\n")
    pysam.faidx(str(reference))
    lines = ("".join(line) for homolog in sequences[1:, FIRST_BASE:] for line in [">h", *homolog.reshape(-1, 100)])
    homologs.write_text("\n".join(lines) + "\n")
    reads = ("--length-mean", 12_000, "--length-sd", 6000, "--accuracy-mean", 0.92, "--model_qc", PBSIM_MODEL)
    measure(peer("pbsim"), *reads, "--depth", depth / 2, "--seed", depth, "--prefix", folder / "reads", homologs)
    aligning = ("-a", "-x", "map-pb", "-t", 1, "-R", r"@RG\tID:1\tSM:SIM", "-o", folder / "reads.sam")
    measure(peer("minimap2"), *aligning, reference, *sorted(folder.glob("reads_*.fastq")))
    pysam.sort("-o", str(bam), str(folder / "reads.sam"))
    pysam.index(str(bam))
    return bam, reference


def long_read_rows(folder: Path, trios: Sequence[Trio]) -> Iterator[list[object]]:
    pedigree, phased = folder / "trio.ped", folder / "phased.vcf"
    pedigree.write_text("family SIM FATHER MOTHER 0 0\n")
    for depth in DEPTHS:
        for trio in trios:
            bam, reference = write_long_reads(folder, trio, depth)
            common = ("--ped", pedigree, "--reference", reference, "--output", phased)
            commands = (
                (tool("gam-phase"), bam, "--assay", "long", "--vcf", trio.vcf, "--sample", "SIM", *common),
                (peer("whatshap"), "phase", *common, trio.vcf, bam),
            )
            cells, seconds = [], []
            for command in commands:
                seconds.append(measure(*command).cpu_seconds)
                scores = score(phased, trio.experiment / "truth.vcf")
                mother_first = compared(phased, trio)[0][:, 1].sum()
                cells.append(f"{scores['phased']:,} / {scores['switches']} / {mother_first:.0f}")
            yield [trio.experiment.name.partition("-")[0], depth, *cells, f"{seconds[0] / seconds[1]:.2f}"]


def cross_row(folder: Path) -> list[object]:
    """An F1 from gam-simulate, from reads to segregation tables. Each figure is of the worst chromosome."""
    cross, phased = folder / "cross", folder / "phased.vcf"
    design = ("--contigs", CROSS_CONTIGS, "--length", 2_000_000, "--nups", 300, "--true-windows", WINDOW)
    measure(tool("gam-simulate"), cross, *design, "--parents", "inbred")
    inputs = (cross / "bams", "--vcf", cross / "variants.vcf", "--parents", cross / "parents.vcf")
    measure(tool("gam-phase"), *inputs, *BOTH, "--output", phased)
    measure(tool("gam-segregate"), cross / "bams", "--vcf", phased, "--resolution", WINDOW, "--outdir", folder)
    contigs = gam_tools.evaluate(phased, cross / "truth.vcf")["contigs"].values()

    def windows(table: Path) -> np.ndarray:
        return np.loadtxt(table, str, skiprows=1)[:, 3:].reshape(CROSS_CONTIGS, -1) == "1"

    called = windows(folder / f"segregation.hap1.{WINDOW}.tsv")
    paternal, maternal = (windows(cross / f"windows/sliced.hap{number}.{WINDOW}.tsv") for number in (1, 2))
    of_one_homolog = called & (paternal != maternal)
    paternal_share = np.sum(of_one_homolog & paternal, axis=1) / of_one_homolog.sum(axis=1)
    percents = [min(one[key] for one in contigs) for key in ("phased_percent", "right_parent_percent")]
    return [len(contigs), *(f"{percent:.2f}%" for percent in (*percents, 100 * paternal_share.min()))]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        trios = [write_trio(folder / f"{person}-{seed}.vcf", person, seed) for seed in SEEDS for person in PEOPLE]
        bins = ["PQ under 10", "10 to 19", "20 to 29", "30 or more"]
        print_table(["Parents", "Sites phased", "Father first", *bins, "Honest"], gam_rows(folder, trios))
        print()
        columns = ["Chromosomes", "Sites phased", "Father first", "Windows of hap1 that are paternal"]
        print_table(columns, [cross_row(folder)])
        print("\nLong reads: sites phased / switches / sites with the mother first\n")
        columns = ["Person", "Depth", "gam-phase --ped", "whatshap phase --ped", "CPU time over WhatsHap's"]
        print_table(columns, long_read_rows(folder, trios[: len(PEOPLE)]))


if __name__ == "__main__":
    main()
