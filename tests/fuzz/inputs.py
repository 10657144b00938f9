"""Inputs that are valid but odd. Each goes to the current folder, as a file named `in*`."""

import itertools
from pathlib import Path
from typing import NamedTuple

from alignment_helpers import write_fasta

from gam_tools.limits import MAX_POSITION
from gam_tools.model.assay import ASSAY_BY_LABEL
from helpers import write_vcf

CONTIGS = ("chr1", "chr2")
LENGTH = 600
_GAPS = ([1], [500], [0, 1, 3000], [100, 40_000], [1, 10**6, 10**8], [1, 2**31, 2**32], [2**36])
_PANEL_CALLS = (
    ["0|0", "0|1", "1|0", "1|1"],
    ["0|1"],
    ["0|0"] * 20 + ["1|0"],
    ["0|1"] * 30 + [".|.", "0/1", "1"],
)
_ODD_CALLS = ("0/0", "0/1", "1|1", "1", "./.", "1/.", "2/2", "0/0/1")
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

    def record(self, keys, *calls):
        """As `write_vcf` takes it."""
        return f"{self.contig} {self.pos} {self.ref} {self.alt} . {keys} {' '.join(calls)}"


def spread_sites(case):
    """From two sites to a few hundred: on one base, evenly spread, or as far apart as allowed."""
    sites = []
    for contig in CONTIGS[: case.pick(1, 1, 2)]:
        gaps = case.pick(*_GAPS)
        steps = case.chance.choices(gaps, k=case.pick(1, 2, 4, 10, 40, 200))
        first = case.pick(1, 1, 1000, 2**31 - 2)
        for number, pos in enumerate(itertools.accumulate(steps, initial=first)):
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
        lines.append(site.record("GT:PS:PQ", call))
    return write_vcf(Path(name), "\n".join(lines), header=_DECLARED)


def write_panel(case, sites):
    samples = case.pick(1, 2, 5, 33, 70)
    calls = case.pick(*_PANEL_CALLS)
    kept = [site for site in sites if case.chance.random() < 0.9]
    lines = [site.record("GT", *case.chance.choices(calls, k=samples)) for site in kept]
    names = " ".join(f"P{number}" for number in range(samples))
    return write_vcf(Path("in.panel"), "\n".join(lines), names, _DECLARED)


def write_parents(case, sites):
    """Writes in.ped too. Their calls are right, random or odd."""
    odd_share = case.pick(0, 0.1, 0.5, 1)

    def call(allele):
        is_odd = case.chance.random() < odd_share
        genotype = case.pick(*_ODD_CALLS) if is_odd else f"{allele}/{case.pick(0, 1)}"
        return f"{genotype}:{case.pick('.', 0, 8, 99, 99, '1e9')}"

    lines = [site.record("GT:GQ", call(site.first), call(1 - site.first)) for site in sites]
    write_vcf(Path("in.parents"), "\n".join(lines), "F M", _DECLARED)
    Path("in.ped").write_text(f"family S {case.pick('F M', 'F 0', '0 M')} 1 0\n")


def write_map(case, sites):
    rate = case.pick(1e-6, 1e-6, 1e-300, 1, 1e290)
    layout, title = case.pick(("{1}\t{0}\t{2}\n", "pos\tchr\tcM\n"), ("{0} . {2} {1}\n", ""))
    rows = [layout.format(site.contig, site.pos, rate * site.pos) for site in sites]
    Path("in.map").write_text(title + "".join(rows))


def write_table(case, sites):
    mixes = [case.chance.sample(list(ASSAY_BY_LABEL), count) for count in (1, 2, 8)]
    assays = case.pick(["gam"], *mixes)
    error, both = case.pick(0, 0, 0.05, 0.5), case.pick(0, 0, 0.1, 1)
    counts = case.pick([1], [1, 2, 9], [65_535], [1, 10**6])
    qualities = case.pick([0], [1], [255], [0, 2, 30, 93])
    lines = ["chrom,pos,ref,alt,molecule,ref_count,alt_count,assay,quality,part,insert_size"]
    for molecule in range(
        case.pick(1, 2, 5, 30, 80, 6000 // len(sites) if len(sites) < 12 else 30)
    ):
        assay, homolog = case.pick(*assays), case.pick(0, 1)
        first = case.chance.randrange(len(sites))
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
        calls = f"{first} 01 {first + 3} {case.pick(0, 1)}"
        lines.append(f"2 f{number} {kind.format(mate=first + 3)}{calls} I5~\n")
    Path("in.fragments").write_text("".join(lines))


def write_regions(cells):
    regions = ("chr1\t0\t300", f"chr1\t300\t{LENGTH}", "chr2\t10\t500")
    rows = [f"{region}\tin{cell}\n" for cell in range(cells) for region in regions]
    Path("in.bed").write_text("".join(rows))
