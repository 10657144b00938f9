"""The state of belief propagation on one contig or window. See "Messages" in docs/likelihood.md."""

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from gam_tools.kernels.chains import Sweep, gather
from gam_tools.kernels.tallies import grouped
from gam_tools.methods.likelihood.emissions import Emissions
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.transitions import Transitions
from gam_tools.methods.traits import IS_SLICE
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, sums_by
from gam_tools.model.edges import Edges
from gam_tools.parallel import Result, ordered_map

PLUS, MINUS, FALSE = range(3)  # the columns of a belief: 0|1, 1|0, and no heterozygote

# Work is cut by size, never by the number of threads, so that sums always add up in one order.
_TASK_OBSERVATIONS = 60_000
_STEP = 0.8  # all messages move at once, and would oscillate without damping
_DEEP_IN_NUPS, _DEEP_IN_READS = 4, 2  # observations of a site
_SEED_BIAS = 0.9  # a starting sign counts as one good observation, so that two can overrule it
_ANCHOR_BIAS = 0.999
_MEMORY_BIAS = 1e-4  # far from its anchor, a block with no loops would otherwise lose its local phase to rounding
_LEAST_BELIEF = 1e-25  # as in the kernel, so that ratios of beliefs exist
_LEAST_CORRELATION = 1e-4  # so that even the longest link joins its sites


def in_tasks(work: Callable[[int, int], Result], start: Ints, threads: int) -> Iterator[Result]:
    """`work` on ranges of chains or of sites, whose observations begin at `start`."""
    cuts = np.searchsorted(start, range(_TASK_OBSERVATIONS, start[-1], _TASK_OBSERVATIONS))
    tasks = list(itertools.pairwise([0, *cuts.tolist(), len(start) - 1]))
    return ordered_map(lambda task: work(*task), tasks, min(threads, len(tasks)), ahead=threads)


