"""Phasing from reads: our methods against HapCUT2 and SpecHap, each on one thread.

python benchmarks/reads.py [SET...] [--methods likelihood,spin] [--quick]
"""

import gzip
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import fire
import pysam
from old_harness import Cost, measure, peer, print_table, score, shared, simulated, tool

METHODS = ("likelihood", "maxcut", "spectral", "spin")
COLUMNS = (
    *("Set", "Phaser", "Phased", "Blocks", "Largest %", "Switches", "Switch rate %", "Agreement %"),
    *("Switches / blocks at HapCUT2's sites", "CPU seconds", "Times faster than HapCUT2", "Peak MB"),
)


class ReadSet(NamedTuple):
    assays: tuple[str, ...]
    real: str | None = None  # the folder under ../shared/data, whose fragments are named after it
    use_phase: bool = False  # no peer is run, since HapCUT2 cannot start from phase sets
    slow: bool = False  # HapCUT2 takes about a minute, or several


SETS = {
    "fosmid": ReadSet(("long",), "fosmid"),
    "real-hic": ReadSet(("hic",), "hic"),
    "blocks+real-hic": ReadSet(("hic",), "hic", use_phase=True),
    "long": ReadSet(("long",)),
    "linked": ReadSet(("linked",), slow=True),
    "hic": ReadSet(("hic",), slow=True),
    "long+hic": ReadSet(("long", "hic"), slow=True),
    "linked+hic": ReadSet(("linked", "hic"), slow=True),
}


class Files(NamedTuple):
    fragments: dict[str, Path]  # by assay
    vcf: Path
    truth: Path

    @classmethod
    def of(cls, reads: ReadSet) -> "Files":
        if reads.real:
            folder = shared(f"data/{reads.real}")
            vcf = folder / ("blocks.vcf.gz" if reads.use_phase else "variants.vcf.gz")
            return cls({reads.assays[0]: folder / f"{reads.real}.frags"}, vcf, folder / "truth.vcf.gz")
        folder = simulated("reads", simulator="simulate_fragments.py")
        fragments = {assay: folder / f"{assay}.frags" for assay in reads.assays}
        return cls(fragments, folder / "variants.vcf", folder / "truth.vcf")

    def lines(self) -> list[list[str]]:
        return [line.split() for path in self.fragments.values() for line in path.read_text().splitlines()]

    def plain_vcf(self, copy: Path) -> Path:
        content = self.vcf.read_bytes()
        copy.write_bytes(gzip.decompress(content) if self.vcf.suffix == ".gz" else content)
        return copy


Result = tuple[Cost, Path]


def is_new_format(words: list[str]) -> bool:
    return len(words) == 6 + 2 * int(words[0])


def run_hapcut2(files: Files, work: Path) -> Result:
    fragments = work / "hapcut2.frags"
    fragments.write_bytes(b"".join(path.read_bytes() for path in files.fragments.values()))
    with fragments.open() as lines:
        options = ["--nf", int(is_new_format(next(lines).split())), "--hic", int("hic" in files.fragments)]
    inputs = ["--fragments", fragments, "--VCF", files.plain_vcf(work / "hapcut2.vcf")]
    return measure(peer("HAPCUT2"), *inputs, *options, "--output", work / "blocks"), work / "blocks.phased.VCF"


def run_spechap(files: Files, work: Path) -> Result:
    """It wants an indexed VCF, and fragments sorted by first variant with a mapping quality at the end."""
    lines = [words[:2] + words[5:] if is_new_format(words) else words for words in files.lines()]
    fragments, phased = work / "spechap.frags", work / "spechap.phased.vcf"
    fragments.write_text("".join(" ".join(words) + " 60\n" for words in sorted(lines, key=lambda words: int(words[2]))))
    vcf = pysam.tabix_index(str(files.plain_vcf(work / "spechap.vcf")), preset="vcf", force=True)
    return measure(peer("SpecHap"), "--vcf", vcf, "--frag", fragments, "--out", phased), phased


