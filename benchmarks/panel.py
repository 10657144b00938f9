"""Phasing with a population panel: accuracy, the honesty of PQ, and cost against SHAPEIT4.

The haplotypes, the panel and the fosmids are real; the GAM experiments on those haplotypes are simulated.
"""

import gzip
import itertools
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pysam
from old_harness import DATA, Cost, is_honest, measure, peer, print_table, score, shared, simulated, tool

PEOPLE = ("NA06989", "NA11829", "NA20502")
HELD_OUT = slice(15, None, 50)  # of the panel's samples; none of these was used to set the model's constants
EXPERIMENT = ["length=4000000", "--pool", 3, "nups=1143", "covered=0.001"]
FIXED_COLUMNS = 9
START, SPAN, PANEL_SAMPLES = 1_000_000, 3_000_000, 300  # of the real panel
PANEL, MAP = shared("data/panel/panel.vcf.gz"), shared("data/panel/chr20.gmap.gz")
METHODS = ("gam-phase, no panel", "SHAPEIT4, panel alone", "gam-phase --panel")
Rows = Iterable[list[str]]


class Experiment(NamedTuple):
    evidence: Path
    vcf: Path
    truth: Path
    panel: Path


def read_rows(path: Path) -> Iterator[list[str]]:
    """The header's last line and then the records. Nothing is held: a child's peak memory starts at this process's."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as lines:
        yield from (line.split() for line in lines if not line.startswith("##"))


def write_vcf(path: Path, rows: Rows) -> Path:
    """Bgzipped and indexed, as SHAPEIT4 needs it."""
    header = '##fileformat=VCFv4.2\n##contig=<ID=20>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    with pysam.BGZFile(str(path), "wb", None) as file:
        file.write(header.encode())
        for row in rows:
            file.write(("\t".join([*row[:7], "INFO" if row[0] == "#CHROM" else ".", *row[8:]]) + "\n").encode())
    pysam.tabix_index(str(path), preset="vcf", force=True)
    return path


def shapeit(folder: Path, vcf: Path, panel: Path, genetic_map: Path = MAP) -> Cost:
    inputs = ("--input", vcf, "--reference", panel, "--map", genetic_map, "--region", 20)
    return measure(peer("shapeit4"), *inputs, "--output", folder / "shapeit.vcf.gz")


def experiments(folder: Path, held_out: bool) -> Iterator[Experiment]:
    """Simulated GAM on the three people, or on samples of the panel, each with a panel of the others."""
    names = next(read_rows(PANEL))
    for seed, name in enumerate(names[FIXED_COLUMNS:][HELD_OUT] if held_out else PEOPLE, 2):
        if held_out:
            made, at = simulated(name, ["--person", PANEL, name, *EXPERIMENT, "--seed", seed]), names.index(name)
            panel = write_vcf(folder / "others.vcf.gz", (row[:at] + row[at + 1 :] for row in read_rows(PANEL)))
        else:
            made, panel = simulated(name, ["--person", shared("data/panel/people.vcf.gz"), name, *EXPERIMENT]), PANEL
        yield Experiment(made / "observations.tsv", made / "variants.vcf", made / "truth.vcf", panel)


def scores(folder: Path, people: Iterable[Experiment]) -> dict[str, dict[str, Any]]:
    """By method. The people are scored together, each as a contig."""
    pooled = {name: folder / f"{name}.vcf" for name in (*METHODS, "truth")}
    for path in pooled.values():
        path.write_text("")
    alone, both = folder / "alone.vcf", folder / "both.vcf"
    for number, (evidence, vcf, truth, panel) in enumerate(people):
        phase = (tool("gam-phase"), evidence, "--vcf", vcf)
        measure(*phase, "--output", alone)
        measure(*phase, "--panel", panel, "--genetic-map", MAP, "--output", both)
        shapeit(folder, write_vcf(folder / "calls.vcf.gz", read_rows(vcf)), panel)
        for path, own in zip(pooled.values(), (alone, folder / "shapeit.vcf.gz", both, truth), strict=True):
            with path.open("a") as file:
                records = itertools.islice(read_rows(own), 1, None)
                file.writelines("\t".join([str(number), *row[1:]]) + "\n" for row in records)
    return {method: score(pooled[method], pooled["truth"]) for method in METHODS}


def accuracy(found: dict[str, Any]) -> list[str]:
    phased = f"{found['phased']:,} ({found['phased'] / found['truth_sites']:.1%})"
    return [phased, found["blocks"], *(f"{found[key]:.2f}%" for key in ("largest", "switch_rate", "agreement"))]


def honesty(found: dict[str, Any]) -> list[str]:
    bins = found["pq_bins"].values()
    honest = all(is_honest(*one) for one in bins)
    return [*(f"{wrong} / {predicted} of {sites:,}" for sites, predicted, wrong in bins), "yes" if honest else "NO"]


def repeated(path: Path, times: int) -> Rows:
    """A longer chromosome: the same rows again and again."""
    yield next(read_rows(path))
    for turn in range(times):
        for contig, pos, *rest in itertools.islice(read_rows(path), 1, None):
            yield [contig, str(int(pos) + turn * SPAN), *rest]


def enlarged(path: Path, samples: int) -> Rows:
    """A larger panel: each new sample copies one of the real ones for some thousand records at a time."""
    rng, rows = np.random.default_rng(1), read_rows(path)
    yield next(rows)[:FIXED_COLUMNS] + [f"P{number}" for number in range(samples)]
    source = rng.integers(PANEL_SAMPLES, size=samples)
    for row in rows:
        moves = rng.random(samples) < 1e-3
        source[moves] = rng.integers(PANEL_SAMPLES, size=moves.sum())
        yield row[:FIXED_COLUMNS] + np.array(row[FIXED_COLUMNS:], object)[source].tolist()


def costs(folder: Path) -> Iterator[list[str]]:
    person, genetic_map, table = DATA / PEOPLE[0], folder / "map.txt", folder / "observations.tsv"
    points = np.loadtxt(MAP, skiprows=1, usecols=(0, 2))
    points = points[(points[:, 0] > START) & (points[:, 0] < START + SPAN)]
    for times, samples in ((1, PANEL_SAMPLES), (2, PANEL_SAMPLES), (6, PANEL_SAMPLES), (1, 2500)):
        vcf = write_vcf(folder / "calls.vcf.gz", repeated(person / "variants.vcf", times))
        records = repeated(PANEL, times) if samples == PANEL_SAMPLES else enlarged(PANEL, samples)
        panel = write_vcf(folder / "panel.vcf.gz", records)
        tiled = np.vstack([points + np.array([SPAN, np.ptp(points[:, 1]) + 0.01]) * turn for turn in range(times)])
        np.savetxt(genetic_map, tiled, "%d\t20\t%.7f", header="pos\tchr\tcM", comments="")
        table.write_text("".join("\t".join(row) + "\n" for row in repeated(person / "observations.tsv", times)))
        inputs = ("--vcf", vcf, "--panel", panel, "--genetic-map", genetic_map, "--output")
        theirs = shapeit(folder, vcf, panel, genetic_map)
        alone = measure(tool("gam-panel"), *inputs, folder / "panel.npz")
        whole = measure(tool("gam-phase"), table, *inputs, folder / "ours.vcf")
        cells = [f"{cost.cpu_seconds:.1f} s, {cost.megabytes:.0f} MB" for cost in (theirs, alone, whole)]
        ratios = [f"{cost.cpu_seconds / theirs.cpu_seconds:.2f}" for cost in (alone, whole)]
        yield [f"{times * SPAN // 1_000_000} Mb", f"{2 * samples:,}", *cells, ", ".join(ratios)]


def main() -> None:
    peer("shapeit4")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        fragments, calls, truth = (
            shared(f"data/panel/fosmid{end}") for end in (".frags", "-variants.vcf.gz", "-truth.vcf.gz")
        )
        groups = {
            "Three people, simulated GAM": scores(folder, experiments(folder, held_out=False)),
            "Six held out of the panel, simulated GAM": scores(folder, experiments(folder, held_out=True)),
            "NA12878, real fosmids": scores(folder, [Experiment(fragments, calls, truth, PANEL)]),
        }
        print_table(
            ["Data", "Method", "Sites phased", "Blocks", "In the largest", "Switch rate", "Agreement"],
            ([group, method, *accuracy(own[method])] for group, own in groups.items() for method in METHODS),
        )
        print("\nWrong sites with the panel, found / predicted by PQ:\n")
        print_table(
            ["Data", "PQ under 10", "10 to 19", "20 to 29", "30 or more", "Honest"],
            ([group, *honesty(own[METHODS[-1]])] for group, own in groups.items()),
        )
        print("\nCPU time and peak memory on one core:\n")
        print_table(
            ["Length", "Haplotypes", "SHAPEIT4", "gam-panel", "gam-phase --panel", "Their times over SHAPEIT4's"],
            costs(folder),
        )


if __name__ == "__main__":
    main()
