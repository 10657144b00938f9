"""The copying model and the pseudo-reads made from it."""

import itertools

import numpy as np
import pytest

from gam_tools.formats.tables.genetic_map import ContigMap
from gam_tools.kernels.copying import copying_posterior, sample_pairs
from gam_tools.model.edges import Edges
from gam_tools.panel.copying import CORE_LOCI, FLANK_LOCI, Region, Samples, regions, sample_region
from gam_tools.panel.matching import Locus
from gam_tools.panel.pseudoreads import candidate_links, chow_liu_forest, pseudo_reads
from helpers import snvs


def random_model(loci, size, seed):
    rng = np.random.default_rng(seed)
    ref, alt = rng.random((2, loci, size), np.float32) ** 4 + np.float32(1e-3)
    leave = rng.uniform(0.02, 0.5, loci - 1).astype(np.float32)
    panel_size = size + 2  # as if two haplotypes of the panel were not chosen
    return ref, alt, 1 - leave, leave / panel_size


def likelihood_of_haplotype(fit, stay, jump):
    """By the textbook's full transition matrix."""
    weight = fit[0].astype(float)
    for emission, stays, jumps in zip(fit[1:], stay, jump, strict=True):
        weight = weight @ (stays * np.eye(len(weight)) + jumps) * emission
    return weight.sum()


@pytest.mark.parametrize(("loci", "size"), [(1, 3), (4, 2), (5, 11)])
def test_phases_are_drawn_as_often_as_the_posterior_says(loci, size):
    ref, alt, stay, jump = random_model(loci, size, seed=size)
    phases = np.array(list(itertools.product([False, True], repeat=loci)))
    fits = np.where(phases[..., None], ref, alt)
    first = np.array([likelihood_of_haplotype(fit, stay, jump) for fit in fits])
    both = first * first[::-1]  # the other haplotype is the complement
    expected = both / both.sum()
    drawn = sample_pairs(ref, alt, stay, jump, 100_000, 7) > 0
    counts = np.bincount(2 ** np.arange(loci)[::-1] @ drawn, minlength=len(phases))
    assert np.all(np.abs(counts - 100_000 * expected) < 4.5 * np.sqrt(100_000 * expected) + 1)


def test_the_copying_posterior_is_the_likelihood_of_forcing_each_source():
    fit, _, stay, jump = random_model(4, 11, seed=1)
    expected = np.zeros(fit.shape)
    for locus, source in np.ndindex(fit.shape):
        forced = fit.copy()
        forced[locus, np.arange(11) != source] = 0
        expected[locus, source] = likelihood_of_haplotype(forced, stay, jump)
    expected /= expected.sum(axis=1, keepdims=True)
    assert np.allclose(copying_posterior(fit, stay, jump), expected, rtol=1e-4)


@pytest.mark.parametrize(
    "count", [0, 1, CORE_LOCI, CORE_LOCI + 1, CORE_LOCI + FLANK_LOCI, 4 * CORE_LOCI + 7]
)
def test_each_locus_is_in_one_core_with_flanks_around_it(count):
    cores = []
    for loci, core in regions(Locus(at, at, None, None) for at in range(count)):
        first, last = loci[core[0]].pos, loci[core[-1]].pos
        with_flanks = range(max(first - FLANK_LOCI, 0), min(last + FLANK_LOCI + 1, count))
        assert [locus.pos for locus in loci] == [*with_flanks]
        cores += range(first, last + 1)
    assert cores == [*range(count)]


def test_the_two_sources_are_found_among_five_thousand_haplotypes():
    rng = np.random.default_rng(1)
    panel = (rng.random((80, 5000)) < 0.5).astype(np.float32)
    panel[:, 4321] = 1 - panel[:, 1234]
    homozygous = (rng.random((80, 5000)) < 0.3).astype(np.float32)
    homozygous[:, [1234, 4321]] = 0
    loci = [Locus(1000 * at + 1, at, panel[at], homozygous[at]) for at in range(80)]
    phase = sample_region(Region(loci, range(80)), ContigMap().at, haplotypes=8).phase
    assert np.abs((2 * panel[:, 1234] - 1) @ phase).mean() > 79


def links(*rows):
    """Rows of left, right and the chance of stay."""
    left, right, chance = map(np.array, zip(*rows, strict=True))
    return Edges(left.astype(np.int32), right.astype(np.int32), 2 * chance - 1)


def pairs(edges):
    signs = np.sign(edges.weight).tolist()
    return sorted(zip(edges.left.tolist(), edges.right.tolist(), signs, strict=True))


def test_the_tree_steps_over_a_site_that_the_samples_disagree_on():
    sure, unsure = np.tile(np.int8([1, -1]), 50), np.tile(np.int8([1, 1, 1, -1]), 25)
    phase = np.array([sure, unsure, -sure, -sure])
    samples = Samples(np.int32([3, 4, 5, 6]), np.ones(4, bool), phase)
    assert pairs(chow_liu_forest(7, candidate_links(samples))) == [(3, 5, -1), (5, 6, 1)]


def test_an_uncertain_link_is_kept_only_between_two_stretches():
    stretches = [(at, at + 1, 0.99) for at in [*range(9), *range(10, 19)]]
    uncertain = [(9, 10, 0.6), (8, 10, 0.3), (19, 20, 0.79), (19, 21, 0.81)]
    kept = pairs(chow_liu_forest(22, links(*stretches, *uncertain)))
    added = [link for link in kept if link not in pairs(links(*stretches))]
    assert added == [(8, 10, -1), (19, 21, 1)]


def test_a_pseudo_read_is_as_likely_as_its_link():
    sites = snvs(np.arange(1, 5))
    reads = pseudo_reads(sites, links((0, 1, 0.98), (1, 2, 0.18), (2, 3, 0.501)))
    assert reads.allele().tolist() == [1, 1, 1, -1, 1, 1]
    error = 10 ** (-reads.quality[::2].astype(float) / 10)
    assert error**2 + (1 - error) ** 2 == pytest.approx([0.98, 0.82, 0.52], abs=0.002)
