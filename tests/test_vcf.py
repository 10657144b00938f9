"""Variant files as callers and editors write them, through gam-assign."""

import gzip

import numpy as np
import pysam
import pysam.bcftools
import pytest

from gam_tools.formats.intermediates import SOLUTION
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.model.solution import NupCounts, Solution
from gam_tools.streams.source import Source
from helpers import refusal, succeed, vcf_records, write_vcf

HEADER = '##contig=<ID=1> ##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">'
PAIR = "1 10 A G . GT 0/1\n1 20 C T . GT 0/1\n"
PAIR_SITES = "10 A G +, 20 C T -"
PAIR_CALLS = ["GT:PS:PQ 0|1:10:30", "GT:PS:PQ 1|0:10:30"]


def write_solution(path, text, contig="1"):
    """One block of `POS REF ALT SIGN` sites; + puts REF on the first haplotype."""
    pos, ref, alt, sign = zip(*map(str.split, text.split(",")), strict=True)
    sites = Sites(np.array(pos, np.int64), np.array(ref, "S"), np.array(alt, "S"))
    phasing = Phasing.of_blocks(
        np.where(np.array(sign) == "+", 1, -1), np.zeros(len(pos)), np.full(len(pos), 30.0)
    )
    nups = NupCounts(np.zeros(0, "S1"), *[np.zeros(0)] * 6)
    solution = Solution(sites, phasing, np.zeros(len(pos), bool), nups, {})
    SOLUTION.write(path, Dataset.in_memory("solution", Provenance(), {contig: solution}))
    return path


@pytest.fixture
def vcf(tmp_path):
    return write_vcf(tmp_path / "calls.dat", PAIR, header=HEADER)


def assigned(vcf, sites=PAIR_SITES, *words):
    return succeed(
        "gam-assign", write_solution(vcf.with_name("solution"), sites), "--vcf", vcf, *words
    ).text


def calls(text):
    return [" ".join(record.rstrip().split("\t")[8:]) for record in vcf_records(text)]


def refused(vcf, *words):
    output = vcf.with_name("out.vcf")
    message = refusal(
        "gam-assign",
        write_solution(vcf.with_name("s"), PAIR_SITES),
        "--vcf",
        vcf,
        *words,
        "-o",
        output,
    )
    assert vcf.name in message and not output.exists()
    return message


def as_excel_saves(text):
    rows = [line.split(b"\t") for line in text.splitlines()]
    rows = [
        [b'"%s"' % cell.replace(b'"', b'""') if b"," in cell else cell for cell in row]
        for row in rows
    ]
    return b"".join(b"\t".join(row + [b""] * (10 - len(row))) + b"\r\n" for row in rows)


