"""What is fuzzed. A target makes its inputs, may damage one, and runs the tools that read them."""

import gzip
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, get_args

import pysam
import pysam.bcftools
from alignment_helpers import write_bam, write_sam

from damage import bgzipped, damaged_bam, damaged_bytes, damaged_npz, damaged_text
from fuzz import inputs
from fuzz.reads import write_reads
from gam_tools.assays.options import AssayName
from gam_tools.methods.options import MethodName


class Target(NamedTuple):
    function: Callable
    cases: int  # in one round


TARGETS = {}
VCF = ("--vcf", "in.vcf")


def target(cases):
    def register(function):
        TARGETS[function.__name__] = Target(function, cases)
        return function

    return register


def observed(case):
    sites = inputs.spread_sites(case)
    inputs.write_calls(case, sites)
    inputs.write_table(case, sites)
    return sites


def sequenced(case, files=1, writer=write_bam):
    genome, sites = inputs.genome_sites(case)
    inputs.write_calls(case, sites)
    inputs.write_regions(files)
    names = [f"in{number}.bam" for number in range(files)]
    return sites, [write_reads(case, genome, sites, name, writer) for name in names]


def method_options(case):
    method = case.pick(*["likelihood"] * 3, *get_args(MethodName))
    switches = *case.sometimes("--split-blocks"), *case.sometimes("--alt-prior=false")
    return "--method", method, *switches


def window_options(case, sites):
    return "--window-size", case.pick(20_000, 50, *[2, 3] * (len(sites) < 50))


def assay_options(case):
    assay = case.pick(*get_args(AssayName))
    return (
        *("--assay", assay),
        *case.pick((), ("--reference", "in.fa"), ("--reference", "in.fa", "--indels")),
        *case.sometimes("--nup-tag", case.pick("RG", "CB", "BX"), share=0.3 * (assay == "gam")),
        *case.sometimes("--strand-regions", "in.bed", share=0.5 * (assay == "strandseq")),
    )


def read_alignments(case, *files):
    """Extraction, and one of the tools that use a phased VCF."""
    case.run("gam-extract", *files, *VCF, *assay_options(case), "-o", case.pick("o.npz", "o.tsv"))
    # A damaged contig's length may be 2^32.
    bins = ("--resolution", 10**7 if case.is_damaged else case.pick(50, 1000, 10**6))
    plot = case.sometimes("--plot", "p.svg", share=0.05)
    tool, *words = case.pick(
        ("gam-haplotag", *assay_options(case), "--outdir", "out", *case.sometimes("--split")),
        ("gam-haplotag", *assay_options(case), "--outdir", "out", "--summary", "summary.tsv"),
        ("gam-segregate", *bins, "--outdir", "out", *case.sometimes("--npmi", "chr1", share=0.05)),
        ("gam-copynumber", *bins, "-o", "copies.tsv", *plot),
        ("gam-contacts", *bins, "-o", "pairs.txt", "--counts", "c.tsv", *plot),
    )
    case.run(tool, *files, *VCF, *words)


def judge(case, phased, *solutions):
    truth = case.sometimes("--truth", "in.vcf", share=0.7)
    case.run("gam-eval", phased, *truth, "-o", case.pick("metrics.tsv", "metrics.json"))
    if case.sometimes(True, share=0.1):  # drawing is slow
        case.run("gam-report", phased, *solutions, *truth, "-o", "report.html")


def phase(case, *words):
    extras = ("--solution", "s.npz", "--blocks", "blocks.txt", "--nup-table", "nups.tsv")
    return case.run("gam-phase", *words, *VCF, *extras, "-o", "phased.vcf")


def as_bcf(name):
    """False if BCF cannot hold the positions."""
    pysam.set_verbosity(0)
    try:
        Path(name).write_bytes(pysam.bcftools.view("--no-version", "-Ob", name))
    except pysam.SamtoolsError:
        return False
    return True


