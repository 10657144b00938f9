"""Phasing from the fragments of reads, against HapCUT2 and SpecHap, each on one thread.

python benchmarks/reads.py [real_sets|simulated_sets] [SET...] [--methods likelihood,spin]
"""

import gzip
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pysam
from harness import (
    Cost,
    Row,
    main,
    measure,
    optional,
    peer,
    print_table,
    real,
    scratch_folder,
    tool,
)
from read_sets import ReadSet, read_set
from scoring import PQ_COLUMN, score

METHODS = ("likelihood", "maxcut", "spectral", "spin")
REAL_SETS = {  # assay, folder and VCF
    "fosmid": ("long", "fosmid", "variants.vcf.gz"),
    "hic": ("hic", "hic", "variants.vcf.gz"),
    "blocks+hic": ("hic", "hic", "blocks.vcf.gz"),
}
SIMULATED_SETS = {
    "long": (ReadSet(length=5_000_000), ("long",)),
    "thin": (ReadSet(length=10_000_000, false_share=0.1, depth_factor=0.6), ("long",)),
    "linked": (ReadSet(length=2_500_000), ("linked",)),
    "hic": (ReadSet(length=2_500_000), ("hic",)),
    "long+hic": (ReadSet(length=2_500_000), ("long", "hic")),
}
COLUMNS = [
    *("Set", "Phaser", "Phased", "Blocks", "Switches", "Agreement"),
    *("Switches at HapCUT2's sites", "CPU seconds", PQ_COLUMN),
]
NEW_FORMAT_COLUMNS = 6  # of a fragment, besides two for each run of alleles


class Inputs(NamedTuple):
    fragments: dict[str, Path]  # by assay
    vcf: Path
    truth: Path
    use_phase: bool = False  # no peer is run, since none can start from phase sets

    def lines(self) -> list[list[str]]:
        texts = (path.read_text() for path in self.fragments.values())
        return [line.split() for text in texts for line in text.splitlines()]

    def plain_vcf(self, copy: Path) -> Path:
        content = self.vcf.read_bytes()
        copy.write_bytes(gzip.decompress(content) if self.vcf.suffix == ".gz" else content)
        return copy


class Result(NamedTuple):
    cost: Cost
    phased: Path


def is_new_format(words: list[str]) -> bool:
    return len(words) == NEW_FORMAT_COLUMNS + 2 * int(words[0])


def run_hapcut2(inputs: Inputs, work: Path) -> Result:
    hapcut2, fragments, lines = peer("HAPCUT2"), work / "hapcut2.frags", inputs.lines()
    fragments.write_text("".join(" ".join(words) + "\n" for words in lines))
    files = ["--fragments", fragments, "--VCF", inputs.plain_vcf(work / "hapcut2.vcf")]
    options = ["--nf", int(is_new_format(lines[0])), "--hic", int("hic" in inputs.fragments)]
    cost = measure(hapcut2, *files, *options, "--output", work / "blocks")
    return Result(cost, work / "blocks.phased.VCF")


def run_spechap(inputs: Inputs, work: Path) -> Result:
    """It wants an indexed VCF, and old-format fragments by first variant, ending in a MAPQ."""
    spechap, fragments, phased = peer("SpecHap"), work / "spechap.frags", work / "spechap.out.vcf"
    lines = [words[:2] + words[5:] if is_new_format(words) else words for words in inputs.lines()]
    lines.sort(key=lambda words: int(words[2]))
    fragments.write_text("".join(" ".join(words) + " 60\n" for words in lines))
    vcf = pysam.tabix_index(str(inputs.plain_vcf(work / "spechap.vcf")), preset="vcf", force=True)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # it would take every core
    return Result(measure(spechap, "--vcf", vcf, "--frag", fragments, "--out", phased), phased)


def run_ours(inputs: Inputs, work: Path, method: str) -> Result:
    sheet, phased = work / "sheet.tsv", work / "phased.vcf"
    rows = (f"{path}\t{assay}\n" for assay, path in inputs.fragments.items())
    sheet.write_text("path\tassay\n" + "".join(rows))
    options = ["--vcf", inputs.vcf, "--method", method, *["--use-phase"] * inputs.use_phase]
    return Result(measure(tool("gam-phase"), sheet, *options, "--output", phased), phased)


def results(inputs: Inputs, work: Path, methods: Sequence[str]) -> Iterator[tuple[str, Result]]:
    if not inputs.use_phase:
        with optional("HapCUT2"):
            yield "HapCUT2", run_hapcut2(inputs, work)
    if list(inputs.fragments) == ["long"]:
        with optional("SpecHap"):
            yield "SpecHap", run_spechap(inputs, work)
    for method in methods:
        yield f"`{method}`", run_ours(inputs, work, method)


def rows(name: str, inputs: Inputs, methods: str | Sequence[str]) -> Iterator[Row]:
    hapcut2_sites = None
    with scratch_folder() as work:
        chosen = [methods] if isinstance(methods, str) else methods
        for phaser, (cost, phased) in results(inputs, work, chosen):
            result, at_equal_sites = score(phased, inputs.truth), ""
            if phaser == "HapCUT2":
                hapcut2_sites = result.compared_sites
            elif hapcut2_sites and result.compared_sites >= hapcut2_sites:
                at_equal_sites = f"{score(phased, inputs.truth, hapcut2_sites).switches:,}"
            counts = (result.compared_sites, result.blocks, result.switches)
            yield [
                f"`{name}`",
                phaser,
                *(f"{count:,}" for count in counts),
                f"{result.agreement:.2f}",
                at_equal_sites,
                f"{cost.cpu_seconds:.1f}",
                result.pq_verdict if phaser == "`likelihood`" else "",
            ]


def real_sets(*sets: str, methods: str | Sequence[str] = METHODS) -> None:
    """Of fosmid, hic and blocks+hic."""
    table: list[Row] = []
    for name in sets or REAL_SETS:
        with optional(name):
            assay, folder, vcf = REAL_SETS[name]
            fragments = {assay: real(f"{folder}/{folder}.frags")}
            vcfs = real(f"{folder}/{vcf}"), real(f"{folder}/truth.vcf.gz")
            inputs = Inputs(fragments, *vcfs, use_phase=name.startswith("blocks"))
            table += rows(name, inputs, methods)
    print_table(COLUMNS, table)


def simulated_sets(*sets: str, methods: str | Sequence[str] = "likelihood") -> None:
    """Of long, thin, linked, hic and long+hic."""
    table: list[Row] = []
    for name in sets or SIMULATED_SETS:
        design, assays = SIMULATED_SETS[name]
        folder = read_set(design, assays)
        fragments = {assay: folder / f"{assay}.frags" for assay in assays}
        inputs = Inputs(fragments, folder / "variants.vcf", folder / "truth.vcf")
        table += rows(name, inputs, methods)
    print_table(COLUMNS, table)


if __name__ == "__main__":
    main(real_sets, simulated_sets)
