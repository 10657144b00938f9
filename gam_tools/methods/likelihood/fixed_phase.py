"""Which homolog a NuP holds at any place, once the phase is fixed.

This is the model's interface for the tools that use a phased VCF.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gam_tools.kernels.chains import ForwardBackward
from gam_tools.methods.likelihood.emissions import SHOWS_BOTH, observation_kinds
from gam_tools.methods.likelihood.flanks import POSITION_BITS, Flanks, nup_runs, places
from gam_tools.methods.likelihood.nup_weights import weigh_nups
from gam_tools.methods.likelihood.parameters import Parameters
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.tasks import in_tasks
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import quality_to_error

_LEARNING_SWEEPS = 4  # with the phase known, the tables hardly move after that


class NupSites(NamedTuple):
    """What one NuP saw, ordered by block and then by position."""

    block: Ints
    pos: Ints
    shows_both: Bools  # real support for both alleles


class PhasedNups:
    """The NuPs of one contig, at 7 bytes per observation. No block informs another."""

    def __init__(
        self, nups: Observations, phasing: Phasing, example: "PhasedNups | None" = None
    ) -> None:
        """
        Args:
            phasing: Of `nups.sites`, which must all be phased.
            example: Another contig, whose tables serve in place of learning them here.
        """
        self._place = places(phasing.block, nups.sites.pos)
        error = np.minimum(np.nan_to_num(quality_to_error(phasing.quality)), 0.5)
        self._sign = (1 - 2 * error).astype(np.float32)  # as if REF were always on haplotype 1
        order = np.lexsort((phasing.block[nups.site], nups.molecule))
        self._start, self._site = nups.start, nups.site[order]
        self._haplotype = (nups.commoner_allele() * phasing.haplotype[nups.site])[order]
        self._kind = observation_kinds(nups)[order]

        self._parameters: Parameters = Parameters.starting(len(nups.molecules))
        runs = self._runs(0, len(nups.molecules))
        site_sign = self._sign[runs.site]
        weigh_nups(self._parameters, runs, site_sign)
        if example:
            learned = example._parameters
            self._parameters = replace(
                self._parameters, transitions=learned.transitions, emissions=learned.emissions
            )
        else:
            self._learn(runs, site_sign)

    def _learn(self, runs: Runs, site_sign: Floats) -> None:
        for _ in range(_LEARNING_SWEEPS):
            chains = ForwardBackward(runs, self._parameters, site_sign)
            count = partial(chains.expected_counts, message=None, damping=0)
            self._parameters.learn(in_tasks(count, runs.start, threads=1))
            self._parameters.transitions.forget_at_first_links()

    def sites(self, nup: int) -> NupSites:
        rows = slice(self._start[nup], self._start[nup + 1])
        block, pos = np.divmod(self._place[self._site[rows]], 1 << POSITION_BITS)
        return NupSites(block, pos, SHOWS_BOTH[self._kind[rows]])

    def expected_homolog(self, nup: int, blocks: Ints, pos: Ints) -> Floats:
        """At each position, from +1 for haplotype 1 to -1 for 2: a row for each row of `blocks`."""
        runs, parameters = self._runs(nup, nup + 1), self._parameters.of_chains(slice(nup, nup + 1))
        flanks = Flanks(runs, self._place[runs.site], self._sign[runs.site], parameters)
        link_weight = parameters.link_weight[0]
        return np.array([flanks.at(places(block, pos), link_weight)[0] for block in blocks])

    def _runs(self, first: int, stop: int) -> Runs:
        rows = slice(self._start[first], self._start[stop])
        site, start = self._site[rows], self._start[first : stop + 1] - self._start[first]
        return nup_runs(start, self._place[site], site, self._haplotype[rows], self._kind[rows])
