"""Forms of variants and alignments, through each tool that takes a phased VCF."""

import gzip
from pathlib import Path

import pytest
from alignment_helpers import LENGTH, read, write_bam, write_sam

from helpers import refusal, succeed, write_vcf

READERS = {
    "gam-haplotag": "reads --vcf calls --output out.bam --summary result",
    "gam-segregate": "reads --vcf calls --outdir . --resolution 10000000",
    "gam-copynumber": "reads --vcf calls --resolution 10000000 --output result",
    "gam-contacts": "reads --vcf calls --output out.pairs --counts result",
    "gam-eval": "calls --truth calls --output result",
    "gam-report": "calls --output out.html --multiqc result",
}
READING_ALIGNMENTS = [tool for tool, words in READERS.items() if words.startswith("reads")]
CALLS = "chr1 100 A G PASS GT:PS 0|1:100\nchr1 200 A G PASS GT:PS 1|0:100\n"
READS = [read("a", 100, "A", flag=65), read("a", 200, "G", flag=129)]
ALIGNER_TAGS = "NM:i:0 MD:Z:1 XS:i:-12 YT:Z:CP XA:Z:chr2,+5,1M,0; tp:A:P de:f:0.01 ML:B:C,1,2"

VCF_FORMS = {
    "gzip, crlf and a mark": lambda text: gzip.compress(
        b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n") + b"\r\n"
    ),
    "no chr": lambda text: text.replace(b"chr1", b"1"),
    "lower case": lambda text: text.replace(b"A\tG", b"a\tg"),
    "GATK's gVCF": lambda text: text.replace(b"\tG\t", b"\tG,<NON_REF>\t"),
    "DeepVariant's RefCall": lambda text: (
        text + b"chr1\t300\t.\tA\tG,<*>\t0\tRefCall\t.\tGT:GQ\t./.:3\n"
    ),
    "freebayes' missing call": lambda text: (
        text + b"chr1\t300\t.\tA\tG\t1e-09\t.\t.\tGT:DP:AD\t.\n"
    ),
    "text PS": lambda text: text.replace(b":100", b":PATMAT"),
}
READ_FORMS = {
    "SAM": lambda path: write_sam(path, READS),
    "unsorted": lambda path: write_bam(path, READS[::-1]),
    "tags of bowtie2, bwa and minimap2": lambda path: write_bam(
        path, ["\t".join([line, *ALIGNER_TAGS.split()]) for line in READS]
    ),
}


@pytest.fixture(autouse=True)
def _clean_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_vcf(tmp_path / "calls", CALLS)
    write_bam(tmp_path / "reads", READS)


def result_of(tool):
    succeed(tool, *READERS[tool].split())
    return Path("coverage.hap1.10000000.tsv" if tool == "gam-segregate" else "result").read_text()


@pytest.mark.parametrize("tool", READERS)
def test_every_form_of_vcf_gives_the_same(tool):
    expected, text = result_of(tool), Path("calls").read_bytes()
    for name, form in VCF_FORMS.items():
        Path("calls").write_bytes(form(text))
        assert result_of(tool).replace("chr1\t", "1\t") == expected.replace("chr1\t", "1\t"), name


@pytest.mark.parametrize("tool", READERS)
def test_a_vcf_with_two_samples_or_out_of_order_is_refused(tool):
    write_vcf(Path("calls"), CALLS.replace("\n", " 0/0\n"), samples="S T")
    assert "--sample: S, T" in refusal(tool, *READERS[tool].split())
    write_vcf(Path("calls"), CALLS.replace("200", "50"))
    assert "chr1:50 is out of order" in refusal(tool, *READERS[tool].split())


@pytest.mark.parametrize("tool", READING_ALIGNMENTS)
def test_every_form_of_alignments_gives_the_same(tool):
    expected = result_of(tool)
    for name, write in READ_FORMS.items():
        write(Path("reads"))
        assert result_of(tool) == expected, name


@pytest.mark.parametrize("tool", READING_ALIGNMENTS)
def test_cut_alignments_and_another_build_are_refused(tool):
    Path("reads").write_bytes(Path("reads").read_bytes()[:-40])
    assert "reads: is truncated" in refusal(tool, *READERS[tool].split())
    write_bam(Path("reads"), READS)
    write_vcf(Path("calls"), CALLS, header=f"##contig=<ID=chr1,length={LENGTH + 1}>")
    assert "different genome builds" in refusal(tool, *READERS[tool].split())
    assert sorted(path.name for path in Path().iterdir()) == ["calls", "reads"]
