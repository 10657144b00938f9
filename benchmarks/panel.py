"""Phasing with a population panel: accuracy, the honesty of PQ, and cost, against SHAPEIT4.

python benchmarks/panel.py [accuracy|cost]

The haplotypes, the panel and the fosmids are real; the GAM experiments on them are simulated.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam
from harness import Row, main, measure, optional, peer, print_table, real, run, scratch_folder, tool
from people import CONTIG, FIRST_BASE, FIXED_COLUMNS, LENGTH, PEOPLE, experiment_on, read_rows
from scoring import PQ_COLUMN, Score, pooled, score

PANEL, GENETIC_MAP = "panel/panel.vcf.gz", "panel/chr20.gmap.gz"
HELD_OUT = slice(15, None, 50)  # of the panel's samples; none was used to set the model's constants
SPAN = LENGTH - FIRST_BASE
RECORDS_PER_COPY = 1000  # on average, over which a made-up sample copies one real sample
HEADER = f"""##fileformat=VCFv4.2
##contig=<ID={CONTIG}>
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
"""
VcfRows = Iterable[list[str]]


class Experiment(NamedTuple):
    evidence: Path
    vcf: Path
    truth: Path
    panel: Path

    @classmethod
    def simulated(cls, vcf: Path, sample: str, seed: int, panel: Path) -> "Experiment":
        folder = experiment_on(vcf, sample, seed)
        names = ("observations.tsv", "variants.vcf", "truth.vcf")
        return cls._make([*(folder / name for name in names), panel])


def write_vcf(path: Path, rows: VcfRows) -> Path:
    """Bgzipped and indexed, as SHAPEIT4 needs it, and without INFO."""
    with pysam.BGZFile(str(path), "wb", None) as file:
        file.write(HEADER.encode())
        for row in rows:
            info = "INFO" if row[0] == "#CHROM" else "."
            file.write(("\t".join([*row[:7], info, *row[8:]]) + "\n").encode())
    pysam.tabix_index(str(path), preset="vcf", force=True)
    return path


def shapeit_command(vcf: Path, panel: Path, genetic_map: Path, output: Path) -> list[object]:
    inputs = ["--input", vcf, "--reference", panel, "--map", genetic_map, "--region", CONTIG]
    return [peer("shapeit4"), *inputs, "--output", output]


def simulated_people(work: Path) -> Iterator[Experiment]:
    """The three people outside the panel; then some of its samples, with a panel of the others."""
    panel = real(PANEL)
    for seed, person in enumerate(PEOPLE, 1):
        yield Experiment.simulated(real("panel/people.vcf.gz"), person, seed, panel)
    columns = next(read_rows(panel))
    held_out = columns[FIXED_COLUMNS:][HELD_OUT]
    is_kept = [column not in held_out for column in columns]
    rows = (list(itertools.compress(row, is_kept)) for row in read_rows(panel))
    others = write_vcf(work / "others.vcf.gz", rows)
    for seed, person in enumerate(held_out, len(PEOPLE) + 1):
        yield Experiment.simulated(panel, person, seed, others)


def accuracy_rows(data: str, experiments: list[Experiment], work: Path) -> Iterator[Row]:
    scores: dict[str, list[Score]] = defaultdict(list)
    phased, genetic_map = work / "phased.vcf", real(GENETIC_MAP)
    for evidence, vcf, truth, panel in experiments:
        with_panel = ["--panel", panel, "--genetic-map", genetic_map]
        for method, options in {"`gam-phase`": [], "`gam-phase --panel`": with_panel}.items():
            run(tool("gam-phase"), evidence, "--vcf", vcf, *options, "--output", phased)
            scores[method].append(score(phased, truth))
    with optional("SHAPEIT4"):
        for _, vcf, truth, panel in experiments:
            calls = write_vcf(work / "calls.vcf.gz", read_rows(vcf))
            run(*shapeit_command(calls, panel, genetic_map, phased))
            scores["SHAPEIT4, panel alone"].append(score(phased, truth))
    for method, results in scores.items():
        total = pooled(results)
        verdict = total.pq_verdict if "gam-phase" in method else ""
        yield [data, method, f"{total.compared_sites:,}", total.blocks, total.accuracy, verdict]


def accuracy() -> None:
    names = ("fosmid.frags", "fosmid-variants.vcf.gz", "fosmid-truth.vcf.gz", "panel.vcf.gz")
    with scratch_folder() as work:
        rows = list(accuracy_rows("Nine people, simulated GAM", list(simulated_people(work)), work))
        with optional("the fosmids"):
            fosmids = Experiment._make(real(f"panel/{name}") for name in names)
            rows += accuracy_rows("NA12878, real fosmids", [fosmids], work)
    print_table(["Data", "Method", "Phased", "Blocks", "Switch rate / agreement", PQ_COLUMN], rows)


def repeated(path: Path, times: int) -> VcfRows:
    """A longer chromosome: the same rows again and again."""
    yield next(read_rows(path))
    for copy in range(times):
        for contig, pos, *rest in itertools.islice(read_rows(path), 1, None):
            yield [contig, str(int(pos) + copy * SPAN), *rest]


def repeated_map(path: Path, times: int) -> Path:
    points = np.loadtxt(real(GENETIC_MAP), skiprows=1, usecols=(0, 2))
    points = points[(points[:, 0] > FIRST_BASE) & (points[:, 0] < LENGTH)]
    shift = np.array([SPAN, np.ptp(points[:, 1]) + 0.01])  # in bases and in centimorgans
    tiled = np.vstack([points + copy * shift for copy in range(times)])
    np.savetxt(path, tiled, f"%d\t{CONTIG}\t%.7f", header="pos\tchr\tcM", comments="")
    return path


def enlarged(path: Path, samples: int) -> VcfRows:
    """A larger panel, whose samples are mosaics of the real ones."""
    rng, rows = np.random.default_rng(1), read_rows(path)
    columns = next(rows)
    yield columns[:FIXED_COLUMNS] + [f"P{number}" for number in range(samples)]
    source = rng.integers(FIXED_COLUMNS, len(columns), samples)
    for row in rows:
        moves = rng.random(samples) < 1 / RECORDS_PER_COPY
        source[moves] = rng.integers(FIXED_COLUMNS, len(columns), moves.sum())
        yield row[:FIXED_COLUMNS] + np.array(row, object)[source].tolist()


def cost_row(work: Path, times: int, panel_rows: VcfRows) -> Row:
    person = experiment_on(real("panel/people.vcf.gz"), PEOPLE[0], seed=1)
    vcf = write_vcf(work / "calls.vcf.gz", repeated(person / "variants.vcf", times))
    panel = write_vcf(work / "panel.vcf.gz", panel_rows)
    genetic_map, table = repeated_map(work / "map.txt", times), work / "observations.tsv"
    observations = repeated(person / "observations.tsv", times)
    table.write_text("".join("\t".join(row) + "\n" for row in observations))
    inputs = (table, "--vcf", vcf, "--panel", panel, "--genetic-map", genetic_map)
    costs = [measure(tool("gam-phase"), *inputs, "--output", work / "ours.vcf")]
    with optional("SHAPEIT4"):
        costs.append(measure(*shapeit_command(vcf, panel, genetic_map, work / "theirs.vcf")))
    haplotypes = 2 * (len(next(read_rows(panel))) - FIXED_COLUMNS)
    cells = (f"{cost.cpu_seconds:.1f} s, {cost.megabytes:.0f} MB" for cost in costs)
    return [times * SPAN // 10**6, f"{haplotypes:,}", *cells]


def cost() -> None:
    """CPU time and memory on a longer chromosome, and with a larger panel."""
    with scratch_folder() as work:
        longer = cost_row(work, 6, repeated(real(PANEL), 6))
        larger = cost_row(work, 1, enlarged(real(PANEL), 2500))
    print_table(["Mb", "Haplotypes", "`gam-phase --panel`", "SHAPEIT4"], [longer, larger])


if __name__ == "__main__":
    main(accuracy, cost)
