import pytest
from alignment_helpers import read, write_bam
from homolog_helpers import phased_vcf, table
from synthetic_reads import Piece, write_bulk_bam, write_genome

from helpers import refusal, succeed

HEADER = "@SQ\tSN:chr1\tLN:4500\n"


def pile(pos, bases):
    return [read(f"r{pos}.{at}", pos, base * 10) for at, base in enumerate(bases)]


@pytest.mark.parametrize("haplotype", [1, 2])
def test_a_gain_shows_as_two_to_one_on_its_haplotype(tmp_path, haplotype):
    truth, reference = write_genome(tmp_path, {"chr1": 40_000, "chr2": 35_000})
    bam = tmp_path / "bulk.bam"
    write_bulk_bam(bam, truth, reference, Piece("chr2", haplotype, 10_000, 20_000))
    rows = table(succeed("gam-copynumber", bam, "--vcf", truth, "--resolution", 10_000).text)
    gained = [float(row[f"copies{haplotype}"]) for row in rows]
    other = [float(row[f"copies{3 - haplotype}"]) for row in rows]
    assert gained == pytest.approx([1, 1, 1, 1, 1, 2, 1, 1], abs=0.15)
    assert other == pytest.approx([1] * 8, abs=0.15)


def test_equation_2_by_eye_with_a_loss_a_bin_without_sites_and_a_short_last_bin(tmp_path):
    piles = {100: "AAGG", 1100: "AAGG", 2100: "AA", 3100: "TTTT", 4100: "AG"}
    reads = [line for pos, bases in piles.items() for line in pile(pos, bases)]
    bam = write_bam(tmp_path / "a.bam", reads, HEADER)
    vcf = phased_vcf(tmp_path, "100=0|1:7 1100=0|1:7 2100=1|0:7 4100=0|1:7")
    result = succeed("gam-copynumber", bam, "--vcf", vcf, "--resolution", 1000)
    assert [line.split("\t") for line in result.text.splitlines()[2:]] == [
        ["chr1", "1000", "2000", "7", "1", "2", "2", "0.04", "2", "1", "1"],
        ["chr1", "2000", "3000", "7", "1", "0", "2", "0.02", "1", "0", "1"],
        ["chr1", "3000", "4000", "NA", "0", "0", "0", "0.04", "2", "NA", "NA"],
        ["chr1", "4000", "4500", "7", "1", "1", "1", "0.04", "2", "1", "1"],
    ]
    assert "a larger --resolution" in result.stderr


def test_a_bin_uses_one_phase_set_and_files_add_up(tmp_path):
    vcf = phased_vcf(tmp_path, "100=1|0:1 200=0|1:2 300=0|1:2")
    one = write_bam(tmp_path / "a.bam", pile(100, "AAG") + pile(200, "AAG"), HEADER)
    other = write_bam(tmp_path / "b.bam", pile(300, "AAG"), HEADER)
    (row,) = table(succeed("gam-copynumber", one, other, "--vcf", vcf).text)
    assert (row["phase_set"], row["sites"], row["reads1"], row["reads2"]) == ("2", "2", "4", "2")


def test_names_stay_text_in_the_plot_and_a_change_of_phase_set_is_marked(tmp_path):
    contig = r"$\a<b>$"
    reads = [line.replace("chr1", contig) for line in pile(100, "AG") + pile(1100, "AG")]
    bam = write_bam(tmp_path / "a.bam", reads, HEADER.replace("chr1", contig))
    vcf = phased_vcf(tmp_path, "100=0|1:1 1100=0|1:2", contig)
    # The font lacks these letters.
    vcf.write_text(vcf.read_text().replace("\tS\n", "\t样本\n"), "utf-8")
    plot = tmp_path / "plot.svg"
    succeed("gam-copynumber", bam, "--vcf", vcf, "--resolution", 1000, "--plot", plot)
    drawn = plot.read_text()
    assert r"$\a&lt;b&gt;$" in drawn
    assert "next phase set" in drawn


def test_reads_that_miss_every_site_are_refused(tmp_path):
    bam = write_bam(tmp_path / "a.bam", pile(500, "AG"), HEADER)
    vcf = phased_vcf(tmp_path, "100=0|1")
    assert "no read shows an allele" in refusal("gam-copynumber", bam, "--vcf", vcf)


def test_long_reads_are_called_as_such(tmp_path):
    """PacBio's subreads state every quality as 0, which would rule out a short read's allele."""
    reads = [*pile(100, "AG"), read("subread", 100, "A" * 10, quality="!")]
    words = write_bam(tmp_path / "a.bam", reads, HEADER), "--vcf", phased_vcf(tmp_path, "100=0|1")
    rows = [
        table(succeed("gam-copynumber", *words, "--assay", assay).text)[0]
        for assay in ("paired", "long")
    ]
    assert [row["reads1"] for row in rows] == ["1", "2"]


def test_files_with_two_mitochondria_of_one_name_are_refused(tmp_path):
    bams = [
        write_bam(tmp_path / f"{size}.bam", pile(100, "AG"), f"{HEADER}@SQ\tSN:chrM\tLN:{size}\n")
        for size in (69, 71)
    ]
    vcf = phased_vcf(tmp_path, "100=0|1")
    assert "chrM has another length" in refusal("gam-copynumber", *bams, "--vcf", vcf)
