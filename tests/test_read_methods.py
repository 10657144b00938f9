"""maxcut, spectral and spin, from molecules to a solution."""

import numpy as np
import pytest

from gam_tools.errors import UsageError
from gam_tools.methods.fragments import Fragments
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.probability import quality_to_log_odds
from helpers import blocks, observations, snvs, solve

every_method = pytest.mark.parametrize("method", ["maxcut", "spectral", "spin"])
SITES = 600
TRUTH = np.random.default_rng(1).choice([-1, 1], SITES)
TABLE = snvs(20_000 * np.arange(1, SITES + 1))


def simulated(assay, site, homolog, error, quality, part=0, insert_size=None):
    """A row of `site` per molecule."""
    wrong = np.random.default_rng(2).random(site.shape) < error
    is_ref = ((TRUTH[site] * homolog > 0) ^ wrong).ravel()
    molecules = Molecules.named([f"m{number}" for number in range(len(site))], assay, insert_size)
    molecule = np.repeat(np.arange(len(site)), site.shape[1])
    quality, part = np.full(site.size, quality), np.broadcast_to(part, site.shape).ravel()
    counts = is_ref.astype(int), (~is_ref).astype(int)
    return Observations.from_rows(TABLE, molecules, molecule, site.ravel(), *counts, quality, part)