class Chains:
    """
    Attributes:
        block: Per site, a label that linked sites share.
        belief: Per site, the posterior of PLUS, MINUS and FALSE.
        bias: Per site, a prior on its sign, from -1 to 1.
        anchors: One site per block, held by its bias. Beliefs are relative to it.
        false_odds: Per site, prior times likelihood of being no heterozygote, against that of coin flips.
        message: Per observation, what the rest of its chain says of its site's sign, from -1 to 1.
        site_sign: Per observation, its site's expected sign without that message.
        switch_ratio: Per observation, the likelihood ratio for flipping its chain's sites from there on.
        allele_weight: Per chain, from 0 to 1, the trust in its alleles.
        link_weight: Per chain, the trust in its links between patches.
        active: How many chains are swept.
    """

    def __init__(
        self,
        runs: Runs,
        block: Ints,
        threads: int = 1,
        transitions: Transitions | None = None,
        emissions: Emissions | None = None,
    ) -> None:
        self.runs, self.block, self.sites, self.threads = runs, block, len(block), threads
        self.transitions, self.emissions = transitions or Transitions(), emissions or Emissions()
        self.belief = np.zeros((self.sites, 3), np.float32)
        self.bias, self.false_odds = np.zeros(self.sites, np.float32), np.zeros(self.sites)
        self.anchors: Ints = np.zeros(0, np.int64)
        self.message, self.site_sign, self.switch_ratio = np.zeros((3, len(runs.site)), np.float32)
        self.allele_weight, self.link_weight = np.ones((2, len(runs.start) - 1), np.float32)
        self.active = runs.molecules
        self._by_site, self._site_start = grouped(runs.site, self.sites)

    def seed(self, sign: Floats | Ints, sweeps: int = 1, anchors: Ints | None = None) -> None:
        """Let messages grow from these expected signs, and then let go of all but the anchors."""
        self.anchors = self._surest_heterozygotes() if anchors is None else anchors
        self.bias[:] = _SEED_BIAS * sign
        unseeded = np.bincount(self.block, sign != 0)[self.block[self.anchors]] == 0
        self.bias[self.anchors[unseeded]] = _SEED_BIAS
        self.update_beliefs()
        for _ in range(sweeps):
            self.sweep(step=1)
        self.bias[:] = _MEMORY_BIAS * np.sign(self.expected_sign())
        self.bias[self.anchors] = np.copysign(_ANCHOR_BIAS, self.expected_sign()[self.anchors])
        self.update_beliefs()

    def _surest_heterozygotes(self) -> Ints:
        """In each block, the site that shows both alleles most often."""
        site, allele = self.runs.site[self.runs.observed], self.runs.allele[self.runs.observed]
        ref, alt = (np.bincount(site, allele == one, self.sites) for one in (1, -1))
        return best_of_each(self.block, np.maximum(ref, alt) + 2 * np.minimum(ref, alt))

    def sweep(self, learn: bool = False, step: float = _STEP) -> None:
        """Move every message this share of the way to its new value, and update the beliefs."""
        links, errors = np.zeros(()), np.zeros(())
        chain_starts = self.runs.start[: self.active + 1]
        for link_sums, error_sums in in_tasks(Sweep(self, step, learn).run, chain_starts, self.threads):
            if learn:
                links, errors = links + link_sums, errors + error_sums
        if learn:
            self.transitions.learn(links)
            self.emissions.learn(errors)
        if step:
            self.update_beliefs()

    def score_switches(self) -> None:
        """Set `switch_ratio` and `site_sign`, and change nothing else.

        A deep site whose messages cancel would, with each left out in turn, seem to contradict them all. Deep sites
        therefore enter with their full belief.
        """
        message, self.message = self.message, self.message * self._is_at_shallow_site
        self.sweep(step=0)
        self.message = message

    @cached_property
    def _is_at_shallow_site(self) -> Bools:
        deep = np.where(self.runs.has(IS_SLICE), np.int8(_DEEP_IN_NUPS), np.int8(_DEEP_IN_READS))
        depth = np.minimum(np.diff(self._site_start), _DEEP_IN_NUPS).astype(np.int8)
        return depth[self.runs.site] < deep

    def settle(self, most: int, tolerance: float = 2e-3) -> None:
        """Sweep until the expected signs hardly move."""
        sign = self.expected_sign()
        for _ in range(most):
            self.sweep()
            before, sign = sign, self.expected_sign()
            if np.abs(sign - before).mean() < tolerance:
                break

    def update_beliefs(self) -> None:
        arrays = (self._site_start, self._by_site, self.message, self.bias, self.false_odds, self.belief)
        list(in_tasks(partial(gather, *arrays), self._site_start, self.threads))

    def flip(self, chosen: Bools) -> Bools:
        """Flip these sites, or the rest of their block where that is fewer. Returns those that were flipped."""
        most_are_chosen = np.bincount(self.block, chosen - 0.5) > 0
        chosen = chosen ^ most_are_chosen[self.block]
        if chosen.any():
            sign = np.where(chosen, np.float32(-1), np.float32(1))
            self.message *= sign[self.runs.site]
            self.bias *= sign
            self.belief[chosen] = self.belief[chosen][:, [MINUS, PLUS, FALSE]]
        return chosen

    def set_beliefs(self, sites: Ints, sign: Floats, false: Floats) -> None:
        """From the expected sign of a heterozygote, and the chance of being none. The next sweep undoes this."""
        heterozygous = np.maximum(1 - false, _LEAST_BELIEF)
        self.belief[sites, PLUS] = heterozygous * (1 + sign) / 2
        self.belief[sites, MINUS] = heterozygous * (1 - sign) / 2
        self.belief[sites, FALSE] = false
        self.anchors = np.setdiff1d(self.anchors, sites)

    def molecule_weight(self) -> Floats:
        return (self.link_weight * self.allele_weight)[: self.runs.molecules]

    def expected_sign(self) -> Floats:
        return self.belief[:, PLUS] - self.belief[:, MINUS]

    def likelier_sign(self) -> Ints:
        return np.where(self.belief[:, PLUS] < self.belief[:, MINUS], np.int8(-1), np.int8(1))

    def error_probability(self) -> Floats:
        """The chance that a heterozygote's likelier sign is wrong. An anchor is as sure as the best of its block."""
        signs = self.belief[:, :FALSE]
        error = signs.min(axis=1) / signs.sum(axis=1, dtype=float)
        error[self.anchors] = 0.5
        least = np.full(self.block.max() + 1, 0.5)
        np.minimum.at(least, self.block, error)
        error[self.anchors] = least[self.block[self.anchors]]
        return error

    def error_given_others(self) -> Floats:
        """The chance that a heterozygote's likelier sign is wrong if those of all others are right. Needs no anchor."""
        belief, message, sign = self.belief, self.message, self.likelier_sign()
        self.belief, self.message = belief.copy(), np.zeros_like(message)
        self.belief[:, PLUS] = (sign > 0) * (1 - belief[:, FALSE])
        self.belief[:, MINUS] = (sign < 0) * (1 - belief[:, FALSE])
        list(in_tasks(Sweep(self, 1, False).run, self.runs.start[: self.active + 1], self.threads))
        log_odds = sums_by(self.runs.site, 2 * np.arctanh(self.message), self.sites) * sign
        self.belief, self.message = belief, message
        return 1 / (1 + np.exp(np.clip(log_odds, 0, 100)))

    def neighbour_links(self, sign: Floats | None = None, among: Bools | None = None) -> Edges:
        """What each two consecutive observations say by themselves: log-odds of stay, or of agreeing with `sign`."""
        runs = self.runs
        left, right = runs.neighbours(among)
        allele = runs.allele * self.emissions.fidelity[runs.kind] * (1 if sign is None else sign[runs.site])
        correlation = np.maximum(1 - 2 * self.transitions.change_rate(), _LEAST_CORRELATION)[runs.link[right]]
        correlation *= self.link_weight[runs.chain[right]]
        log_odds = 2 * np.arctanh(correlation * allele[left] * allele[right])
        return Edges(runs.site[left], runs.site[right], log_odds)
