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
    write_bulk_bam(tmp_path / "bulk.bam", truth, reference, Piece("chr2", haplotype, 10_000, 20_000))
    result = succeed("gam-copynumber", tmp_path / "bulk.bam", "--vcf", truth, "--resolution", 10_000)
    copies = [[float(row[f"copies{side}"]) for row in table(result.text)] for side in (haplotype, 3 - haplotype)]
    assert copies[0] == pytest.approx([1, 1, 1, 1, 1, 2, 1, 1], abs=0.15)
    assert copies[1] == pytest.approx([1] * 8, abs=0.15)


def test_equation_2_by_eye_with_a_loss_a_bin_without_sites_and_a_short_last_bin(tmp_path):
    reads = pile(100, "AAGG") + pile(1100, "AAGG") + pile(2100, "AA") + pile(3100, "TTTT") + pile(4100, "AG")
    vcf = phased_vcf(tmp_path, "100=0|1:7 1100=0|1:7 2100=1|0:7 4100=0|1:7")
    result = succeed("gam-copynumber", write_bam(tmp_path / "a.bam", reads, HEADER), "--vcf", vcf, "--resolution", 1000)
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
    assert [row[name] for name in ("phase_set", "sites", "reads1", "reads2")] == ["2", "2", "4", "2"]


def test_names_stay_text_in_the_plot_and_a_change_of_phase_set_is_marked(tmp_path):
    contig = r"$\a<b>$"
    reads = [line.replace("chr1", contig) for line in pile(100, "AG") + pile(1100, "AG")]
    bam = write_bam(tmp_path / "a.bam", reads, HEADER.replace("chr1", contig))
    vcf = phased_vcf(tmp_path, "100=0|1:1 1100=0|1:2", contig)
    vcf.write_text(vcf.read_text().replace("\tS\n", "\t样本\n"), "utf-8")  # letters that the font lacks
    succeed("gam-copynumber", bam, "--vcf", vcf, "--resolution", 1000, "--plot", tmp_path / "plot.svg")
    drawn = (tmp_path / "plot.svg").read_text()
    assert r"$\a&lt;b&gt;$" in drawn
    assert "next phase set" in drawn


def test_reads_that_miss_every_site_are_refused(tmp_path):
    bam = write_bam(tmp_path / "a.bam", pile(500, "AG"), HEADER)
    assert "no read shows an allele" in refusal("gam-copynumber", bam, "--vcf", phased_vcf(tmp_path, "100=0|1"))


def test_long_reads_are_called_as_such(tmp_path):
    """PacBio's subreads state every quality as 0, which would rule out a short read's allele."""
    reads = [*pile(100, "AG"), read("subread", 100, "A" * 10, quality="!")]
    words = write_bam(tmp_path / "a.bam", reads, HEADER), "--vcf", phased_vcf(tmp_path, "100=0|1")
    rows = [table(succeed("gam-copynumber", *words, "--assay", assay).text)[0] for assay in ("paired", "long")]
    assert [row["reads1"] for row in rows] == ["1", "2"]


def test_files_with_two_mitochondria_of_one_name_are_refused(tmp_path):
    bams = [
        write_bam(tmp_path / f"{size}.bam", pile(100, "AG"), f"{HEADER}@SQ\tSN:chrM\tLN:{size}\n") for size in (69, 71)
    ]
    assert "chrM has another length" in refusal("gam-copynumber", *bams, "--vcf", phased_vcf(tmp_path, "100=0|1"))
