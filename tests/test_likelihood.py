from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gam_tools.methods.likelihood import merge
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.assay import Assay
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.simulation.design import Design
from gam_tools.simulation.experiment import simulate_experiment
from helpers import blocks, observations, solve


@cache
def gam(**changes):
    """Simulated observations of one contig, and the true sign of each of their sites."""
    experiment = simulate_experiment(
        Design(**{"nups": 500, "contigs": 1, "length": 5_000_000, "snvs_per_kb": 3} | changes)
    )
    found, truth = experiment.observations["chr1"], experiment.truth.contigs["chr1"]
    place = truth.sites.find(found.sites)
    return found, np.where(place >= 0, truth.phasing.haplotype[place], 0)


def wrong_sites(phasing, truth):
    same = phasing.haplotype * truth
    votes = np.bincount(phasing.block[phasing.phased], same[phasing.phased])
    majority = np.sign(np.append(votes, 0))
    return same * majority[phasing.block] < 0


def reads(truth, assay, site_lists, rng, changes=None, name="r"):
    """A molecule over each list of sites. In `changes`, the last is from the other homolog."""
    sites = Sites(
        1000 * np.arange(1, len(truth) + 1), np.full(len(truth), b"A"), np.full(len(truth), b"G")
    )
    count, size = site_lists.shape
    homolog = np.repeat(rng.choice([1, -1], (count, 1)), size, axis=1)
    homolog[:, -1] *= 1 if changes is None else np.where(changes, -1, 1)
    is_ref = (homolog * truth[site_lists] > 0).ravel() ^ (rng.random(count * size) < 0.01)
    molecules = Molecules.named([f"{name}{number}" for number in range(count)], assay)
    rows = (
        np.repeat(np.arange(count), size),
        site_lists.ravel(),
        1 * is_ref,
        1 * ~is_ref,
        np.full(count * size, 20),
    )
    return Observations.from_rows(
        sites, molecules, *rows, np.tile(np.arange(size), count) * (assay == Assay.HIC)
    )


def test_many_weak_links_outvote_one_strong_one():
    nups = observations("""
        RA---
        R-R--
        R--R-
        R---R
        -RRRR
        -AAAA
    """)
    assert blocks(solve(nups).phasing) == ["00000"]


def test_sites_that_no_molecule_links_are_in_different_blocks():
    assert blocks(solve(observations("RA--- --RR- ----A")).phasing) == ["01---", "--00-"]


def test_a_site_seen_only_with_both_alleles_stays_unphased():
    assert blocks(solve(observations("RBA RBA")).phasing) == ["0-1"]


def test_more_molecules_give_a_higher_quality():
    quality = solve(observations("RRR RR- AA- AA-")).phasing.quality
    assert quality[1] > quality[2] + 5


def test_it_makes_fewer_errors_than_the_graph_and_predicts_how_many():
    found, truth = gam()
    phasing = solve(found).phasing
    wrong = wrong_sites(phasing, truth)
    assert wrong.sum() < 0.7 * wrong_sites(solve(found, "graph").phasing, truth).sum()
    assert 0.5 < wrong.sum() / np.nansum(10 ** (-phasing.quality / 10)) < 1.5
    assert wrong[phasing.quality >= 30].mean() < 0.002
    assert phasing.block_sizes().max() > 0.99 * phasing.phased.sum()


