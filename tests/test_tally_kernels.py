"""The tallies against plain loops."""

import itertools
from collections import Counter

import numpy as np
import pytest

from gam_tools.kernels.forest import lowest_linked
from gam_tools.kernels.tallies import consecutive, grouped, pair_sums, sums_across
from gam_tools.model.arrays import best_of_each, stable_order, sums_by

SITES = 7


@pytest.fixture(params=[0, 1, 60])
def rows(request):
    """Two sites in order and a weight, for so many rows."""
    rng = np.random.default_rng(request.param)
    low, high = np.sort(rng.integers(SITES, size=(2, request.param), dtype=np.int32), axis=0)
    return low, high, rng.choice([-0.5, 0.5, 0.25], request.param)


def test_grouped(rows):
    order, start = grouped(rows[0], SITES)
    assert order.tolist() == np.argsort(rows[0], kind="stable").tolist()
    assert start.tolist() == [np.sum(rows[0] < site) for site in range(SITES + 1)]


def test_pair_sums(rows):
    sums = Counter()
    for low, high, weight in zip(*rows, strict=True):
        sums[low, high] += weight * (low != high)
    expected = sorted((*pair, total) for pair, total in sums.items() if total)
    assert list(zip(*pair_sums(*rows, SITES, 1e-9), strict=True)) == expected


def test_sums_across(rows):
    low, high, weight = rows
    order = np.random.default_rng(0).permutation(SITES).astype(np.int32)
    site = order[np.column_stack([low, high]).ravel()]
    is_link, amount = np.resize([False, True], len(site)), weight.repeat(2).astype(np.float32)
    expected = [weight[(low < place) & (place <= high)].sum() for place in range(SITES)]
    assert sums_across(site, amount, is_link, order).tolist() == expected


def test_sums_by(rows):
    site, _, weight = rows
    assert sums_by(site, weight, SITES).tolist() == np.bincount(site, weight, SITES).tolist()
    with pytest.raises(ValueError, match="needs a group"):
        sums_by(np.append(site, -1), np.append(weight, 1))


def test_best_of_each(rows):
    site, _, weight = rows
    expected = [np.where(site == group, weight, -1).argmax() for group in np.unique(site)]
    assert best_of_each(site, weight).tolist() == expected


def test_consecutive(rows):
    run, is_chosen = np.sort(rows[0]), rows[2] > 0
    pairs = itertools.pairwise(np.flatnonzero(is_chosen))
    expected = [(left, right) for left, right in pairs if run[left] == run[right]]
    start = run.searchsorted(np.arange(SITES + 1))
    assert list(zip(*consecutive(start, is_chosen), strict=True)) == expected


@pytest.mark.parametrize("highest", [1, 50, 1 << 18, 1 << 40])
def test_stable_order(highest):
    values = np.random.default_rng(0).integers(highest, size=1000)
    assert stable_order(values).tolist() == np.argsort(values, kind="stable").tolist()


@pytest.mark.parametrize("pairs", [0, 4, 9])
def test_lowest_linked(pairs):
    left, right = np.random.default_rng(pairs).integers(SITES, size=(2, pairs), dtype=np.int32)
    linked = np.eye(SITES)
    linked[left, right] = linked[right, left] = 1
    expected = (np.linalg.matrix_power(linked, SITES) > 0).argmax(axis=1)
    batches = [(left[:2], right[:2]), (left[2:], right[2:])]
    assert lowest_linked(SITES, batches).tolist() == expected.tolist()
