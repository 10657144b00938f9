"""gam-haplotag on simulated NuPs: the reads that it tags, and its time beside samtools view -b."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pysam
from harness import Row, main, measure, optional, peer, print_table, scratch_folder, simulated, tool

SETS = {"small": "", "human": "--length 20000000"}
COPY_EACH = 'for bam in "$1"/*.bam; do "$0" view -b -o "$2/${bam##*/}" "$bam" || exit; done'


def _count_tags(bams: Path, tagged: Path) -> Counter[str]:
    """A read's name ends in its haplotype, or in 0 if it has none."""
    counts: Counter[str] = Counter()
    for path in sorted(bams.glob("*.bam")):
        with (
            pysam.AlignmentFile(str(path)) as before,
            pysam.AlignmentFile(str(tagged / path.name)) as after,
        ):
            for old, new in zip(before, after, strict=True):
                haplotype = int(str(old.query_name)[-1])
                counts["reads"] += haplotype != 0
                if new.has_tag("HP"):
                    counts["tagged"] += haplotype != 0
                    counts["wrong"] += haplotype not in (0, new.get_tag("HP"))
                    new.set_tag("HP", None)
                    new.set_tag("PS", None)
                counts["changed"] += old != new
    return counts


def _rows() -> Iterator[Row]:
    for name, options in SETS.items():
        folder = simulated(name, options, bams=True)
        bams, ratio = folder / "bams", ""
        with scratch_folder() as tagged:
            files = (bams, "--vcf", folder / "truth.vcf", "--outdir", tagged)
            cost = measure(tool("gam-haplotag"), *files)
            counts = _count_tags(bams, tagged)
        with optional("samtools"), scratch_folder() as copies:
            copying = measure("bash", "-c", COPY_EACH, peer("samtools"), bams, copies)
            ratio = f"{cost.cpu_seconds / copying.cpu_seconds:.2f}"
        yield [
            f"`{name}`",
            f"{counts['reads']:,}",
            f"{100 * counts['tagged'] / counts['reads']:.2f}",
            f"{100 * counts['wrong'] / counts['tagged']:.2f}",
            f"{counts['changed']:,}",
            f"{cost.cpu_seconds:.1f}",
            ratio,
            f"{cost.megabytes:.0f}",
        ]


def nups() -> None:
    """NuPs are tagged by their true phase. `human` is cut to 20 Mb."""
    accuracy = ["Tagged %", "Of those, wrong %", "Otherwise changed"]
    print_table(["Set", "Reads", *accuracy, "CPU s", "CPU / samtools", "MB"], _rows())


if __name__ == "__main__":
    main(nups)
