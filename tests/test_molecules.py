"""Which reads are one molecule, which are none, and which are two."""

import random

import pytest
from alignment_helpers import counts, extracted, molecules, read, snv_vcf, write_bam
from homolog_helpers import phased_vcf, tags

from gam_tools.assays import joins
from helpers import refusal, succeed

UUID = "0a1b2c3d-1111-4222-8333-444455556666"
CLUSTER = "A00123:45:HXXXXDSXX:1:1101:1000:2000"


def shown(folder, assay, reads, *positions):
    bam, vcf = write_bam(folder / "r.bam", reads), snv_vcf(folder, *positions)
    return sorted(molecules(bam, "--vcf", vcf, "--assay", assay, "--allow-empty").values())


def log_of(folder, assay, reads, *words, tool="gam-extract"):
    positions = sorted({int(line.split("\t")[3]) for line in reads})
    vcf = phased_vcf(folder, " ".join(f"{pos}=0|1" for pos in positions))
    words += ("--allow-empty",) * (tool == "gam-extract")
    bam = write_bam(folder / "r.bam", reads)
    return succeed(tool, bam, "--vcf", vcf, "--assay", assay, *words).stderr


def tagged(folder, assay, reads, calls):
    bam, output = write_bam(folder / "r.bam", reads), folder / "out.bam"
    succeed("gam-haplotag", bam, "--vcf", phased_vcf(folder, calls), "--assay", assay, "-o", output)
    return tags(output)


def contacts(folder, *inputs):
    vcf = phased_vcf(folder, "100=0|1 5000=0|1 9000=0|1")
    result = succeed("gam-contacts", *inputs, "--vcf", vcf)
    rows = [line.split("\t") for line in result.text.splitlines() if not line.startswith("#")]
    return [f"{row[0]} {row[2]}{row[8]} {row[4]}{row[9]}" for row in rows]


INVALID = """
    0_0_0 12_0_7 0_5_6-1 A00C00B00D00 A01C02B00D04 A01C00B03D04-1
    NNNNNNNN ACGTNACGT ACGNACGT-1 * NA -1
"""
VALID = "10_20_100 1_1_1-1 A10C20B30D40 A01C02B03D04-1 ACGTACGT ACGTACGT-1 0 N7"


@pytest.mark.parametrize("barcode", [*INVALID.split(), *VALID.split()])
def test_only_a_barcode_that_was_read_whole_joins_reads(tmp_path, barcode):
    reads = [
        read(name, pos, "A", tags=f"BX:Z:{barcode} MI:i:3")
        for name, pos in [("a", 10), ("a", 20), ("b", 30)]
    ]
    expected = ["10R 20R 30R"] if barcode in VALID.split() else ["10R 20R"]
    assert shown(tmp_path, "linked", reads, 10, 20, 30) == expected
    fragments = tmp_path / "r.frags"
    fragments.write_text(f"1 a 2 {barcode} -1 1 00 II\n1 b 2 {barcode} -1 3 0 I\n")
    assert max(molecules(fragments, "--vcf", tmp_path / "v.vcf").values(), key=len) == expected[0]


@pytest.mark.parametrize("tool", ["gam-extract", "gam-haplotag"])
def test_the_summary_counts_invalid_barcodes_and_missing_names(tmp_path, tool):
    barcodes = {"a": "BX:Z:0_0_0", "b": "BX:Z:1_2_3 VX:i:0", "c": "MI:i:-1", "*": "BX:Z:1_2_3"}
    reads = [read(name, 10, "A", tags=tag) for name, tag in barcodes.items()]
    log = log_of(tmp_path, "linked", reads, tool=tool)
    assert "3 reads have an invalid barcode" in log
    assert "1 reads have no name" in log


@pytest.mark.parametrize("tool", ["gam-extract", "gam-haplotag"])
@pytest.mark.parametrize("sample_size", [200, 50_000])
def test_a_barcode_that_is_far_too_common_draws_a_warning(tmp_path, monkeypatch, tool, sample_size):
    monkeypatch.setattr(joins, "_SAMPLE_SIZE", sample_size)
    reads = [read(f"r{at}", 10 + at, "A", tags=f"BX:Z:b{at // 8}") for at in range(800)]
    assert "warning" not in log_of(tmp_path, "linked", reads, tool=tool)
    reads += [read(f"s{at}", 10 + at, "A", tags="BX:Z:GGGG") for at in range(200)]
    assert "have the barcode 'GGGG'," in log_of(tmp_path, "linked", reads, tool=tool)


