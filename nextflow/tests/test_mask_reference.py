"""Masking a genome and checking it against the VCF, without the engine."""

import gzip

import pytest
from test_scripts import script

from helpers import write_vcf

CALLS = """
    chr1 1 A G PASS GT 0/1
    chr1 2 C T PASS GT 1/1
    chr1 3 G A,T PASS GT 1/2
    chr1 4 T C low GT 0/1
    chr1 5 AC A PASS GT 0/1
    chr1 8 T C PASS GT 1|0
    chr2 2 G C PASS GT 0/1
"""
GENOME = ">1 first\nACGT\nacgt\n>other\nAAAA\n>2\nGRGG\n"


def mask(folder, genome, *words):
    (folder / "genome.fa.gz").write_bytes(gzip.compress(genome.encode()))
    vcf = write_vcf(folder / "in.vcf", CALLS)
    inputs = (folder / "genome.fa.gz", "--vcf", vcf)
    return script("mask_reference.py", *inputs, "--output", folder / "out.fa", *words)


@pytest.mark.parametrize(
    ("words", "first"), [((), "NCNTACGN"), (("--include-filtered",), "NCNNACGN")]
)
def test_only_heterozygous_snvs_are_masked_however_the_contigs_are_named(tmp_path, words, first):
    assert mask(tmp_path, GENOME, *words).returncode == 0
    masked = (tmp_path / "out.fa").read_text()
    assert masked == f">1\n{first}\n>other\nAAAA\n>2\nGNGG\n"
    assert mask(tmp_path, masked, "--require-masked", *words).returncode == 0


@pytest.mark.parametrize(
    ("genome", "cause"),
    [
        (GENOME.replace("ACGT", "TCGT"), "differs from REF at 1 of the 4 heterozygous SNVs"),
        (GENOME.replace("acgt", "ac"), "1 has 6 bases here but a site at 8"),
        (GENOME.replace(">2", ">3"), "lacks chr2 of"),
        (">x\nACGT\n", "shares no contig"),
    ],
)
def test_another_genome_is_refused(tmp_path, genome, cause):
    done = mask(tmp_path, genome)
    assert done.returncode == 1 and f"genome.fa.gz: {cause}" in done.stderr
    assert not (tmp_path / "out.fa").exists()


def test_a_genome_may_lack_the_contigs_outside_the_region(tmp_path):
    assert mask(tmp_path, GENOME.replace(">2", ">3"), "--region", "chr1").returncode == 0
