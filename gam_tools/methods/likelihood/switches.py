"""Switches: flipping all that lies to one side of a place. See "Switches" in docs/likelihood.md."""

import numpy as np

from gam_tools.kernels.tallies import range_sums
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.traits import IS_MEASURED, IS_UNBREAKABLE
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, offsets, starts_of_runs

_LEAST_GAIN = 0.5  # natural log units; gains are approximate, so a near tie would swing to and fro
_CLEARLY_RIGHT = -10
_FIRM = 0.7  # an expected sign that is right 85 times in 100
_RATIO_RANGE = (1e-7, 1e7)  # single precision resolves no more
_DISCORD_PRIOR = 1e-5  # per place: about one mis-assembly or duplication edge in a chromosome


class Switches:
    """A place lies before each site, with the sites ordered by block.

    Attributes:
        order: The site after each place.
        rank: The place before each site.
        is_first: Whether a place starts a block.
    """

    def __init__(self, chains: Chains) -> None:
        self.chains, self.order = chains, np.argsort(chains.block, kind="stable")
        self.rank = np.empty(chains.sites, np.int32)
        self.rank[self.order] = np.arange(chains.sites)
        self.is_first = starts_of_runs(chains.block[self.order])
        # The link into each observation crosses the places from that after the site before it. A link into a chain,
        # or into another block, crosses none.
        self._to = self.rank[chains.runs.site] + 1
        is_no_link = starts_of_runs(chains.runs.chain, chains.block[chains.runs.site])
        self._from = np.where(is_no_link, self._to, np.roll(self._to, 1))
        self._is_in_phase_set = self._sum_across(chains.runs.has(IS_UNBREAKABLE)) > 0
        self._ratio: Floats = np.ones(0)
        self._gain: Floats = np.zeros(chains.sites)

    def score(self) -> None:
        """Take each link's likelihood ratio for a switch from the present beliefs."""
        chains = self.chains
        chains.score_switches()
        self._ratio = np.clip(chains.switch_ratio[: chains.runs.start[chains.active]], *_RATIO_RANGE)
        self._gain = np.where(self._is_in_phase_set, -np.inf, self._sum_across(np.log(self._ratio)))

    def gains(self, trait: Bools | None = None) -> Floats:
        """The log-likelihood ratio for a switch at each place, from all links or from the assays with a trait."""
        if trait is None:
            return self._gain
        return np.where(self._is_in_phase_set, -np.inf, self._sum_across(np.log(self._ratio) * self._have(trait)))

    def discord(self) -> Floats:
        """The chance that the molecules which cross each place contradict each other, and so mean nothing there.

        Where half of them ask for a switch, their sum may still be large, and would be believed.
        """
        against_chance = self._sum_across(np.log(2 / (1 + self._ratio)) * self._have(IS_MEASURED))
        either_way = against_chance + np.logaddexp(0, self.gains(IS_MEASURED)) - np.log(2)
        return np.where(self._is_in_phase_set, 0, probability(np.log(_DISCORD_PRIOR) - either_way))

    def _have(self, trait: Bools) -> Bools:
        return self.chains.runs.has(trait)[: len(self._ratio)]

    def _sum_across(self, amount: Floats | Bools) -> Floats:
        """At each place, the sum over those of the first links that cross it."""
        return range_sums(self._from, self._to, amount.astype(np.float32, copy=False), self.chains.sites)

    def firm(self) -> Bools:
        """Whether the site after each place keeps its sign without any one of its molecules.

        The other sites only follow their neighbours. A switch beyond a block's last firm site is therefore no
        hypothesis of its own: their beliefs already allow for it.
        """
        observed = self.chains.runs.observed
        is_loose = np.abs(self.chains.site_sign[observed]) < _FIRM
        firm = np.ones(self.chains.sites, bool)
        firm[self.chains.runs.site[observed][is_loose]] = False
        return firm[self.order]

    def repair(self, rounds: int) -> None:
        """Switch wherever that gains, until nothing does."""
        for _ in range(rounds):
            self.score()
            gain = self.gains()
            gaining = np.flatnonzero((gain > _LEAST_GAIN) & (smaller_side(self.is_first, self.firm()) > 0))
            if not len(gaining):
                break
            # One switch raises the gain at the places around it too, as far as the next that is clearly right.
            stretch = np.cumsum((gain < _CLEARLY_RIGHT) | self.is_first, dtype=np.int32)
            self.switch_at(gaining[best_of_each(stretch[gaining], gain[gaining])])
            self.chains.sweep()

    def switch_at(self, places: Ints) -> Bools:
        """Returns the sites that were flipped."""
        switches_before = np.cumsum(np.bincount(places, minlength=self.chains.sites))
        return self.chains.flip((switches_before % 2 == 1)[self.rank])


def probability(log_odds: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -log_odds))


def smaller_side(is_first: Bools, counts: Bools | None = None) -> Ints:
    """For each place, the number of sites on the side of it where its block has fewer. `counts` picks the sites."""
    before = offsets(np.ones(len(is_first), int) if counts is None else counts)
    bounds = before[np.append(np.flatnonzero(is_first), len(is_first))]
    block = np.cumsum(is_first) - 1
    return np.minimum(before[:-1] - bounds[block], bounds[block + 1] - before[:-1])