FORMS = {
    "plain": lambda text: text,
    "gzip": gzip.compress,
    "crlf": lambda text: text.replace(b"\n", b"\r\n"),
    "byte-order mark": lambda text: b"\xef\xbb\xbf" + text,
    "utf-16": lambda text: text.decode().encode("utf-16"),
    "blank last lines": lambda text: text + b"\n \n",
    "no last line end": lambda text: text.rstrip(),
    "tabs after the lines": lambda text: text.replace(b"\n", b"\t\n"),
    "excel": as_excel_saves,
    "R": lambda text: (
        b'"'
        + text[text.index(b"#CHROM") : -1].replace(b"\t", b'"\t"').replace(b"\n", b'"\n"')
        + b'"\n'
    ),
    "pandas": lambda text: text[text.index(b"CHROM") :],
    "R's name for #CHROM": lambda text: b"X." + text[text.index(b"CHROM") :],
    "R's quotes without the mark": lambda text: FORMS["R"](text).replace(b"#CHROM", b"CHROM"),
    "R's missing FILTER": lambda text: text.replace(b".\t.\tGT", b"NA\t.\tGT"),
    "pandas' missing FILTER": lambda text: text.replace(b".\t.\tGT", b"\t.\tGT"),
    "version not first": lambda text: b"##source=x\n" + text,
    "lower-case bases": lambda text: text.replace(b"A\tG", b"a\tg"),
    **{
        f"4.{minor}": lambda text, minor=minor: text.replace(b"v4.2", b"v4.%d" % minor)
        for minor in (0, 1, 3, 4)
    },
    "4.4's leading marks": lambda text: text.replace(b"v4.2", b"v4.4").replace(b"0/1", b"/0/1"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_phase_in_a_file_that_htslib_reads(form, vcf, tmp_path):
    vcf.write_bytes(FORMS[form](vcf.read_bytes()))
    assigned(vcf, PAIR_SITES, "--output", tmp_path / "out.vcf.gz")
    assert calls(gzip.decompress((tmp_path / "out.vcf.gz").read_bytes()).decode()) == PAIR_CALLS
    with pysam.VariantFile(tmp_path / "out.vcf.gz") as written:
        assert {"GT", "PS", "PQ"} <= set(written.header.formats)
        assert [record.samples["S"]["GT"] for record in written.fetch("1", 15, 25)] == [(1, 0)]


@pytest.mark.parametrize("kind", "zbu")
def test_bgzip_and_bcf_are_read_whole_or_refused(kind, vcf, tmp_path):
    packed = tmp_path / "packed.dat"
    pysam.bcftools.view(f"-O{kind}", "-o", str(packed), str(vcf), catch_stdout=False)
    assert calls(assigned(packed)) == PAIR_CALLS
    packed.write_bytes(packed.read_bytes()[: -5 if kind == "u" else -28])
    assert "truncated" in refused(packed)


def test_positions_that_r_wrote_with_an_exponent_are_written_out(tmp_path):
    vcf = write_vcf(tmp_path / "v", "1 1e+05 A G . GT:GL 0/1:1e+05\n1 1.25e+08 C T . GT 0/1")
    records = vcf_records(assigned(vcf, "100000 A G +, 125000000 C T -"))
    assert [record.split("\t")[1::8] for record in records] == [
        ["100000", "0|1:1e+05:100000:30"],
        ["125000000", "1|0:100000:30"],
    ]


def test_other_samples_are_untouched(tmp_path):
    records = "1 10 A G . GT:PS 1|0:77 0/1 0/1/1:.\n1 20 C T . GT:DP 1 0/1:9 .|.:3"
    vcf = write_vcf(tmp_path / "v", records, "mother 007 father")
    assert "choose one with --sample: mother, 007, father" in refused(vcf)
    assert "has no sample 7; it has mother, 007" in refused(vcf, "--sample", "7")
    assert calls(assigned(vcf, PAIR_SITES, "--sample", "007")) == [
        "GT:PS:PQ 1|0:77 0|1:10:30 0/1/1:.",
        "GT:DP:PS:PQ 1 1|0:9:10:30 .|.:3",
    ]


@pytest.mark.parametrize(
    "record",
    [
        *(
            f"A G . GT {call}"
            for call in ("./.", ".", "./1", "1/.", ".|1", "1", "0/1/1", "0|1|1", "0/0", "0/2")
        ),
        "A G . GT:PS 1|1:4",
        "A G . DP 12",
        "A G . . .",
        "A . . GT 0/1",
        "A <DEL> . GT 0/1",
        "A A]2:321] . GT 0/1",
        "A G,* . GT 0/2",
        "A <NON_REF> . GT:DP:GQ:MIN_DP:PL 0/0:30:60:25:0,60,900",
        "A G RefCall GT:GQ:DP:AD:VAF:PL ./.:12:20:17,3:0.15:0,12,30",
        "A G LowQual;SnpGap GT:FI 0/1:0",
        pytest.param(f"A {'AC' * 50_000} . GT 0/1", id="a 100 kb allele"),
    ],
)
def test_a_call_that_cannot_be_phased_passes_through(record, tmp_path):
    vcf = write_vcf(tmp_path / "v", f"{PAIR}1 30 {record}")
    assert (
        vcf_records(assigned(vcf, PAIR_SITES + ", 30 A G +"))[2] == vcf_records(vcf.read_text())[2]
    )


@pytest.mark.parametrize(
    ("record", "site", "genotype"),
    [
        ("A C,G . GT 1/2", "C G -", "2|1"),
        ("A C,G,T . GT 3/1", "C T +", "1|3"),
        ("A G,<NON_REF> . GT 0/1", "A G -", "1|0"),
        ("A G,* . GT 0/1", "A G +", "0|1"),
        ("A *,G . GT 0/2", "A G -", "2|0"),
    ],
)
def test_the_two_called_alleles_are_phased(record, site, genotype, tmp_path):
    vcf = write_vcf(tmp_path / "v", f"{PAIR}1 30 {record}")
    assert calls(assigned(vcf, f"{PAIR_SITES}, 30 {site}"))[2] == f"GT:PS:PQ {genotype}:10:30"


def test_phase_belongs_to_the_record_and_not_the_position(tmp_path):
    vcf = write_vcf(tmp_path / "v", f"{PAIR}1 30 A G . GT 0/1\n1 30 AT A . GT 0/1")
    assert calls(assigned(vcf, f"{PAIR_SITES}, 30 A G -"))[2:] == ["GT:PS:PQ 1|0:10:30", "GT 0/1"]


@pytest.mark.parametrize("first", ["1/0", "0/1", "1|0"])
def test_a_split_call_never_puts_both_alts_on_one_haplotype(first, tmp_path):
    vcf = write_vcf(tmp_path / "v", f"{PAIR}1 30 A C . GT {first}\n1 30 A G . GT 0/1")
    assert calls(assigned(vcf, f"{PAIR_SITES}, 30 C G +"))[2:] == [
        "GT:PS:PQ 1|0:10:30",
        "GT:PS:PQ 0|1:10:30",
    ]
    assert calls(assigned(vcf, f"{PAIR_SITES}, 30 A C +, 30 A G +"))[2:] == [
        f"GT {first.replace('1|0', '0/1')}",
        "GT 0/1",
    ]


@pytest.mark.parametrize(
    ("one", "other", "are_rivals"),
    [
        ("30 A C . GT 1/0", "30 A AGT . GT 0/1", True),
        ("30 A C . GT 0/1", "30 A AGT . GT 0/1", False),
        ("30 ACGT A . GT 0/1", "31 CG C . GT 0/1", True),
        ("30 ACGT A . GT 0/1", "33 T G . GT 0/1", True),
        ("30 ACGT A . GT 0/1", "33 TA T . GT 0/1", False),
        ("30 ACGT A . GT 0/1", "34 A G . GT 0/1", False),
    ],
)
def test_alts_that_exclude_each_other_never_share_a_haplotype(one, other, are_rivals, tmp_path):
    vcf = write_vcf(tmp_path / "v", f"{PAIR}1 {one}\n1 {other}")
    first, second = sorted(" ".join(record.split()[:3]) for record in (one, other))
    together, apart = (assigned(vcf, f"{PAIR_SITES}, {first} +, {second} {sign}") for sign in "+-")
    assert ("".join(calls(together)).count("|"), "".join(calls(apart)).count("|")) == (
        4 - are_rivals,
        4,
    )
    before = read_variants(VcfFile(Source(vcf))).provenance()
    vcf.write_text(apart)
    assert read_variants(VcfFile(Source(vcf))).provenance() == before


@pytest.mark.parametrize("filters", ["q10", "PASS;q10", "pass", "q10,lowDP"])
def test_a_filtered_record_is_phased_only_on_request(filters, tmp_path):
    vcf = write_vcf(tmp_path / "v", f"{PAIR}1 30 A G {filters} GT 0/1")
    sites = f"{PAIR_SITES}, 30 A G +"
    assert calls(assigned(vcf, sites))[2] == "GT 0/1"
    assert calls(assigned(vcf, sites, "--include-filtered"))[2] == "GT:PS:PQ 0|1:10:30"


def test_undeclared_keys_and_odd_values_stay_as_they_are(tmp_path):
    fixed = b"1\t10\trs1;x\tA\tG\t1234567.89\tPASS\tAF=0.50000;NEW;CSQ=a b|caf\xe9%3B;END=x\t"
    vcf = write_vcf(tmp_path / "v", PAIR)
    vcf.write_bytes(
        vcf.read_bytes().replace(b"1\t10\t.\tA\tG\t.\t.\t.\tGT\t0/1", fixed + b"GT:XX:AD\t0/1:1.10")
    )
    output = succeed("gam-assign", write_solution(tmp_path / "s", PAIR_SITES), "--vcf", vcf).stdout
    assert fixed + b"GT:XX:AD:PS:PQ\t0|1:1.10:.:10:30\n" in output
    assert b"\n##contig=<ID=1>\n" in output


def test_a_key_is_declared_once(tmp_path):
    vcf = write_vcf(
        tmp_path / "v", PAIR, header='##FORMAT=<Number=1,ID=PS,Type=Integer,Description="x">'
    )
    assert assigned(vcf).count("ID=PS") == 1


@pytest.mark.parametrize(
    ("old", "cleared"),
    [
        ("GT:PS:PQ 1|0:5:50", "GT:PS:PQ 0/1:.:."),
        ("GT:HP:DP 0/1:5-2,5-1:9", "GT:HP:DP 0/1:.:9"),
        ("GT:PSL:PSO |1|0:a,a:1,1", "GT:PSL:PSO 0/1:.:."),
        ("GT |0/1", "GT 0/1"),
        ("GT:PGT:PID:PS 1|0:1|0:30_A_G:30", "GT:PGT:PID:PS 0/1:1|0:30_A_G:."),
    ],
)
def test_old_phase_is_cleared(old, cleared, tmp_path):
    vcf = write_vcf(
        tmp_path / "v", f"1 10 A G . GT:HP:PS 1|0:5-1,5-2:5\n1 20 C T . GT 0|1\n1 30 A G . {old}"
    )
    assert calls(assigned(vcf)) == ["GT:HP:PS:PQ 0|1:.:10:30", PAIR_CALLS[1], cleared]


def test_phase_sets_are_labels_and_a_bar_alone_means_one_block_per_contig(tmp_path):
    records = """
        1 1 A G . GT:PS 0|1:PATMAT
        1 2 A G . GT 1|0
        1 3 A G . GT:PS 1|0:PATMAT
        1 4 A G . GT:PS 0|1:.
        1 5 A G . GT:PS 0/1:PATMAT
        1 6 A G . GT:HP 0/1:6-2,6-1
    """
    contig = read_variants(VcfFile(Source(write_vcf(tmp_path / "v", records)))).contigs["1"]
    assert contig.phasing.haplotype.tolist() == [1, -1, -1, 1, 0, -1]
    assert contig.phasing.block.tolist() == [0, 1, 0, 1, -1, 2]
    assert contig.phase_sets == ("PATMAT", ".", "6")


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ("1 10 A G . GT 1/1", "sample S has no heterozygous site"),
        ("1 10 A G q10 GT 0/1", "--include-filtered"),
        (PAIR + "1 15 A G . GT 0/0\n1 5 A G . GT 0/1", "line 5: is not sorted: 1:15"),
        (PAIR + "2 5 A G . GT 0/1\n1 30 A G . GT 0/1", "line 6: is not sorted: 1:30"),
        (PAIR + "1 1.23457e+08 A G . GT 0/1", "line 5: POS '1.23457e+08'"),
        (PAIR + "1 30 A G . GT", "line 5: has 9 tab-separated columns"),
        (PAIR + "1 30 A G . GT 0/", "line 5: GT '0/' is not a genotype"),
        (PAIR + "1 30 A C,G . GT 02-Jan", "saved by a spreadsheet"),
    ],
    ids=range(8),
)
def test_a_bad_vcf_is_refused(records, cause, tmp_path):
    assert cause in refused(write_vcf(tmp_path / "v", records))