def run_ours(files: Files, work: Path, method: str, use_phase: bool) -> Result:
    sheet, phased = work / "sheet.tsv", work / "phased.vcf"
    sheet.write_text(
        "path\tassay\n" + "".join(f"{path.resolve()}\t{assay}\n" for assay, path in files.fragments.items())
    )
    options = ["--method", method, *["--use-phase"] * use_phase]
    return measure(tool("gam-phase"), sheet, "--vcf", files.vcf, *options, "--output", phased), phased


def results(
    reads: ReadSet, files: Files, work: Path, methods: Sequence[str], quick: bool
) -> Iterator[tuple[str, Result]]:
    if not (reads.use_phase or (quick and reads.slow)):
        yield "HapCUT2", run_hapcut2(files, work)
    if reads.assays == ("long",) and not shutil.which("SpecHap"):
        print("SpecHap is not on PATH, so its row is left out", file=sys.stderr)
    elif reads.assays == ("long",):
        yield "SpecHap", run_spechap(files, work)
    for method in methods:
        yield f"`{method}`", run_ours(files, work, method, reads.use_phase)


def score_at(phased: Path, truth: Path, verdict: dict[str, Any], sites: int) -> dict[str, Any]:
    """With no more than so many sites: those of lowest PQ are dropped, or random ones if the method gives no PQ."""
    if verdict["phased"] <= sites:
        return verdict
    keep, kept = sites, score(phased, truth, keep=sites)
    while kept["phased"] < sites:  # the scorer also drops sites that are left alone in a block
        keep += sites - kept["phased"]
        kept = score(phased, truth, keep=keep)
    return kept


def at_sites(phased: Path, truth: Path, verdict: dict[str, Any], sites: int) -> str:
    if verdict["phased"] < sites:
        return f"{sites - verdict['phased']:,} sites fewer"
    kept = score_at(phased, truth, verdict, sites)
    return f"{kept['switches']:,} / {kept['blocks']:,}"


def rows(name: str, work: Path, methods: Sequence[str], quick: bool) -> Iterator[list[object]]:
    reads, files = SETS[name], Files.of(SETS[name])
    hapcut2: tuple[int, float] | None = None  # its sites and CPU seconds
    for phaser, (cost, phased) in results(reads, files, work, methods, quick):
        verdict = score(phased, files.truth)
        if phaser == "HapCUT2":
            hapcut2 = verdict["phased"], cost.cpu_seconds
        yield [
            f"`{name}` ({'real' if reads.real else 'simulated'})",
            phaser,
            *(f"{verdict['phased']:,}", f"{verdict['blocks']:,}", f"{verdict['largest']:.1f}"),
            *(f"{verdict['switches']:,}", f"{verdict['switch_rate']:.3f}", f"{verdict['agreement']:.2f}"),
            at_sites(phased, files.truth, verdict, hapcut2[0]) if hapcut2 else "",
            f"{cost.cpu_seconds:.1f}",
            f"{hapcut2[1] / cost.cpu_seconds:.1f}" if hapcut2 else "",
            f"{cost.megabytes:.0f}",
        ]


def main(*sets: str, methods: str | Sequence[str] = METHODS, quick: bool = False) -> None:
    """Print a table of accuracy and cost.

    Args:
        sets: fosmid, real-hic, blocks+real-hic, long, linked, hic, long+hic or linked+hic. Default: all.
        methods: Ours to run, separated by commas.
        quick: Leave out HapCUT2 where it takes a minute or more.
    """
    if unknown := set(sets) - SETS.keys():
        raise SystemExit(f"there is no set {unknown.pop()}; choose from {', '.join(SETS)}")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # SpecHap would take every core
    chosen = [methods] if isinstance(methods, str) else methods
    with tempfile.TemporaryDirectory() as folder:
        print_table(COLUMNS, (row for name in sets or SETS for row in rows(name, Path(folder), chosen, quick)))


if __name__ == "__main__":
    fire.Fire(main)
