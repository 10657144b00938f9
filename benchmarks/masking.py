"""How many reads of each homolog the pipeline maps, with and without masking, on simulated reads of human sequence."""

import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pysam
from old_harness import ROOT, peer, print_table, skip, tool

HUMAN_SEQUENCE = Path("/usr/share/doc/hisat2/examples/reference/22_20-21M.fa")  # 1 Mb of chr22, in Debian's hisat2
MIN_MAPQ = 20  # as the tools filter
COLUMNS = ("SNVs per kb", "Masked", "Reads per homolog", "REF homolog mapped %", "ALT homolog mapped %", "Difference")


def write_cross(folder: Path, snvs_per_kb: float, coverage: float) -> None:
    """A cross with the reference strain, and the reciprocal one: hap1/ and hap2/, after the homolog that has every ALT.

    The two have reads from the same places, so the alleles are all that could make one homolog map better.
    """
    options = f"--nups 1 --whole-nuclei 1 --coverage {coverage} --snvs-per-kb {snvs_per_kb} --fastq --no-bams --quiet"
    for homolog, alt_share in (("hap1", "1"), ("hap2", "0")):
        command = [tool("gam-simulate"), str(folder / homolog), "--reference", str(HUMAN_SEQUENCE), *options.split()]
        subprocess.run([*command, "--alt-share", alt_share], check=True)
    rows = "".join(f"{homolog},{homolog}/fastq/nup0001.fastq.gz,hap1/variants.vcf\n" for homolog in ("hap1", "hap2"))
    (folder / "sheet.csv").write_text("name,fastq_1,vcf\n" + rows)


def mapped_shares(results: Path) -> tuple[int, float, float]:
    """The reads of each homolog, and the share of those with REF and of those with ALT that mapped uniquely."""
    reads, mapped = Counter[bool](), Counter[bool]()
    for path in results.glob("alignments/*/*.bam"):
        with pysam.AlignmentFile(str(path)) as bam:
            for read in bam.fetch(until_eof=True):
                has_alt = str(read.query_name).endswith(path.stem)
                reads[has_alt] += 1
                mapped[has_alt] += read.mapping_quality >= MIN_MAPQ
    return reads[True], mapped[False] / reads[False], mapped[True] / reads[True]


def rows(work: Path) -> Iterator[list[object]]:
    pipeline = [peer("nextflow"), "run", str(ROOT / "nextflow/main.nf"), "--reference", str(HUMAN_SEQUENCE)]
    for snvs_per_kb in (7, 0.6):
        write_cross(work, snvs_per_kb, coverage=0.04)
        for mask in ("false", "true"):
            options = ["--input", "sheet.csv", "--mask", mask, "--report", "false"]
            subprocess.run([*pipeline, *options], cwd=work, check=True, capture_output=True)
            reads, ref, alt = mapped_shares(work / "results")
            yield [snvs_per_kb, mask, f"{reads:,}", *(f"{100 * share:.2f}" for share in (ref, alt, ref - alt))]


if __name__ == "__main__":
    if not HUMAN_SEQUENCE.exists():
        skip("Debian's hisat2 package is not installed")
    with tempfile.TemporaryDirectory() as folder:
        print_table(COLUMNS, rows(Path(folder)))
