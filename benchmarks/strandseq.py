"""Strand-seq with no regions given: real cells against StrandPhaseR, and PQ on simulated cells.

python benchmarks/strandseq.py [real_cells|simulated_cells] [SET...] [--seeds 12]
"""

import sys
from pathlib import Path

from harness import ROOT, Row, cached, main, optional, print_table, real, run, scratch_folder, tool
from scoring import PQ_COLUMN, Score, pooled, score

SIMULATOR = ROOT / "tests" / "synthetic_strandseq.py"
INVERSIONS = "--homozygous 4 --heterozygous 4"
ONLY_WATSON_CRICK = "--only-watson-crick --exchanges 0 --cells 12 --length 5000000"
SETS = {
    "exchanges": "--exchanges 1.5 --unspecific 4",
    "inversions": f"{INVERSIONS} --unspecific 4",
    "few-cells": f"{INVERSIONS} --cells 10 --unspecific 1 --background 0.04",
    "with-long": f"{ONLY_WATSON_CRICK} --homozygous 2 --long-depth 12",
}
COLUMNS = ["Phased", "Blocks", "In the largest, %", "Switch rate / agreement"]


def phase(inputs: Path, vcf: Path, output: Path, *options: object) -> Path:
    run(tool("gam-phase"), inputs, "--vcf", vcf, "--output", output, *options)
    return output


def cells(result: Score) -> Row:
    largest = f"{result.largest_block_percent:.1f}"
    return [f"{result.phased:,}", f"{result.blocks:,}", largest, result.accuracy]


def real_cells() -> None:
    bams, links = real("strandseq/cells"), real("hic/hic.frags")
    vcf, truth = real("hic/variants.vcf.gz"), real("hic/truth.vcf.gz")
    results = {}
    with scratch_folder() as work:
        alone = phase(bams, vcf, work / "alone.vcf", "--assay", "strandseq")
        with optional("StrandPhaseR"):
            theirs = score(real("strandseq/strandphaser.vcf.gz"), truth)
            results["StrandPhaseR, given the regions"] = theirs
            results["Strand-seq, at as many sites"] = score(alone, truth, theirs.compared_sites)
        results["Strand-seq"] = score(alone, truth)
        sheet = work / "sheet.tsv"
        sheet.write_text(f"path\tassay\n{bams}\tstrandseq\n{links}\thic\n")
        results["Strand-seq and Hi-C"] = score(phase(sheet, vcf, work / "both.vcf"), truth)
    rows = (
        [name, *cells(result), "" if "," in name else result.pq_verdict]
        for name, result in results.items()
    )
    print_table(["Input", *COLUMNS, PQ_COLUMN], rows)


def simulated_cells(*sets: str, seeds: int = 12) -> None:
    """Each row is summed over the seeds."""
    rows = []
    for name in sets or SETS:
        total = pooled(_simulated_score(f"{SETS[name]} --seed {seed + 1}") for seed in range(seeds))
        rows.append([f"`{name}`", *cells(total), total.pq_verdict])
    print_table(["Set", *COLUMNS, PQ_COLUMN], rows)


def _simulated_score(options: str) -> Score:
    def make(folder: Path) -> None:
        run(sys.executable, SIMULATOR, folder, *options.split())

    folder = cached("strandseq", make, options)
    with scratch_folder() as work:
        phased = phase(folder / "sheet.csv", folder / "variants.vcf", work / "phased.vcf")
        return score(phased, folder / "truth.vcf")


if __name__ == "__main__":
    main(real_cells, simulated_cells)
