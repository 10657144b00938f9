"""What gam-haplotag keeps of a SAM file's text, its @PG lines, and CRAM output."""

import gzip
import os
import random

import pysam
import pytest
from alignment_helpers import read, write_bam, write_fasta, write_sam
from homolog_helpers import phased_vcf, records, sam_lines

from helpers import succeed

SQ = "@SQ\tSN:chr1\tLN:200\n"
GENOME = "".join(random.Random(1).choices("ACGT", k=99)) + "A" * 101


def haplotag(alignments, output, *words):
    vcf = phased_vcf(alignments.parent, "100=0|1")
    return succeed("gam-haplotag", alignments, "--vcf", vcf, "--assay=long", "-o", output, *words)


def test_white_space_stays_in_comments_and_texts(tmp_path):
    header = SQ + "@CO\t\n@CO\t two \t\n@RG\tID:a\tDS:text \n"
    reads = [read("r", 100, "A") + "\tXX:Z:" + text for text in ("a b ", " ", "", "a\u00a0")]
    haplotag(write_sam(tmp_path / "in.sam", reads, header), output := tmp_path / "out.bam")
    assert header.encode() in gzip.decompress(output.read_bytes())
    assert [record.get_tag("XX") for record in records(output)[:3]] == ["a b ", " ", ""]
    assert "XXZa\u00a0\0".encode() in gzip.decompress(output.read_bytes())


@pytest.mark.parametrize("padding", [" ", "\t", "\t\t", " \t "])
def test_white_space_that_an_editor_left_is_dropped(tmp_path, padding):
    reads = [read("r", 100, "A", tags=tags) + padding for tags in ("", "NM:i:0", "XB:B:c,1")]
    header = f"@HD\tVN:1.6{padding}\n@SQ\tLN:200\tSN:chr1{padding}\n"
    haplotag(write_sam(tmp_path / "in.sam", reads, header), output := tmp_path / "out.bam")
    written = [(record.reference_name, record.get_tag("HP")) for record in records(output)]
    assert written == [("chr1", 1)] * 3


@pytest.mark.parametrize(
    ("programs", "ends"),
    [
        ("", [None]),
        ("ID:dup,PP:sort ID:bwa PP:bwa,ID:sort", ["dup"]),
        ("ID:a ID:b,PP:a ID:c", ["b", "c"]),
        ("ID:a,PP:b ID:b,PP:a", ["b"]),
    ],
)
def test_the_program_follows_the_last_of_each_series(tmp_path, programs, ends):
    header = SQ + "".join("@PG\t" + line.replace(",", "\t") + "\n" for line in programs.split())
    haplotag(write_sam(tmp_path / "in.sam", [read("r", 100, "A")], header), tmp_path / "out.bam")
    with pysam.AlignmentFile(str(tmp_path / "out.bam")) as bam:
        added = [line for line in bam.header.to_dict()["PG"] if line.get("PN") == "gam-haplotag"]
    assert [line.get("PP") for line in added] == ends
    assert len({line["ID"] for line in added}) == len(ends)


@pytest.mark.parametrize("contig", ["chr1", "1", None])
@pytest.mark.parametrize("is_sorted", [True, False])
def test_a_cram_holds_what_the_bam_would(tmp_path, capfd, monkeypatch, contig, is_sorted):
    monkeypatch.setenv("REF_PATH", os.devnull)  # the header alone must lead to the FASTA
    reads = [
        read("a", 91, GENOME[90:110], tags="NM:i:7"),
        read("b", 100, "G"),
        read("u", 0, "AC", "*", 4, 0, contig="*"),
    ]
    bam = write_bam(tmp_path / "in.bam", reads if is_sorted else reads[::-1], SQ)
    fasta = contig and write_fasta(tmp_path / "g.fa", **{contig: GENOME})
    words = ("--reference", fasta) if fasta else ()
    (index := tmp_path / "out.cram.crai").write_text("of an earlier run")
    log = haplotag(bam, tmp_path / "out.cram", *words).stderr
    haplotag(bam, tmp_path / "out.bam", *words)
    assert ("will hold every base" in log) == (contig != "chr1")
    assert capfd.readouterr().err == ""
    assert index.exists() == is_sorted
    assert not (tmp_path / "g.fa.fai").exists()
    with pysam.AlignmentFile(str(tmp_path / "out.cram"), format_options=[b"decode_md=0"]) as cram:
        assert cram.is_cram
        assert sam_lines(cram) == sam_lines(records(tmp_path / "out.bam"))
        assert not is_sorted or len(list(cram.fetch("chr1", 90, 95))) == 1
