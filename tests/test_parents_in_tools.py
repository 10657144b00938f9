"""Phase by parent through the steps, the library, and the tools that read a phased VCF."""

import json

import numpy as np
import pytest
from parent_helpers import HEADER_LINE, calls, write_trio
from synthetic_reads import write_bulk_bam, write_hic_bam

import gam_tools
from gam_tools.formats.intermediates import SOLUTION
from gam_tools.homologs import plots
from gam_tools.streams.source import Source
from helpers import succeed, vcf_records, write_vcf


@pytest.fixture(scope="module")
def cross(tmp_path_factory):
    """A simulated F1, and its VCF phased by parent."""
    folder = tmp_path_factory.mktemp("cross")
    design = ("--contigs=4", "--length=1000000", "--nups=60", "--parents=inbred")
    succeed("simulate", folder, *design, "--true-windows=1e5")
    parents = ("--parents", folder / "parents.vcf", "--father=FATHER", "--mother=MOTHER")
    words = ("--vcf", folder / "variants.vcf", *parents)
    succeed("phase", folder / "bams", *words, "--output", folder / "phased.vcf")
    return folder, words


def test_every_chromosome_of_a_cross_is_father_first(cross):
    folder, _ = cross
    assert calls((folder / "phased.vcf").read_text()) == calls((folder / "truth.vcf").read_text())


@pytest.mark.parametrize("suffix", ["npz", "tsv"])
@pytest.mark.parametrize("method", ["likelihood", "graph"])
def test_the_steps_give_the_same_as_one_command(cross, tmp_path, suffix, method):
    folder, words = cross
    observations = tmp_path / f"o.{suffix}"
    evidence, solution = tmp_path / "e.npz", tmp_path / "s.npz"
    shards = [tmp_path / "1.npz", tmp_path / "2.npz"]
    succeed("extract", folder / "bams", *words, "--output", observations)
    succeed("evidence", observations, "--window-size=500", "--output", evidence)
    for number, shard in enumerate(shards, 1):
        succeed("phase-window", evidence, f"--shard={number}/2", "--method", method, "-o", shard)
    succeed("merge", *shards, "--output", solution)
    stepwise = succeed("assign", solution, *words[:2])
    whole = succeed("phase", folder / "bams", *words, "--window-size=500", "--method", method)
    assert vcf_records(stepwise.text) == vcf_records(whole.text)
    assert HEADER_LINE in stepwise.text
    assert ("with the two together" in stepwise.stderr) == (suffix == "npz")


def test_the_library_takes_parents(cross, tmp_path):
    folder, _ = cross
    output = tmp_path / "phased.vcf"
    parents = {"parents": folder / "parents.vcf", "mother": "MOTHER"}
    gam_tools.phase(folder / "bams", folder / "variants.vcf", output, **parents)
    metrics = gam_tools.evaluate(output, folder / "truth.vcf")
    assert metrics["overall"]["right_parent_percent"] == 100


def test_eval_gives_the_share_of_the_right_parent(tmp_path):
    def vcf(name, child):
        return write_trio(tmp_path / name, "./. " * 6, "./. " * 6, child, keys="GT:PS")

    phased = vcf("phased.vcf", "0|1:7 1|0:7 1|0:7 1|0:7 1|0:9 1|0:9")
    truth = vcf("truth.vcf", "0|1 " * 6)
    words = (phased, "--sample", "KID", "--truth", truth, "--json")
    assert json.loads(succeed("eval", *words).text)["overall"]["right_parent_percent"] is None
    overall = json.loads(succeed("eval", *words, "--by-parent").text)["overall"]
    assert (overall["parent_sites"], overall["right_parent_percent"]) == (4, 25)
    assert "Parents are mixed up" in succeed("report", *words[:-1], "--by-parent").text
    assert "paternal" not in succeed("report", *words[:-1]).text


def test_the_alt_side_prior_is_learned_from_the_sites_that_the_parents_leave_open(tmp_path):
    """ALT is paternal at half of all sites, but at only a sixth of those that the father lacks."""
    succeed("simulate", tmp_path, "--length=3000000", "--contigs=1", "--nups=300", "--no-bams")
    rows = [line.split("\t") for line in vcf_records((tmp_path / "truth.vcf").read_text())]
    paternal_alts = [row for row in rows if row[9].startswith("1|0")]
    listed = [f"{row[0]} {row[1]} {row[3]} {row[4]} PASS GT 1/1" for row in paternal_alts]
    del listed[::5]
    father = write_vcf(tmp_path / "father.vcf", "\n".join(listed), "DAD")
    words = ("--vcf", tmp_path / "variants.vcf", "--parents", father, "--father=DAD")
    succeed("phase", tmp_path / "observations.tsv", *words, "--solution", tmp_path / "s.npz")
    assert SOLUTION.read(Source(tmp_path / "s.npz"))["chr1"].fit["alt_share"] > 0.75


def test_the_first_table_of_a_cross_is_paternal_on_every_chromosome(cross, tmp_path):
    folder, _ = cross
    words = ("--vcf", folder / "phased.vcf", "--outdir", tmp_path, "--resolution=100000")
    log = succeed("segregate", folder / "bams", *words).stderr
    assert "haplotype 1 is paternal and haplotype 2 maternal at 100.0%" in log

    def cells(path):
        return np.loadtxt(path, str, skiprows=1)[:, 3:].astype(int).reshape(4, -1) > 0

    first = cells(tmp_path / "segregation.hap1.100000.tsv")
    paternal = cells(folder / "windows/sliced.hap1.100000.tsv")
    maternal = cells(folder / "windows/sliced.hap2.100000.tsv")
    right = np.sum(first & paternal & ~maternal, axis=1)
    wrong = np.sum(first & maternal & ~paternal, axis=1)
    assert np.all(right > 10 * wrong)


@pytest.mark.parametrize(
    ("vcf", "switch"), [("phased.vcf", ()), ("truth.vcf", ("--by-parent",)), ("truth.vcf", None)]
)
def test_plots_and_logs_name_only_known_parents(cross, tmp_path, monkeypatch, vcf, switch):
    folder, _ = cross
    bulk, hic = tmp_path / "bulk.bam", tmp_path / "hic.bam"
    write_bulk_bam(bulk, folder / "truth.vcf", folder / "reference.fa", depth=0.1)
    write_hic_bam(hic, folder / "truth.vcf", folder / "reference.fa", pairs=2000)
    words = ("--vcf", folder / vcf, *(switch or ()))
    succeed("copynumber", bulk, *words, "--plot", tmp_path / "copies.svg")
    succeed("contacts", hic, *words, "--plot", tmp_path / "map.svg")
    tagging = succeed("haplotag", bulk, *words, "--assay=paired").stderr
    titles = []
    monkeypatch.setattr(plots, "plot_linkage", lambda _, matrices, *__: titles.extend(matrices))
    succeed("segregate", folder / "bams", *words, "--outdir", tmp_path, "--npmi=2")
    said = ["paternal" in (tmp_path / name).read_text() for name in ("copies.svg", "map.svg")]
    said += ["as paternal and" in tagging, titles[1] == "paternal"]
    assert said == [switch is not None] * 4