@pytest.mark.parametrize("assay", ["paired", "hic", "linked", "long"])
def test_nameless_reads_stand_alone_even_if_alike(tmp_path, assay):
    reads = [read("*", pos, "AA", flag=1) for pos in (10, 10, 50)]
    reads.append(read("r", 90, "A", tags="BX:Z:AC"))
    assert shown(tmp_path, assay, reads, 10, 11, 50, 51) == ["10R 11R", "10R 11R", "50R 51R"]
    reads.append(read("*", 70, "A"))
    assert tagged(tmp_path, assay, reads, "10=0|1 50=1|0") == "1:10 1:10 2:10 - -"


def test_nameless_reads_of_a_nup_are_not_each_others_mates(tmp_path):
    bam = write_bam(tmp_path / "r.bam", [read("*", 10, base, flag=65) for base in "AAG"])
    assert counts(bam, "--vcf", snv_vcf(tmp_path, 10)) == {("r", 10): (2, 1)}


@pytest.mark.parametrize(
    ("one", "other", "template"),
    [
        ("r/1", "r/2", "r"),
        ("r", "r", "r"),
        ("SRR12.5.1", "SRR12.5.2", "SRR12.5"),
        ("ERR12.5_1", "ERR12.5_2", "ERR12.5"),
        ("DRR12.5.1_5_length=50", "DRR12.5.2_5_length=50", "DRR12.5"),
        (f"{CLUSTER}_1:N:0:ACGT", f"{CLUSTER}_2:N:0:ACGT-l", CLUSTER),
        (f"{CLUSTER}_TTGA_1:N:0:2", f"{CLUSTER}_TTGA_2:N:0:2", f"{CLUSTER}_TTGA"),
        (f"{CLUSTER}.1", f"{CLUSTER}.2", CLUSTER),
        (f"{CLUSTER}_R1", f"{CLUSTER}_R2", CLUSTER),
        ("HWI-EAS1:2:3:4:5_1", "HWI-EAS1:2:3:4:5_2", "HWI-EAS1:2:3:4:5"),
        ("HWI-EAS1:2:3:4:5#0/1", "HWI-EAS1:2:3:4:5#0/2", "HWI-EAS1:2:3:4:5#0"),
        (f"{UUID}:000:120", f"{UUID}:120:300", UUID),
        ("m84_1_s1/77/ccs:0:9", "m84_1_s1/77/ccs:9:20", "m84_1_s1/77/ccs"),
    ],
)
def test_mates_and_monomers_that_were_aligned_apart_are_joined(tmp_path, one, other, template):
    bam = write_bam(tmp_path / "r.bam", [read(one, 100, "A"), read(other, 5000, "G")])
    alleles = molecules(bam, "--vcf", snv_vcf(tmp_path, 100, 5000), "--assay", "hic")
    assert alleles == {f"r:{template}": "100R 5000A"}
    assert contacts(tmp_path, bam) == [f"{template} 100A 5000B"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("SRR12.1", "SRR12.2"),
        ("SRR12.5.1", "SRR12.51.2"),
        ("read.1", "read.2"),
        ("read_1", "read_2"),
        ("run.7.1", "run.7.2"),
        ("r:0:60", "r:60:120"),
        (f"{CLUSTER}1", f"{CLUSTER}2"),
        (f"{CLUSTER[:-10]}:1:2", f"{CLUSTER[:-10]}:2:3"),
        (f"{CLUSTER}_10", f"{CLUSTER}_20"),
        (f"{UUID}_1", f"{UUID}_2"),
    ],
)
def test_names_that_merely_look_alike_are_not_joined(tmp_path, one, other):
    reads = [read(one, 100, "A", tags="MI:Z:7"), read(other, 5000, "G", tags="MI:Z:7")]
    assert shown(tmp_path, "hic", reads, 100, 5000) == []
    message = refusal("gam-contacts", tmp_path / "r.bam", "--vcf", phased_vcf(tmp_path, "100=0|1"))
    assert "has no pair" in message


