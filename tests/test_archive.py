"""Our own NPZ files: old ones open, and wrong ones are refused."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from gam_tools import limits
from gam_tools.errors import DataError
from gam_tools.formats.intermediates import EVIDENCE, OBSERVATIONS, SOLUTION, WINDOWS
from gam_tools.streams.source import Source
from helpers import refusal, succeed, write_vcf

FROZEN = (
    Path(__file__).with_name("frozen") / "1"
)  # written in format version 1; never write these again
KINDS = {kind.name: kind for kind in (OBSERVATIONS, EVIDENCE, WINDOWS, SOLUTION)}


def opened(name):
    dataset = KINDS[name].read(Source(FROZEN / f"{name}.npz"))
    assert dataset.provenance.sample == "S" and dataset.provenance.variants.keys() == {"chr1"}
    assert dataset.contigs == ("chr1",)
    return dataset["chr1"]


def check_sites(sites):
    assert sites.pos.tolist() == [10, 20, 30, 40]
    assert (sites.ref.tolist(), sites.alt.tolist()) == (
        [b"A", b"C", b"GT", b"T"],
        [b"G", b"T", b"G", b"A"],
    )


@pytest.mark.parametrize("name", ["observations", "evidence", "windows"])
def test_frozen_observations_open_whole(name):
    observations = opened(name).evidence if name == "windows" else opened(name)
    check_sites(observations.sites)
    assert observations.molecules.name.tolist() == ["Zoë".encode(), b"nup 2", b"pair"]
    assert (observations.molecules.assay.tolist(), observations.molecules.insert_size.tolist()) == (
        [0, 0, 1],
        [0, 0, 5000],
    )
    assert (observations.start.tolist(), observations.site.tolist()) == (
        [0, 3, 6, 8],
        [0, 1, 2, 0, 1, 3, 1, 2],
    )
    assert observations.ref_count.tolist() == [2, 0, 1, 0, 300, 1, 1, 0]
    assert observations.alt_count.tolist() == [0, 1, 0, 1, 0, 1, 0, 1]
    assert (observations.quality.tolist(), observations.part.tolist()) == (
        [0] * 6 + [30, 20],
        [0] * 7 + [1],
    )


def test_frozen_windows_open_whole():
    windows = opened("windows")
    assert (windows.edges.left.tolist(), windows.edges.right.tolist()) == ([0, 1], [1, 2])
    assert (windows.edges.weight.tolist(), windows.window.tolist()) == ([-2, -2], [0, 0])
    assert windows.evidence_fingerprint == windows.evidence.fingerprint()


def test_a_frozen_solution_opens_whole():
    solution = opened("solution")
    check_sites(solution.sites)
    assert (solution.phasing.haplotype.tolist(), solution.phasing.block.tolist()) == (
        [1, -1, 1, 0],
        [0, 0, 0, -1],
    )
    np.testing.assert_array_equal(solution.phasing.quality, [40, 12.5, 3, np.nan])
    assert (solution.false_het.tolist(), solution.fit) == (
        [False, False, False, True],
        {"allele_error": 0.01},
    )
    nups = [column.tolist() for column in vars(solution.nups).values()]
    assert nups == [["Zoë".encode(), b"nup 2"], [4, 303], [3, 3], [0, 1], [0, 0], [0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("observations", ["gam-evidence"]),
        ("evidence", ["gam-phase-window", "--method", "neighbour"]),
        ("windows", ["gam-merge"]),
        ("solution", ["gam-assign", "--vcf", FROZEN / "variants.vcf"]),
    ],
)
def test_each_kind_goes_to_its_own_tool_and_no_other(name, words):
    assert succeed(*words, FROZEN / f"{name}.npz").stdout
    other = "gam-evidence" if name == "windows" else "gam-merge"
    assert f"it is an input of {words[0]}" in refusal(other, FROZEN / f"{name}.npz")


def changed(tmp_path, name, key, value):
    with np.load(FROZEN / f"{name}.npz") as stored:
        arrays = dict(stored)
    arrays[key] = np.array(value, arrays[key].dtype) if isinstance(value, list) else value
    np.savez_compressed(
        tmp_path / "changed.npz", **{key: one for key, one in arrays.items() if one is not None}
    )
    return tmp_path / "changed.npz"


@pytest.mark.parametrize(
    ("name", "key", "value", "cause"),
    [
        ("evidence", "format_version", np.int64(2), "newer than 1: upgrade"),
        ("evidence", "kind", None, "is not a finished gam-tools file"),
        ("evidence", "metadata", "[" * 5000, "not a JSON object"),
        ("evidence", "metadata", "{}", "no valid contigs"),
        ("evidence", "0/site_pos", np.array([{}], object), "pickled"),
        ("evidence", "0/site_pos", np.arange(4.0), "wrong type"),
        ("evidence", "0/site_pos", [10, 5, 30, 40], "not sorted"),
        ("evidence", "0/site_pos", [10, 20, 30, 1 << 60], "out of range"),
        ("evidence", "0/site_alt", None, "missing"),
        ("evidence", "0/observation_site", [0, 1, 2, 0, 1, 4, 1, 2], "out of range"),
        ("evidence", "0/observation_site", [-1, 1, 2, 0, 1, 3, 1, 2], "out of range"),
        ("evidence", "0/observation_site", [0, 2, 1, 0, 1, 3, 1, 2], "not in order"),
        ("evidence", "0/observation_part", [0], "wrong length"),
        ("evidence", "0/molecule_start", [0, 3, 6, 9], "do not divide"),
        ("evidence", "0/molecule_assay", [0, 0, 99], "assay is unknown"),
        ("windows", "0/edge_left", [-1, 1], "out of range"),
        ("windows", "0/edge_weight", [np.nan, 1], "no weight"),
        ("windows", "0/edge_weight", [1e308, 1], "weight is out of range"),
        ("solution", "0/nup_weight", [np.inf, 1], "weight is not from 0 to 1"),
        ("solution", "0/nup_sites", [-1, 1], "count is negative"),
        ("evidence", "metadata", '{"contigs": ["\\ud800"]}', "no valid contigs"),
        ("solution", "0/phase_block", [0, 0, 4, -1], "out of range"),
        ("solution", "0/phase_haplotype", [1, 2, 1, 0], "not -1, 0 or 1"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_damaged_array_is_refused(name, key, value, cause, tmp_path):
    with pytest.raises(DataError, match=cause):
        KINDS[name].read(Source(changed(tmp_path, name, key, value)))["chr1"]


def test_an_edge_past_the_last_site_is_refused(tmp_path):
    assert "out of range" in refusal(
        "gam-merge", changed(tmp_path, "windows", "0/edge_right", [1, 4])
    )


@pytest.mark.parametrize(
    "cutoff", [1e308, float("nan"), 10**400, "high"], ids=lambda value: str(value)[:6]
)
def test_a_setting_that_no_command_line_could_give_is_refused(cutoff, tmp_path):
    with np.load(FROZEN / "windows.npz") as stored:
        metadata = json.loads(stored["metadata"].item())
    metadata["settings"]["phasing"] |= {"method": "spin", "switch_cutoff": cutoff}
    assert "unknown settings" in refusal(
        "gam-merge", changed(tmp_path, "windows", "metadata", json.dumps(metadata))
    )


def test_a_cut_or_changed_file_is_refused_or_reads_the_same(tmp_path):
    whole, expected = (FROZEN / "evidence.npz").read_bytes(), opened("evidence").fingerprint()
    for at in np.random.default_rng(1).integers(1, len(whole), 100):
        (tmp_path / "cut").write_bytes(whole[:at])
        with pytest.raises(DataError):
            EVIDENCE.read(Source(tmp_path / "cut"))
        (tmp_path / "changed").write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        try:
            assert EVIDENCE.read(Source(tmp_path / "changed"))["chr1"].fingerprint() == expected
        except DataError as error:
            assert "changed" in error.source


def test_a_workbook_is_named_as_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "book", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    assert "Excel workbook; save it as CSV" in refusal("gam-evidence", tmp_path / "book")


def test_an_array_that_claims_more_than_it_holds_is_refused(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<i8", "fortran_order": False, "shape": (1 << 40,)}
    )
    path = changed(tmp_path, "observations", "0/site_pos", None)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("0/site_pos.npy", header.getvalue())
    assert "wrong size" in refusal("gam-evidence", path)


@pytest.mark.parametrize("what", ["sites", "molecules", "observations"])
@pytest.mark.parametrize("suffix", [".npz", ".tsv"])
def test_a_contig_past_a_limit_is_refused(what, suffix, tmp_path, monkeypatch):
    path = FROZEN / "observations.npz"
    if suffix == ".tsv":
        succeed("gam-evidence", path, "--output", path := tmp_path / "table.tsv")
    monkeypatch.setattr(limits, f"MAX_{what.upper()}", 2)
    assert f"chr1 has over 2 {what}, the limit" in refusal("gam-evidence", path)


def test_a_missing_or_doubled_shard_is_named(tmp_path):
    shards = [tmp_path / name for name in ("first", "copy", "third")]
    for path, shard in zip(shards, ("1/3", "1/3", "3/3"), strict=True):
        succeed(
            "gam-phase-window",
            FROZEN / "evidence.npz",
            "--method",
            "neighbour",
            "--shard",
            shard,
            "-o",
            path,
        )
    assert "missing: 2/3" in refusal("gam-merge", shards[0], shards[2])
    assert "shard 1/3 of chr1 is given twice" in refusal("gam-merge", *shards)
    assert "first: is given twice" in refusal("gam-merge", shards[0], shards[0])


def test_a_hard_link_does_not_double_the_evidence(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.write_bytes((FROZEN / "observations.npz").read_bytes())
    second.hardlink_to(first)
    assert "second: is given twice, also as" in refusal("gam-evidence", first, second)


def test_files_of_other_variants_or_another_sample_are_refused(tmp_path):
    solution, other = (
        FROZEN / "solution.npz",
        write_vcf(tmp_path / "v", "chr1 10 A G . GT 0/1 0/1", "S T"),
    )
    assert "other variants on chr1" in refusal("gam-assign", solution, "--vcf", other)
    assert "is of sample T" in refusal("gam-assign", solution, "--vcf", other, "--sample", "T")
