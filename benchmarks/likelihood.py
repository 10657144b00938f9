"""The default method on simulated GAM experiments.

Usage: python benchmarks/likelihood.py accuracy|robustness|mixed|speed|scaling|genome
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import fire
import numpy as np
from old_harness import HUMAN, Cost, measure, peer, pq_verdict, print_table, score, simulated, tool

from gam_tools.formats.tables.observations import read_observation_table
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.streams.source import Source

SCRATCH = tempfile.TemporaryDirectory()
PHASED = Path(SCRATCH.name) / "phased.vcf"
STRETCH = 101  # sites; a long switch turns most of so many in a row
FRAGMENT_BASES, FRAGMENT_QUALITY = 200_000, 17
PHYSICS = [
    "stray=0.1",
    "patch_error=0.03",
    "false_sites=0.05",
    "hurst=0.35",
    "hurst=0.7",
    "patch_bp=150",
    "patch_bp=2000",
    "--pool 2",
    "--pool 3",
    "snv_per_kb=7 alt_on_first=0.5 length=20000000",
    "snv_per_kb=7 alt_on_first=0.87 length=20000000 patch_bp=2000 stray=0.05 --pool 3",
]


def phase(folder: Path, *options: object, output: Path = PHASED, repeats: int = 1) -> Cost:
    inputs = (folder / "observations.tsv", "--vcf", folder / "variants.vcf")
    return measure(tool("gam-phase"), *inputs, "--output", output, *options, repeats=repeats)


def long_switches(truth: Path) -> int:
    """How often the majority of a stretch of sites turns, inside the blocks of the phased VCF."""
    ours, theirs = (read_variants(VcfFile(Source(path))).contigs["chr1"] for path in (PHASED, truth))
    place = theirs.sites.find(ours.sites)
    same = ours.phasing.haplotype * np.where(place >= 0, theirs.phasing.haplotype[place], 0)
    turns = 0
    for block in np.flatnonzero(ours.phasing.block_sizes() > 2 * STRETCH):
        majority = np.convolve(same[(ours.phasing.block == block) & (same != 0)], np.ones(STRETCH), "valid") > 0
        turns += int(np.sum(majority[1:] != majority[:-1]))
    return turns


def against_graph(name: str, folder: Path) -> list[object]:
    truth = folder / "truth.vcf"
    phase(folder, "--method", "graph")
    graph = score(PHASED, truth)
    phase(folder)
    ours = score(PHASED, truth)
    return [
        name,
        f"{graph['switch_rate']:.2f} / {graph['agreement']:.1f}",
        f"{ours['switch_rate']:.2f} / {ours['agreement']:.1f}",
        f"{score(PHASED, truth, keep=0.95)['switch_rate']:.2f}",
        f"{100 * ours['phased'] / graph['phased']:.2f}",
        f"{ours['largest']:.2f}",
        long_switches(truth),
        pq_verdict(ours),
    ]


COLUMNS = [
    "Set",
    "graph",
    "likelihood",
    "Best 95%",
    "Sites, % of graph's",
    "In one block, %",
    "Long switches",
    "Errors found/predicted by PQ",
]


def accuracy() -> None:
    print_table(COLUMNS, (against_graph(name, simulated(name)) for name in ("mouse", "few", "human", "multiplex")))


def robustness() -> None:
    """`human` with other physics."""
    changes = [f"{change} --seed {seed}" for seed, change in enumerate(PHYSICS, 201)]
    folders = (simulated("human " + change, [*HUMAN.split(), *change.split()]) for change in changes)
    print_table(
        COLUMNS, (against_graph(f"`{change}`", folder) for change, folder in zip(changes, folders, strict=True))
    )


def long_reads(folder: Path, depth: float) -> Iterator[str]:
    """Fragments from the true haplotypes: reads of 12 kb on average, with 4% of their alleles wrong."""
    rng = np.random.default_rng(1)
    rows = [line.split("\t") for line in (folder / "truth.vcf").read_text().splitlines() if not line.startswith("#")]
    pos, alleles = np.array([int(row[1]) for row in rows]), np.array([row[9].split("|") for row in rows], int)
    for number, start in enumerate(rng.integers(pos[-1], size=int(depth * pos[-1] / 12_000))):
        first, stop = np.searchsorted(pos, [start, start + rng.gamma(2, 6000)])
        if stop - first > 1:
            seen = alleles[first:stop, rng.integers(2)] ^ (rng.random(stop - first) < 0.04)
            yield f"1 read{number} {first + 1} {''.join(map(str, seen))} {chr(33 + 14) * len(seen)}\n"


def mixed() -> None:
    """GAM and long reads of one individual."""
    folder, fragments = simulated("human"), PHASED.with_name("long.frags")
    fragments.write_text("".join(long_reads(folder, depth=15)))
    nups = folder / "observations.tsv"

    def row(name: str, *inputs: Path) -> list[object]:
        measure(tool("gam-phase"), *inputs, "--vcf", folder / "variants.vcf", "--output", PHASED)
        result = score(PHASED, folder / "truth.vcf")
        return [name, *(f"{result[key]:,}" for key in ("phased", "blocks", "largest", "switches", "agreement"))]

    rows = [row("GAM", nups), row("Long reads", fragments), row("Both", nups, fragments)]
    print_table(["Data", "Sites phased", "Blocks", "In the largest, %", "Switches", "Agreement"], rows)


def nups_as_fragments(folder: Path) -> Iterator[str]:
    """HapCUT2's input. Every record of these VCFs is a site, so a site's index is its variant's."""
    found = read_observation_table(Source(folder / "observations.tsv"))["chr1"]
    index = read_variants(VcfFile(Source(folder / "variants.vcf"))).contigs["chr1"].sites.find(found.sites)[found.site]
    told = np.flatnonzero(found.allele())
    piece = found.molecule[told].astype(np.int64) << 32 | found.sites.pos[found.site[told]] // FRAGMENT_BASES
    for number, own in enumerate(np.split(told, np.flatnonzero(np.diff(piece)) + 1)):
        if len(own) > 1:
            runs = np.split(own, np.flatnonzero(np.diff(index[own]) > 1) + 1)
            alleles = (
                f"{index[run[0]] + 1} {''.join('01'[n > 0] for n in found.alt_count[run].tolist())}" for run in runs
            )
            yield f"{len(runs)} piece{number} {' '.join(alleles)} {chr(33 + FRAGMENT_QUALITY) * len(own)}\n"