def damaged_bcf(packed, chance):
    data = gzip.decompress(packed)
    records = 9 + int.from_bytes(data[5:9], "little")
    first = chance.choice([0, *[min(records, len(data) - 1)] * 4])
    return bgzipped(damaged_bytes(data, chance, first))


def damaged_csi(packed, chance):
    return bgzipped(damaged_bytes(gzip.decompress(packed), chance))


@target(cases=100)
def observations(case):
    sites = observed(case)
    words = (*method_options(case), *window_options(case, sites), *case.sometimes("--use-phase"))
    if phase(case, "in.csv", *words, *case.sometimes("--threads", 2, share=0.1)):
        judge(case, "phased.vcf", "s.npz")


@target(cases=40)
def parents(case):
    sites = observed(case)
    inputs.write_parents(case, sites)
    for name in case.sometimes(case.pick("in.parents", "in.parents", "in.ped"), share=0.4):
        case.damage(name, damaged_text)
    words = ["--parents", "in.parents", "--ped", "in.ped"]
    words += case.sometimes("--parents-absent-as-ref")
    words += [*method_options(case), *window_options(case, sites), *case.sometimes("--use-phase")]
    if phase(case, "in.csv", *words):
        judge(case, "phased.vcf", "s.npz")


@target(cases=20)
def panel(case):
    sites = observed(case)
    inputs.write_panel(case, sites)
    inputs.write_map(case, sites)
    words = ["--panel", "in.panel", "--panel-haplotypes", case.pick(2, 5, 128)]
    words += case.sometimes("--absent-as-ref")
    words += case.sometimes("--genetic-map", "in.map", share=0.5)
    if case.run("gam-panel", *VCF, *words, "-o", "panel.npz"):
        phase(case, "in.csv", *words, *method_options(case))


@target(cases=40)
def reads(case):
    _, files = sequenced(case, case.pick(1, 2, 6))
    read_alignments(case, *files)
    if case.sometimes(True):
        phase(case, *files, *assay_options(case), *method_options(case))


@target(cases=100)
def bam(case):
    sequenced(case)
    case.damage("in0.bam", case.pick(*[damaged_bam] * 9, damaged_bytes))
    read_alignments(case, "in0.bam")


@target(cases=20)
def bam_index(case):
    sequenced(case)
    kind = case.pick("bai", "csi")
    pysam.sort("--no-PG", "--write-index", "-o", f"in.bam##idx##in.bam.{kind}", "in0.bam")
    case.damage(f"in.bam.{kind}", damaged_csi if kind == "csi" else damaged_bytes)
    region = case.pick("chr1", "chr2:100-400")
    case.run("gam-extract", "in.bam", *VCF, "--region", region, "-o", "o.npz")


@target(cases=20)
def cram(case):
    sequenced(case)
    as_cram = ("--no-PG", "-O", "cram,no_ref=1", "-o", "in.cram", "in0.bam")
    pysam.view(*as_cram, catch_stdout=False)
    try:
        pysam.view("--verbosity=0", "-o", "again.sam", "in.cram", catch_stdout=False)
    except pysam.SamtoolsError:  # htslib cannot decode every odd record that it encodes
        case.is_damaged = True
    if case.sometimes(True):
        case.damage("in.cram", damaged_bytes)
    read_alignments(case, "in.cram")


@target(cases=30)
def sam(case):
    sequenced(case, writer=write_sam)
    case.damage("in0.bam", damaged_text)
    read_alignments(case, "in0.bam")


@target(cases=20)
def fasta(case):
    sequenced(case)
    damaged = case.pick("in.fa", "in.fa.fai")
    if damaged == "in.fa.fai" or case.sometimes(True):
        pysam.faidx("in.fa")
    case.damage(damaged, damaged_text)
    realigning = ("--assay", "long", "--reference", "in.fa", "--indels")
    case.run("gam-extract", "in0.bam", *VCF, *realigning, "-o", "o.npz")


