"""Inputs that are valid but odd. Each is written to the current folder, under a name that starts with `in`."""

import gzip
import itertools
from pathlib import Path
from typing import NamedTuple

from alignment_helpers import read, write_bam, write_fasta

from damage import bgzipped
from gam_tools.limits import MAX_POSITION
from gam_tools.model.assay import ASSAY_BY_LABEL
from helpers import write_vcf

CONTIGS = ("chr1", "chr2")
LENGTH = 600
_DECLARED = """
    ##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
    ##FORMAT=<ID=PS,Number=1,Type=Integer,Description="Set">
    ##FORMAT=<ID=PQ,Number=1,Type=Integer,Description="Quality">
    ##contig=<ID=chr1>
    ##contig=<ID=chr2>
"""


class Site(NamedTuple):
    contig: str
    pos: int
    ref: str
    alt: str
    first: int  # the allele of haplotype 1


def spread_sites(case):
    """From two sites to a few hundred: on one base, evenly spread, or as far apart as the limit allows."""
    sites = []
    for contig in CONTIGS[: case.pick(1, 1, 2)]:
        gaps = case.pick([1], [500], [0, 1, 3000], [100, 40_000], [1, 10**6, 10**8], [1, 2**31, 2**32], [2**36])
        steps = case.chance.choices(gaps, k=case.pick(1, 2, 4, 10, 40, 200))
        for number, pos in enumerate(itertools.accumulate(steps, initial=case.pick(1, 1, 1000, 2**31 - 2))):
            alt = "G" + "T" * (number % 40) if 0 in gaps else "G"
            sites += [Site(contig, pos, "A", alt, case.pick(0, 1))] * (pos <= MAX_POSITION)
    return sites


def genome_sites(case):
    """Writes in.fa. SNVs and indels lie on it up to both ends."""
    letters = case.pick("ACGT", "ACGT", "AAAAC", "ACGTN")
    genome = {contig: "".join(case.chance.choices(letters, k=LENGTH)) for contig in CONTIGS}
    write_fasta(Path("in.fa"), **genome)
    sites = []
    for contig, bases in genome.items():
        for pos in sorted({1, LENGTH, *case.chance.sample(range(1, LENGTH), case.pick(2, 20, 60))}):
            base, other = bases[pos - 1], "G" if bases[pos - 1] == "A" else "A"
            long = bases[pos - 1 : pos + case.pick(1, 5, 45)]
            ref, alt = case.pick(*[(base, other)] * 5, (base, long + "T"), (long, other))
            sites.append(Site(contig, pos, ref, alt, case.pick(0, 1)))
    return genome, sites


def write_calls(case, sites, name="in.vcf"):
    """In one phase set or many, with some calls unphased or homozygous."""
    sets, odd_share = case.pick([1], [1], [1, 2**31 - 1], range(50)), case.pick(0, 0, 0.2, 0.9)
    lines = []
    for site in sites:
        call = f"{site.first}|{1 - site.first}:{case.pick(*sets)}:{case.pick('.', 0, 30, 99)}"
        if case.chance.random() < odd_share:
            call = case.pick("0/1", "0/1", "1/1", "0/0", "./.") + ":.:."
        lines.append(f"{site.contig} {site.pos} {site.ref} {site.alt} . GT:PS:PQ {call}")
    return write_vcf(Path(name), "\n".join(lines), header=_DECLARED)


def write_panel(case, sites):
    samples = case.pick(1, 2, 5, 33, 70)
    calls = case.pick(["0|0", "0|1", "1|0", "1|1"], ["0|1"], ["0|0"] * 20 + ["1|0"], ["0|1"] * 30 + [".|.", "0/1", "1"])
    kept = [site for site in sites if case.chance.random() < 0.9]
    lines = [" ".join(map(str, [*site[:4], ". GT", *case.chance.choices(calls, k=samples)])) for site in kept]
    names = " ".join(f"P{number}" for number in range(samples))
    return write_vcf(Path("in.panel"), "\n".join(lines), names, _DECLARED)


def write_parents(case, sites):
    """Writes in.ped too. Their calls are right, random or odd."""
    odd, odd_share = ["0/0", "0/1", "1|1", "1", "./.", "1/.", "2/2", "0/0/1"], case.pick(0, 0.1, 0.5, 1)

    def call(allele):
        genotype = case.pick(*odd) if case.chance.random() < odd_share else f"{allele}/{case.pick(0, 1)}"
        return f"{genotype}:{case.pick('.', 0, 8, 99, 99, '1e9')}"

    lines = [" ".join(map(str, [*site[:4], ". GT:GQ", call(site.first), call(1 - site.first)])) for site in sites]
    write_vcf(Path("in.parents"), "\n".join(lines), "F M", _DECLARED)
    Path("in.ped").write_text(f"family S {case.pick('F M', 'F 0', '0 M')} 1 0\n")


def write_map(case, sites):
    rate = case.pick(1e-6, 1e-6, 1e-300, 1, 1e290)
    layout, title = case.pick(("{1}\t{0}\t{2}\n", "pos\tchr\tcM\n"), ("{0} . {2} {1}\n", ""))
    Path("in.map").write_text(title + "".join(layout.format(site.contig, site.pos, rate * site.pos) for site in sites))


