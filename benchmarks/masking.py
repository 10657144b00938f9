"""How many reads of each homolog the Nextflow pipeline maps, with and without masking.

The reads are simulated, from real human sequence.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import pysam
from harness import ROOT, Row, Unavailable, main, peer, print_table, run, scratch_folder, tool

HUMAN_SEQUENCE = Path("/usr/share/doc/hisat2/examples/reference/22_20-21M.fa")  # 1 Mb of chr22
MIN_MAPQ = 20  # as the tools filter
ONE_NUCLEUS = "--nups 1 --whole-nuclei 1 --fastq --no-bams"
ALT_SHARES = {"hap1": 1, "hap2": 0}  # on the first homolog


def write_cross(folder: Path, snvs_per_kb: float, coverage: float = 0.04) -> None:
    """A cross with the reference strain, and the reciprocal one, named for the homolog with ALT.

    The two have reads from the same places, so only the alleles can make one homolog map better.
    """
    options = ["--reference", HUMAN_SEQUENCE, "--snvs-per-kb", snvs_per_kb, "--coverage", coverage]
    options += ONE_NUCLEUS.split()
    sheet = "name,fastq_1,vcf\n"
    for homolog, alt_share in ALT_SHARES.items():
        run(tool("gam-simulate"), folder / homolog, *options, "--alt-share", alt_share)
        sheet += f"{homolog},{homolog}/fastq/nup0001.fastq.gz,hap1/variants.vcf\n"
    (folder / "sheet.csv").write_text(sheet)


def mapped_percents(results: Path) -> tuple[float, float]:
    """Of the reads of the homolog with REF, and of that with ALT."""
    reads, mapped = Counter[bool](), Counter[bool]()
    for path in results.glob("alignments/*/*.bam"):
        with pysam.AlignmentFile(str(path)) as bam:
            for read in bam.fetch(until_eof=True):
                has_alt = str(read.query_name).endswith(path.stem)
                reads[has_alt] += 1
                mapped[has_alt] += read.mapping_quality >= MIN_MAPQ
    return 100 * mapped[False] / reads[False], 100 * mapped[True] / reads[True]


def rows(work: Path) -> Iterator[Row]:
    pipeline = [peer("nextflow"), "run", ROOT / "nextflow/main.nf", "--reference", HUMAN_SEQUENCE]
    for snvs_per_kb in (7, 0.6):
        write_cross(work, snvs_per_kb)
        for mask in ("false", "true"):
            run(*pipeline, "--input", "sheet.csv", "--mask", mask, "--report", "false")
            ref, alt = mapped_percents(work / "results")
            yield [snvs_per_kb, mask, *(f"{percent:.2f}" for percent in (ref, alt, ref - alt))]


def masking() -> None:
    if not HUMAN_SEQUENCE.exists():
        raise Unavailable("Debian's hisat2 package is not installed")
    columns = ["SNVs per kb", "`--mask`", "REF homolog mapped, %", "ALT homolog mapped, %"]
    with scratch_folder() as work, chdir(work):
        print_table([*columns, "Difference"], rows(work))


if __name__ == "__main__":
    main(masking)