def speed() -> None:
    folder, hapcut2 = simulated("mouse"), peer("HAPCUT2")
    fragments, blocks = PHASED.with_name("nups.frags"), PHASED.with_name("hapcut2")
    fragments.write_text("".join(nups_as_fragments(folder)))
    theirs = measure(
        hapcut2, "--fragments", fragments, "--VCF", folder / "variants.vcf", "--output", blocks, "--outvcf", 1
    )
    runs = [("HapCUT2", theirs, score(blocks.with_suffix(".phased.VCF"), folder / "truth.vcf"))]
    for threads in (1, 2):
        cost = phase(folder, "--threads", threads, repeats=3)
        runs.append((f"gam-phase --threads {threads}", cost, score(PHASED, folder / "truth.vcf")))
    print_table(
        ["Program", "Seconds", "Times faster", "MB", "Switch rate / agreement"],
        (
            [
                name,
                f"{cost.seconds:.1f}",
                f"{theirs.seconds / cost.seconds:.1f}",
                f"{cost.megabytes:.0f}",
                f"{result['switch_rate']:.2f} / {result['agreement']:.1f}",
            ]
            for name, cost, result in runs
        ),
    )


def scaling() -> None:
    sizes = ["length=20000000 nups=500", "length=200000000 nups=500", "length=20000000 nups=5000"]
    costs = [phase(simulated(f"scaling {size}", size.split()), repeats=3) for size in sizes]
    print_table(
        ["Set", "Seconds", "Times the first", "MB", "Times the first"],
        (
            [
                f"`{size}`",
                f"{cost.seconds:.1f}",
                f"{cost.seconds / costs[0].seconds:.1f}",
                f"{cost.megabytes:.0f}",
                f"{cost.megabytes / costs[0].megabytes:.1f}",
            ]
            for size, cost in zip(sizes, costs, strict=True)
        ),
    )


def genome() -> None:
    folder, output = simulated("genome"), PHASED.with_suffix(".vcf.gz")
    cost = phase(folder, "--threads", 2, output=output)
    result = score(output, folder / "truth.vcf")
    figures = (result["phased"], result["largest"], f"{result['switch_rate']:.2f} / {result['agreement']:.1f}")
    print_table(
        ["Seconds", "MB", "Sites phased", "In one block per contig, %", "Switch rate / agreement"],
        [[f"{cost.seconds:.0f}", f"{cost.megabytes:.0f}", *figures]],
    )


if __name__ == "__main__":
    with SCRATCH:
        fire.Fire({part.__name__: part for part in (accuracy, robustness, mixed, speed, scaling, genome)})
