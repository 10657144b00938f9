"""Extraction: its speed against samtools, and its alleles against other programs'."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from contig_copies import write_copies
from harness import (
    Row,
    cached,
    main,
    optional,
    peer,
    print_table,
    real,
    run,
    scratch_folder,
    side_by_side,
    simulated,
    tool,
)
from short_reads import write_short_reads

# Long enough that start-up hardly counts. A tenth of it shows how the costs grow.
MEGABASES = 60
# With this coverage, four copies of the chromosome have 95 million reads.
LARGE_CHROMOSOME = "--length 137000000 --coverage 0.0021"
BOTH_TOOLS = ["gam-extract", "gam-phase"]


def joined(gam: Path) -> Path:
    """A set's BAMs in one file, so that samtools starts only once."""
    samtools, bams = peer("samtools"), sorted(gam.glob("bams/*.bam"))

    def join(folder: Path) -> None:
        run(samtools, "cat", "-o", folder / "reads.bam", *bams)

    return cached("joined", join, gam.name) / "reads.bam"


def large_gam() -> Path:
    chromosome = simulated("mouse", LARGE_CHROMOSOME, bams=True)
    write = partial(write_copies, chromosome, copies=4)
    return cached("mouse-4x137Mb", write, chromosome.name)


def short_reads(assay: str, megabases: int) -> Path:
    def write(folder: Path) -> None:
        write_short_reads(folder, assay, megabases * 1_000_000)

    return cached(f"{assay}-{megabases}Mb", write)


def as_cram(reads: Path) -> Path:
    def convert(folder: Path) -> None:
        options = ("-O", "cram,version=3.0", "-T", reads / "reference.fa")
        run(peer("samtools"), "view", *options, "-o", folder / "reads.cram", reads / "reads.bam")

    return cached("cram", convert, reads.name) / "reads.cram"


def timed(name: str, reading: Row, inputs: Row, tools: list[str], repeats: int) -> Iterator[Row]:
    """Our tools on some inputs, beside `samtools view -c` with the words in `reading`."""
    with scratch_folder() as work:
        outputs = {"gam-extract": work / "observations.npz", "gam-phase": work / "phased.vcf"}
        commands = [[tool(program), *inputs, "--output", outputs[program]] for program in tools]
        counting = [peer("samtools"), "view", "-c", *reading]
        samtools, *costs = side_by_side([counting, *commands], repeats)
    for program, cost in zip(tools, costs, strict=True):
        seconds = f"{samtools.cpu_seconds:.1f}", f"{cost.cpu_seconds:.1f}"
        ratio = f"{cost.cpu_seconds / samtools.cpu_seconds:.2f}"
        yield [name, f"`{program}`", *seconds, ratio, f"{cost.megabytes:.0f}"]


def speed_rows(sets: str, repeats: int) -> Iterator[Row]:
    peer("samtools")  # before any data is made
    gam_sets = {
        "large": ("GAM, 4 x 137 Mb", large_gam),
        "mouse": ("GAM, `mouse`", lambda: simulated("mouse", bams=True)),
    }
    for key, (name, make) in gam_sets.items():
        if key in sets:
            gam = make()
            inputs: Row = (gam / "bams", "--vcf", gam / "variants.vcf")
            yield from timed(name, [joined(gam)], inputs, BOTH_TOOLS, repeats)
    for assay, name in (("hic", "Hi-C"), ("linked", "Linked reads")):
        for megabases in (MEGABASES // 10, MEGABASES) if assay in sets else ():
            reads = short_reads(assay, megabases)
            bam, options = reads / "reads.bam", ("--vcf", reads / "variants.vcf", "--assay", assay)
            label = f"{name}, {megabases} Mb"
            yield from timed(label, [bam], [bam, *options], BOTH_TOOLS, repeats)
    if "cram" in sets:
        reads = short_reads("hic", MEGABASES)
        cram, fasta = as_cram(reads), reads / "reference.fa"
        reading = ("-T", fasta, cram)
        inputs = (cram, "--reference", fasta, "--vcf", reads / "variants.vcf", "--assay", "hic")
        yield from timed(f"Hi-C, {MEGABASES} Mb, CRAM", reading, inputs, ["gam-extract"], repeats)


def speed(sets: str = "large mouse hic linked cram", repeats: int = 2) -> None:
    """CPU time on one thread. All data is simulated.

    Args:
        sets: The sets to run, separated by spaces.
        repeats: Runs of each command, of which the fastest counts.
    """
    columns = ("Simulated set", "Tool", "samtools, s", "Tool, s", "Times samtools", "Peak MB")
    print_table(columns, speed_rows(sets, repeats))


def thread_rows(repeats: int) -> Iterator[Row]:
    mouse, hic = simulated("mouse", bams=True), short_reads("hic", MEGABASES)
    sets = {
        "GAM, `mouse`": (mouse / "bams", "--vcf", mouse / "variants.vcf"),
        f"Hi-C, {MEGABASES} Mb": (hic / "reads.bam", "--vcf", hic / "variants.vcf", "--assay=hic"),
    }
    for name, inputs in sets.items():
        with scratch_folder() as work:
            command = [tool("gam-extract"), *inputs, "--output", work / "observations.npz"]
            one, two = side_by_side([command, [*command, "--threads", 2]], repeats)
        yield [name, f"{one.seconds:.1f}", f"{two.seconds:.1f}", f"{one.seconds / two.seconds:.2f}"]


def threads(repeats: int = 2) -> None:
    """gam-extract by the wall clock, on many small files and on a large one."""
    columns = ("Simulated set", "One thread, s", "Two threads, s", "Speed-up")
    print_table(columns, thread_rows(repeats))


def extracted(*words: object, format: str = "tsv") -> str:
    return run(tool("gam-extract"), *words, "--format", format)


def simulated_rows() -> Row:
    small = simulated("small", bams=True)
    ours = extracted(small / "bams", "--vcf", small / "variants.vcf")
    theirs = (small / "observations.tsv").read_text()
    rows = (dict.fromkeys(table.splitlines()[1:]) for table in (ours, theirs))
    return ["`small` (simulated)", "the simulator's rows", *compared(*rows)]


def compared(ours: dict, theirs: dict) -> Row:
    both = ours.keys() & theirs.keys()
    same = sum(ours[key] == theirs[key] for key in both)
    return [same, len(both) - same, len(ours) - len(both), len(theirs) - len(both)]


def vcf_records(text: str) -> list[list[str]]:
    return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]


