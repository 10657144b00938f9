"""gam-extract: its speed against samtools, and its alleles against bcftools mpileup, extractHAIRS and WhatsHap."""

import csv
import re
import statistics
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from harness import measure, peer, print_table, shared, simulated, tool

REPEATS = 9
Row = list[object]


def run(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, capture_output=True, text=True).stdout


def speed(work: Path, set_name: str) -> Iterator[Row]:
    mouse = simulated(set_name)
    loop = 'for bam in "$2"/*.bam; do "$1" view -c "$bam"; done'
    ours = [tool("gam-extract"), mouse / "bams", "--vcf", mouse / "variants.vcf", "--output", work / "mouse.npz"]
    commands = [["sh", "-c", loop, "sh", peer("samtools"), mouse / "bams"], ours, [*ours, "--threads", 2]]
    rounds = [[measure(*command) for command in commands] for _ in range(REPEATS)]  # in turn, as a machine drifts
    samtools, one, two = map(statistics.median_low, zip(*rounds, strict=True))
    for name, cost in (("samtools view -c", samtools), ("gam-extract", one), ("gam-extract --threads 2", two)):
        speedup = f"{one.seconds / two.seconds:.2f}" if cost is two else ""
        times = (f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}", f"{cost.seconds / samtools.seconds:.2f}")
        yield [f"`{set_name}`", f"`{name}`", *times, speedup, "" if cost is samtools else f"{cost.megabytes:.0f}"]


def simulated_rows() -> Row:
    small = simulated("small")
    ours = set(
        run(tool("gam-extract"), small / "bams", "--vcf", small / "variants.vcf", "--format", "tsv").splitlines()[1:]
    )
    theirs = set((small / "observations.tsv").read_text().splitlines()[1:])
    return ["`small` (simulated)", "the simulator's rows", *compared(dict.fromkeys(ours), dict.fromkeys(theirs))]


def compared(ours: dict, theirs: dict) -> Row:
    same = sum(ours[key] == theirs[key] for key in ours.keys() & theirs.keys())
    return [same, len(ours.keys() & theirs.keys()) - same, len(ours.keys() - theirs), len(theirs.keys() - ours)]


def pileup_counts() -> Row:
    bam, vcf = shared("data/paired/paired.bam"), shared("data/paired/variants.VCF")
    table = run(tool("gam-extract"), bam, "--vcf", vcf, "--format", "tsv")
    rows = list(csv.DictReader(table.splitlines(), delimiter="\t"))
    ours = {row["pos"]: (int(row["ref_count"]), int(row["alt_count"])) for row in rows if len(row["ref"]) == 1}
    records = [line.split("\t") for line in vcf.read_text().splitlines() if not line.startswith("#")]
    snvs = {one[1]: one[3:5] for one in records if one[9][:3] in ("0/1", "1/0") and len(one[3] + one[4]) == 2}
    targets = ",".join(f"{records[0][0]}:{pos}" for pos in snvs)
    filters = ("--no-reference", "-A", "-B", "-I", "-q", 20, "-Q", 13, "-d", 10_000, "-a", "AD", "--ignore-RG")
    theirs = {}
    for line in run(peer("bcftools"), "mpileup", *filters, "-t", targets, bam).splitlines():
        if not line.startswith("#"):
            _, pos, _, ref, alts, *_, call = line.split("\t")
            depth = dict(zip([ref, *alts.split(",")], map(int, call.split(":")[-1].split(",")), strict=True))
            if any(counts := tuple(depth.get(allele, 0) for allele in snvs[pos])):
                theirs[pos] = counts
    return ["`data/paired`", "bcftools mpileup, counts per site", *compared(ours, theirs)]


def fragment_alleles(text: str, molecule_of: Callable[[list[str]], str]) -> dict[tuple[str, int], str]:
    """From fragments in the new format, by molecule and variant; only molecules that show two variants."""
    alleles = {}
    for words in map(str.split, text.splitlines()):
        for start, letters in zip(words[5:-1:2], words[6:-1:2], strict=True):
            for variant, letter in enumerate(letters, int(start)):
                alleles[molecule_of(words), variant] = letter
    sizes = Counter(molecule for molecule, _ in alleles)
    return {key: letter for key, letter in alleles.items() if sizes[key[0]] > 1}


def hairs_alleles(work: Path, assay: str, vcf_name: str, *options: object) -> Row:
    """extractHAIRS wants plain text and stops at a half-missing call, so both tools get such calls as 0/0."""
    bam, vcf = shared(f"data/{assay}/{assay}.bam"), work / f"{assay}.vcf"
    vcf.write_text(
        re.sub(r"\t([01][/|]\.|\.[/|][01.])", "\t0/0", run("gzip", "-cdf", shared(f"data/{assay}/{vcf_name}")))
    )
    ours = run(tool("gam-extract"), bam, "--vcf", vcf, "--assay", assay, "--format", "fragments")
    theirs = run(peer("extractHAIRS"), "--bam", bam, "--VCF", vcf, "--nf", 1, *options)
    alleles = (
        fragment_alleles(ours, lambda words: words[1].removeprefix(f"{assay}:")),
        fragment_alleles(
            theirs, lambda words: words[3] if words[2] == "2" and words[3] != "NULL" else words[1].removesuffix("_MP")
        ),
    )
    return [f"`data/{assay}`", "extractHAIRS, alleles per molecule", *compared(*alleles)]


def whatshap_phase(*options: str) -> Row:
    folder = shared("data/pacbio")
    inputs = (folder / "pacbio.bam", "--vcf", folder / "variants.vcf", "--reference", folder / "reference.fasta")
    phases = []
    for text in (run(tool("gam-phase"), *inputs, "--assay", "long", *options), (folder / "whatshap.vcf").read_text()):
        records = [line.split("\t") for line in text.splitlines() if not line.startswith("#")]
        calls = {record[1]: record[9][:3] for record in records if "|" in record[9]}
        phases.append({pos: call == calls[min(calls)] for pos, call in calls.items()})
    return [
        " ".join(["`data/pacbio`", *(f"`{word}`" for word in options)]),
        "WhatsHap, phase per site",
        *compared(*phases),
    ]


def agreement(work: Path) -> Iterator[Row]:
    yield simulated_rows()
    yield pileup_counts()
    yield hairs_alleles(work, "paired", "variants.VCF")
    yield hairs_alleles(work, "linked", "variants.vcf.gz", "--10X", 1)
    yield whatshap_phase()
    yield whatshap_phase("--indels")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ("Input", "Compared with", "Same", "Different", "Only ours", "Only theirs"), agreement(Path(folder))
        )
        print()
        columns = ("Simulated set", "Program", "Seconds", "CPU seconds", "Times samtools", "Speed-up", "Peak MB")
        print_table(columns, (row for name in ("mouse", "mouse-x4") for row in speed(Path(folder), name)))


if __name__ == "__main__":
    main()
