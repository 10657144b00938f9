"""An option that the method or assay does not use draws a warning."""

import re
from dataclasses import fields

import pytest
from alignment_helpers import read, write_bam
from homolog_helpers import phased_vcf

import gam_tools
from gam_tools.methods.options import PhasingOptions
from helpers import succeed

METHOD_OF = {
    "--no-alt-prior": "likelihood",
    "--decay-scale=2": "graph",
    "--decay-rate=0": "graph",
    "--min-distance=5": "graph",
    "--max-distance=500": "graph",
    "--min-posterior=0.6": "maxcut",
    "--split-blocks": "maxcut",
    "--switch-cutoff=0": "spin",
}


@pytest.fixture
def inputs(tmp_path):
    reads = [read(f"r{at // 2}", 10, "AA", tags="BX:Z:AC RG:Z:a") for at in range(4)]
    return write_bam(tmp_path / "r.bam", reads), "--vcf", phased_vcf(tmp_path, "10=0|1 11=0|1")


def ignored(*words):
    return re.findall(r"(\S+) is ignored: ", succeed(*words).stderr)


def test_every_option_of_a_method_is_tried():
    names = {re.sub("^--(no-)?|=.*", "", option).replace("-", "_") for option in METHOD_OF}
    assert names == {field.name for field in fields(PhasingOptions)} - {"method"}


@pytest.mark.parametrize("option", METHOD_OF)
def test_an_option_of_another_method(inputs, option):
    words = ("gam-phase", *inputs, "--assay", "long", option, "--method")
    assert ignored(*words, METHOD_OF[option]) == []
    assert ignored(*words, "graph-basic") == [option.partition("=")[0]]


@pytest.mark.parametrize(
    ("tool", "option", "user", "other"),
    [
        ("gam-extract", "--nup-tag=RG", "gam", "long"),
        ("gam-extract", "--max-insert=500", "hic", "linked"),
        ("gam-phase", "--molecule-gap=500", "linked", "paired"),
        ("gam-phase", "--min-reads=2", "gam", "long"),
        ("gam-haplotag", "--molecule-gap=500", "long", "hic"),
        ("gam-haplotag", "--nup-tag=RG", "gam", "paired"),
    ],
)
def test_an_option_of_another_assay(inputs, tool, option, user, other):
    assert ignored(tool, *inputs, option, "--assay", user) == []
    assert ignored(tool, *inputs, option, "--assay", other) == [option.partition("=")[0]]


def test_any_input_of_a_sheet_may_be_the_one_that_uses_an_option(inputs, tmp_path):
    (tmp_path / "r.frags").write_text("1 a 2 AC -1 1 00 II\n")
    (sheet := tmp_path / "sheet.csv").write_text("path,assay\nr.bam,hic\nr.frags,\n")
    options = (*inputs[1:], "--molecule-gap", 500, "--max-insert", 500, "--min-mapq", 5)
    assert ignored("gam-extract", sheet, *options) == []
    assert ignored("gam-extract", tmp_path / "r.frags", *options) == ["--min-mapq", "--max-insert"]


def test_the_library_warns_too(inputs, tmp_path, caplog):
    bam, _, vcf = inputs
    gam_tools.phase(bam, vcf, tmp_path / "out.vcf", assay="long", max_insert=5, split_blocks=True)
    log = caplog.text
    assert "--max-insert is ignored: it is only for alignments of the assay hic or paired" in log
    assert "--split-blocks is ignored: it is only for --method maxcut" in log