@target(cases=40)
def vcf(case):
    sites, files = sequenced(case)
    inputs.write_table(case, sites)
    inputs.write_calls(case, sites, "in.other")
    is_bcf = case.sometimes(True, share=0.4) and as_bcf("in.vcf")
    case.damage("in.vcf", damaged_bcf if is_bcf else damaged_text)
    phase(case, "in.csv", "--method", "neighbour", *case.sometimes("--use-phase"))
    judge(case, case.pick("in.vcf", "in.other"))
    if case.sometimes(True):
        read_alignments(case, *files)


@target(cases=40)
def panel_files(case):
    sites, _ = sequenced(case, files=0)
    inputs.write_panel(case, sites)
    inputs.write_map(case, sites)
    name = case.pick("in.panel", "in.panel", "in.map", "in.vcf")
    is_bcf = name != "in.map" and case.sometimes(True, share=0.4) and as_bcf(name)
    case.damage(name, damaged_bcf if is_bcf else damaged_text)
    case.run("gam-panel", *VCF, "--panel", "in.panel", "--genetic-map", "in.map", "-o", "panel.npz")


@target(cases=30)
def sheet_and_bed(case):
    sequenced(case, files=2)
    Path("in.sheet").write_text(
        "path,assay,name,strand_regions\nin0.bam,strandseq,in0,in.bed\nin1.bam,gam,b,\n"
    )
    case.damage(case.pick("in.sheet", "in.bed"), damaged_text)
    case.run(case.pick("gam-extract", "gam-phase"), "in.sheet", *VCF, "-o", "o.tsv")
    case.run("gam-haplotag", "in.sheet", *VCF, "--outdir", "out")


@target(cases=30)
def table(case):
    sites, _ = sequenced(case, files=0)
    inputs.write_table(case, sites[:8])
    case.damage("in.csv", damaged_text)
    outputs = ("--links", "links.tsv", "-o", case.pick("e.npz", "e.tsv"))
    case.run("gam-evidence", "in.csv", "--region", "chr1", *outputs)
    phase(case, "in.csv", *method_options(case))


@target(cases=30)
def fragments(case):
    sites, _ = sequenced(case, files=0)
    inputs.write_fragments(case, sites)
    case.damage("in.fragments", damaged_text)
    phase(case, "in.fragments", *method_options(case))


def run_steps(case, damaged):
    """The steps up to one kind of NPZ, and then the others on each of several damaged copies."""
    sites = observed(case)
    windows = window_options(case, sites)
    tables = ("--nup-table", "nups.tsv", "--blocks", "b.txt")
    steps = [
        ("gam-extract", "in.csv", *VCF, "-o", "in.observations.npz"),
        ("gam-evidence", "in.observations.npz", *windows, "-o", "in.evidence.npz"),
        ("gam-phase-window", "in.evidence.npz", *method_options(case), "-o", "in.windows.npz"),
        ("gam-merge", "in.windows.npz", "-o", "in.solution.npz"),
        ("gam-assign", "in.solution.npz", *VCF, *tables, "-o", "phased.vcf"),
    ]
    made = 1 + [step[-1] for step in steps].index(damaged)
    if all(case.run(*step) for step in steps[:made]):
        sound = Path(damaged).read_bytes()
        for _ in range(5):
            Path(damaged).write_bytes(sound)
            case.damage(damaged, damaged_npz)
            yield all(case.run(*step) for step in steps[made:])


@target(cases=30)
def npz(case):
    kind = case.pick("observations", "evidence", "windows", "windows")
    list(run_steps(case, f"in.{kind}.npz"))


@target(cases=12)
def solution(case):
    for assigned in run_steps(case, "in.solution.npz"):
        if assigned:
            case.run("gam-report", "phased.vcf", "in.solution.npz", "-o", "report.html")
