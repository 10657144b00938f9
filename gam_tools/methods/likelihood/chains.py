"""Belief propagation on one contig or window. See "Messages" in docs/likelihood.md."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from gam_tools.kernels.beliefs import cavity_signs, flip_sites, gather
from gam_tools.kernels.chains import ForwardBackward
from gam_tools.kernels.tallies import grouped
from gam_tools.methods.likelihood.parameters import Parameters
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.tasks import in_tasks
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, sums_by
from gam_tools.model.edges import Edges
from gam_tools.parallel import Result

Columns = tuple[np.ndarray, ...]
PLUS, MINUS, FALSE = range(3)  # the columns of a belief: 0|1, 1|0, and no heterozygote

_DAMPING = 0.2  # all messages move at once, and would oscillate without it
_DEEP_IN_NUPS, _DEEP_IN_READS = 4, 2  # observations of a site
_SEED_BIAS = 0.9  # a starting sign counts as one good observation, so that two can overrule it
_ANCHOR_BIAS = 0.999
# Far from its anchor, a block with no loops would otherwise lose its local phase to rounding.
_MEMORY_BIAS = 1e-4
_LEAST_BELIEF = 1e-25  # so that ratios of beliefs exist
_LEAST_CORRELATION = 1e-4  # so that even the longest link joins its sites
_VISITED_TOGETHER = 2048  # sites, whose messages stay in the cache
_DEPTHS = 16  # that the order of visits tells apart


class Chains:
    """The molecules' hidden chains, the sites, and the messages between them.

    Attributes:
        block: Per site, a label that linked sites share.
        belief: Per site, the posterior of PLUS, MINUS and FALSE.
        bias: Per site, a prior on its sign, from -1 to 1.
        anchors: One site per block, held by its bias. Beliefs are relative to it.
        false_odds: Per site, prior times likelihood of being no heterozygote, against coin flips.
        message: Per row, what the rest of its chain says of its site's sign, from -1 to 1.
        site_sign: Per row, its site's expected sign, as the last pass used it. A sweep leaves
            out the row's own message.
        active: How many chains are swept. The ALT-side prior is not, until it has been learned.
    """

    def __init__(
        self, runs: Runs, block: Ints, threads: int = 1, parameters: Parameters | None = None
    ) -> None:
        self.runs, self.block, self.sites, self.threads = runs, block, len(block), threads
        self.parameters = parameters or Parameters.starting(len(runs.assay))
        self.belief = np.zeros((self.sites, 3), np.float32)
        self.bias, self.false_odds = np.zeros(self.sites, np.float32), np.zeros(self.sites)
        self.anchors: Ints = np.zeros(0, np.int64)
        self.message = np.zeros(len(runs.site), np.float32)
        self.site_sign = np.zeros(len(runs.site), np.float32)
        self.active = runs.molecules
        self._by_site, self._site_start = grouped(runs.site, self.sites)
        self._visiting_order = _by_depth(np.diff(self._site_start))

    @property
    def active_rows(self) -> slice:
        return slice(self.runs.start[self.active])

    def seed(self, sign: Floats | Ints, sweeps: int = 1, anchors: Ints | None = None) -> None:
        """Let messages grow from these expected signs, and then let go of all but the anchors."""
        self.anchors = self._surest_heterozygotes() if anchors is None else anchors
        self.bias[:] = _SEED_BIAS * sign
        seeds_in_block = sums_by(self.block, sign != 0)
        self.bias[self.anchors[seeds_in_block[self.block[self.anchors]] == 0]] = _SEED_BIAS
        self.update_beliefs()
        for _ in range(sweeps):
            self.sweep(damping=0)
        grown_sign = self.expected_sign()
        self.bias[:] = _MEMORY_BIAS * np.sign(grown_sign)
        self.bias[self.anchors] = np.copysign(_ANCHOR_BIAS, grown_sign[self.anchors])
        self.update_beliefs()

    def _surest_heterozygotes(self) -> Ints:
        """In each block, the site that shows both alleles most often."""
        site, allele = self.runs.site[self.runs.observed], self.runs.allele[self.runs.observed]
        ref, alt = sums_by(site, allele == 1, self.sites), sums_by(site, allele == -1, self.sites)
        return best_of_each(self.block, np.maximum(ref, alt) + 2 * np.minimum(ref, alt))

    def sweep(self, learn: bool = False, damping: float = _DAMPING) -> float:
        """Update every message and then every belief. Returns the mean move of the signs."""
        chains = ForwardBackward(self.runs, self.parameters, self.site_sign)
        if learn:
            count = partial(chains.expected_counts, message=self.message, damping=damping)
            self.parameters.learn(self._pass(count))
        else:
            self._pass(partial(chains.update_messages, message=self.message, damping=damping))
        return self.update_beliefs()

    def settle(self, most: int, tolerance: float = 2e-3) -> None:
        """Sweep until the expected signs hardly move."""
        for _ in range(most):
            if self.sweep() < tolerance:
                break

    def switch_ratios(self) -> Floats:
        """Per active row, the likelihood ratio for flipping its chain's sites from there on.

        A deep site whose messages cancel would, with each left out in turn, seem to contradict
        them all. Deep sites therefore enter with their full belief.
        """
        ratios = np.empty(self.active_rows.stop, np.float32)
        chains = ForwardBackward(self.runs, self.parameters, self.site_sign)
        self._pass(partial(chains.switch_ratios, ratios=ratios), self._is_at_shallow_site)
        return ratios

    def _pass(
        self, work: Callable[[int, int], Result], leaves_out: Bools | None = None
    ) -> list[Result]:
        """`work` on each task's chains, after bringing their `site_sign` up to date."""
        start, site = self.runs.start, self.runs.site

        def task(first: int, stop: int) -> Result:
            rows = int(start[first]), int(start[stop])
            cavity_signs(site, self.belief, self.message, leaves_out, self.site_sign, *rows)
            return work(first, stop)

        return list(in_tasks(task, start[: self.active + 1], self.threads))

    def in_parts(self, work: Callable[[Runs, Parameters], Columns], chains: int) -> Columns:
        """The columns that `work` makes of the first so many chains, a task at a time."""

        def task(first: int, stop: int) -> Columns:
            return work(self.runs.part(first, stop), self.parameters.of_chains(slice(first, stop)))

        parts = in_tasks(task, self.runs.start[: chains + 1], self.threads)
        return tuple(map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def _is_at_shallow_site(self) -> Bools:
        deep = np.where(self.runs.has_contexts, np.int8(_DEEP_IN_NUPS), np.int8(_DEEP_IN_READS))
        depth = np.minimum(np.diff(self._site_start), _DEEP_IN_NUPS).astype(np.int8)
        return depth.take(self.runs.site) < self.runs.by_row(deep)

    def update_beliefs(self) -> float:
        """Returns the mean move of the expected signs."""
        return self._gather(self.message, self.bias, self.false_odds, self.belief) / self.sites

    def _gather(self, message: Floats, bias: Floats, false_odds: Floats, belief: Floats) -> float:
        rows = self._site_start, self._by_site

        def task(first: int, stop: int) -> float:
            sites = self._visiting_order[first:stop]
            return gather(sites, *rows, message, bias, false_odds, belief, _LEAST_BELIEF)

        return sum(in_tasks(task, self._site_start, self.threads))

    def flip(self, is_chosen: Bools) -> Ints:
        """Flip these sites, or the rest of their block where that is fewer. Returns the flipped."""
        chosen_in_block = np.bincount(self.block[is_chosen], minlength=len(self._block_size))
        most_are_chosen = 2 * chosen_in_block > self._block_size
        sites = np.flatnonzero(is_chosen ^ most_are_chosen.take(self.block))
        flip_sites(sites, self._site_start, self._by_site, self.message, self.bias, self.belief)
        return sites

    @cached_property
    def _block_size(self) -> Ints:
        return np.bincount(self.block).astype(np.int32)

    def set_beliefs(self, sites: Ints, sign: Floats, false: Floats) -> None:
        """From a heterozygote's expected sign and the chance of being none. A sweep undoes it."""
        heterozygous = np.maximum(1 - false, _LEAST_BELIEF)
        self.belief[sites, PLUS] = heterozygous * (1 + sign) / 2
        self.belief[sites, MINUS] = heterozygous * (1 - sign) / 2
        self.belief[sites, FALSE] = false
        self.anchors = np.setdiff1d(self.anchors, sites)

    def expected_sign(self) -> Floats:
        return self.belief[:, PLUS] - self.belief[:, MINUS]

    def likelier_sign(self) -> Ints:
        is_minus = self.belief[:, PLUS] < self.belief[:, MINUS]
        return 1 - 2 * is_minus.view(np.int8)

    def decided_sign(self) -> Floats:
        """The likelier sign, drawn towards 0 by the chance of being no heterozygote."""
        return self.likelier_sign() * (1 - self.belief[:, FALSE])

    def error_probability(self) -> Floats:
        """The chance that a heterozygote's likelier sign is wrong.

        An anchor is taken to be as sure as the best other site of its block.
        """
        plus, minus = self.belief[:, PLUS], self.belief[:, MINUS]
        error = np.minimum(plus, minus) / np.add(plus, minus, dtype=float)
        error[self.anchors] = 0.5
        least_in_block = np.full(self.block.max() + 1, 0.5)
        np.minimum.at(least_in_block, self.block, error)
        error[self.anchors] = least_in_block[self.block[self.anchors]]
        return error

    def error_given_others(self) -> Floats:
        """The chance that a heterozygote's likelier sign is wrong if all others' are right."""
        sign, start = self.decided_sign(), self.runs.start
        message, belief = np.zeros_like(self.message), np.zeros_like(self.belief)

        def send(first: int, stop: int) -> None:
            runs = self.runs.part(first, stop)
            parameters = self.parameters.of_chains(slice(first, stop))
            chains = ForwardBackward(runs, parameters, sign.take(runs.site))
            chains.update_messages(0, stop - first, message[start[first] :], damping=0)

        list(in_tasks(send, start[: self.active + 1], self.threads))
        self._gather(message, np.zeros_like(self.bias), np.zeros(self.sites), belief)
        other_sign = np.where(self.likelier_sign() > 0, belief[:, MINUS], belief[:, PLUS])
        return np.minimum(other_sign, 0.5, dtype=float)

    def neighbour_links(self, sign: Floats | None = None, among: Bools | None = None) -> Edges:
        """What two consecutive rows say alone: the log-odds of stay, or of `sign` being right."""
        change_rate = self.parameters.transitions.change_rate()
        link_correlation = np.maximum(1 - 2 * change_rate, _LEAST_CORRELATION)

        def links_of(runs: Runs, parameters: Parameters) -> Columns:
            left, right = runs.neighbours(among)
            allele = runs.allele * parameters.emissions.fidelity.take(runs.kind)
            if sign is not None:
                allele *= sign.take(runs.site)
            correlation = link_correlation.take(runs.link[right])
            correlation *= runs.by_row(parameters.link_weight)[right]
            log_odds = 2 * np.arctanh(correlation * allele[left] * allele[right])
            return runs.site[left], runs.site[right], log_odds

        return Edges(*self.in_parts(links_of, self.runs.molecules))


def _by_depth(depth: Ints) -> Ints:
    """The sites, with near ones sorted by depth. A processor then foresees each loop's length."""
    neighbourhood = np.arange(len(depth), dtype=np.int32) // _VISITED_TOGETHER
    key = neighbourhood * _DEPTHS + np.minimum(depth, _DEPTHS - 1).astype(np.int32)
    return grouped(key, (len(depth) // _VISITED_TOGETHER + 1) * _DEPTHS)[0]
