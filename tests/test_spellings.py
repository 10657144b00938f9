"""One variant, written differently in two files."""

import json

import numpy as np
import pysam.bcftools
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_panel import HEADER, links, panel_of, table
from test_vcf import PAIR, PAIR_SITES, assigned, calls

from gam_tools.model.changes import placements, trimmed
from gam_tools.model.sites import Sites
from helpers import refusal, succeed, vcf_records, write_vcf

# The reference from position 98 is TTCAGTC.
SAME = [
    ("101 A G", "99 TCA TCG"),
    ("101 A G", "101 AGT GGT"),
    ("101 A G", "100 CAG CGG"),
    ("100 CA C", "98 TTCAGT TTCGT"),
    ("100 CA C", "101 AG G"),
    ("100 C CT", "101 A TA"),
    ("101 AG CC", "100 CAGT CCCT"),
]
BOTH_WAYS = SAME + [pair[::-1] for pair in SAME]
COLUMNS = "chrom pos ref alt molecule ref_count alt_count assay quality"


def vcf_with(path, variant, call="0/1", header=""):
    return write_vcf(
        path,
        f"1 10 A G . GT {'0|1' if '|' in call else call}\n1 {variant} . GT {call}",
        header=header,
    )


def reads_table(path, variant, first_read=0):
    """Reads that put REF at 10 with the variant's ALT."""
    rows = [COLUMNS]
    for read in range(first_read, first_read + 6):
        ref, alt = read % 2, 1 - read % 2
        rows += [
            f"1 10 A G r{read} {ref} {alt} long 30",
            f"1 {variant} r{read} {alt} {ref} long 30",
        ]
    path.write_text("\n".join(rows).replace(" ", "\t") + "\n")
    return path


def genotypes(result):
    return [record.split("\t")[9][:3] for record in vcf_records(result.text)]


@given(
    st.text("AC", min_size=1, max_size=6).map(str.encode),
    st.text("AC", min_size=1, max_size=6).map(str.encode),
)
def test_placements_are_all_the_smallest_edits_that_give_alt(ref, alt):
    edits = [
        (start, ref[start:end], alt[start : end + len(alt) - len(ref)])
        for start in range(len(ref) + 1)
        for end in range(max(start, start + len(ref) - len(alt)), len(ref) + 1)
        if ref[:start] + alt[start : end + len(alt) - len(ref)] + ref[end:] == alt
    ]
    smallest = min(len(old) for _, old, _ in edits)
    assert placements(0, ref, alt) == [edit for edit in edits if len(edit[1]) == smallest]
    assert set(placements(*trimmed(ref, alt))) <= set(edits)


@pytest.mark.parametrize(("ours", "theirs"), BOTH_WAYS)
def test_the_truth_matches(ours, theirs, tmp_path):
    result = succeed(
        "gam-eval",
        vcf_with(tmp_path / "v", ours, "1|0"),
        "--truth",
        vcf_with(tmp_path / "t", theirs, "0|1"),
        "--json",
    )
    overall = json.loads(result.stdout)["overall"]
    assert (overall["compared_sites"], overall["switches"]) == (2, 1)
    assert "could be compared" not in result.stderr


@pytest.mark.parametrize(
    ("ours", "theirs", "compared"),
    [
        ("100 CAG CGG,CTG . GT 1|2", "101 A T,G . GT 2|1", 3),
        ("100 CAG CGG . GT 0|1", "101 A T . GT 0|1", 2),
        ("100 CA C . GT 0|1", "100 C CA . GT 0|1", 2),
        ("100 C CA,CAA . GT 1|2", "100 C CA . GT 0|1", 2),
    ],
)
def test_only_the_same_alleles_are_compared_and_a_shortfall_is_stated(
    ours, theirs, compared, tmp_path
):
    pair = PAIR.replace("/", "|")
    phased, truth = (
        write_vcf(tmp_path / "v", f"{pair}1 {ours}"),
        write_vcf(tmp_path / "t", f"{pair}1 {theirs}"),
    )
    result = succeed("gam-eval", phased, "--truth", truth, "--json")
    overall = json.loads(result.stdout)["overall"]
    assert (overall["compared_sites"], overall["switches"]) == (compared, 0)
    assert ("only 2 of the 3 phased sites could be compared" in result.stderr) == (compared == 2)


@pytest.mark.parametrize(("ours", "theirs"), BOTH_WAYS)
def test_observations_and_solutions_match(ours, theirs, tmp_path):
    vcf, reads = vcf_with(tmp_path / "v", ours), reads_table(tmp_path / "reads.tsv", theirs)
    assert genotypes(succeed("gam-phase", reads, "--vcf", vcf)) == ["0|1", "1|0"]
    assert calls(assigned(vcf, f"10 A G +, {theirs} -"))[1] == "GT:PS:PQ 1|0:10:30"


def test_an_npz_serves_a_vcf_that_differs_only_in_padding(tmp_path):
    padded, plain = (
        vcf_with(tmp_path / "padded", "100 CAG CGG"),
        vcf_with(tmp_path / "plain", "101 A G"),
    )
    for made_from, used_with in ((padded, plain), (plain, padded)):
        succeed(
            "gam-extract",
            reads_table(tmp_path / "r.tsv", "101 A G"),
            "--vcf",
            made_from,
            "-o",
            tmp_path / "o.npz",
        )
        assert genotypes(succeed("gam-phase", tmp_path / "o.npz", "--vcf", used_with)) == [
            "0|1",
            "1|0",
        ]
    other = vcf_with(tmp_path / "other", "100 CAG CTG")
    assert "other variants" in refusal("gam-phase", tmp_path / "o.npz", "--vcf", other)


