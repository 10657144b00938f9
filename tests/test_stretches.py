"""Lost heterozygosity, trisomy and collapsed duplications: found, allowed for, and reported."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from test_likelihood import gam, wrong_sites

import gam_tools
from gam_tools.model.assay import Assay
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.regions import Regions
from gam_tools.model.sites import Sites
from gam_tools.model.stretches import covered, stretches_in
from gam_tools.panel.pseudoreads import pseudo_reads
from gam_tools.simulation.design import Design
from gam_tools.simulation.folder import write_experiment
from helpers import SHARED, needs_shared, run, solve, succeed, write_vcf

END, MIDDLE = "chr1:3000001-5000000", "chr1:2000001-3000000"


@cache
def solved(method="likelihood", **changes):
    changes = {
        key: Regions.parse(value) if isinstance(value, str) else value
        for key, value in changes.items()
    }
    found, truth = gam.__wrapped__(nups=900, **changes)
    solution = solve(found, method)
    return solution, truth, stretches_in(solution.fit)


def large_blocks(phasing):
    return np.sum(phasing.block_sizes() > 100)


def test_a_sound_sample_has_no_stretch_and_even_homologs():
    solution, _, stretches = solved()
    assert stretches == []
    assert np.mean(solution.fit["balance"]["share"]) == pytest.approx(0.5, abs=0.08)


def test_a_few_nups_that_share_a_homolog_by_chance_are_no_loss():
    assert all(
        stretches_in(solve(gam(nups=25, coverage=0.02, seed=seed)[0]).fit) == []
        for seed in range(1, 6)
    )


@pytest.mark.parametrize(("loh", "start", "end"), [(END, 3e6, 5e6), (MIDDLE, 2e6, 3e6)])
def test_lost_heterozygosity_is_a_phase_set_of_its_own(loh, start, end):
    solution, truth, (stretch,) = solved(loh=loh)
    assert stretch.kind == "lost_heterozygosity"
    assert (stretch.start, stretch.end) == pytest.approx((start, end), abs=50_000)
    phasing, inside = solution.phasing, stretch.covers(solution.sites.pos)
    (block,) = set(phasing.block[inside & phasing.phased])
    assert block not in phasing.block[~inside]
    assert wrong_sites(phasing, truth).mean() < 0.02


@pytest.mark.parametrize("seed", [2, 3, 5])
def test_the_flanks_of_a_wide_loss_are_not_joined_upside_down(seed):
    shape = {"nups": 300, "length": 6_000_000, "snvs_per_kb": 2, "coverage": 0.006, "seed": seed}
    found, truth = gam.__wrapped__(loh=Regions.parse("chr1:2000000-4000000"), **shape)
    assert wrong_sites(solve(found).phasing, truth).mean() < 0.03


@pytest.mark.parametrize("loh", [END, MIDDLE])
def test_a_panel_does_not_join_a_loss(loh):
    found, truth = gam.__wrapped__(loh=Regions.parse(loh), nups=900, snvs_per_kb=1)
    left = np.arange(len(truth) - 1, dtype=np.int32)
    links = Edges(left, left + 1, np.where(truth[:-1] * truth[1:] < 0, -0.98, 0.98))
    phasing = solve(Observations.pool([found, pseudo_reads(found.sites, links)])).phasing
    assert large_blocks(phasing) == 2
    assert wrong_sites(phasing, truth).mean() < 0.01


@pytest.mark.parametrize("loh", [END, MIDDLE])
def test_in_a_cross_the_alt_alleles_join_it(loh):
    solution, truth, _ = solved(loh=loh, alt_share=0.87)
    assert large_blocks(solution.phasing) == 1
    assert wrong_sites(solution.phasing, truth).mean() < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_given_phase_sets_are_not_joined_upside_down_through_a_loss(seed):
    found, truth = gam.__wrapped__(loh=Regions.parse(MIDDLE), nups=900, snvs_per_kb=1, seed=seed)
    site = np.flatnonzero(truth)
    given = np.arange(len(site)) // 300
    is_ref = truth[site] * np.random.default_rng(seed).choice([1, -1], given[-1] + 1)[given] > 0
    names = Molecules.named([f"PS:{number}" for number in range(given[-1] + 1)], Assay.PHASED)
    sets = Observations.from_rows(
        found.sites, names, given, site, 1 * is_ref, 1 * ~is_ref, np.full(len(site), 40)
    )
    assert not wrong_sites(solve(Observations.pool([found, sets])).phasing, truth).any()


def test_another_method_names_it_too():
    assert [stretch.kind for stretch in solved("graph", loh=END)[2]] == ["lost_heterozygosity"]


def test_a_trisomy_is_named_and_stays_one_block():
    solution, _, (stretch,) = solved(trisomy="chr1", length=20_000_000, snvs_per_kb=1)
    assert (stretch.kind, stretch.share) == ("trisomy", pytest.approx(2 / 3, abs=0.05))
    assert stretch.end - stretch.start > 15e6
    assert large_blocks(solution.phasing) == 1


def test_collapsed_duplications_are_masked():
    solution, truth, stretches = solved(collapsed=0.04, length=10_000_000, snvs_per_kb=1)
    phased = solution.phasing.phased
    assert {stretch.kind for stretch in stretches} == {"masked"}
    assert phased[truth == 0].mean() < 0.45  # these are of 10 kb each, and so harder than most
    assert phased[truth != 0].mean() > 0.9
    assert solution.false_het[covered(stretches, solution.sites.pos) & ~phased].all()


def long_reads(haplotypes, spans, rng):
    """A read for each (haplotype, first site, stop), with sites 1 kb apart."""
    count = haplotypes.shape[1]
    sites = Sites(1000 * np.arange(1, count + 1), np.full(count, b"A"), np.full(count, b"G"))
    rows = [
        (read, one, site)
        for read, (one, *span) in enumerate(spans)
        for site in range(*np.clip(span, 0, count))
    ]
    read, haplotype, site = np.array(rows).T
    is_ref = (haplotypes[haplotype, site] > 0) ^ (rng.random(len(site)) < 0.01)
    molecules = Molecules.named([f"r{number}" for number in range(len(spans))], Assay.LONG)
    return Observations.from_rows(
        sites, molecules, read, site, 1 * is_ref, 1 * ~is_ref, np.full(len(site), 20)
    )


@pytest.mark.parametrize(("is_deleted", "expected_blocks"), [(True, 1), (False, 2)])
def test_reads_join_a_deletion_but_not_a_replaced_homolog(is_deleted, expected_blocks):
    rng = np.random.default_rng(1)
    truth = rng.choice([1, -1], 2000)
    haplotypes = np.array([truth, np.where(np.arange(2000) < 1200, -truth, truth)])
    spans = [(one, first, first + 60) for one in (0, 1) for first in range(-58, 2000, 2)]
    if is_deleted:
        spans = [(one, first, min(stop, 1200) if one else stop) for one, first, stop in spans]
    phasing = solve(long_reads(haplotypes, spans, rng)).phasing
    assert len(phasing.block_sizes()) == expected_blocks
    assert not wrong_sites(phasing, truth).any()


def test_reads_of_a_second_copy_turn_nothing_over():
    rng = np.random.default_rng(2)
    truth = rng.choice([1, -1], 400)
    truth[200:225] = 0
    haplotypes = np.array([truth + (truth == 0), -truth + (truth == 0), -np.ones(400)])
    spans = [(one, first, first + 40) for one in (0, 1) for first in range(-38, 400, 4)] + [
        (2, 200, 225)
    ] * 20
    solution = solve(long_reads(haplotypes, spans, rng))
    assert np.array_equal(solution.phasing.phased, truth != 0)
    assert len(solution.phasing.block_sizes()) == 1
    assert not wrong_sites(solution.phasing, truth).any()


@pytest.fixture(scope="module")
def with_loss(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loss")
    loh = Regions.parse("chr1:800001-1600000")
    write_experiment(
        folder,
        Design(nups=300, coverage=0.006, contigs=1, length=1_600_000, snvs_per_kb=2, loh=loh),
    )
    return folder


def test_gam_phase_warns_reports_and_writes_bed(with_loss, tmp_path):
    outputs = (
        "--output",
        tmp_path / "p.vcf",
        "--report",
        tmp_path / "r.html",
        "--stretches",
        tmp_path / "s.bed",
    )
    result = run("gam-phase", with_loss / "bams", "--vcf", with_loss / "variants.vcf", *outputs)
    contig, start, end, kind = (tmp_path / "s.bed").read_text().split()
    assert (contig, int(start), kind) == (
        "chr1",
        pytest.approx(800_000, abs=50_000),
        "lost_heterozygosity",
    )
    assert f"only one haplotype is seen in chr1:{int(start) + 1}-{end}" in result.stderr
    page = (tmp_path / "r.html").read_text()
    assert "Heterozygosity is lost." in page
    assert "Balance of the homologs" in page
    assert "looks sound" not in page


def test_gam_merge_writes_the_same_bed(with_loss, tmp_path):
    inputs, step = (with_loss / "bams", "--vcf", with_loss / "variants.vcf"), tmp_path / "0.npz"
    succeed(
        "gam-phase", *inputs, "--output", tmp_path / "p.vcf", "--stretches", tmp_path / "phase.bed"
    )
    succeed("gam-extract", *inputs, "--output", step)
    succeed("gam-evidence", step, "--output", tmp_path / "1.npz")
    succeed("gam-phase-window", tmp_path / "1.npz", "--output", tmp_path / "2.npz")
    succeed(
        "gam-merge",
        tmp_path / "2.npz",
        "--output",
        tmp_path / "3.npz",
        "--stretches",
        tmp_path / "merge.bed",
    )
    assert (tmp_path / "merge.bed").read_text() == (tmp_path / "phase.bed").read_text() != ""


@pytest.mark.parametrize("tool", ["gam-segregate", "gam-haplotag"])
def test_the_tools_that_sort_reads_warn_whatever_phased_the_vcf(tool, with_loss, tmp_path):
    result = run(
        tool, with_loss / "bams", "--vcf", with_loss / "truth.vcf", "--outdir", tmp_path / "out"
    )
    assert "tags and tables by haplotype mean little" in result.stderr


def test_gam_segregate_warns_of_a_loss_outside_the_largest_phase_set(with_loss, tmp_path):
    lines = (with_loss / "truth.vcf").read_text().splitlines()
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    calls = (
        f"chr1 {row[1]} {row[3]} {row[4]} . GT:PS {row[9][:3]}:{1 + (int(row[1]) > 900_000)}"
        for row in rows
    )
    vcf = write_vcf(tmp_path / "two.vcf", "\n".join(calls))
    result = run("gam-segregate", with_loss / "bams", "--vcf", vcf, "--outdir", tmp_path / "out")
    assert "tags and tables by haplotype mean little" in result.stderr


@pytest.mark.parametrize(
    "listed",
    [None, 3, [3], [{"kind": "masked"}], [{"kind": "masked", "start": "a", "end": 1, "sites": 1}]],
)
def test_a_damaged_list_of_stretches_is_passed_over(listed):
    assert stretches_in({"stretches": listed}) == []


@needs_shared
@pytest.mark.parametrize("realigned", [False, True])
def test_false_calls_in_real_hifi_reads_turn_nothing_over(realigned, tmp_path):
    folder = SHARED / "data/hifi"
    reference = folder / "reference.fa.gz" if realigned else None
    gam_tools.phase(
        folder / "reads.bam",
        folder / "variants.vcf.gz",
        tmp_path / "p.vcf",
        assay="long",
        reference=reference,
    )
    metrics = gam_tools.evaluate(tmp_path / "p.vcf", folder / "truth.vcf.gz")["overall"]
    assert (metrics["compared_sites"], metrics["hamming"]) == (252, 0)


def test_duplications_are_found_alike_at_the_highest_positions():
    seen, _ = gam(collapsed=0.05, length=3_000_000, nups=600, snvs_per_kb=7)
    shifted = replace(seen.sites, pos=seen.sites.pos + 4_293_000_000)  # across 2^32
    is_phased = solve(seen).phasing.phased
    assert 0.8 < is_phased.mean() < 0.99
    assert np.mean(solve(replace(seen, sites=shifted)).phasing.phased == is_phased) > 0.999
