"""Which homolog a NuP holds at any place, once the phase is fixed: the model's interface for the tools that use one."""

from typing import NamedTuple

import numpy as np

from gam_tools.methods.likelihood.emissions import SHOWS_BOTH, Emissions, observation_kinds
from gam_tools.methods.likelihood.flanks import POSITION_BITS, Flanks, PhasedObservations, places
from gam_tools.methods.likelihood.nup_weights import weigh_nups
from gam_tools.methods.likelihood.transitions import Transitions
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing

_LEARNING_SWEEPS = 4  # with the phase known, the tables hardly move after that


class NupSites(NamedTuple):
    """What one NuP saw, ordered by block and then by position."""

    block: Ints
    pos: Ints
    shows_both: Bools  # real support for both alleles


class PhasedNups:
    """The NuPs of one contig, at 7 bytes per observation. Nothing is carried from one block to the next."""

    def __init__(self, nups: Observations, phasing: Phasing, example: "PhasedNups | None" = None) -> None:
        """
        Args:
            phasing: Of `nups.sites`, which must all be phased.
            example: Another contig, whose tables serve in place of learning them here.
        """
        self._place = places(phasing.block, nups.sites.pos)
        self._error = np.minimum(np.nan_to_num(10 ** (phasing.quality / -10)), 0.5)
        order = np.lexsort((phasing.block[nups.site], nups.molecule))
        self._start, self._site = nups.start, nups.site[order]
        self._haplotype = (nups.commoner_allele() * phasing.haplotype[nups.site])[order]
        self._kind = observation_kinds(nups, nups.molecules.assay[nups.molecule])[order]
        self._transitions: Transitions = example._transitions if example else Transitions()
        self._emissions: Emissions = example._emissions if example else Emissions()

        chains = self._observations(0, len(nups.molecules)).chains(self._transitions, self._emissions)
        chains.sweep(step=0)
        weigh_nups(chains, len(nups.molecules))
        for _ in range(0 if example else _LEARNING_SWEEPS):
            chains.sweep(learn=True, step=0)
            self._transitions.forget_at_first_links()
        self._allele_weight, self._link_weight = chains.allele_weight, chains.link_weight

    def sites(self, nup: int) -> NupSites:
        observed = slice(self._start[nup], self._start[nup + 1])
        block, pos = np.divmod(self._place[self._site[observed]], 1 << POSITION_BITS)
        return NupSites(block, pos, SHOWS_BOTH[self._kind[observed]])

    def expected_homolog(self, nup: int, blocks: Ints, pos: Ints) -> Floats:
        """At each position, from +1 for haplotype 1 to -1 for haplotype 2: a row for each row of `blocks`."""
        observations = self._observations(nup, nup + 1)
        chains = observations.chains(self._transitions, self._emissions)
        chains.allele_weight[:], chains.link_weight[:] = self._allele_weight[nup], self._link_weight[nup]
        flanks = Flanks(chains, observations.place)
        return np.array([flanks.at(places(block, pos), self._link_weight[nup])[0] for block in blocks])

    def _observations(self, first: int, stop: int) -> PhasedObservations:
        """Of these NuPs, as if every site had its REF on haplotype 1."""
        observed = slice(self._start[first], self._start[stop])
        site, start = self._site[observed], self._start[first : stop + 1] - self._start[first]
        sign = 1 - 2 * self._error[site]
        return PhasedObservations(start, self._place[site], self._haplotype[observed], self._kind[observed], sign)
