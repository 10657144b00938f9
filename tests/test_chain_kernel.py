"""The kernels of the hidden chains, against a sum over every path.

Chains of NuPs take the path with vectors, and those of reads the one with plain numbers.
"""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from gam_tools.kernels.chains import ForwardBackward, distance_bins
from gam_tools.kernels.flanks import third_haplotype_likelihoods
from gam_tools.kernels.tallies import grouped
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.flanks import Flanks, nup_runs, places
from gam_tools.methods.likelihood.parameters import Parameters
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.transitions import BINS, DEEP, ROWS
from gam_tools.model.assay import Assay

STATES = list(itertools.product((1, -1), range(4)))  # homolog, context
LENGTH = 4
ASSAYS = pytest.mark.parametrize("assay", [Assay.GAM, Assay.LONG])


def random_chain(seed, assay, length=LENGTH):
    """One molecule, with every table and belief drawn at random."""
    rng = np.random.default_rng(seed)
    site = np.arange(length, dtype=np.int32)
    kind = np.resize(rng.permutation(6), length).astype(np.uint16)
    allele = rng.integers(-1, 2, length, np.int8)
    link = kind + np.uint16(assay * ROWS)
    chains = Chains(Runs(np.array([0, length]), np.uint8([assay]), site, allele, link, kind), site)
    transitions, emissions = chains.parameters.transitions, chains.parameters.emissions
    table = rng.random(transitions.table.shape)
    if assay == Assay.GAM:
        emissions.context_fit[:6] = rng.uniform(0.1, 1, (6, 4))
    else:
        table = table[:, :, :, :1] * (np.arange(4) == DEEP) * np.ones((4, 1))
        emissions.context_fit[:] = 1
    transitions.table = table / table.sum(axis=(2, 4), keepdims=True)
    transitions.between_patches[:] = rng.random(len(transitions.between_patches))
    emissions.error[:6] = rng.uniform(0.01, 0.3, 6)
    chains.belief[:] = rng.dirichlet([1, 1, 0.3], length)
    chains.message[:] = rng.uniform(-0.9, 0.9, length)
    chains.parameters.allele_weight[:], chains.parameters.link_weight[:] = rng.uniform(0.3, 1, 2)
    return chains


def cavity_signs(chains):
    own_message = np.stack([1 + chains.message, 1 - chains.message, np.ones(LENGTH)], axis=1)
    plus, minus, false = (chains.belief / own_message).T
    return (plus - minus) / (plus + minus + false)


def path_weights(runs, parameters, signs):
    """Every path, as a state before the chain and one per row, with its prior times likelihood."""
    transitions, emissions = parameters.transitions, parameters.emissions
    choices = itertools.product(range(len(STATES)), repeat=len(signs) + 1)
    paths = np.array(STATES)[np.array(list(choices))]
    weights = np.ones(len(paths))
    for at, (link, kind) in enumerate(zip(runs.link, runs.kind, strict=True)):
        (homolog_before, context_before), (homolog, context) = paths[:, at].T, paths[:, at + 1].T
        keep, change = transitions.table[divmod(link, ROWS)][:, context_before, context]
        memory = 1 - transitions.between_patches[link] * (1 - parameters.link_weight[0])
        weights *= (keep + change) / 2 + homolog_before * homolog * memory * (keep - change) / 2
        fidelity = emissions.fidelity[kind] * parameters.allele_weight[0]
        weights *= 1 + homolog * signs[at] * runs.allele[at] * fidelity
        weights *= emissions.context_fit[kind, context]
    return paths, weights


def likelihood(chains, signs):
    return path_weights(chains.runs, chains.parameters, signs)[1].sum()


@ASSAYS
@pytest.mark.parametrize("seed", range(4))
def test_messages_and_switch_ratios_equal_enumeration(seed, assay):
    chains = random_chain(seed, assay)
    signs, place = cavity_signs(chains), np.arange(LENGTH)
    ratios = chains.switch_ratios()
    chains.sweep(damping=0)
    for at in range(LENGTH):
        plus, minus = (likelihood(chains, np.where(place == at, sign, signs)) for sign in (1, -1))
        assert chains.message[at] == pytest.approx((plus - minus) / (plus + minus), abs=1e-4)
        switched = likelihood(chains, np.where(place >= at, -signs, signs))
        assert ratios[at] == pytest.approx(switched / likelihood(chains, signs), rel=1e-4)