def test_files_serve_a_vcf_in_which_bcftools_norm_has_also_moved_an_indel(tmp_path):
    raw = write_vcf(
        tmp_path / "raw", "1 10 A G . GT 0/1\n1 100 CAG CGG . GT 0/1\n1 203 TT T . GT 0/1"
    )
    normalised = write_vcf(
        tmp_path / "norm", "1 10 A G . GT 0/1\n1 101 A G . GT 0/1\n1 200 CT C . GT 0/1"
    )
    succeed(
        "gam-extract",
        reads_table(tmp_path / "r.tsv", "101 A G"),
        "--vcf",
        raw,
        "-o",
        tmp_path / "o.npz",
    )
    succeed("gam-phase", tmp_path / "o.npz", "--vcf", raw, "--solution", tmp_path / "s.npz")
    for tool, file in (("gam-phase", "o.npz"), ("gam-assign", "s.npz")):
        assert genotypes(succeed(tool, tmp_path / file, "--vcf", normalised)) == [
            "0|1",
            "1|0",
            "0/1",
        ]


def test_a_padded_vcf_keeps_the_checksum_that_version_1_stored():
    assert (
        Sites(np.array([100]), np.array([b"CAG"]), np.array([b"CGG"])).fingerprint().split()[0]
        == "8b0a2e22"
    )


def test_an_unseen_alt_finds_a_padded_snv():
    padded = Sites(np.array([100]), np.array([b"CAG"]), np.array([b"CGG"]))
    assert padded.find(
        Sites(np.array([100, 101]), np.array([b"C", b"A"]), np.array([b"N", b"N"]))
    ).tolist() == [-1, 0]


@pytest.mark.parametrize(("one", "other"), SAME)
def test_tables_pool_into_one_site(one, other, tmp_path):
    tables = (
        reads_table(tmp_path / "a.tsv", one),
        reads_table(tmp_path / "b.tsv", other, first_read=6),
    )
    assert (
        "24 observations, at 2 sites"
        in succeed("gam-evidence", *tables, "-o", tmp_path / "e.npz").stderr
    )


@pytest.mark.parametrize("kind", ["v", "z", "b"])
@pytest.mark.parametrize(("ours", "theirs"), BOTH_WAYS)
def test_the_panel_matches(ours, theirs, kind, tmp_path):
    panel = tmp_path / "packed"
    text = panel_of(tmp_path, f"10 A G 0|1\n{theirs} 1|0", header=HEADER)
    pysam.bcftools.view(f"-O{kind}", "-o", str(panel), str(text), catch_stdout=False)
    if kind != "v":
        pysam.bcftools.index(str(panel))
    reads, _ = table(tmp_path, vcf_with(tmp_path / "v", ours), panel)
    assert links(reads) == [("1", 10, int(ours.split()[0]), False)]


@pytest.mark.parametrize("options", [[], ["--absent-as-ref"]])
@pytest.mark.parametrize(("ours", "theirs"), BOTH_WAYS[::3])
def test_a_homozygous_call_matches_the_panel(ours, theirs, options, tmp_path):
    vcf = write_vcf(tmp_path / "v", f"1 10 A G . GT 0/1\n1 {ours} . GT 1/1\n1 200 C T . GT 0/1")
    panel = panel_of(tmp_path, f"10 A G 0|1 0|1\n{theirs} 0|0 1|1\n200 C T 0|1 1|0")
    reads, log = table(tmp_path, vcf, panel, *options)
    assert links(reads) == [("1", 10, 200, False)] and "taken as REF" not in log


@pytest.mark.parametrize(
    ("one", "other", "sites", "clashing_sign"),
    [
        ("30 ACGTT ATT . GT 0/1", "32 G C . GT 0/1", "30 ACGTT ATT +, 32 G C", "+"),
        ("30 ACGTT ATT . GT 0/1", "33 T C . GT 0/1", "30 ACGTT ATT +, 33 T C", None),
        ("30 ACGT ACT . GT 0/1", "31 C T . GT 0/1", "30 ACGT ACT +, 31 C T", None),
        ("30 ACGT ACT . GT 0/1", "31 CGT CAT . GT 0/1", "30 ACGT ACT +, 31 CGT CAT", "+"),
        ("30 ACG A . GT 0/1", "31 CGT CGA . GT 0/1", "30 ACG A +, 31 CGT CGA", None),
        (
            "30 ACG A . GT 0/1",
            "31 CGT T . GT 0/1",
            "30 ACG A +, 31 CGT T",
            None,
        ),  # one deletion, twice
        (
            "30 ACC AC . GT 0/1",
            "32 C T . GT 0/1",
            "30 ACC AC +, 32 C T",
            None,
        ),  # the other C may be the one deleted
        ("30 ACG ACT . GT 0/1", "32 G A . GT 0/1", "30 ACG ACT +, 32 G A", "+"),
        ("30 ACG TCA . GT 0/1", "32 G A . GT 0/1", "30 ACG TCA +, 32 G A", None),
        ("30 ACG A,TCG . GT 1/2", "32 G C . GT 0/1", "30 A TCG +, 32 G C", "-"),
    ],
)
def test_exclusive_alts_are_known_however_padded(one, other, sites, clashing_sign, tmp_path):
    vcf = write_vcf(tmp_path / "v", f"{PAIR}1 {one}\n1 {other}")
    for sign in "+-":
        phased = "".join(calls(assigned(vcf, f"{PAIR_SITES}, {sites} {sign}"))).count("|")
        assert phased == (3 if sign == clashing_sign else 4)
