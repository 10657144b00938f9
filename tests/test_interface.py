"""The two promises: programs written against a release keep working, and its files open whole.

Each folder of tests/frozen is a record of one release; see release_record.py.
"""

import gzip
import json
import shutil

import numpy as np
import pysam
import pytest
from release_record import FROZEN, lines_of, names, outcome_of

import gam_tools
from gam_tools.formats.intermediates import EVIDENCE, OBSERVATIONS, SOLUTION, WINDOWS
from gam_tools.streams.source import Source
from helpers import succeed, vcf_records

KINDS = {kind.name: kind for kind in (OBSERVATIONS, EVIDENCE, WINDOWS, SOLUTION)}
USES = [
    pytest.param(path.with_name("files"), use, layouts, id=f"{path.parent.name} {use[:60]}")
    for path in sorted(FROZEN.glob("*/uses.json"))
    for use, layouts in json.loads(path.read_text()).items()
]


def each(pattern):
    """Runs a test on each such `path` of every release."""
    paths = sorted(FROZEN.glob(pattern))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(FROZEN)))


def unzipped(path):
    return gzip.decompress(path.read_bytes()).decode()


@each("*/interface.txt")
def test_no_released_name_is_gone(path):
    assert set(lines_of(path)) - names() == set()


def test_the_library_offers_only_its_listed_names():
    with pytest.raises(AttributeError):
        gam_tools.solve  # noqa: B018


def test_a_data_error_keeps_its_arguments():
    error = gam_tools.DataError("a.vcf", "is empty", 3)
    assert (error.source, error.cause, error.line) == ("a.vcf", "is empty", 3)


@pytest.mark.parametrize(("files", "use", "released"), USES)
def test_a_released_use_gives_its_files_columns_and_keys(
    files, use, released, tmp_path, monkeypatch
):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "files"))
    layouts = outcome_of(use)
    assert released.keys() - layouts.keys() == set()
    for name, layout in released.items():
        assert set(layout) - set(layouts[name]) == set(), name


@each("*/files/*.npz")
def test_an_npz_loses_nothing_when_it_is_read_and_written_again(path, tmp_path):
    with np.load(path) as stored:
        released = dict(stored)
    kind = KINDS[str(released["kind"])]
    kind.write(tmp_path / "again.npz", kind.read(Source(path)), 1, None)
    with np.load(tmp_path / "again.npz") as again:
        for key in released.keys() - {"metadata", "format_version"}:
            np.testing.assert_array_equal(again[key], released[key], err_msg=key)
        metadata = json.loads(str(again["metadata"]))
    assert metadata | {"software": ""} == json.loads(str(released["metadata"])) | {"software": ""}


@each("*/files/observations.*")
def test_observations_give_the_rows_of_the_releases_table(path):
    vcf = path.parent / "sim/variants.vcf"
    rows = succeed("gam-extract", path, "--vcf", vcf, "--format", "tsv").text
    assert rows == unzipped(path.with_name("observations.tsv.gz"))


@each("*/files/*.frags")
def test_fragments_are_written_again_as_they_were(path):
    def unnamed(lines):
        """Each reading names the molecules anew, after their file."""
        return sorted(line.split()[2:] for line in lines)

    layout = "fragments" if path.stem == "hic" else "fragments-old"
    vcf = path.parent / "sim/variants.vcf"
    again = succeed("gam-extract", path, "--vcf", vcf, "--format", layout).text
    assert unnamed(again.splitlines()) == unnamed(lines_of(path))


@each("*/files/windows.*.npz")
def test_the_windows_of_each_method_phase_as_well_as_new_ones(path, tmp_path):
    def quality(windows):
        solution, phased = tmp_path / "solution.npz", tmp_path / "phased.vcf"
        succeed("gam-merge", windows, "-o", solution)
        succeed("gam-assign", solution, "--vcf", path.parent / "sim/variants.vcf", "-o", phased)
        metrics = gam_tools.evaluate(phased, path.parent / "sim/truth.vcf")["overall"]
        return metrics["phased"], metrics["hamming"]

    new, method = tmp_path / "windows.npz", path.name.split(".")[1]
    succeed("gam-phase-window", path.with_name("chr1.npz"), "--method", method, "-o", new)
    assert quality(path) == quality(new)


@each("*/files/solution.npz")
def test_a_solution_gives_the_releases_records_and_nup_table(path, tmp_path):
    vcf, table = path.parent / "sim/variants.vcf", tmp_path / "nups.tsv"
    phased = succeed("gam-assign", path, "--vcf", vcf, "--nup-table", table).text
    assert vcf_records(phased) == vcf_records(unzipped(path.with_name("phased.vcf.gz")))
    assert lines_of(table) == lines_of(path.with_name("nups.tsv"))


@each("*/files/tagged.bam")
def test_tagged_reads_are_tagged_alike_again(path, tmp_path):
    def reads(bam):
        with pysam.AlignmentFile(str(bam)) as alignments:
            return [(read.query_name, dict(read.tags).get("HP")) for read in alignments]

    vcf = path.with_name("phased.vcf.gz")
    succeed("gam-haplotag", path, "--assay", "paired", "--vcf", vcf, "-o", tmp_path / "again.bam")
    assert reads(tmp_path / "again.bam") == reads(path)