def test_a_vcf_without_samples_or_joined_with_cat_is_refused(vcf, tmp_path):
    assert "has no sample column" in refused(
        write_vcf(tmp_path / "sites", "1 10 A G .", samples="")
    )
    vcf.write_text(vcf.read_text() * 2)
    assert "bcftools concat" in refused(vcf)


@pytest.mark.parametrize("header", ["", "##contig=<ID=1,length=5000000000>"])
@pytest.mark.parametrize("far", [600_000_000, 3_000_000_000])
def test_a_far_position_gets_a_csi_index(far, header, tmp_path):
    vcf = write_vcf(
        tmp_path / "v", f"1 {far} A G . GT 0/1\n1 {far + 9} C T . GT 0/1", header=header
    )
    (tmp_path / "out.vcf.gz.tbi").write_text("of an older output")
    assigned(vcf, f"{far} A G +, {far + 9} C T -", "--output", tmp_path / "out.vcf.gz")
    assert not (tmp_path / "out.vcf.gz.tbi").exists()
    fetched = pysam.bcftools.view(
        "-H", "-r", f"1:{far + 5}-{far + 10}", str(tmp_path / "out.vcf.gz")
    )
    assert [call[:12] for call in calls(fetched)] == ["GT:PS:PQ 1|0"]


