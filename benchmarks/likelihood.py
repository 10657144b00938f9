"""Accuracy on simulated GAM experiments.

python benchmarks/likelihood.py [headline|methods|complications|mixed]
"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row, main, measure, print_table, run, scratch_folder, simulated, tool
from read_sets import USUAL_DEPTHS, Chromosome, long_reads
from scoring import PQ_COLUMN, Score, pooled, read_calls, score

SEEDS = 5  # the fewest over which PQ can be judged
FIRST_SEED = 4  # a constant of the model was chosen on the seeds before it
EXPERIMENTS = {
    "mouse": "An F1 mouse, 1,123 NuPs",
    "few": "An F1 mouse, 200 NuPs",
    "human": "A human, 1,123 NuPs",
    "multiplex": "A human, three NuPs to a tube",
}
BEST_SHARE = 0.95
PLATE = "--background 2 --leakage 0.001 --failed-tubes 50 --whole-nuclei 10"
SHORTENED = {"human": 20_000_000, "mouse": 5_000_000}  # bases
LOST_SHARE = 0.3  # of a chromosome, at its end


def phase_command(folder: Path, output: Path, *options: object) -> list[object]:
    inputs = [folder / "observations.tsv", "--vcf", folder / "variants.vcf"]
    return [tool("gam-phase"), *inputs, "--output", output, *options]


def headline(*sets: str, seeds: int = SEEDS, length: int | None = None) -> None:
    """The README's table, and more about the same runs. Each row is summed over the seeds."""
    summary, details = [], []
    options = f"--length {length}" if length else ""
    for name in sets or EXPERIMENTS:
        folders = (simulated(name, options, seed=FIRST_SEED + more) for more in range(seeds))
        runs = map(_against_graph, folders)
        graph, ours, best = map(pooled, zip(*runs, strict=True))
        summary.append([EXPERIMENTS[name], *map(_in_words, (graph, ours))])
        shares = (100 * ours.phased / ours.sites, 100 * ours.phased / graph.phased)
        details.append(
            [
                f"`{name}`",
                *(f"{share:.1f}" for share in shares),
                f"{ours.largest_block_percent:.2f}",
                f"{best.switch_percent:.2f}",
                ours.pq_verdict,
            ]
        )
    print_table(["Experiment", "GAMIBHEAR's method, as we implement it", "gam-tools"], summary)
    columns = ["Set", "Sites phased, %", "% of `graph`'s", "In one block, %"]
    print_table([*columns, f"Switch rate of the best {BEST_SHARE:.0%}", PQ_COLUMN], details)


def _against_graph(folder: Path) -> tuple[Score, Score, Score]:
    """`graph`, the default method, and the latter's sites of highest PQ."""
    truth = folder / "truth.vcf"
    with scratch_folder() as work:
        run(*phase_command(folder, work / "graph.vcf", "--method", "graph"))
        run(*phase_command(folder, work / "ours.vcf"))
        ours = score(work / "ours.vcf", truth)
        best = score(work / "ours.vcf", truth, round(BEST_SHARE * ours.compared_sites))
        return score(work / "graph.vcf", truth), ours, best


def _in_words(result: Score) -> str:
    return f"{result.switch_percent:.2f}% switch errors, {result.agreement:.1f}% of sites right"


def methods() -> None:
    """The three methods of Markowski et al. (2021) and the default one, on `mouse`."""

    def rows(folder: Path, phased: Path) -> Iterator[Row]:
        for method in ("neighbour", "graph-basic", "graph", "likelihood"):
            cost = measure(*phase_command(folder, phased, "--method", method))
            result = score(phased, folder / "truth.vcf")
            counts = (f"{result.phased:,}", f"{result.blocks:,}")
            costs = (f"{cost.cpu_seconds:.1f}", f"{cost.megabytes:.0f}")
            yield [f"`{method}`", *counts, result.accuracy, *costs]

    columns = ["Method", "Phased", "Blocks", "Switch rate / agreement", "CPU seconds", "MB"]
    with scratch_folder() as work:
        print_table(columns, rows(simulated("mouse"), work / "phased.vcf"))


def complications() -> None:
    """What real plates and genomes add. Five short chromosomes stand in for five seeds."""

    def rows() -> Iterator[Row]:
        contigs = [f"chr{number + 1}" for number in range(SEEDS)]
        for name, length in SHORTENED.items():
            lost_start = round((1 - LOST_SHARE) * length)
            lost = ",".join(f"{contig}:{lost_start}-{length}" for contig in contigs)
            changes = {
                "Nothing": "",
                "A poor plate": PLATE,
                "Collapsed duplications": "--collapsed 0.02",
                "Lost heterozygosity": f"--loh {lost}",
                "Trisomy": f"--trisomy {','.join(contigs)}",
            }
            for change, options in changes.items():
                folder = simulated(name, f"{options} --contigs {SEEDS} --length {length}")
                yield [f"`{name}`", change, *_with_stretches(folder)]

    columns = ["Set", "With", "False sites phased", "Switch rate / agreement", "In one block, %"]
    print_table([*columns, PQ_COLUMN, "Stretches reported"], rows())


def _with_stretches(folder: Path) -> Row:
    with scratch_folder() as work:
        phased, bed = work / "phased.vcf", work / "stretches.bed"
        run(*phase_command(folder, phased, "--stretches", bed))
        result = score(phased, folder / "truth.vcf")
        kinds = Counter(line.split()[3] for line in bed.read_text().splitlines())
    false_sites = result.sites - read_calls(folder / "truth.vcf").record_count
    false_phased = f"{result.phased - result.compared_sites:,} of {false_sites:,}"
    reported = ", ".join(f"{count} `{kind}`" for kind, count in sorted(kinds.items()))
    largest = f"{result.largest_block_percent:.1f}"
    return [false_phased * bool(false_sites), result.accuracy, largest, result.pq_verdict, reported]


def mixed() -> None:
    """The NuPs of `human`, and long reads of the same person."""
    folder = simulated("human")
    truth = read_calls(folder / "truth.vcf").contigs["chr1"]
    pos, alt_homolog = truth.sites.pos, (truth.phasing.haplotype > 0).astype(np.int8)
    chromosome = Chromosome(int(pos[-1]), pos, alt_homolog, is_false=np.zeros(len(pos), bool))
    rows = []
    with scratch_folder() as work:
        nups, reads, phased = folder / "observations.tsv", work / "long.frags", work / "phased.vcf"
        lines = long_reads(chromosome, USUAL_DEPTHS["long"], np.random.default_rng(1))
        reads.write_text("".join(lines))
        for name, inputs in {"GAM": [nups], "Long reads": [reads], "Both": [nups, reads]}.items():
            run(tool("gam-phase"), *inputs, "--vcf", folder / "variants.vcf", "--output", phased)
            result = score(phased, folder / "truth.vcf")
            counts = (f"{count:,}" for count in (result.phased, result.blocks, result.switches))
            rows.append([name, *counts, f"{result.agreement:.2f}"])
    print_table(["Data", "Phased", "Blocks", "Switches", "Agreement"], rows)


if __name__ == "__main__":
    main(headline, methods, complications, mixed)
