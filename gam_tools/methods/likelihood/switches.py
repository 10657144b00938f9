"""Block switches: flipping everything to one side of a place, which messages between single sites cannot do."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, starts_of_runs

_LEAST_GAIN = 0.5  # natural log units
_FIRM = 0.7
_PASSES = 4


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

    def gains(self) -> Floats:
        """The log-likelihood ratio for a switch at each place."""
        return _spread(self._from, self._to, self._link_gains(), self.chains.sites)

    def firm(self) -> Bools:
        """Whether the site after each place keeps its sign without any one of its molecules.

        The other sites only follow their neighbours. A switch beyond a block's last firm site is therefore no
        hypothesis of its own: their beliefs already allow for it.
        """
        runs = self.chains.runs
        own = slice(runs.start[runs.molecules])
        firm = np.ones(self.chains.sites, bool)
        firm[runs.site[own][np.abs(self.chains.site_sign[own]) < _FIRM]] = False
        return firm[self.order]

    def _link_gains(self) -> Floats:
        self.chains.score_switches()
        ratio = np.clip(self.chains.switch_ratio[self._links], 1e-7, 1e7)  # single precision resolves no more
        return np.log(ratio) * (self._links < self.chains.runs.start[self.chains.active])

    def repair(self) -> int:
        """Switch wherever that gains, and return how many sites were flipped."""
        link_gain, switched = self._link_gains(), np.zeros(self.chains.sites, bool)
        is_inner = smaller_side(self.is_first, self.firm()) > 0
        for _ in range(_PASSES):
            peaks = self._peaks(link_gain, is_inner)
            if not len(peaks):
                break
            switched[peaks] ^= True
            first, stop = self._crossed(peaks)
            link_gain = np.where((stop - first) % 2, -link_gain, link_gain)
        return self.chains.flip((np.cumsum(switched) % 2 == 1)[self.rank]) if switched.any() else 0

    def _crossed(self, places: Ints) -> tuple[Ints, Ints]:
        """The range of these places that each link crosses."""
        before = np.cumsum(np.bincount(places + 1, minlength=self.chains.sites + 1))
        return before[self._from], before[self._to]

    def _peaks(self, link_gain: Floats, is_inner: Bools) -> Ints:
        """The best place of each run of gains, less those that owe their gain to the same links as a better one."""
        gain = _spread(self._from, self._to, link_gain, self.chains.sites)
        gaining = np.flatnonzero((gain > _LEAST_GAIN) & is_inner)
        peaks = gaining[best_of_each(gaining - np.arange(len(gaining)), gain[gaining])]
        if len(peaks) < 2:
            return peaks
        first, stop = self._crossed(peaks)
        several = stop - first > 1
        shared = _spread(first[several], stop[several] - 1, link_gain[several], len(peaks) - 1)
        left, right = gain[peaks[:-1]], gain[peaks[1:]]
        clashes = np.flatnonzero(shared > np.minimum(left, right) / 4)
        return np.delete(peaks, clashes + (left >= right)[clashes])


def smaller_side(is_first: Bools, weight: Bools | None = None) -> Ints:
    """For each place, the number of sites on the side of it where its block has fewer. `weight` picks which count."""
    before = np.concatenate([[0], np.cumsum(np.ones(len(is_first), int) if weight is None else weight)])
    bounds, block = before[np.append(np.flatnonzero(is_first), len(is_first))], np.cumsum(is_first) - 1
    return np.minimum(before[:-1] - bounds[block], bounds[block + 1] - before[:-1])


def _spread(first: Ints, stop: Ints, amount: Floats, size: int) -> Floats:
    """Each amount added over its range, through a difference array."""
    return np.cumsum(np.bincount(first, amount, size + 1) - np.bincount(stop, amount, size + 1))[:size]
