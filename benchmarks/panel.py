"""Phasing with a population panel: accuracy, the honesty of PQ, and cost against SHAPEIT4.

The haplotypes, the panel and the fosmids are real; the GAM experiments on those haplotypes are simulated.
"""

import gzip
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pysam
from harness import DATA, Cost, measure, peer, print_table, score, shared, simulated, tool

PEOPLE = ("NA06989", "NA11829", "NA20502")
HELD_OUT = slice(15, None, 50)  # of the panel's samples; none of these was used to set the model's constants
EXPERIMENT = ["length=4000000", "--pool", 3, "nups=1143", "covered=0.001"]
FIXED_COLUMNS = 9
SPAN, SPAN_CM = 3_000_000, 10  # of the panel, a little rounded up
PANEL, MAP = shared("data/panel/panel.vcf.gz"), shared("data/panel/chr20.gmap.gz")
Rows = list[list[str]]


def read_vcf(path: Path) -> tuple[list[str], Rows]:
    """The header's last line and the records, as columns."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as lines:
        names, *rows = (line.split() for line in lines if not line.startswith("##"))
    return names, rows


def write_vcf(path: Path, names: Sequence[str], rows: Iterable[Sequence[str]]) -> Path:
    """Bgzipped and indexed, as SHAPEIT4 needs it."""
    header = '##fileformat=VCFv4.2\n##contig=<ID=20>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    with pysam.BGZFile(str(path), "wb", None) as file:
        file.write((header + "\t".join(names) + "\n").encode())
        for row in rows:
            file.write(("\t".join([*row[:7], ".", *row[8:]]) + "\n").encode())
    pysam.tabix_index(str(path), preset="vcf", force=True)
    return path


def ours(folder: Path, evidence: Path, vcf: Path, *options: object) -> Path:
    measure(tool("gam-phase"), evidence, "--vcf", vcf, *options, "--output", folder / "ours.vcf")
    return folder / "ours.vcf"


def shapeit(folder: Path, vcf: Path, panel: Path, genetic_map: Path = MAP) -> Cost:
    inputs = ("--input", vcf, "--reference", panel, "--map", genetic_map, "--region", 20)
    return measure(peer("shapeit4"), *inputs, "--output", folder / "shapeit.vcf.gz")


def scores(folder: Path, evidence: Path, vcf: Path, truth: Path, panel: Path) -> dict[str, dict[str, Any]]:
    shapeit(folder, write_vcf(folder / "calls.vcf.gz", *read_vcf(vcf)), panel)
    return {
        "gam-phase, no panel": score(ours(folder, evidence, vcf), truth),
        "SHAPEIT4, panel alone": score(folder / "shapeit.vcf.gz", truth),
        "gam-phase --panel": score(ours(folder, evidence, vcf, "--panel", panel, "--genetic-map", MAP), truth),
    }


def gam_scores(folder: Path, experiment: Path, panel: Path) -> dict[str, dict[str, Any]]:
    return scores(folder, *(experiment / name for name in ("observations.tsv", "variants.vcf", "truth.vcf")), panel)


def results(folder: Path) -> dict[str, list[dict[str, dict[str, Any]]]]:
    """For each group, each person's scores by method."""
    people = shared("data/panel/people.vcf.gz")
    named = [gam_scores(folder, simulated(name, ["--person", people, name, *EXPERIMENT]), PANEL) for name in PEOPLE]
    names, rows = read_vcf(PANEL)
    held_out = []
    for seed, name in enumerate(names[FIXED_COLUMNS:][HELD_OUT], 2):
        at = names.index(name)
        others = write_vcf(folder / "others.vcf.gz", names[:at] + names[at + 1 :], (r[:at] + r[at + 1 :] for r in rows))
        held_out.append(
            gam_scores(folder, simulated(name, ["--person", PANEL, name, *EXPERIMENT, "--seed", seed]), others)
        )
    fosmid = (shared(f"data/panel/fosmid{end}") for end in (".frags", "-variants.vcf.gz", "-truth.vcf.gz"))
    return {
        "Three people, simulated GAM": named,
        f"{len(held_out)} held out of the panel, simulated GAM": held_out,
        "NA12878, real fosmids": [scores(folder, next(fosmid), next(fosmid), next(fosmid), PANEL)],
    }


