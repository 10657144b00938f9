"""The checks of whether the parents fit the child."""

from functools import partial

import numpy as np
import pytest
from parent_helpers import BOTH, calls, phase_trio, write_reads

from helpers import refusal, succeed, write_vcf

SITES = 1500


@pytest.fixture
def family(tmp_path):
    """A function that writes the family's VCF and the child's reads, and gives their arguments.

    Its `alts` has a row of ALT counts each for the child, father, mother and a stranger.
    """
    rng = np.random.default_rng(1)
    paternal, maternal, *others = rng.integers(2, size=(6, SITES))
    father, mother, stranger = paternal + others[0], maternal + others[1], others[2] + others[3]
    alts = np.array([paternal + maternal, father, mother, stranger])
    is_het = alts[0] == 1
    haplotypes = np.where(is_het, np.array(list("RA"))[[paternal, maternal]], "-")
    reads = " ".join(
        "-" * first + "".join(haplotype[first : first + 40])
        for haplotype in haplotypes
        for first in range(0, SITES, 10)
    )

    def written(only_heterozygous=False):
        genotypes = np.array(["0/0", "0/1", "1/1"])[alts].T
        sites = np.flatnonzero(is_het | (not only_heterozygous))
        lines = [f"chr1 {100 * (at + 1)} A G PASS GT {' '.join(genotypes[at])}" for at in sites]
        vcf = write_vcf(tmp_path / "family.vcf", "\n".join(lines), "KID DAD MUM STRANGER")
        return write_reads(tmp_path / "reads.tsv", reads), "--vcf", vcf, "--sample", "KID"

    written.alts = alts
    return written


def test_conflicts_and_disagreement_are_counted_in_summary_and_report(family, tmp_path):
    child, father, mother, _ = family.alts
    father[np.flatnonzero(child == 2)[:3]] = 0
    father[np.flatnonzero((child == 1) & (father == 0) & (mother == 1))[[10, 60]]] = 2
    result = succeed("phase", *family(), *BOTH, "--report", tmp_path / "report.html")
    homozygous = np.sum(child == 2)
    assert f"3 of {homozygous} (0.8%) with father DAD, 0 of" in result.stderr
    assert "disagree with the molecules: 2 of" in result.stderr
    assert "warning" not in result.stderr
    page = (tmp_path / "report.html").read_text()
    assert f"Mendelian conflicts with father DAD</td><td>3</td><td>{homozygous}</td>" in page
    assert "contradict</td><td>2</td>" in page
    assert "100% of those as paternal|maternal" in page


def test_a_stranger_is_refused_by_homozygous_calls(family):
    message = refusal("phase", *family(), "--father", "DAD", "--mother", "STRANGER")
    assert "STRANGER may not be the mother" in message


def test_without_those_by_the_other_parent(family):
    _, father, _, stranger = family.alts
    stranger[::2] = father[::2]  # his brother, say
    words = family(only_heterozygous=True)
    message = refusal("phase", *words, "--father", "DAD", "--mother", "STRANGER")
    assert "together they cannot" in message


def test_without_either_by_the_molecules(family):
    words = family(only_heterozygous=True)
    assert "the molecules contradict" in refusal("phase", *words, "--mother", "STRANGER")
    assert "warning" not in succeed("phase", *words, "--mother", "MUM").stderr


def test_the_childs_own_sample_orients_nothing(family):
    child, _, _, stranger = family.alts
    stranger[:] = child
    stranger[np.flatnonzero(child == 1)[[5, 300]]] = 2
    result = succeed("phase", *family(), "--father", "STRANGER")
    assert "STRANGER tells nothing as the father" in result.stderr
    assert "1" not in calls(result.text, "PS").split()


def test_many_conflicts_lower_the_quality(family):
    def inherited_quality():
        rows = succeed("extract", *family(), "--father", "DAD", "--format", "tsv").text.splitlines()
        return {int(row.split("\t")[-1]) for row in rows if "\tinherited\t" in row}

    assert inherited_quality() == {24}
    child, father, *_ = family.alts
    father[np.flatnonzero(child == 2)[:10]] = 0
    assert max(inherited_quality()) < 16


def test_swapped_parents_show_on_x(tmp_path):
    phase = partial(phase_trio, tmp_path, contig="X")
    trio = ("AA", "1 1 0 0 " * 50, "0/1 0/0 0/1 1/1 " * 50)
    assert "warning" not in phase(*trio, *BOTH).stderr
    swapped = phase(*trio, "--father", "MUM", "--mother", "DAD", "--report", tmp_path / "r.html")
    assert "looks male" in swapped.stderr
    assert "looks male" in (tmp_path / "r.html").read_text()
