"""Long reads from BAM to VCF, and from VCF to tagged BAM, beside LongPhase and WhatsHap.

The reads are simulated: see long_read_sets.py. Each tool has the reference and phases indels.
WhatsHap is much the slowest, so it gets one megabase; all figures are per megabase.
"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pysam
from harness import Cost, Row, main, optional, peer, print_table, scratch_folder, side_by_side, tool
from long_read_sets import long_read_set, true_haplotype
from scoring import score

KINDS = {"noisy": "95% accurate", "hifi": "HiFi-like"}
LONGPHASE_PLATFORMS = {"noisy": "--ont", "hifi": "--pb"}

Command = list[object]


def _phase_command(name: str, kind: str, folder: Path, threads: int, output: Path) -> Command:
    files = _files(name, folder, folder / "variants.vcf", output)
    if name == "LongPhase":
        platform = LONGPHASE_PLATFORMS[kind]
        return [peer("longphase"), "phase", *files, "--indels", platform, "-t", threads]
    if name == "WhatsHap":
        return [peer("whatshap"), "phase", "--ignore-read-groups", *files]
    return [tool("gam-phase"), *files, "--assay", "long", "--indels", "--threads", threads]


def _tag_command(name: str, folder: Path, vcf: Path, output: Path) -> Command:
    files = _files(name, folder, vcf, output)
    if name == "LongPhase":
        return [peer("longphase"), "haplotag", *files]
    if name == "WhatsHap":
        return [peer("whatshap"), "haplotag", "--ignore-read-groups", *files]
    return [tool("gam-haplotag"), *files, "--assay", "long", "--indels"]


def _files(name: str, folder: Path, vcf: Path, output: Path) -> Command:
    bam, fasta = folder / "reads.bam", folder / "reference.fa"
    if name == "LongPhase":
        return ["-b", bam, "-s", vcf, "-r", fasta, "-o", output.with_suffix("")]
    if name == "WhatsHap":
        return ["-r", fasta, "-o", output, vcf, bam]
    return [bam, "--vcf", vcf, "--reference", fasta, "--output", output]


def _megabases_by_tool(megabases: int) -> dict[str, int]:
    """Of the tools that are installed."""
    sizes = {"gam-tools": megabases}
    for name, size in (("LongPhase", megabases), ("WhatsHap", 1)):
        with optional(name):
            peer(name.lower())
            sizes[name] = size
    return sizes


def _costs(commands: dict[str, Command], repeats: int) -> dict[str, Cost]:
    """WhatsHap runs once; the others take turns."""
    fast = {name: command for name, command in commands.items() if name != "WhatsHap"}
    costs = dict(zip(fast, side_by_side(list(fast.values()), repeats), strict=True))
    if "WhatsHap" in commands:
        (costs["WhatsHap"],) = side_by_side([commands["WhatsHap"]], 1)
    return costs


def _time_cell(name: str, seconds: dict[str, float], sizes: dict[str, int]) -> str:
    """Seconds per megabase; for a peer, also how many times ours that is."""
    if name not in seconds:
        return ""
    per_megabase = seconds[name] / sizes[name]
    ratio = per_megabase / (seconds["gam-tools"] / sizes["gam-tools"])
    return f"{per_megabase:.3f}" + ("" if name == "gam-tools" else f" ({ratio:.2f}x)")


def _phasing_rows(sizes: dict[str, int], kind: str, repeats: int) -> Iterator[Row]:
    folders = {name: long_read_set(kind, size) for name, size in sizes.items()}
    with scratch_folder() as scratch:

        def commands(threads: int) -> dict[str, Command]:
            return {
                name: _phase_command(name, kind, folder, threads, scratch / f"{name}.vcf")
                for name, folder in folders.items()
                if threads == 1 or name != "WhatsHap"  # which has only one
            }

        on_two, on_one = _costs(commands(2), repeats), _costs(commands(1), repeats)
        cpu_seconds = {name: cost.cpu_seconds for name, cost in on_one.items()}
        seconds_on_two = {name: cost.seconds for name, cost in on_two.items()}
        for name, size in sizes.items():
            result = score(scratch / f"{name}.vcf", folders[name] / "truth.vcf")
            yield [
                KINDS[kind],
                name,
                f"{result.phased / size:,.0f} of {result.sites / size:,.0f}",
                f"{result.blocks / size:g}",
                f"{result.switches / size:g}",
                _time_cell(name, cpu_seconds, sizes),
                _time_cell(name, seconds_on_two, sizes),
                f"{on_one[name].megabytes:.0f}",
            ]


def _count_tags(bam: Path) -> Counter[str]:
    """Of the primary alignments."""
    counts: Counter[str] = Counter()
    with pysam.AlignmentFile(str(bam)) as reads:
        for read in reads:
            if read.is_secondary or read.is_supplementary or read.is_unmapped:
                continue
            counts["reads"] += 1
            if read.has_tag("HP"):
                counts["tagged"] += 1
                counts["wrong"] += read.get_tag("HP") != true_haplotype(str(read.query_name))
    return counts


def _tagging_rows(sizes: dict[str, int], kind: str, repeats: int) -> Iterator[Row]:
    with scratch_folder() as scratch:
        commands = {}
        for name, size in sizes.items():
            folder = long_read_set(kind, size)
            vcf = scratch / f"{name}.vcf.gz"  # WhatsHap needs an index
            pysam.tabix_compress(str(folder / "truth.vcf"), str(vcf))
            pysam.tabix_index(str(vcf), preset="vcf")
            commands[name] = _tag_command(name, folder, vcf, scratch / f"{name}.bam")
        costs = _costs(commands, repeats)
        cpu_seconds = {name: cost.cpu_seconds for name, cost in costs.items()}
        for name in sizes:
            counts = _count_tags(scratch / f"{name}.bam")
            yield [
                KINDS[kind],
                name,
                f"{100 * counts['tagged'] / counts['reads']:.2f}",
                f"{100 * counts['wrong'] / counts['tagged']:.2f}",
                _time_cell(name, cpu_seconds, sizes),
            ]


def phasing(megabases: int = 20, repeats: int = 3) -> None:
    """Sites, blocks, switches and seconds are per megabase."""
    sizes = _megabases_by_tool(megabases)
    rows = (row for kind in KINDS for row in _phasing_rows(sizes, kind, repeats))
    times = ["CPU s, one thread", "Wall s, two threads"]
    print_table(["Reads", "Phaser", "Phased", "Blocks", "Switches", *times, "MB"], rows)


def tagging(megabases: int = 5, repeats: int = 1) -> None:
    """Reads are tagged by the true phase, on one thread."""
    sizes = _megabases_by_tool(megabases)
    rows = (row for kind in KINDS for row in _tagging_rows(sizes, kind, repeats))
    print_table(["Reads", "Tagger", "Tagged %", "Of those, wrong %", "CPU s per Mb"], rows)


if __name__ == "__main__":
    main(phasing, tagging)
