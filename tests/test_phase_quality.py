"""PQ is the chance of being wrong against the block as a whole."""

from dataclasses import replace

import numpy as np
import pytest
from test_likelihood import reads, wrong_sites

from gam_tools.methods.likelihood.emissions import Emissions
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations
from helpers import blocks, observations, solve


def matrix(sites, *molecules):
    """Each molecule is its first site and its letters."""
    return " ".join(("-" * first + letters).ljust(sites, "-") for first, letters in molecules)


def deep(first, length):
    return [(first, "R" * length), (first, "A" * length)] * 4


def phase(sites, *molecules, assay=Assay.LONG):
    return solve(observations(matrix(sites, *molecules), assay, quality=15)).phasing


@pytest.mark.parametrize("assay", [Assay.LONG, Assay.GAM, Assay.STRANDSEQ])
@pytest.mark.parametrize(("left", "right"), [(8, 4), (4, 8)])
def test_quality_falls_on_the_smaller_side_of_a_weak_join(assay, left, right):
    phasing = phase(12, *deep(0, left), *deep(left, right), (left - 1, "RR"), assay=assay)
    is_smaller = (np.arange(12) < left) == (left < right)
    assert blocks(phasing) == ["0" * 12]
    assert 8 < phasing.quality[is_smaller].min() <= phasing.quality[is_smaller].max() < 18
    assert phasing.quality[~is_smaller].min() > 25


def test_quality_falls_beyond_a_join_that_only_seems_firm():
    """Two reads make both sides one group, so only the switch term sees how weak their tie is."""
    phasing = phase(12, *deep(0, 8), *deep(8, 4), (7, "RR"), (7, "AA"))
    assert phasing.quality[9:].max() < 27 < 33 < phasing.quality[:7].min()


def test_the_middle_is_unsure_too_between_two_weak_joins():
    one_join = phase(22, *deep(0, 12), *deep(12, 10), (11, "RR"))
    two_joins = phase(22, *deep(0, 9), *deep(9, 4), *deep(13, 9), (8, "RR"), (12, "RR"))
    assert two_joins.quality[10] < 26 < one_join.quality[10]


@pytest.mark.parametrize(("copies", "expected_blocks"), [(1, 1), (3, 2)])
def test_deep_reads_give_up_a_weak_join_that_shallow_ones_keep(copies, expected_blocks):
    phasing = phase(80, *deep(0, 40) * copies, *deep(40, 40) * copies, (39, "RR"))
    assert len(phasing.block_sizes()) == expected_blocks


def test_a_deep_site_that_hangs_by_one_read_lowers_no_other():
    loose = [(10, "R"), (10, "A")] * 20 + [(9, "RR")]
    quality = phase(11, *deep(0, 10), *loose).quality
    assert quality[10] < 20 < 30 < quality[:10].min()


def test_a_site_between_tied_reads_stays_unphased():
    assert blocks(phase(5, *deep(0, 4), (2, "RRR"), (2, "RRA"))) == ["0000-"]


def test_quality_is_honest_for_thin_reads_with_false_sites():
    rng = np.random.default_rng(6)
    truth, is_false = rng.choice([1, -1], 4000), rng.random(4000) < 0.05
    starts = rng.integers(len(truth) - 4, size=9000)
    clean = reads(truth, Assay.LONG, starts[:, None] + np.arange(4), rng)
    site_index = clean.sites.pos // 1000 - 1
    is_swapped = is_false[site_index][clean.site] & (rng.random(len(clean)) < 0.5)
    ref, alt = np.where(
        is_swapped, [clean.alt_count, clean.ref_count], [clean.ref_count, clean.alt_count]
    )
    noisy = Observations.from_rows(
        clean.sites, clean.molecules, clean.molecule, clean.site, ref, alt, clean.quality
    )
    phasing, true_sign = solve(noisy).phasing, (truth * ~is_false)[site_index]
    wrong, error = wrong_sites(phasing, true_sign), 10 ** (-phasing.quality / 10)
    assert np.mean(phasing.quality >= 20) > 0.1
    for low, high in (0, 10), (10, 20), (20, 100):
        chosen = (phasing.quality >= low) & (phasing.quality < high) & (true_sign != 0)
        assert wrong[chosen].sum() <= 1.5 * error[chosen].sum() + 0.0005 * chosen.sum()


@pytest.mark.parametrize("assay", [Assay.GAM, Assay.LONG])
def test_a_single_read_far_from_the_rest_of_its_nup_is_trusted_less(assay):
    seen = observations("RRRRR", assay)
    sites = replace(seen.sites, pos=np.array([1, 400, 401, 800, 1200]) * 1000)
    seen = replace(seen, sites=sites, ref_count=np.uint16([1, 1, 1, 2, 1]))
    is_distrusted = Emissions().error[Runs.of_molecules(seen).kind] > 0.05
    assert np.flatnonzero(is_distrusted).tolist() == ([0, 4] if assay == Assay.GAM else [])
