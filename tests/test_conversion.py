"""Reads from bisulfite or enzymatic conversion."""

import random

import pytest
from alignment_helpers import counts, read, write_bam, write_fasta
from homolog_helpers import table

from helpers import succeed, write_vcf

TOP = "XG:Z:CT YD:Z:f YD:A:f ZS:Z:++ ZS:Z:+- XB:A:C YZ:A:+ ZB:Z:CT XO:Z:+FW"
BOTTOM = "XG:Z:GA YD:Z:r YD:A:r ZS:Z:-+ ZS:Z:-- XB:A:G YZ:A:- ZB:Z:GA XO:Z:-FR"
UNRELATED = "XG:i:0 ZS:i:5 ZS:Z:R XB:A:U XG:Z:CTT XR:Z:CT YD:i:102"
KEPT = {
    **dict.fromkeys(TOP.split(), "-CAG-AT"),
    **dict.fromkeys(BOTTOM.split(), "TC-G-AT"),
    **dict.fromkeys(["YD:A:u", "XB:A:M"], "-C-G-AT"),
    **dict.fromkeys(UNRELATED.split(), "TCAG-AT"),
}


def sites(folder, alleles, call="0/1"):
    records = "\n".join(f"chr1 {pos} {ref} {alt} . GT {call}" for pos, (ref, alt) in alleles)
    return write_vcf(folder / "v.vcf", records)


def genome(size):
    return "".join(random.Random(3).choices("ACGT", k=size))


@pytest.mark.parametrize("tag", KEPT)
def test_bases_that_conversion_could_have_made_are_left_out(tmp_path, tag):
    vcf = sites(tmp_path, enumerate(["CT", "TC", "GA", "AG", "CA", "AT", "AT"], 1))
    bases = "TCAGTAT"
    bam = write_bam(tmp_path / "r.bam", [read("r", 1, bases, tags=f"NM:i:0 {tag}")])
    seen = counts(bam, "--vcf", vcf)
    kept = "".join(base if ("r", pos) in seen else "-" for pos, base in enumerate(bases, 1))
    assert kept == KEPT[tag]


def test_the_summary_counts_converted_bases_apart_from_third_ones(tmp_path):
    bam = write_bam(tmp_path / "r.bam", [read("r", 1, "TTAG", tags="XG:Z:CT")])
    vcf = sites(tmp_path, enumerate(["CT", "CA", "CA", "CA"], 1))
    log = succeed("gam-extract", bam, "--vcf", vcf).stderr
    assert "1 that are neither REF nor ALT; 2 bases are left out since conversion" in log


def test_realignment_lets_a_converted_base_match_its_original(tmp_path):
    left, right = genome(40) + "G", "TA" + genome(40)
    fasta = write_fasta(tmp_path / "g.fa", chr1=left + "CCC" + right)
    vcf = write_vcf(tmp_path / "v.vcf", "chr1 41 GCCC GTT . GT 0/1")
    converted = (left + "CCC" + right).replace("C", "T")
    bam = write_bam(tmp_path / "r.bam", [read("r", 1, converted, tags="XG:Z:CT")])
    assert counts(bam, "--vcf", vcf, "--reference", fasta, "--indels") == {("r", 41): (1, 0)}


@pytest.mark.parametrize("tool", ["gam-extract", "gam-haplotag"])
@pytest.mark.parametrize(
    ("alts", "rate", "tag", "warns"),
    [
        ("TGCA", 1, "", True),  # transversions show mismatches
        ("TGCA", 0.5, "", True),
        ("GTAC", 1, "", True),  # transitions show none, but the reads lack C
        ("TGCA", 0, "", False),
        ("TGCA", 1, "XG:Z:CT", False),
    ],
)
def test_conversion_without_a_tag_draws_a_warning(tmp_path, tool, alts, rate, tag, warns):
    bases, chance = genome(3000), random.Random(1)
    alt_of = dict(zip("ACGT", alts, strict=True))
    alleles = [(pos, (bases[pos - 1], alt_of[bases[pos - 1]])) for pos in range(20, 3000, 20)]
    vcf = sites(tmp_path, alleles, "0|1")
    converted = "".join("T" if base == "C" and chance.random() < rate else base for base in bases)
    reads = [read(f"r{at}", at + 1, converted[at : at + 60], tags=tag) for at in range(0, 2900, 30)]
    bam = write_bam(tmp_path / "r.bam", reads)
    log = succeed(tool, bam, "--vcf", vcf, "--assay", "long").stderr
    assert ("no tag such as XG" in log) == warns


def test_copy_number_uses_only_the_strand_that_shows_both_alleles(tmp_path):
    strands = [("C", "CT"), ("T", "CT"), ("T", "CT"), ("C", "GA"), ("T", "GA")]
    reads = [
        read(f"r{number}", 5, base + "A" * 20_000, tags=f"XG:Z:{strand}")
        for number, (base, strand) in enumerate(strands)
    ]
    words = (write_bam(tmp_path / "r.bam", reads), "--vcf", sites(tmp_path, [(5, "CT")], "0|1"))
    first = table(succeed("gam-copynumber", *words).text)[0]
    assert (first["reads1"], first["reads2"]) == ("1", "1")