def test_a_region_picks_the_records_to_write(tmp_path):
    vcf = write_vcf(
        tmp_path / "v", f"{PAIR}1 1000 A G . GT 1/1\n1 2001 A G . GT 1/1\n2 5 A G . GT 0/1"
    )
    assert calls(assigned(vcf, PAIR_SITES, "--region", "chr1:1-2,000")) == [*PAIR_CALLS, "GT 1/1"]


def test_a_file_name_stays_text_in_the_header(vcf):
    odd = vcf.rename(vcf.with_name("<script>\n#CHROM'; rm x"))
    text = assigned(odd)
    assert calls(text) == PAIR_CALLS and text.count("\n#CHROM") == 1 and "<script>" in text


@pytest.mark.parametrize(("call", "is_warned"), [("1/1", True), ("0/0", False)])
def test_an_inbred_parent_in_place_of_its_f1_draws_a_warning(call, is_warned, tmp_path):
    vcf = write_vcf(
        tmp_path / "strain.vcf",
        PAIR + "\n".join(f"1 {pos} A G PASS GT {call}" for pos in range(30, 600)),
    )
    result = succeed("gam-assign", write_solution(tmp_path / "solution", PAIR_SITES), "--vcf", vcf)
    assert ("looks inbred" in result.stderr) == is_warned


