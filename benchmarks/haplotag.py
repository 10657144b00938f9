"""gam-haplotag on simulated NuPs: how many reads it tags, how many wrongly, and its time against samtools view -b."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pysam
from harness import measure, peer, print_table, simulated, tool

SETS = {
    "small": "",
    "humanbams": "snv_per_kb=0.6 alt_on_first=0.5 length=20000000 --seed 2 --bams",
}
COPY_EACH = 'for bam in "$1"/*.bam; do "$0" view -b -o "$2/${bam##*/}" "$bam" || exit; done'


def judge(bams: Path, tagged: Path) -> Counter[str]:
    """A read's name ends in its haplotype, or in 9 if it is one to ignore."""
    counts: Counter[str] = Counter()
    for path in sorted(bams.glob("*.bam")):
        with pysam.AlignmentFile(str(path)) as before, pysam.AlignmentFile(str(tagged / path.name)) as after:
            for old, new in zip(before, after, strict=True):
                origin = int(str(old.query_name)[-1])
                counts["reads"] += origin != 9
                if new.has_tag("HP"):
                    counts["tagged"] += origin != 9
                    counts["wrong"] += new.get_tag("HP") != origin
                    new.set_tag("HP", None)
                    new.set_tag("PS", None)
                counts["changed"] += old != new
    return counts


def rows() -> Iterator[list[str]]:
    samtools = peer("samtools")
    for name, arguments in SETS.items():
        folder = simulated(name, arguments, bams=True)
        with tempfile.TemporaryDirectory() as copies, tempfile.TemporaryDirectory() as tagged:
            theirs = measure("bash", "-c", COPY_EACH, samtools, folder / "bams", copies)
            ours = measure(tool("gam-haplotag"), folder / "bams", "--vcf", folder / "truth.vcf", "--outdir", tagged)
            counts = judge(folder / "bams", Path(tagged))
        yield [
            f"`{name}`",
            f"{counts['reads']:,}",
            f"{counts['tagged'] / counts['reads']:.2%}",
            f"{counts['wrong'] / counts['tagged']:.2%}",
            f"{counts['changed']:,}",
            f"{ours.seconds:.1f}",
            f"{ours.seconds / theirs.seconds:.2f}",
            f"{ours.cpu_seconds / theirs.cpu_seconds:.2f}",
            f"{ours.megabytes:.0f}",
        ]


if __name__ == "__main__":
    columns = ["Set", "Reads", "Tagged", "Of those, wrong", "Otherwise changed", "Seconds"]
    print_table([*columns, "Time / samtools", "CPU / samtools", "MB"], rows())