def pileup_counts() -> Row:
    bam, vcf = real("paired/paired.bam"), real("paired/variants.VCF")
    ours = {}
    for row in csv.DictReader(extracted(bam, "--vcf", vcf).splitlines(), delimiter="\t"):
        if len(row["ref"]) == 1:
            ours[row["pos"]] = (int(row["ref_count"]), int(row["alt_count"]))
    snvs = {
        f"{contig}:{pos}": (ref, alt)
        for contig, pos, _, ref, alt, *_, call in vcf_records(vcf.read_text())
        if call[:3] in ("0/1", "1/0") and len(ref + alt) == 2
    }
    options = "--no-reference -A -B -I -q 20 -Q 13 -d 10000 -a AD --ignore-RG"
    pileup = run(peer("bcftools"), "mpileup", *options.split(), "-t", ",".join(snvs), bam)
    theirs = {}
    for contig, pos, _, ref, alts, *_, call in vcf_records(pileup):
        depths = map(int, call.split(":")[-1].split(","))
        depth = dict(zip([ref, *alts.split(",")], depths, strict=True))
        if any(counts := tuple(depth.get(allele, 0) for allele in snvs[f"{contig}:{pos}"])):
            theirs[pos] = counts
    return ["`paired`", "bcftools mpileup, counts per site", *compared(ours, theirs)]


def fragment_alleles(text: str, molecule_of: Callable[[list[str]], str]) -> dict:
    """By molecule and variant, from fragments in the new format that show two variants."""
    alleles = {}
    for words in map(str.split, text.splitlines()):
        for start, letters in zip(words[5:-1:2], words[6:-1:2], strict=True):
            for variant, letter in enumerate(letters, int(start)):
                alleles[molecule_of(words), variant] = letter
    sizes = Counter(molecule for molecule, _ in alleles)
    return {key: letter for key, letter in alleles.items() if sizes[key[0]] > 1}


def hairs_molecule(words: list[str]) -> str:
    _, name, data_type, barcode, *_ = words
    return barcode if data_type == "2" and barcode != "NULL" else name.removesuffix("_MP")


def hairs_alleles(assay: str, vcf_name: str, *options: object) -> Row:
    """extractHAIRS wants plain text and stops at a half-missing call, so those become 0/0."""
    bam, text = real(f"{assay}/{assay}.bam"), run("gzip", "-cdf", real(f"{assay}/{vcf_name}"))
    with scratch_folder() as work:
        vcf = work / "variants.vcf"
        vcf.write_text(re.sub(r"\t([01][/|]\.|\.[/|][01.])", "\t0/0", text))
        theirs = run(peer("extractHAIRS"), "--bam", bam, "--VCF", vcf, "--nf", 1, *options)
        ours = extracted(bam, "--vcf", vcf, "--assay", assay, format="fragments")
    our_alleles = fragment_alleles(ours, lambda words: words[1].removeprefix(f"{assay}:"))
    counts = compared(our_alleles, fragment_alleles(theirs, hairs_molecule))
    return [f"`{assay}`", "extractHAIRS, alleles per molecule", *counts]


def relative_phase(vcf: str) -> dict[str, bool]:
    calls = {record[1]: record[9][:3] for record in vcf_records(vcf) if "|" in record[9]}
    return {pos: call == calls[min(calls)] for pos, call in calls.items()}


def whatshap_phase(*options: str) -> Row:
    folder = real("pacbio")
    inputs = (folder / "pacbio.bam", "--vcf", folder / "variants.vcf", "--assay", "long")
    ours = run(tool("gam-phase"), *inputs, "--reference", folder / "reference.fasta", *options)
    theirs = (folder / "whatshap.vcf").read_text()
    name = " ".join(f"`{word}`" for word in ("pacbio", *options))
    counts = compared(relative_phase(ours), relative_phase(theirs))
    return [name, "WhatsHap, phase per site", *counts]


def agreement_rows() -> Iterator[Row]:
    yield simulated_rows()
    with optional("bcftools"):
        yield pileup_counts()
    with optional("extractHAIRS"):
        yield hairs_alleles("paired", "variants.VCF")
        yield hairs_alleles("linked", "variants.vcf.gz", "--10X", 1)
    with optional("WhatsHap"):
        yield whatshap_phase()
        yield whatshap_phase("--indels")


def agreement() -> None:
    """Our alleles against the simulator's, and against other programs' on real reads."""
    columns = ("Input", "Compared with", "Same", "Different", "Only ours", "Only theirs")
    print_table(columns, agreement_rows())


if __name__ == "__main__":
    main(speed, threads, agreement)