def write_table(case, sites):
    assays = case.pick(["gam"], *(case.chance.sample(list(ASSAY_BY_LABEL), count) for count in (1, 2, 8)))
    error, both = case.pick(0, 0, 0.05, 0.5), case.pick(0, 0, 0.1, 1)
    counts, qualities = case.pick([1], [1, 2, 9], [65_535], [1, 10**6]), case.pick([0], [1], [255], [0, 2, 30, 93])
    lines = ["chrom,pos,ref,alt,molecule,ref_count,alt_count,assay,quality,part,insert_size"]
    for molecule in range(case.pick(1, 2, 5, 30, 80, 6000 // len(sites) if len(sites) < 12 else 30)):
        assay, homolog, first = case.pick(*assays), case.pick(0, 1), case.chance.randrange(len(sites))
        size = case.pick(0, 1, 5000, 2**31 - 1) * (assay == "hic")
        scattered = case.chance.sample(sites, min(len(sites), case.pick(2, 10, 60)))
        for site in case.pick(scattered, sites[first : first + case.pick(1, 2, 8)], sites[:30]):
            shown = [case.pick(*counts), case.pick(*counts) * (case.chance.random() < both)]
            shown = shown[::-1] if site.first ^ homolog ^ (case.chance.random() < error) else shown
            part = case.pick(0, 1, 255) * (assay == "hic")
            row = [*site[:4], f"m{molecule}", *shown, assay, case.pick(*qualities), part, size]
            lines.append(",".join(map(str, row)))
    Path("in.csv").write_text("\n".join(lines) + "\n")


def write_fragments(case, sites):
    lines, kind = [], case.pick("", "0 -1 -1 ", "1 {mate} 5000 ", "2 AC-1 -1 ")
    for number in range(8):
        first = case.chance.randrange(1, sum(site.contig == "chr1" for site in sites) - 2)
        lines.append(f"2 f{number} {kind.format(mate=first + 3)}{first} 01 {first + 3} {case.pick(0, 1)} I5~\n")
    Path("in.fragments").write_text("".join(lines))


def write_reads(case, genome, sites, name, writer=write_bam):
    lines = [
        line
        for number in range(case.pick(1, 10, 30, 30))
        for line in _template(case, genome, sites, _name(case, number))
    ]
    if case.pick(True, False):
        lines.sort(key=lambda line: (line.split("\t")[2], int(line.split("\t")[3])))
    header = "@HD\tVN:1.6\n" + "".join(f"@SQ\tSN:{contig}\tLN:{LENGTH}\n" for contig in CONTIGS) + "@RG\tID:a\tSM:S\n"
    path = writer(Path(name), lines, header)
    if writer is write_bam:  # htslib would have moved a CG tag into the CIGAR
        path.write_bytes(bgzipped(gzip.decompress(path.read_bytes()).replace(b"cgBI", b"CGBI")))
    return path


_NAMES = (
    "*",
    "r1;r2",
    "SRR1.2.1",
    "A:1:F:2:3:4:5_R1",
    "r_1:N:0",
    "m1/2/ccs/fwd",
    "12345678-1234-1234-1234-123456789abc:0:9",
)
_BARCODES = ("1_0_20-1", "A01C00B02D03", "ACNT-1")
_RARE_TAGS = ("XG:Z:CT", "YD:A:u", "ZS:Z:-+", "YD:Z:", "MI:Z:A", "dx:i:-1", "VX:i:0", "SA:Z:chr1")


def _name(case, number):
    return case.pick(f"r{number}", f"r{number}", _cut(case, *_NAMES))


def _cut(case, *texts):
    """One of the texts, which may end anywhere."""
    text = case.pick(*texts)
    return text[: case.pick(len(text), case.chance.randint(1, len(text)))]


def _template(case, genome, sites, name):
    homolog, barcode = case.pick(0, 1), case.pick("AC-1", "GT-1", "x" * 1200, _cut(case, *_BARCODES))
    shown = {site[:2]: site.alt[0] for site in sites if site.first ^ homolog}
    for flag in case.pick([0], [16], [99, 147], [65, 129], [65, 129, 2113], [0, 2048], [73, 133], [256], [1024]):
        contig, start = case.pick("chr1", *CONTIGS), case.pick(1, LENGTH - 5, *case.chance.sample(range(1, LENGTH), 6))
        operations = [(case.pick(1, 30, 150), "M")]
        operations += [(case.pick(0, 1, 3, 40), case.pick(*"MMMIDN=XP")) for _ in range(case.pick(0, 0, 2, 8))]
        operations = [*case.sometimes((4, "S")), *operations, *case.sometimes((9, case.pick(*"SH")))]
        bases, at = "", start
        for length, kind in operations:
            if kind in "MIS=X":
                bases += "".join(
                    shown.get((contig, pos), genome[contig][pos % LENGTH - 1]) for pos in range(at, at + length)
                )
            at += length * (kind in "MDN=X")
        cigar = "".join(f"{length}{kind}" for length, kind in operations)
        tags = [f"BX:Z:{barcode}", "RG:Z:a", "HP:i:1", "PS:i:70000", "CB:i:-7", "XB:B:s,1,2", "XF:f:1", "XH:H:1A"]
        tags = case.chance.sample(tags, case.pick(0, 4, 8)) + list(case.sometimes(case.pick(*_RARE_TAGS), share=0.3))
        if case.sometimes(True, share=0.15):  # as BAM holds a CIGAR of over 65,535 operations
            tags.append("cg:B:I," + ",".join(str(length << 4 | "MIDNSHP=X".index(kind)) for length, kind in operations))
            cigar = f"{len(bases)}S{at - start}N"
        bases, quality = case.pick(
            *[(bases, "I")] * 6, ("=" * len(bases), "I"), (bases, "!"), (bases, "~"), (bases, "*"), ("*", "*")
        )
        yield read(name, start, bases, cigar, flag, case.pick(60, 60, 60, 255, 0), quality, contig, " ".join(tags))


def write_regions(cells):
    regions = ("chr1\t0\t300", f"chr1\t300\t{LENGTH}", "chr2\t10\t500")
    Path("in.bed").write_text("".join(f"{region}\tin{cell}\n" for cell in range(cells) for region in regions))
