"""The moves of maxcut and spin, and spectral's half-size spectrum, against their definitions."""

import numpy as np
import pytest
from scipy import sparse

from gam_tools.kernels.cuts import Cuts
from gam_tools.methods import spectral
from gam_tools.methods.linkage import edges_of, spins_of
from gam_tools.methods.switches import mend_switches, switch_penalties

SITES = 9
ORDER = np.arange(SITES)
seeds = pytest.mark.parametrize("seed", range(8))


class SlowFragments:
    """Equations 1 to 3 of Edge et al. A phase of 0 leaves a site out: their partial likelihood."""

    def __init__(self, rng, count=25):
        self.site = np.sort([rng.choice(SITES, 4, replace=False) for _ in range(count)]).ravel()
        self.allele, self.error = rng.choice([-1, 1], 4 * count), rng.uniform(0.01, 0.3, 4 * count)
        self.trans = rng.choice([0, 0.1, 0.3], count)
        self.second = rng.random(4 * count) < 0.5
        mate = 2 * np.repeat(np.arange(count), 4) + self.second
        call = self.allele * np.log((1 - self.error) / self.error)
        self.fast = Cuts(SITES, self.site.astype(np.int32), mate.astype(np.int32), call, self.trans)

    def score(self, phase):
        def copied(haplotype):
            chance = np.where(haplotype == self.allele, 1 - self.error, self.error)
            return np.where(haplotype, chance, 1).reshape(-1, 4).prod(1)

        cis = phase[self.site]
        trans = np.where(self.second, -cis, cis)
        if_cis, if_trans = (copied(cis) + copied(-cis)) / 2, (copied(trans) + copied(-trans)) / 2
        return np.log((1 - self.trans) * if_cis + self.trans * if_trans).sum()

    def flip_each(self, phase):
        return self.fast.flip(phase, ORDER, np.arange(SITES + 1))


class SlowSpins:
    """Equation 14 of Tourdot et al., halved so that its changes are their equations 15 and 16."""

    def __init__(self, rng):
        self.upper = np.triu(rng.normal(size=(SITES, SITES)), 1).astype(np.float32)
        self.fast = spins_of(sparse.csr_array(self.upper))
        self.flip_each = self.fast.flip

    def score(self, phase):
        return phase @ self.upper.astype(float) @ phase / 2


def model_and_phase(kind, seed):
    rng = np.random.default_rng(seed)
    return kind(rng), rng.choice([-1, 1], SITES).astype(np.int8)


def flips_in_turn(model, phase, groups, allowed):
    gains = []
    for group, may in zip(groups, allowed, strict=True):
        flipped = np.where(np.isin(ORDER, group), -phase, phase)
        gains.append(model.score(flipped) - model.score(phase))
        if may and gains[-1] > 1e-6:
            phase = flipped
    return gains, phase


@seeds
@pytest.mark.parametrize("kind", [SlowFragments, SlowSpins])
def test_site_flips(kind, seed):
    model, phase = model_and_phase(kind, seed)
    gains, expected = flips_in_turn(model, phase.copy(), ORDER, [True] * SITES)
    assert model.flip_each(phase) == pytest.approx(gains)
    assert phase.tolist() == expected.tolist()


@seeds
def test_group_flips(seed):
    model, phase = model_and_phase(SlowFragments, seed)
    gains, expected = flips_in_turn(model, phase.copy(), [[0, 4, 7], [1, 2], [8]], [True] * 3)
    members, group_start = np.array([0, 4, 7, 1, 2, 8]), np.array([0, 3, 5, 6])
    assert model.fast.flip(phase, members, group_start) == pytest.approx(gains)
    assert phase.tolist() == expected.tolist()


@seeds
@pytest.mark.parametrize("kind", [SlowFragments, SlowSpins])
def test_switches(kind, seed):
    model, phase = model_and_phase(kind, seed)
    allowed = ORDER % 3 > 0
    prefixes = [ORDER[: step + 1] for step in ORDER]
    gains, expected = flips_in_turn(model, phase.copy(), prefixes, allowed)
    assert model.fast.switch(phase, ORDER, allowed) == pytest.approx(gains, abs=1e-9)
    assert abs(phase @ expected) == SITES


def test_a_switch_is_mended_where_it_gains_most():
    spins = spins_of(sparse.csr_array(np.triu(np.ones((SITES, SITES), np.float32), 1)))
    phase = np.where(ORDER < 4, 1, -1).astype(np.int8)
    assert switch_penalties(spins, phase, ORDER)[3] == -4 * 5
    assert mend_switches(spins, phase, ORDER)
    assert abs(phase.sum()) == SITES
    assert not mend_switches(spins, phase, ORDER)


@seeds
def test_greedy_cut_follows_equation_6(seed):
    model, current = model_and_phase(SlowFragments, seed)
    grown = np.zeros(SITES, np.int8)
    grown[:2] = current[0], -current[1]
    while not grown.all():
        odds = {
            site: model.score(grown + (site == ORDER)) - model.score(grown - (site == ORDER))
            for site in np.flatnonzero(grown == 0)
        }
        surest = max(odds, key=lambda site: abs(odds[site]))
        grown[surest] = np.sign(odds[surest])
    assert model.fast.grow(np.int32([0]), np.int32([1]), current).tolist() == grown.tolist()


def fiedler_vector_of_alleles(upper):
    stay, flip = (np.maximum(sign * (upper + upper.T), 0) for sign in (1, -1))
    adjacency = np.block([[stay, flip], [flip, stay]])
    scale = adjacency.sum(1) ** -0.5
    laplacian = np.eye(len(scale)) - scale[:, None] * adjacency * scale
    return np.split(scale * np.linalg.eigh(laplacian)[1][:, 1], 2)


@seeds
@pytest.mark.parametrize("dense_sites", [spectral.MOST_DENSE_SITES, 4])
@pytest.mark.parametrize("between_groups", [1, 0.01])
def test_spectrum_is_that_of_the_allele_graph(seed, dense_sites, between_groups, monkeypatch):
    monkeypatch.setattr(spectral, "MOST_DENSE_SITES", dense_sites)
    monkeypatch.setattr(spectral, "CHEAP_CUT", 0)
    rng = np.random.default_rng(seed)
    truth, group = rng.choice([-1, 1], SITES), ORDER % 2
    upper = np.triu(rng.normal(0.7, 1, (SITES, SITES)) * np.outer(truth, truth), 1)
    upper[group[:, None] != group] *= between_groups
    ref, alt = fiedler_vector_of_alleles(upper)
    graph = edges_of(sparse.csr_array(upper))
    haplotype, side = spectral.read_spectrum(SITES, graph, np.ones(SITES, np.int8))
    if ref == pytest.approx(-alt):
        clear = np.abs(ref) > spectral.NEAR_ZERO * np.abs(ref).max()
        assert side is None
        assert abs(haplotype @ np.sign(ref)) == np.count_nonzero(haplotype) == clear.sum()
    else:
        assert ref == pytest.approx(alt)
        assert abs(np.where(side, 1, -1) @ np.sign(ref)) == SITES
