"""The forward-backward kernel against a sum over every path of the hidden chain."""

import itertools

import numpy as np
import pytest

from gam_tools.kernels.chains import Sweep
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.runs import Runs

STATES = list(itertools.product((1, -1), range(4)))  # homolog, context
LENGTH = 4


def random_chain(seed):
    """One molecule, with every table and belief drawn at random."""
    rng = np.random.default_rng(seed)
    site = np.arange(LENGTH, dtype=np.int32)
    rows = rng.permutation(6)[:LENGTH].astype(np.uint16)
    chains = Chains(Runs(np.array([0, LENGTH]), site, rng.integers(-1, 2, LENGTH, np.int8), rows, rows, 1), site)
    table = rng.random(chains.transitions.table.shape)
    chains.transitions.table = table / table.sum(axis=(2, 4), keepdims=True)
    chains.transitions.between_patches[:] = rng.random(len(chains.transitions.between_patches))
    chains.emissions.error[:6] = rng.uniform(0.01, 0.3, 6)
    chains.emissions.context_fit[:6] = rng.uniform(0.1, 1, (6, 4))
    chains.belief[:] = rng.dirichlet([1, 1, 0.3], LENGTH)
    chains.message[:] = rng.uniform(-0.9, 0.9, LENGTH)
    chains.allele_weight[:], chains.link_weight[:] = rng.uniform(0.3, 1, 2)
    return chains


def cavity_signs(chains):
    plus, minus, false = (chains.belief / np.stack([1 + chains.message, 1 - chains.message, np.ones(LENGTH)], 1)).T
    return (plus - minus) / (plus + minus + false)


def path_weights(chains, signs):
    """Every path, as the state before the chain and one per observation, with its chance times its likelihood."""
    runs = chains.runs
    paths = np.array(STATES)[np.array(list(itertools.product(range(len(STATES)), repeat=LENGTH + 1)))]
    weights = np.ones(len(paths))
    for at in range(LENGTH):
        (homolog_before, context_before), (homolog, context) = paths[:, at].T, paths[:, at + 1].T
        keep, change = chains.transitions.table[0, runs.link[at]][:, context_before, context]
        memory = 1 - chains.transitions.between_patches[runs.link[at]] * (1 - chains.link_weight[0])
        weights *= (keep + change) / 2 + homolog_before * homolog * memory * (keep - change) / 2
        fidelity = chains.emissions.fidelity[runs.kind[at]] * chains.allele_weight[0]
        weights *= 1 + homolog * signs[at] * runs.allele[at] * fidelity
        weights *= chains.emissions.context_fit[runs.kind[at], context]
    return paths, weights


def likelihood(chains, signs):
    return path_weights(chains, signs)[1].sum()


@pytest.mark.parametrize("seed", range(5))
def test_messages_and_switch_ratios_equal_enumeration(seed):
    chains = random_chain(seed)
    signs, place = cavity_signs(chains), np.arange(LENGTH)
    Sweep(chains, 1, False).run(0, 1)
    for at in range(LENGTH):
        plus, minus = (likelihood(chains, np.where(place == at, sign, signs)) for sign in (1, -1))
        assert chains.message[at] == pytest.approx((plus - minus) / (plus + minus), abs=1e-4)
        switched = likelihood(chains, np.where(place >= at, -signs, signs))
        assert chains.switch_ratio[at] == pytest.approx(switched / likelihood(chains, signs), rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_expected_counts_equal_enumeration(seed):
    chains = random_chain(seed)
    chains.allele_weight[:] = chains.link_weight[:] = 1
    runs, signs = chains.runs, cavity_signs(chains)
    paths, weights = path_weights(chains, signs)
    weights /= weights.sum()
    links, errors = Sweep(chains, 1, True).run(0, 1)
    chains.transitions.learn(links)
    for at in range(LENGTH):
        expected = np.zeros((2, 4, 4))
        changes = (paths[:, at, 0] != paths[:, at + 1, 0]).astype(int)
        np.add.at(expected, (changes, paths[:, at, 1], paths[:, at + 1, 1]), weights)
        assert chains.transitions.counts[0, runs.link[at]] == pytest.approx(expected, abs=1e-4)
        match, error = paths[:, at + 1, 0] * signs[at] * runs.allele[at], chains.emissions.error[runs.kind[at]]
        wrong = error * (1 - match) / (1 + (1 - 2 * error) * match)
        assert errors[runs.kind[at]] == pytest.approx([1, np.sum(weights * wrong)], abs=1e-4)


def test_a_belief_is_the_product_of_its_messages_at_any_depth():
    depth = 3000
    zeros = np.zeros(depth, np.uint16)
    runs = Runs(np.arange(depth + 1), zeros.astype(np.int32), np.ones(depth, np.int8), zeros, zeros, depth)
    chains = Chains(runs, np.zeros(1, np.int32))
    chains.message[:] = np.resize([0.99, -0.99], depth)
    chains.message[-1] = -0.9
    chains.update_beliefs()
    odds = (1.99 * 0.1) / (0.01 * 1.9)
    assert chains.belief[0, 0] / chains.belief[0, 1] == pytest.approx(odds, rel=1e-3)
