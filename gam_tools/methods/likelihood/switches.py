"""Block switches: flipping everything to one side of a place, which messages between single sites cannot do."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.traits import IS_UNBREAKABLE
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, offsets, starts_of_runs, sums_by

_LEAST_GAIN = 0.5  # natural log units; gains are approximate, so a near tie would swing to and fro
_CLEARLY_RIGHT = -10
_FIRM = 0.7  # an expected sign that is right 85 times in 100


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
        links, place = chains.runs.followers, self.rank[chains.runs.site]
        block = chains.block[chains.runs.site]
        self._links = links[block[links] == block[links - 1]]
        self._from, self._to = place[self._links - 1] + 1, place[self._links] + 1
        self._is_in_phase_set = self._spread(chains.runs.has(IS_UNBREAKABLE)[self._links]) > 0

    def gains(self) -> Floats:
        """The log-likelihood ratio for a switch at each place, from the links that cross it."""
        chains = self.chains
        chains.score_switches()
        swept = slice(np.searchsorted(self._links, chains.runs.start[chains.active]))
        gain = np.log(np.clip(chains.switch_ratio[self._links[swept]], 1e-7, 1e7))  # single precision resolves no more
        return np.where(self._is_in_phase_set, -np.inf, self._spread(gain))

    def _spread(self, amount: Floats | Bools) -> Floats:
        """The sum at each place over the first links, by a difference array."""
        enter, leave = (sums_by(ends[: len(amount)], amount, self.chains.sites + 1) for ends in (self._from, self._to))
        return np.cumsum(enter - leave)[:-1]

    def firm(self) -> Bools:
        """Whether the site after each place keeps its sign without any one of its molecules.

        The other sites only follow their neighbours. A switch beyond a block's last firm site is therefore no
        hypothesis of its own: their beliefs already allow for it.
        """
        runs = self.chains.runs
        observed = runs.observed
        firm = np.ones(self.chains.sites, bool)
        firm[runs.site[observed][np.abs(self.chains.site_sign[observed]) < _FIRM]] = False
        return firm[self.order]

    def repair(self, rounds: int) -> None:
        """Switch wherever that gains, until nothing does."""
        for _ in range(rounds):
            gain = self.gains()
            gaining = np.flatnonzero((gain > _LEAST_GAIN) & (smaller_side(self.is_first, self.firm()) > 0))
            if not len(gaining):
                break
            # One switch raises the gain at the places around it too, as far as the next that is clearly right.
            stretch = np.cumsum((gain < _CLEARLY_RIGHT) | self.is_first, dtype=np.int32)
            places = gaining[best_of_each(stretch[gaining], gain[gaining])]
            self.chains.flip((np.cumsum(np.bincount(places, minlength=len(gain))) % 2 == 1)[self.rank])
            self.chains.sweep()


def smaller_side(is_first: Bools, weight: Bools | None = None) -> Ints:
    """For each place, the number of sites on the side of it where its block has fewer. `weight` picks which count."""
    before = offsets(np.ones(len(is_first), int) if weight is None else weight)
    bounds, block = before[np.append(np.flatnonzero(is_first), len(is_first))], np.cumsum(is_first) - 1
    return np.minimum(before[:-1] - bounds[block], bounds[block + 1] - before[:-1])
