"""Flipping all that lies to one side of a place. See "Switches" in docs/likelihood.md."""

import numpy as np

from gam_tools.kernels.tallies import grouped, sums_across
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.traits import IS_MEASURED, IS_UNBREAKABLE
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, offsets, starts_of_runs
from gam_tools.model.probability import log_odds_to_probability, softplus

# Gains are in natural log units. They are approximate, so a near tie would swing to and fro.
_LEAST_GAIN = 0.5
_CLEARLY_RIGHT = -10
_FIRM = 0.7  # an expected sign that is right 85 times in 100
_DISCORD_PRIOR = 1e-5  # per place: about one mis-assembly or duplication edge in a chromosome
_LEAST_DISCORD = 1e-4  # ten times its prior, which any place with few links keeps


class Switches:
    """A place lies before each site, with the sites ordered by block.

    Attributes:
        order: The site after each place.
        rank: The place before each site.
        is_first: Whether a place starts a block.
        gain: The log-likelihood ratio for a switch at each place, as of the last `score`.
    """

    def __init__(self, chains: Chains) -> None:
        self.chains, runs = chains, chains.runs
        self.order = grouped(chains.block, chains.sites)[0]
        self.rank = np.empty(chains.sites, np.int32)
        self.rank[self.order] = np.arange(chains.sites, dtype=np.int32)
        self.is_first = starts_of_runs(chains.block.take(self.order))
        # A link into a chain, or into another block, crosses no place.
        self._is_link = ~(runs.is_first() | starts_of_runs(chains.block.take(runs.site)))
        self._is_in_phase_set = np.zeros(chains.sites, bool)
        if runs.chains_with(IS_UNBREAKABLE).any():
            every_link = np.ones(len(runs.site), np.float32)
            self._is_in_phase_set = self._sum_across(every_link, IS_UNBREAKABLE) > 0
        self.forget_scores()

    def forget_scores(self) -> None:
        """They take much memory, and are stale once the beliefs have moved."""
        self._log_ratio: Floats = np.zeros(0, np.float32)
        self._discordant: tuple[Ints, Floats] | None = None
        self.gain: Floats = np.zeros(0)

    def score(self) -> None:
        """Take each link's likelihood ratio for a switch from the present beliefs."""
        self.forget_scores()
        ratio = self.chains.switch_ratios()
        self._log_ratio = np.log(ratio, out=ratio)
        self.gain = self.gain_by(None)

    def gain_by(self, trait: Bools | None) -> Floats:
        """The gain from the assays with a trait alone."""
        gain = self._sum_across(self._log_ratio, trait)
        gain[self._is_in_phase_set] = -np.inf
        return gain

    def discordant_places(self) -> tuple[Ints, Floats]:
        """The worst of each run of discordant places, and the chance that it is discordant.

        There the crossing molecules contradict each other, and so mean nothing. If half of them
        ask for a switch, their sum may still be large, and would be believed.
        """
        if self._discordant is None:
            discord = self._discord()
            place = np.flatnonzero((discord > _LEAST_DISCORD) & ~self.is_first)
            run = place - np.arange(len(place))
            worst = place[best_of_each(run, discord[place])]
            self._discordant = worst, discord[worst]
        return self._discordant

    def _discord(self) -> Floats:
        log_two = np.float32(np.log(2))
        as_it_is = self._sum_across(log_two - softplus(self._log_ratio), IS_MEASURED)
        against_coin_flips = as_it_is + softplus(self.gain_by(IS_MEASURED)) - log_two
        return (
            log_odds_to_probability(np.log(_DISCORD_PRIOR) - against_coin_flips)
            * ~self._is_in_phase_set
        )

    def _sum_across(self, amount: Floats, trait: Bools | None) -> Floats:
        """At each place, the sum of the amounts of the links that cross it."""
        runs = self.chains.runs
        is_counted = self._is_link if trait is None else self._is_link & runs.rows_with(trait)
        return sums_across(runs.site, amount, is_counted, self.order)

    def firm(self) -> Bools:
        """Whether the site after each place had a sure sign in all its rows of the last `score`.

        There, a shallow site's sign leaves out the row's own message, and a deep one's does not.
        The other sites only follow their neighbours. A switch beyond a block's last firm site is
        therefore no hypothesis of its own: their beliefs already allow for it.
        """
        observed = self.chains.runs.observed
        loose_rows = np.flatnonzero(np.abs(self.chains.site_sign[observed]) < _FIRM)
        is_firm = np.ones(self.chains.sites, bool)
        is_firm[self.chains.runs.site[loose_rows]] = False
        return is_firm.take(self.order)

    def repair(self, rounds: int, negligible: float = 0) -> bool:
        """Switch wherever that gains, until a round flips no more than this share of the sites.

        Returns whether it switched anywhere. If not, `gain` is up to date.
        """
        for done in range(rounds):
            self.score()
            if not len(places := self.gaining_places()):
                return done > 0
            flipped = self.switch_at(places)
            self.chains.sweep()
            if len(flipped) < negligible * self.chains.sites:
                break
        return True

    def gaining_places(self) -> Ints:
        """One switch raises the gain around it too, as far as a place that is clearly right."""
        gaining = np.flatnonzero(self.gain > _LEAST_GAIN)
        if not len(gaining):
            return gaining
        gaining = gaining[smaller_side(self.is_first, gaining, self.firm()) > 0]
        bounds = np.flatnonzero((self.gain < _CLEARLY_RIGHT) | self.is_first)
        stretch = bounds.searchsorted(gaining, "right")
        return gaining[best_of_each(stretch, self.gain[gaining])]

    def switch_at(self, places: Ints) -> Ints:
        """Returns the sites that were flipped."""
        is_switch = np.zeros(self.chains.sites, bool)
        np.logical_xor.at(is_switch, places, True)
        return self.chains.flip(np.logical_xor.accumulate(is_switch).take(self.rank))


def smaller_side(is_first: Bools, place: Ints, is_counted: Bools | None = None) -> Ints:
    """The sites, or the counted ones, on that side of each place where its block has fewer."""
    bounds = np.append(np.flatnonzero(is_first), len(is_first))
    block = bounds.searchsorted(place, "right") - 1
    first, stop = bounds[block], bounds[block + 1]
    if is_counted is not None:
        counted_before = offsets(is_counted)
        first, place, stop = counted_before[first], counted_before[place], counted_before[stop]
    return np.minimum(place - first, stop - place)
