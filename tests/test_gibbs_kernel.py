"""The sampler, and the small kernels beside it, against enumeration."""

import itertools

import numpy as np
import pytest

from gam_tools.kernels.forest import centroids
from gam_tools.kernels.gibbs import Gibbs
from gam_tools.kernels.segments import best_segments
from gam_tools.methods.likelihood.runs import Runs

SITES = 5
CHAINS = [[0, 1, 2], [0, 3], [1, 2, 4], [2, 3, 4], [4]]
SIGNS, FLIPS = (1, 0, -1), (1, -1)


class RandomModel:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        site = np.concatenate(CHAINS).astype(np.int32)
        rows = np.arange(len(site), dtype=np.uint16)
        start = np.cumsum([0, *map(len, CHAINS)])
        assay = np.zeros(len(CHAINS), np.uint8)
        self.runs = Runs(start, assay, site, np.ones(len(site), np.int8), rows, rows)
        self.keep, self.change = rng.random((2, len(site), 4, 4))
        self.change *= 0.2
        self.allele = rng.uniform(-0.95, 0.95, len(site)).astype(np.float32)
        self.fit = rng.uniform(0.1, 1, (len(site), 4)).astype(np.float32)
        self.false_odds = rng.uniform(0.01, 0.5, SITES)

    def sampler(self, is_free):
        forward = np.stack([self.keep + self.change, self.keep - self.change], 1, dtype=np.float32)
        matrices = forward, np.ascontiguousarray(forward.transpose(0, 1, 3, 2))
        memory, block = np.ones(len(self.allele), np.float32), np.zeros(SITES, np.int32)
        return Gibbs(
            self.runs, memory, matrices, self.fit, self.allele, block, self.false_odds, is_free
        )

    def probability(self, signs):
        """By the plain forward algorithm over all eight states."""
        total = np.prod(np.where(signs, 0.5, self.false_odds))
        for first, stop in itertools.pairwise(self.runs.start):
            state = np.ones(8)
            for at in range(first, stop):
                keep, change = self.keep[at], self.change[at]
                state = state @ np.block([[keep, change], [change, keep]])
                homolog = signs[self.runs.site[at]] * self.allele[at]
                state *= np.outer([1 + homolog, 1 - homolog], self.fit[at]).ravel()
            total *= state.sum()
        return total


@pytest.mark.parametrize("seed", range(6))
def test_each_draw_has_the_exact_conditional_chances(seed):
    model, rng = RandomModel(seed), np.random.default_rng(seed)
    is_free = np.arange(SITES) != seed
    old = rng.choice(SIGNS, SITES).astype(np.int8)
    new = old.copy()
    chances, flipped = model.sampler(is_free).sweep(new, rng.random(SITES))
    for site in np.flatnonzero(is_free):
        options = [
            [np.r_[new[:site], sign, old[site + 1 :] * flip] for flip in FLIPS] for sign in SIGNS
        ]
        expected = np.array([[model.probability(signs) for signs in row] for row in options])
        assert chances[site] == pytest.approx(expected / expected.sum(), abs=1e-4)
    assert np.array_equal(new[~is_free], (old * flipped)[~is_free])


def test_the_samples_follow_the_posterior():
    model, rng = RandomModel(7), np.random.default_rng(7)
    every = np.array(list(itertools.product(SIGNS, repeat=SITES)))
    posterior = np.array([model.probability(signs) for signs in every])
    gibbs, signs, samples = model.sampler(np.ones(SITES, bool)), np.ones(SITES, np.int8), []
    for _ in range(5000):
        gibbs.sweep(signs, rng.random(SITES))
        samples.append(np.outer(signs, signs))
    expected = np.einsum("s,si,sj->ij", posterior / posterior.sum(), every, every)
    assert np.mean(samples, axis=0) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_the_best_segments_are_the_best_of_all_choices(seed):
    score = np.random.default_rng(seed).normal(size=9)
    choices = np.array(list(itertools.product((False, True), repeat=len(score))))
    value = choices @ score - 0.7 * np.diff(choices, axis=1).sum(axis=1)
    assert np.array_equal(best_segments(score, 0.7), choices[value.argmax()])


@pytest.mark.parametrize("seed", range(10))
def test_no_branch_of_the_centroid_has_over_half_the_weight(seed):
    rng, nodes = np.random.default_rng(seed), 12
    child = np.arange(1, nodes, dtype=np.int32)
    parent, weight = rng.integers(child).astype(np.int32), rng.integers(1, 9, nodes).astype(float)
    (centre,) = np.flatnonzero(centroids(parent, child, weight, np.full(nodes, weight.sum())))
    branch = np.arange(nodes)
    for above, below in zip(parent, child, strict=True):
        branch[below] = below if centre in (above, below) else branch[above]
    assert np.delete(np.bincount(branch, weight), centre).max() <= weight.sum() / 2