def test_the_monomers_of_a_read_are_one_molecule_and_touch_each_other(tmp_path):
    monomers = [("c:0:9", 9000, "G"), ("c:9:20", 100, "A"), ("c:20:31", 5000, "A")]
    reads = [read(name, pos, base, tags="MI:Z:c") for name, pos, base in monomers]
    assert shown(tmp_path, "hic", reads, 100, 5000, 9000) == ["100R 5000R 9000A"]
    expected = ["c 100A 5000A", "c 100A 9000B", "c 5000A 9000B"]
    assert contacts(tmp_path, tmp_path / "r.bam") == expected


def test_contacts_join_the_files_of_one_name_but_not_the_pairs_of_two_lanes(tmp_path):
    pair = [read("p", 100, "A", flag=65), read("p", 5000, "A", flag=129)]
    write_bam(tmp_path / "a.bam", [read("apart", 100, "A"), *pair])
    pair = [read("p", 5000, "G", flag=65), read("p", 9000, "G", flag=129)]
    write_bam(tmp_path / "b.bam", [read("apart", 9000, "G"), *pair])
    (sheet := tmp_path / "sheet.csv").write_text("path,name\na.bam,x\nb.bam,x\n")
    assert contacts(tmp_path, sheet) == ["p 100A 5000A", "apart 100A 9000B", "p 5000B 9000B"]