def test_merging_repairs_windows_that_were_joined_upside_down():
    found, truth = gam()
    left = np.arange(len(truth) - 1, dtype=np.int32)
    sign = np.where(truth < 0, -1.0, 1.0)
    sign[len(truth) // 3 : 2 * len(truth) // 3] *= -1
    phasing = merge(found, Edges(left, left + 1, sign[:-1] * sign[1:]), PhasingOptions(), 1).phasing
    assert wrong_sites(phasing, truth).mean() < 0.03
    assert phasing.block_sizes().max() > 0.99 * phasing.phased.sum()


def test_it_learns_the_decay_and_the_alt_share_of_a_cross():
    found, truth = gam(alt_share=0.85)
    solution = solve(found)
    assert solution.fit["alt_share"] == pytest.approx(0.85, abs=0.03)
    curve = solution.fit["decay"]["gam"]
    same = np.diff(found.molecule) == 0
    distance = np.diff(found.sites.pos[found.site])[same]
    homolog = found.allele() * truth[found.site]
    agreement = (homolog[1:] * homolog[:-1])[same]
    for low, high in (1, 300), (300_000, 5_000_000):
        own = (distance >= low) & (distance < high) & (agreement != 0)
        learned = np.interp(distance[own], curve["distance"], curve["same_homolog"]).mean()
        with_errors = 0.5 + (learned - 0.5) * (1 - 2 * solution.fit["allele_error"]) ** 2
        assert with_errors == pytest.approx(
            np.mean(agreement[own] > 0), abs=1.5 / np.sqrt(own.sum())
        )
    without = solve(found, alt_prior=False)
    assert "alt_share" not in without.fit
    assert wrong_sites(solution.phasing, truth).sum() < wrong_sites(without.phasing, truth).sum()


def test_an_outbred_sample_gets_no_alt_side_prior():
    assert solve(gam()[0]).fit["alt_share"] == 0.5


def test_swapping_ref_and_alt_at_some_sites_changes_only_those():
    found = gam()[0]
    swapped = np.random.default_rng(1).random(len(found.sites)) < 0.3
    ref, alt = found.ref_count, found.alt_count
    other = replace(
        found,
        ref_count=np.where(swapped[found.site], alt, ref),
        alt_count=np.where(swapped[found.site], ref, alt),
    )
    before, after = (solve(one, alt_prior=False).phasing for one in (found, other))
    swapped_back = replace(
        after, haplotype=np.where(swapped, -after.haplotype, after.haplotype)
    ).ref_first()
    assert np.array_equal(swapped_back.haplotype, before.haplotype)
    assert np.array_equal(after.block, before.block)
    assert np.allclose(after.quality, before.quality, atol=0.1, equal_nan=True)


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr("gam_tools.methods.likelihood.tasks._TASK_OBSERVATIONS", 3000)
    one, three = (solve(gam()[0], window_size=2000, threads=threads).phasing for threads in (1, 3))
    assert np.array_equal(one.haplotype, three.haplotype)
    assert np.array_equal(one.quality, three.quality, equal_nan=True)


def test_false_heterozygotes_are_flagged_and_mislead_nobody():
    found, truth = gam()
    false = np.zeros(len(truth), bool)
    false[np.flatnonzero(np.bincount(found.site) >= 3)[::8]] = True
    reads_seen = found.ref_count + found.alt_count
    all_ref = false[found.site]
    spoilt = replace(
        found,
        ref_count=np.where(all_ref, reads_seen, found.ref_count),
        alt_count=found.alt_count * ~all_ref,
    )
    solution = solve(spoilt)
    assert solution.false_het[false].mean() > 0.3
    assert solution.false_het[~false & (truth != 0)].mean() < 0.002
    assert not solution.phasing.phased[solution.false_het].any()
    others = truth * ~false
    assert (
        wrong_sites(solution.phasing, others).sum()
        < 1.25 * wrong_sites(solve(found).phasing, others).sum()
    )


def test_whole_nuclei_are_named_and_do_not_spoil_the_result():
    found, truth = gam(whole_nuclei=10)
    solution = solve(found)
    assert (
        solution.nups.name[solution.nups.weight < 0.5].tolist()
        == found.molecules.name[-10:].tolist()
    )
    clean, clean_truth = gam()
    assert (
        wrong_sites(solution.phasing, truth).sum()
        < 1.4 * wrong_sites(solve(clean).phasing, clean_truth).sum()
    )


def test_a_nup_of_foreign_dna_is_named():
    found = gam()[0]
    largest = np.diff(found.start).argmax()
    swap = (found.molecule == largest) & (np.random.default_rng(2).random(len(found)) < 0.5)
    ref, alt = found.ref_count, found.alt_count
    solution = solve(
        replace(found, ref_count=np.where(swap, alt, ref), alt_count=np.where(swap, ref, alt))
    )
    assert np.flatnonzero(solution.nups.weight < 0.5).tolist() == [largest]


@pytest.mark.parametrize(("bridges", "expected_blocks"), [(0, 2), (1, 2), (8, 1)])
def test_a_join_that_the_data_cannot_settle_makes_two_blocks(bridges, expected_blocks):
    rng = np.random.default_rng(3)
    truth = rng.choice([1, -1], 4000)
    starts = np.concatenate([np.arange(1995), np.arange(2000, 3995)])
    arms = reads(truth, Assay.LONG, starts[:, None] + np.arange(6), rng)
    found = (
        [arms, reads(truth, Assay.HIC, np.arange(bridges)[:, None] + [10, 3900], rng)]
        if bridges
        else [arms]
    )
    phasing = solve(Observations.pool(found)).phasing
    assert len(phasing.block_sizes()) == expected_blocks
    assert wrong_sites(phasing, truth).sum() <= 2


def test_the_trans_rate_of_hic_is_learned_by_insert_size():
    rng = np.random.default_rng(4)
    truth = rng.choice([1, -1], 3000)
    left, distance = rng.integers(1500, size=20_000), rng.choice([3, 1400], 20_000)
    left = np.where(distance == 3, rng.integers(2996, size=20_000), left)
    pairs = np.column_stack([left, left + distance + rng.integers(2, size=20_000)])
    found = reads(
        truth,
        Assay.HIC,
        pairs,
        rng,
        changes=rng.random(20_000) < np.where(distance == 3, 0.01, 0.25),
    )
    solution = solve(found)
    curve = solution.fit["decay"]["hic"]
    assert np.interp([3500, 1.4e6], curve["distance"], curve["same_homolog"]) == pytest.approx(
        [0.99, 0.75], abs=0.025
    )
    assert wrong_sites(solution.phasing, truth).mean() < 0.01


def test_given_phase_sets_are_joined_but_never_broken():
    sets = observations("RARA---- ----RRAA", Assay.PHASED, quality=40)
    pairs = observations(
        "---RR--- ---AA--- RR------ RR------ AA------ AA------", Assay.PAIRED, quality=30
    )
    phasing = solve(Observations.pool([sets, pairs])).phasing
    assert blocks(phasing) == ["01011100"]
    assert phasing.quality[:2].min() < 4 < phasing.quality[2:].min()


def test_a_long_block_without_loops_keeps_its_local_phase():
    rng = np.random.default_rng(5)
    truth = rng.choice([1, -1], 1500)
    path = reads(truth, Assay.PANEL, np.arange(1499)[:, None] + np.arange(2), rng)
    path = replace(path, quality=np.full(len(path), 8, np.uint8))
    links = path.allele()[::2] * path.allele()[1::2]
    haplotype = solve(path).phasing.haplotype
    assert np.array_equal(haplotype[path.site[::2]] * haplotype[path.site[1::2]], links)