def test_a_misspelt_region_beside_a_good_one_draws_a_warning(vcf):
    solution = write_solution(vcf.with_name("solution"), PAIR_SITES)
    result = succeed("gam-assign", solution, "--vcf", vcf, "--region", "chr1:1-50 crh2:1-50")
    assert "has no contig for region crh2:1-50\n" in result.stderr


def test_lines_are_written_alike_however_they_fall_into_batches(tmp_path, monkeypatch):
    forms = [
        "GT 0/1",
        "GT:DP 1/0:7",
        "GT:DP 0/1",
        "GT:PS:DP 1|0:5:7",
        "GT 1/1",
        "DP:GT 7:0/1",
        "GT 1|0",
    ]
    vcf = write_vcf(
        tmp_path / "v", "\n".join(f"1 {at} A G . {forms[at % 7]}" for at in range(7, 147))
    )
    sites = ", ".join(f"{at} A G +" for at in range(7, 140))
    whole = calls(assigned(vcf, sites))
    assert whole[-14:] == [
        *(
            "GT:PS:PQ 0|1:7:30",
            "GT:DP:PS:PQ 0|1:7:7:30",
            "GT:DP:PS:PQ 0|1:.:7:30",
            "GT:PS:DP:PQ 0|1:7:7:30",
        ),
        *("GT 1/1", "DP:GT:PS:PQ 7:0|1:7:30", "GT:PS:PQ 0|1:7:30"),
        *(
            "GT 0/1",
            "GT:DP 1/0:7",
            "GT:DP 0/1",
            "GT:PS:DP 0/1:.:7",
            "GT 1/1",
            "DP:GT 7:0/1",
            "GT 0/1",
        ),
    ]
    monkeypatch.setattr("gam_tools.streams.text._CHUNK_BYTES", 100)
    assert calls(assigned(vcf, sites, "--threads", 3)) == whole


def test_threads_change_nothing_in_what_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("gam_tools.streams.text._CHUNK_BYTES", 300)
    records = [
        f"c{at // 70} {at} A G . GT:PS {('0|1', '1|0', '1/1')[at % 3]}:{at % 4}"
        for at in range(1, 300)
    ]
    vcf = write_vcf(tmp_path / "v", "\n".join(records))

    def read(threads):
        contigs = read_variants(VcfFile(Source(vcf)), threads=threads).contigs.values()
        return [
            (contig.records.index.tolist(), contig.phasing.block.tolist(), contig.phase_sets)
            for contig in contigs
        ]

    assert read(4) == read(1)
    assert [index for indices, _, _ in read(4) for index in indices] == [
        at for at in range(299) if at % 3 != 1
    ]
