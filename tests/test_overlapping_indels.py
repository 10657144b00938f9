"""Variants that overlap, each on its own homolog."""

import random

import pytest
from alignment_helpers import molecules, read, write_bam, write_fasta

from helpers import write_vcf

LEFT, RIGHT = ("".join(random.Random(seed).choices("ACGT", k=49)) for seed in (1, 2))


def called(folder, middle, variants, reads, assay):
    """`middle` starts at position 50. A read is its own middle, with the CIGAR of that."""
    fasta = write_fasta(folder / "g.fa", chr1=LEFT + middle + RIGHT)
    vcf = write_vcf(folder / "v.vcf", "\n".join(f"chr1 {variant} . GT 0/1" for variant in variants))
    lines = [
        read(f"r{at}", 1, LEFT + bases + RIGHT, f"49M{cigar}49M")
        for at, (bases, cigar) in enumerate(reads)
    ]
    words = ("--vcf", vcf, "--reference", fasta, "--indels", "--assay", assay)
    return list(molecules(write_bam(folder / "r.bam", lines), *words).values())


@pytest.mark.parametrize("assay", ["long", "paired"])
@pytest.mark.parametrize(
    ("middle", "variants", "reads"),
    [
        ("GACTC", ["50 GAC G", "51 AC A"], [("GTC", "1M2D2M"), ("GATC", "2M1D2M")]),
        ("GACTGCAT", ["50 GACTG G", "52 CTGCA C"], [("GCAT", "1M4D3M"), ("GACT", "3M4D1M")]),
        ("GACTGCAT", ["50 GACTGCA G", "52 C CTT"], [("GT", "1M6D1M"), ("GACTTTGCAT", "3M2I5M")]),
        # in one repeat, where the reads' gaps lie at its other end
        ("GCACACACAT", ["50 GCACA G", "52 ACA A"], [("GCACAT", "5M4D1M"), ("GCACACAT", "7M2D1M")]),
        (
            "GAAAAAAT",
            ["50 G GAAAA", "53 A AAA"],
            [("GAAAAAAAAAAT", "7M4I1M"), ("GAAAAAAAAT", "7M2I1M")],
        ),
    ],
)
def test_each_read_shows_its_own_indel_and_not_the_other(tmp_path, assay, middle, variants, reads):
    one, other = (variant.split()[0] for variant in variants)
    alleles = called(tmp_path, middle, variants, reads, assay)
    assert alleles == [f"{one}A {other}R", f"{one}R {other}A"]


def test_a_deletion_over_an_snv_lacks_its_alt(tmp_path):
    reads = [("GAT", "1M3D2M"), ("GCATAT", "6M")]
    alleles = called(tmp_path, "GCCTAT", ["50 GCCT G", "52 C A"], reads, "long")
    assert alleles == ["50A 52R", "50R 52A"]


def test_indels_that_touch_may_lie_on_one_homolog(tmp_path):
    reads = [("GTGGCAT", "1M2D1M2I3M"), ("GACTCAT", "7M")]
    alleles = called(tmp_path, "GACTCAT", ["50 GAC G", "53 T TGG"], reads, "long")
    assert alleles == ["50A 53A", "50R 53R"]


def test_one_indel_that_is_written_twice_is_still_called(tmp_path):
    reads = [("GAAAT", "1M1D4M"), ("GAAAAT", "6M")]
    alleles = called(tmp_path, "GAAAAT", ["50 GA G", "52 AA A"], reads, "long")
    assert alleles == ["50A 52A", "50R 52R"]