@pytest.mark.parametrize("tool", ["gam-extract", "gam-haplotag"])
@pytest.mark.parametrize("assay", ["hic", "paired", "linked"])
def test_an_assay_that_joins_hardly_anything_draws_a_warning(tmp_path, tool, assay):
    def library(name, barcode):
        return [read(name(at), 100 + 10 * at, "A", tags=f"BX:Z:b{barcode(at)}") for at in range(40)]

    joined = library(lambda at: f"r{at // 2}", lambda at: at // 4)
    assert "warning" not in log_of(tmp_path, assay, joined, tool=tool)
    if assay == "linked":
        apart = library(lambda at: f"r{at // 2}", lambda at: at // 2)
    else:
        apart = library(lambda at: f"r{at // 2}_{at % 2 + 1}", lambda at: 1)
    assert f"--assay {assay} joins hardly any reads" in log_of(tmp_path, assay, apart, tool=tool)


def test_mates_beyond_the_longest_insert_are_not_joined_but_a_split_concatemer_is(tmp_path):
    far = [read(f"r{at % 20}", 100 + 500 * at, "A", flag=1) for at in range(40)]
    assert "joins hardly any" in log_of(tmp_path, "paired", far)
    concatemers = [
        read(f"r{at % 10}", 100 + 500 * at, "A", flag=2048 * (at >= 10)) for at in range(40)
    ]
    assert "warning" not in log_of(tmp_path, "hic", concatemers)


def test_sparse_sites_draw_no_warning_of_joins(tmp_path):
    chance = random.Random(1)
    reads = [
        read(f"r{at // 2}", chance.choice([100, *[200] * 99]), "A", flag=1) for at in range(2000)
    ]
    words = (write_bam(tmp_path / "r.bam", reads), "--vcf", snv_vcf(tmp_path, 100), "--allow-empty")
    assert "warning" not in succeed("gam-extract", *words, "--assay", "hic").stderr


def test_contacts_warn_if_hardly_any_read_has_a_mate(tmp_path):
    bam = write_bam(tmp_path / "r.bam", [read(f"r{max(at, 1)}", 100, "A") for at in range(50)])
    log = succeed("gam-contacts", bam, "--vcf", phased_vcf(tmp_path, "100=0|1")).stderr
    assert "96.0% of the reads have no usable mate" in log


@pytest.mark.parametrize("tag", ["", "dx:i:-1"])
def test_the_parents_of_a_duplex_read_only_add_the_sites_that_it_lacks(tmp_path, tag):
    reads = [
        read("a", 10, "GAG", tags=tag),
        read("a;b", 10, "AA", quality="5"),
        read("b", 10, "AA", tags=tag),
    ]
    bam = write_bam(tmp_path / "r.bam", reads)
    rows = extracted(bam, "--vcf", snv_vcf(tmp_path, 10, 11, 12), "--assay", "long")
    alt_counts = [(row["molecule"], row["alt_count"]) for row in rows]
    assert alt_counts == [("r:a;b", "0"), ("r:a;b", "0"), ("r:a;b", "1")]
    assert [row["quality"] for row in rows[:2]] == ["20", "20"]


def test_the_parents_of_a_duplex_read_take_its_tag(tmp_path):
    reads = [read("a", 10, "G"), read("a;b", 10, "A"), read("b", 20, "A"), read("c", 20, "A")]
    assert tagged(tmp_path, "long", reads, "10=0|1") == "1:10 1:10 1:10 -"


def test_long_reads_are_joined_by_strand_but_not_by_a_shared_part_of_their_names(tmp_path):
    names = ["m1/7/ccs/fwd", "m1/7/ccs/rev", "m1/8/ccs/0_9", "m1/8/ccs/9_20", "run;1", "run;2"]
    assert len(shown(tmp_path, "long", [read(name, 10, "AA") for name in names], 10, 11)) == 5


@pytest.mark.parametrize(
    ("assay", "primary", "piece", "expected"),
    [
        ("long", "AAAA", "GG", "1:10 2:10"),
        ("long", "AA", "GGGG", "1:10 2:10"),
        ("long", "AAA", "GGG", "1:10 2:10"),
        ("long", "AAAA", "G", "1:10 1:10"),  # one allele may be an error
        ("long", "AAAA", "GGA", "1:10 1:10"),
        ("paired", "AAAA", "GG", "1:10 2:10"),
        ("hic", "AA", "GGGG", "1:10 2:10"),
    ],
)
def test_a_piece_that_clearly_shows_the_other_homolog_is_tagged_by_itself(
    tmp_path, assay, primary, piece, expected
):
    reads = [
        read("r", 10, primary, tags="SA:Z:chr1,500,+,4M,60,0;"),
        read("r", 500, piece, flag=2048),
    ]
    calls = " ".join(f"{start + at}=0|1" for start in (10, 500) for at in range(4))
    assert tagged(tmp_path, assay, reads, calls) == expected


@pytest.mark.parametrize(
    ("first", "second", "library"),
    [
        ("s_1_R1_hg38.bwt2", "s_1_R2_hg38.bwt2", "s_1_hg38.bwt2"),
        ("SRR1_1", "SRR1_2", "SRR1"),
        ("R1", "R2", "R1"),
    ],
)
def test_the_two_files_of_hic_mates_are_one_library(tmp_path, first, second, library):
    files = [
        write_bam(tmp_path / f"{name}.bam", [read("r", pos, "A")])
        for name, pos in [(first, 100), (second, 5000)]
    ]
    words = (*files, "--vcf", phased_vcf(tmp_path, "100=0|1 5000=0|1"), "--assay", "hic")
    assert molecules(*words) == {f"{library}:r": "100R 5000R"}
    assert contacts(tmp_path, *files) == ["r 100A 5000A"]
    vcf = phased_vcf(tmp_path, "100=0|1")
    succeed("gam-haplotag", *files, "--vcf", vcf, "--assay", "hic", "--outdir", tmp_path / "o")
    assert tags(tmp_path / "o" / f"{second}.bam") == "1:100"


@pytest.mark.parametrize(("flag", "names"), [(1, ["r", "r"]), (0, ["r/1", "r/2"])])
def test_replicates_whose_files_look_like_those_of_mates_stay_apart(tmp_path, flag, names):
    reads = [read(name, pos, "A", flag=flag) for name, pos in zip(names, [100, 5000], strict=True)]
    files = [write_bam(tmp_path / f"s_R{replicate}.bam", reads) for replicate in (1, 2)]
    alleles = molecules(*files, "--vcf", snv_vcf(tmp_path, 100, 5000), "--assay", "hic")
    assert sorted(alleles) == ["s_R1:r", "s_R2:r"]


def test_supplementary_alignments_are_ends_of_a_concatemer_but_not_of_mates(tmp_path):
    def split(name, flags):
        return [
            read(name, pos, "A", flag=flag)
            for pos, flag in zip([100, 5000, 9000], flags, strict=True)
        ]

    reads = split("whole", [2048, 0, 2048]) + split("mates", [0, 2048, 0])
    bam = write_bam(tmp_path / "r.bam", reads)
    expected = ["mates 100A 9000A", "whole 100A 5000A", "whole 100A 9000A", "whole 5000A 9000A"]
    assert sorted(contacts(tmp_path, bam)) == expected
