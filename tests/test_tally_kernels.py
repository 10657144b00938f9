"""The tallies against plain loops."""

from collections import Counter

import numpy as np
import pytest

from gam_tools.kernels.tallies import grouped, pair_sums, range_sums, site_products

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


def test_range_sums(rows):
    low, high, weight = rows
    expected = [weight[(low <= place) & (place <= high)].sum() for place in range(SITES)]
    assert range_sums(low, high + 1, weight.astype(np.float32), SITES).tolist() == expected


def test_site_products(rows):
    site, _, weight = rows
    expected = [np.prod(1 + weight[site == one]) for one in range(SITES)]
    assert site_products(site, weight.astype(np.float32), SITES) == pytest.approx(expected)
