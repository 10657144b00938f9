"""The default method on simulated sets with what real genomes add, summed over seeds.

Usage: python benchmarks/real_genomes.py collapsed|loss|clean|thin
"""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import fire
from old_harness import HUMAN, measure, pooled, pq_verdict, print_table, score, simulated, tool
from reads import Files, run_hapcut2, score_at

SCRATCH = tempfile.TemporaryDirectory()
WORK = Path(SCRATCH.name)
PHASED = WORK / "phased.vcf"
SHAPES = {
    "human": HUMAN,
    "multiplex": f"--pool 3 nups=1143 covered=0.001 {HUMAN}",
    "mouse, 20 Mb": "length=20000000",
}
LENGTHS = {"human": 100_000_000, "mouse, 20 Mb": 20_000_000}
THIN = "--length 20000000 --false-sites 0.1 --depth 0.6"
PQ_COLUMN = "Errors found/predicted by PQ"


class Result(NamedTuple):
    verdict: dict[str, Any]
    stretches: list[tuple[int, int, str]]


def phased(evidence: Path) -> Result:
    bed, folder = WORK / "stretches.bed", evidence.parent
    measure(tool("gam-phase"), evidence, "--vcf", folder / "variants.vcf", "--output", PHASED, "--stretches", bed)
    rows = map(str.split, bed.read_text().splitlines())
    return Result(score(PHASED, folder / "truth.vcf"), [(int(start), int(end), kind) for _, start, end, kind in rows])


def gam(shape: str, change: str, seed: int) -> Result:
    arguments = f"{SHAPES[shape]} {change} --seed {seed}"
    return phased(simulated(arguments, arguments.split()) / "observations.tsv")


def figures(results: Iterable[Result]) -> list[str]:
    total = pooled(result.verdict for result in results)
    accuracy = f"{total['switch_rate']:.2f} / {total['agreement']:.1f}"
    return [f"{total['phased']:,}", f"{total['false_phased']:,}", accuracy, pq_verdict(total)]


COLUMNS = ["True sites phased", "False sites phased", "Switch rate / agreement", PQ_COLUMN]


def collapsed() -> None:
    shares = {"human": 0.02, "multiplex": 0.02, "mouse, 20 Mb": 0.03}
    rows = (
        [shape, f"{share:.0%}", *figures(gam(shape, f"collapsed={share}", seed) for seed in range(61, 66))]
        for shape, share in shares.items()
    )
    print_table(["Five seeds of", "Collapsed", *COLUMNS], rows)


def loss() -> None:
    """The last tenth to half of the chromosome keeps one haplotype."""

    def row(shape: str, first_seed: int) -> list[str]:
        shares = [(number % 5 + 1) / 10 for number in range(10)]
        results = [gam(shape, f"loh={share}", seed) for seed, share in enumerate(shares, first_seed)]
        misses = []
        for share, result in zip(shares, results, strict=True):
            ((start, end, _),) = (one for one in result.stretches if one[2] == "lost_heterozygosity")
            misses += [abs(start - (1 - share) * LENGTHS[shape]), LENGTHS[shape] - end]
        worst = min(result.verdict["agreement"] for result in results)
        joined = sum(result.verdict["largest"] > 99 for result in results)
        return [shape, *figures(results), f"{worst:.1f}", f"{max(misses) / 1000:.0f}", str(joined)]

    columns = ["Ten seeds of", *COLUMNS, "Lowest agreement", "Ends off by at most, kb", "In one block"]
    print_table(columns, (row(shape, seed) for shape, seed in zip(LENGTHS, (40, 50), strict=True)))


def clean() -> None:
    def rows() -> Iterator[list[object]]:
        for shape in SHAPES:
            results = [gam(shape, "", seed) for seed in range(101, 108)]
            yield [f"{shape}, seven seeds", *figures(results), sum(len(result.stretches) for result in results)]
        trisomy = gam("human", "copies=(2,1)", 31)
        yield ["human, trisomic", *figures([trisomy]), ", ".join(kind for _, _, kind in trisomy.stretches)]

    print_table(["Set", *COLUMNS, "Stretches reported"], rows())


def thin(first_seed: int = 13) -> None:
    """Twelve seeds of long reads at 9-fold depth, with a tenth of the sites false."""
    ours, theirs = [], []
    for seed in range(first_seed, first_seed + 12):
        folder = simulated(f"thin {seed}", [*THIN.split(), "--seed", seed], "simulate_fragments.py")
        files = Files({"long": folder / "long.frags"}, folder / "variants.vcf", folder / "truth.vcf")
        theirs.append(score(run_hapcut2(files, WORK)[1], files.truth))
        ours.append(score_at(PHASED, files.truth, phased(files.fragments["long"]).verdict, theirs[-1]["phased"]))
    totals = {"HapCUT2": pooled(theirs), "`likelihood`": pooled(ours)}
    print_table(
        ["Phaser", "Sites", "Blocks", "Switches", "Agreement", PQ_COLUMN],
        (
            [
                name,
                *(f"{total[key]:,}" for key in ("phased", "blocks", "switches")),
                f"{total['agreement']:.1f}",
                pq_verdict(total) * (name != "HapCUT2"),
            ]
            for name, total in totals.items()
        ),
    )


if __name__ == "__main__":
    with SCRATCH:
        fire.Fire({part.__name__: part for part in (collapsed, loss, clean, thin)})
