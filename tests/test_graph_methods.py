"""The three methods of Markowski et al., against the dense matrices that define them."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree

from gam_tools.methods import load_method
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from helpers import blocks, observations, snvs, solve

METHODS = ["neighbour", "graph-basic", "graph"]
examples = settings(derandomize=True, deadline=None, max_examples=60)


@st.composite
def windows(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    sites, nups = draw(st.integers(2, 40)), draw(st.integers(1, 12))
    seen = rng.random((nups, sites)) < draw(st.sampled_from([0.1, 0.3, 0.9]))
    seen[0, :2] = True
    counts = np.array([(1, 0), (0, 1), (1, 1)])[rng.choice(3, seen.sum(), p=[0.45, 0.45, 0.1])]
    table = snvs(np.cumsum(rng.integers(1, 300, sites)))
    names = Molecules.named([f"nup{number}" for number in range(nups)], Assay.GAM)
    return Observations.from_rows(table, names, *np.nonzero(seen), *counts.T)


def evidence_matrix(window):
    d = np.zeros((len(window.molecules), len(window.sites)))
    d[window.molecule, window.site] = window.allele()
    return d.T @ d


def dense_prim(weights):
    strength, inside, forest = np.zeros(len(weights)), {}, {}
    outside = list(range(len(weights)))
    while outside:
        new = max(outside, key=lambda site: strength[site])
        outside.remove(new)
        if new in inside:
            forest[min(new, inside[new]), max(new, inside[new])] = weights[new, inside[new]]
        for site in outside:
            if abs(weights[new, site]) > strength[site]:
                strength[site], inside[site] = abs(weights[new, site]), new
    return forest


def forest_of(window, options):
    edges = load_method(options.method).phase_window(window, options)
    pairs = zip(edges.left.tolist(), edges.right.tolist(), strict=True)
    return dict(zip(pairs, edges.weight, strict=True))


@examples
@given(windows())
def test_neighbour_takes_the_first_off_diagonal(window):
    a = evidence_matrix(window)
    expected = {(j, k): a[j, k] for j, k in pairwise(np.flatnonzero(np.diag(a))) if a[j, k]}
    assert forest_of(window, PhasingOptions("neighbour")) == expected


@examples
@given(windows())
def test_basic_forest_is_that_of_dense_prim(window):
    assert forest_of(window, PhasingOptions("graph-basic")) == dense_prim(evidence_matrix(window))


@examples
@given(
    window=windows(),
    scale=st.sampled_from([0.3, 1, 1.7]),
    rate=st.sampled_from([0, 3e-7, 1e-3]),
    least=st.sampled_from([0, 1, 200]),
    most=st.sampled_from([400, 10**7]),
)
def test_scaled_forest_is_that_of_dense_prim(window, scale, rate, least, most):
    distance = np.abs(window.sites.pos[:, None] - window.sites.pos)
    decay = scale * np.exp(-rate * distance)
    scaling = np.select([distance < least, distance > most], [1, 0], decay)
    options = PhasingOptions(
        "graph", decay_scale=scale, decay_rate=rate, min_distance=least, max_distance=most
    )
    weights, forest = np.triu(scaling * evidence_matrix(window), 1), forest_of(window, options)
    assert forest == pytest.approx(dense_prim(weights + weights.T))
    greatest_weight = -minimum_spanning_tree(-np.abs(weights)).sum()
    assert sum(map(abs, forest.values())) == pytest.approx(greatest_weight)


def test_neighbour_starts_a_block_where_no_nup_links_two_sites():
    nups = observations("""
        RA--
        --RR
        R--A
    """)
    assert blocks(solve(nups, "neighbour").phasing) == ["01--", "--00"]


def test_graph_blocks_nest():
    nups = observations("""
        R--A
        -RR-
    """)
    assert blocks(solve(nups, "graph").phasing) == ["0--1", "-00-"]


def test_scaling_prefers_near_links_to_a_far_one_with_more_votes():
    nups = observations(
        """
        RR-
        -RR
        R-A
        R-A
        """,
        spacing=3_000_000,
    )
    assert blocks(solve(nups, "graph").phasing) == ["000"]
    assert blocks(solve(nups, "graph-basic").phasing) == ["001"]


def test_a_weight_too_small_for_a_float_keeps_its_sign():
    assert blocks(solve(observations("RRA"), "graph", decay_rate=100.0).phasing) == ["001"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("assay", [Assay.GAM, Assay.LONG, Assay.HIC])
def test_windows_join_into_one_block(method, assay):
    molecules = observations("RARRAARAR ARAARRARA", assay)
    assert blocks(solve(molecules, method, window_size=2).phasing) == ["010011010"]


@pytest.mark.parametrize("method", METHODS)
def test_nups_that_show_both_alleles_link_nothing(method):
    assert blocks(solve(observations("BBB"), method).phasing) == []
