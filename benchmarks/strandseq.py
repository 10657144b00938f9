"""Strand-seq with no regions given: real cells against StrandPhaseR, and how honest PQ is on simulated cells.

python benchmarks/strandseq.py real
python benchmarks/strandseq.py simulated [SET...] [--seeds 12]
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import fire
import numpy as np
from old_harness import ROOT, measure, print_table, score, shared, tool

INVERSIONS = "--homozygous 4 --heterozygous 4"
SETS = {
    "exchanges": "--exchanges 1.5 --unspecific 4",
    "inversions": f"{INVERSIONS} --unspecific 4",
    "few cells": f"{INVERSIONS} --cells 10 --unspecific 1 --background 0.04",
    "only WC + long": "--homozygous 2 --only-watson-crick --exchanges 0 --cells 12 --long-depth 12 --length 5000000",
}


def phase(inputs: Path, vcf: Path, output: Path, *options: object) -> Path:
    measure(tool("gam-phase"), inputs, "--vcf", vcf, "--output", output, *options)
    return output


def real() -> None:
    cells, hic = shared("data/strandseq/cells"), shared("data/hic")
    variants, truth, peer = hic / "variants.vcf.gz", hic / "truth.vcf.gz", shared("data/strandseq/strandphaser.vcf.gz")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (sheet := folder / "sheet.csv").write_text(f"path,assay\n{cells},strandseq\n{hic / 'hic.frags'},hic\n")
        alone = phase(cells, variants, folder / "alone.vcf", "--assay", "strandseq")
        results = {
            "StrandPhaseR, given the regions": score(peer, truth),
            "Strand-seq, at as many sites": score(alone, truth, score(peer, truth)["phased"]),
            "Strand-seq": score(alone, truth),
            "Hi-C": score(phase(hic / "hic.frags", variants, folder / "hic.vcf", "--assay", "hic"), truth),
            "Strand-seq and Hi-C": score(phase(sheet, variants, folder / "both.vcf"), truth),
        }
    keys = ("phased", "blocks", "largest", "switches", "switch_rate", "agreement")
    columns = ("Input", "Phased", "Blocks", "Largest %", "Switches", "Switch rate %", "Agreement %")
    print_table(columns, ([name, *(result[key] for key in keys)] for name, result in results.items()))


def _scores(design: str, seeds: int) -> Iterator[dict]:
    for seed in range(1, seeds + 1):
        with tempfile.TemporaryDirectory() as name:
            folder, simulator = Path(name), ROOT / "tests" / "synthetic_strandseq.py"
            subprocess.run([sys.executable, "-B", simulator, folder, "--seed", str(seed), *design.split()], check=True)
            yield score(phase(folder / "sheet.csv", folder / "variants.vcf", folder / "out.vcf"), folder / "truth.vcf")


def _row(name: str, seeds: int) -> list[object]:
    scores = list(_scores(SETS[name], seeds))
    means = [
        np.mean([one[key] for one in scores]).round(2) for key in ("phased", "largest", "switch_rate", "agreement")
    ]
    bins = np.sum([list(one["pq_bins"].values()) for one in scores], axis=0)
    return [name, *means, ", ".join(f"{wrong:.0f}/{predicted:.0f}" for _, predicted, wrong in bins)]


def simulated(*sets: str, seeds: int = 12) -> None:
    columns = ("Set", "Phased", "Largest %", "Switch rate %", "Agreement %", "Errors found/predicted by PQ")
    print_table(columns, (_row(name, seeds) for name in sets or SETS))


if __name__ == "__main__":
    fire.Fire({"real": real, "simulated": simulated})