@ASSAYS
@pytest.mark.parametrize("seed", range(3))
def test_expected_counts_equal_enumeration(seed, assay):
    chains = random_chain(seed, assay)
    runs, parameters, signs = chains.runs, chains.parameters, cavity_signs(chains)
    parameters.allele_weight[:] = parameters.link_weight[:] = 1
    paths, weights = path_weights(runs, parameters, signs)
    weights /= weights.sum()
    kernel = ForwardBackward(runs, parameters, signs.astype(np.float32))
    links, errors = kernel.expected_counts(0, 1, None, 0)
    parameters.transitions.learn(links)
    for at in range(LENGTH):
        expected = np.zeros((2, 4, 4))
        changes = (paths[:, at, 0] != paths[:, at + 1, 0]).astype(int)
        context_before = paths[:, at, 1] if assay == Assay.GAM else DEEP
        np.add.at(expected, (changes, context_before, paths[:, at + 1, 1]), weights)
        counts = parameters.transitions.counts[divmod(runs.link[at], ROWS)]
        assert counts == pytest.approx(expected, abs=1e-4)
        match = paths[:, at + 1, 0] * signs[at] * runs.allele[at]
        error = parameters.emissions.error[runs.kind[at]]
        wrong = error * (1 - match) / (1 + (1 - 2 * error) * match)
        assert errors[runs.kind[at]] == pytest.approx([1, np.sum(weights * wrong)], abs=1e-4)


def test_vectors_and_plain_numbers_agree_on_a_long_chain():
    plain = random_chain(0, Assay.LONG, length=5000)
    as_nup = replace(plain.runs, assay=np.uint8([Assay.GAM]))
    vectors = Chains(as_nup, plain.block, parameters=plain.parameters)
    vectors.belief[:], vectors.message[:] = plain.belief, plain.message
    assert vectors.switch_ratios() == pytest.approx(plain.switch_ratios(), rel=1e-3)
    assert vectors.sweep() == pytest.approx(plain.sweep(), rel=1e-4)
    assert vectors.message == pytest.approx(plain.message, abs=1e-5)


def test_a_belief_is_the_product_of_its_messages_at_any_depth():
    depth = 3000
    zeros = np.zeros(depth, np.uint16)
    site, allele = zeros.astype(np.int32), np.ones(depth, np.int8)
    runs = Runs(np.arange(depth + 1), zeros.astype(np.uint8), site, allele, zeros, zeros)
    chains = Chains(runs, np.zeros(1, np.int32))
    chains.message[:] = np.resize([0.99, -0.99], depth)
    chains.message[-1] = -0.9
    chains.update_beliefs()
    odds = (1.99 * 0.1) / (0.01 * 1.9)
    assert chains.belief[0, 0] / chains.belief[0, 1] == pytest.approx(odds, rel=1e-3)


def test_a_bin_of_distance_is_half_a_doubling():
    distance = np.array([-5, 0, 1, 2, 3, 181, 182, 1 << 20, 1 << 29, 1 << 30, 1 << 62])
    expected = np.minimum(2 * np.log2(np.maximum(distance, 1)), BINS - 1).astype(int)
    assert distance_bins(distance).tolist() == expected.tolist()


@pytest.mark.parametrize("asked", [500, 2500, 70_000, 400_000])
def test_the_flanks_say_what_a_blank_observation_there_would(asked):
    pos, allele = np.array([1000, 3000, 90_000]), np.int8([1, -1, 1])
    parameters, sign = Parameters.starting(1), np.float32([0.9, -0.5, 0.7])

    def runs_at(pos, allele):
        zeros = np.zeros(len(pos), np.uint16)
        return nup_runs(np.array([0, len(pos)]), pos, zeros, allele, zeros)

    flanks = Flanks(runs_at(pos, allele), pos, sign, parameters)
    elsewhere = places(np.ones(1), pos[:1])[0]
    homolog, _ = flanks.at(np.array([elsewhere, asked]), link_weight=1)
    at = pos.searchsorted(asked)
    with_blank = runs_at(np.insert(pos, at, asked), np.insert(allele, at, 0))
    paths, weights = path_weights(with_blank, parameters, np.insert(sign, at, 0))
    assert homolog[0] == 0
    assert homolog[1] == pytest.approx(np.average(paths[:, at + 1, 0], weights=weights), abs=0.03)


def test_the_likelihoods_of_a_third_haplotype_are_plain_products():
    rng, sites = np.random.default_rng(0), 3
    site = rng.integers(sites, size=150, dtype=np.int32)
    allele, homolog = rng.uniform(-0.9, 0.9, (2, len(site))).astype(np.float32)
    native = rng.uniform(0.2, 0.9, len(site)).astype(np.float32)
    by_site, start = grouped(site, sites)
    result = third_haplotype_likelihoods(start, by_site, allele, homolog, native, 0.95)
    native = np.maximum(native, np.abs(homolog))
    ways = [(0, homolog), (0, 0.95), (0, 2 * native - 1)]
    ways += [(homolog, 1 - native), (-homolog, 1 - native)]
    for likelihoods, (fixed, free) in zip(result, ways, strict=True):
        factors = np.array([1 + allele * (fixed + sign * free) for sign in (1, -1)])
        expected = [factors[:, site == number].prod(axis=1).mean() for number in range(sites)]
        assert likelihoods == pytest.approx(expected, rel=1e-4)