def long_reads(island=SITES):
    """No read leaves its island of sites."""
    rng = np.random.default_rng(3)
    first = island * rng.integers(SITES // island, size=(1200, 1))
    site = first + (rng.integers(-4, island, size=(1200, 1)) + np.arange(6)).clip(0, island - 1)
    return simulated(Assay.LONG, site, rng.choice([-1, 1], (1200, 1)), 0.02, 17)


def hic_pairs(count=4000):
    """Pairs more than 2^22 bases apart are trans a fifth of the time, and others never."""
    rng = np.random.default_rng(4)
    site = np.sort(rng.integers(SITES, size=(count, 2)))
    insert_size = np.diff(TABLE.pos[site]).ravel()
    homolog = np.repeat(rng.choice([-1, 1], (count, 1)), 2, axis=1)
    homolog[(insert_size >= 2**22) & (rng.random(count) < 0.2), 1] *= -1
    return simulated(Assay.HIC, site, homolog, 0.002, 27, [0, 1], insert_size)


def nups():
    """Each NuP holds three stretches, each of a random homolog."""
    rng = np.random.default_rng(5)
    site = (rng.integers(-8, SITES, size=(200, 3, 1)) + np.arange(10)).clip(0, SITES - 1)
    homolog = np.repeat(rng.choice([-1, 1], (200, 3)), 10, axis=1)
    return simulated(Assay.GAM, site.reshape(200, 30), homolog, 0.01, 0)


def phase_sets():
    homolog = np.random.default_rng(6).choice([-1, 1], (10, 1))
    return simulated(Assay.PHASED, np.arange(SITES).reshape(10, -1), homolog, 0, 40)


def panel_links():
    """Nothing across every twentieth gap."""
    left = np.flatnonzero(np.arange(SITES) % 20 < 19)
    return simulated(Assay.PANEL, left[:, None] + [0, 1], 1, 0, 25)


EXPERIMENTS = {
    "long": lambda: [long_reads()],
    "gam": lambda: [nups()],
    "long+hic": lambda: [long_reads(island=30), hic_pairs()],
    "phased+hic": lambda: [phase_sets(), hic_pairs(600)],
    "panel+gam": lambda: [panel_links(), nups()],
}


@every_method
@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_an_experiment_gives_one_true_block(method, experiment):
    solution = solve(Observations.pool(EXPERIMENTS[experiment]()), method, window_size=250)
    truth = TRUTH[TABLE.find(solution.sites)]
    assert len(solution.phasing.block_sizes()) == 1
    assert abs(solution.phasing.haplotype @ truth) >= 0.97 * SITES


@every_method
@pytest.mark.parametrize("assay", sorted(set(Assay) - {Assay.INHERITED}))  # that one joins all
def test_blocks_are_what_molecules_connect(method, assay):
    molecules = observations(
        """
        RA--R--
        AR--A--
        --RR---
        --AA---
        -----R-
        ------A
        """,
        assay,
    )
    assert blocks(solve(molecules, method).phasing) == ["01--0--", "--00---"]


@every_method
@pytest.mark.parametrize("matrix", ["R- -A", "BB BB", "RR RA"])
def test_no_evidence_phases_nothing(method, matrix):
    assert blocks(solve(observations(matrix), method).phasing) == []


@every_method
def test_one_good_read_outweighs_two_poor_ones(method):
    good = observations("RA", Assay.LONG, quality=35)
    poor = observations("RR RR", Assay.PAIRED, quality=8)
    assert blocks(solve(Observations.pool([good, poor]), method).phasing) == ["01"]


@every_method
def test_a_site_with_even_evidence_is_left_out(method):
    reads = observations("RRRR AAAA RRAR AARA", Assay.LONG)
    assert blocks(solve(reads, method).phasing) == ["00-0"]


@every_method
def test_threads_and_repeats_change_nothing(method):
    molecules = Observations.pool([long_reads(island=30), hic_pairs(500)])
    one = solve(molecules, method, window_size=100, threads=1).phasing
    two = solve(molecules, method, window_size=100, threads=2).phasing
    assert blocks(one) == blocks(two)
    np.testing.assert_array_equal(one.quality, two.quality)


@pytest.mark.parametrize("method", ["maxcut", "spin"])
def test_quality_is_the_posterior_of_a_site(method):
    """The third site hangs on one call of Q20, in a read whose haplotype is all but certain."""
    reads = observations("RRRRR AA-AA RR-RR", Assay.LONG, quality=20)
    quality = solve(reads, method).phasing.quality
    assert quality[2] == pytest.approx(20, abs=0.1)
    assert quality[0] > 35


@pytest.mark.parametrize("method", ["maxcut", "spin"])
def test_a_homozygous_site_is_flagged(method):
    solution = solve(observations("RARR AAAA " * 7 + "RARR", Assay.LONG), method)
    assert solution.false_het.tolist() == [False, True, False, False]
    assert blocks(solution.phasing) == ["0-00"]


def test_maxcut_learns_the_trans_rate_by_insert_size():
    curve = solve(Observations.pool([long_reads(), hic_pairs()]), "maxcut").fit["decay"]["hic"]
    distance, same = np.array(curve["distance"]), np.array(curve["same_homolog"])
    assert same[distance > 2**22] == pytest.approx(0.8, abs=0.05)
    assert same[distance < 2**22] == pytest.approx(1, abs=0.03)


def test_maxcut_prunes_below_the_posterior_asked_for():
    reads = observations("RRRRR AA-AA RR-RR", Assay.LONG, quality=10)
    assert blocks(solve(reads, "maxcut").phasing) == ["00000"]
    assert blocks(solve(reads, "maxcut", min_posterior=0.95).phasing) == ["00-00"]


def test_maxcut_splits_a_block_at_a_weak_link_on_request():
    sure = observations("RR-- AA-- --RR --AA", Assay.LONG, quality=30)
    reads = Observations.pool([sure, observations("-RA-", Assay.PAIRED, quality=6)])
    assert blocks(solve(reads, "maxcut").phasing) == ["0011"]
    assert blocks(solve(reads, "maxcut", split_blocks=True).phasing) == ["00--", "--00"]


def test_a_posterior_of_one_is_refused():
    with pytest.raises(UsageError, match="--min-posterior"):
        PhasingOptions(min_posterior=1)


def test_spin_lets_hic_overrule_a_join_below_the_cutoff():
    """The sites are a megabase apart, so the Hi-C pairs count only between blocks."""
    reads = observations("RR-- --RR " * 4 + "-RR- " * 2, Assay.LONG, spacing=10**6)
    pairs = observations("R--A A-R- -R-A -AR-", Assay.HIC, spacing=10**6)
    both = Observations.pool([reads, pairs])
    assert blocks(solve(both, "spin", switch_cutoff=12.0).phasing) == ["0011"]
    assert blocks(solve(both, "spin", switch_cutoff=5.0).phasing) == ["0000"]


def test_spin_filters_a_site_whose_alleles_ignore_the_haplotype():
    reads = observations("RRRRR AAAAA " * 5 + "RRARR AARAA " * 2, Assay.LONG)
    assert solve(reads, "spin").false_het.tolist() == [False, False, True, False, False]


def test_a_nup_becomes_pieces_and_a_weaker_bridge():
    fragments = Fragments.of(observations("RRRRRRRRARB", spacing=1000))
    assert fragments.fragment.tolist() == [0] * 8 + [1, 1, 2, 2]
    assert fragments.site.tolist() == [*range(10), 7, 8]
    assert fragments.call[0] == quality_to_log_odds(17)
    assert 0 < fragments.call[-2] == -fragments.call[-1] < fragments.call[0]