def accuracy(people: Sequence[dict[str, Any]]) -> list[str]:
    def total(key: str) -> int:
        return sum(person[key] for person in people)

    def mean(key: str) -> float:
        return sum(person[key] * person["phased"] for person in people) / total("phased")

    phased = f"{total('phased'):,} ({total('phased') / total('truth_sites'):.1%})"
    switches = f"{total('switches') / (total('phased') - total('blocks')):.2%}"
    return [phased, str(total("blocks")), f"{mean('largest'):.1f}%", switches, f"{mean('agreement'):.2f}%"]


def honesty(people: Sequence[dict[str, Any]]) -> list[str]:
    sites, predicted, found = np.sum([list(person["pq_bins"].values()) for person in people], axis=0).T
    cells = [
        f"{wrong} / {expected} of {count:,}" for wrong, expected, count in zip(found, predicted, sites, strict=True)
    ]
    return [*cells, "yes" if np.all(found <= 1.5 * predicted + 0.002 * sites) else "NO"]


def repeated(rows: Rows, times: int, column: int) -> Iterator[list[str]]:
    """A longer chromosome: the same rows again and again."""
    for turn in range(times):
        yield from ([*row[:column], str(int(row[column]) + turn * SPAN), *row[column + 1 :]] for row in rows)


def enlarged(rows: Rows, samples: int) -> Iterator[list[str]]:
    """A larger panel: each new sample copies one of the real ones for some thousand records at a time."""
    rng = np.random.default_rng(1)
    source = rng.integers(len(rows[0]) - FIXED_COLUMNS, size=samples)
    for row in rows:
        moves = rng.random(samples) < 1e-3
        source[moves] = rng.integers(len(row) - FIXED_COLUMNS, size=moves.sum())
        yield row[:FIXED_COLUMNS] + np.array(row[FIXED_COLUMNS:])[source].tolist()


def costs(folder: Path) -> Iterator[list[str]]:
    names, rows = read_vcf(PANEL)
    own_names, calls = read_vcf(DATA / PEOPLE[0] / "variants.vcf")
    columns, *seen = map(str.split, (DATA / PEOPLE[0] / "observations.tsv").read_text().splitlines())
    points = np.loadtxt(MAP, skiprows=1, usecols=(0, 2))
    points = points[(points[:, 0] > int(rows[0][1])) & (points[:, 0] < int(rows[-1][1]))]
    real = len(names) - FIXED_COLUMNS
    for times, samples in ((1, real), (3, real), (9, real), (1, 2500)):
        vcf = write_vcf(folder / "calls.vcf.gz", own_names, repeated(calls, times, 1))
        header = [*names[:FIXED_COLUMNS], *(f"P{number}" for number in range(samples))]
        records = repeated(rows, times, 1) if samples == real else enlarged(rows, samples)
        panel = write_vcf(folder / "panel.vcf.gz", header, records)
        genetic_map, table = folder / "map.txt", folder / "observations.tsv"
        tiled = np.vstack([points + np.array([SPAN, SPAN_CM]) * turn for turn in range(times)])
        np.savetxt(genetic_map, tiled, "%d\t20\t%.6f", header="pos\tchr\tcM", comments="")
        table.write_text("".join("\t".join(row) + "\n" for row in (columns, *repeated(seen, times, 1))))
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
        groups = results(Path(scratch))
        print_table(
            ["Data", "Method", "Sites phased", "Blocks", "In the largest", "Switch rate", "Agreement"],
            (
                [group, method, *accuracy([person[method] for person in people])]
                for group, people in groups.items()
                for method in people[0]
            ),
        )
        print("\nWrong sites, found / predicted by PQ:\n")
        print_table(
            ["Data", "PQ under 10", "10 to 19", "20 to 29", "30 or more", "Honest"],
            ([group, *honesty([person["gam-phase --panel"] for person in people])] for group, people in groups.items()),
        )
        print("\nCPU time and peak memory on one core:\n")
        print_table(
            ["Length", "Haplotypes", "SHAPEIT4", "gam-panel", "gam-phase --panel", "Their times over SHAPEIT4's"],
            costs(Path(scratch)),
        )


if __name__ == "__main__":
    main()
