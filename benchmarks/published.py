"""The three methods of Markowski et al. on the simulated `mouse` set, from observations to VCF on one thread."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from old_harness import measure, print_table, score, simulated, tool

COLUMNS = ("Method", "Phased", "Blocks", "Switch rate %", "Agreement %", "Seconds", "CPU seconds", "Peak MB")


def rows(work: Path) -> Iterator[list[object]]:
    mouse, phased = simulated("mouse"), work / "phased.vcf"
    command = [tool("gam-phase"), mouse / "observations.tsv", "--vcf", mouse / "variants.vcf", "--output", phased]
    for method in ("neighbour", "graph-basic", "graph"):
        cost = measure(*command, "--method", method, repeats=2)
        verdict = score(phased, mouse / "truth.vcf")
        counts = f"{verdict['phased']:,}", f"{verdict['blocks']:,}"
        accuracy = f"{verdict['switch_rate']:.3f}", f"{verdict['agreement']:.2f}"
        costs = f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}", f"{cost.megabytes:.0f}"
        yield [f"`{method}`", *counts, *accuracy, *costs]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(COLUMNS, rows(Path(folder)))
