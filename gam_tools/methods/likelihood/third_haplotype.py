"""How well each site's alleles fit the homologs of the NuPs' flanks, or a third haplotype.

See "Collapsed duplications" in docs/likelihood.md.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gam_tools.kernels.flanks import third_haplotype_likelihoods
from gam_tools.kernels.tallies import grouped
from gam_tools.methods.likelihood.flanks import Flanks, nup_runs, places
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.methods.likelihood.tasks import in_tasks
from gam_tools.methods.likelihood.transitions import DISTANCES
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs

# By the link to a NuP's nearest other observation, the chance that its reads are of this copy. A
# slice that holds the other copy is seldom seen again near this one.
_NATIVE = (0.2 + 0.7 / (1 + (np.append(DISTANCES, np.inf) / 300_000) ** 2)).astype(np.float32)
_HOMOZYGOUS_FIDELITY = 0.95  # mapping errors show a homozygote's other allele now and then


class Likelihoods(NamedTuple):
    """Per site, against coin flips."""

    sound: Floats  # a heterozygote outside any duplication
    homozygous: Floats
    false: Floats  # the two copies differ
    plus: Floats  # a heterozygote of either phase, with the other copy's reads on top
    minus: Floats


class NupRows:
    """The NuPs' observations in one solution, kept for later ones that lack the masked sites."""

    def __init__(self, solved: Solved, pos: Ints) -> None:
        runs, self._molecules, self._pos = solved.chains.runs, solved.molecules, pos
        self._start = runs.start[: solved.molecules.nups + 1]
        rows = slice(self._start[-1])
        self.site, self._allele, self._kind = runs.site[rows], runs.allele[rows], runs.kind[rows]

    def __len__(self) -> int:
        return len(self.site)

    def _nup(self, first: int, stop: int) -> Ints:
        """The NuP of each row of these NuPs."""
        sizes = np.diff(self._start[first : stop + 1])
        return np.repeat(np.arange(first, stop, dtype=np.int32), sizes)

    def nups_per_stretch(self, stretch_of_site: Ints) -> Ints:
        stretch = stretch_of_site.take(self.site)
        enters = starts_of_runs(self._nup(0, len(self._start) - 1), stretch)
        return np.bincount(stretch[enters], minlength=stretch_of_site.max() + 1)

    def likelihoods(
        self, solved: Solved, site_sign: Floats, is_masked: Bools, beyond: int
    ) -> Iterator[Likelihoods]:
        """For one range of sites after another. `site_sign` is by row.

        The flanks are a NuP's rows at unmasked sites no nearer than `beyond` bases.
        """
        learned, threads = solved.chains.parameters, solved.chains.threads
        parameters = replace(
            learned,
            allele_weight=solved.nup_values(learned.allele_weight, self._molecules),
            link_weight=solved.nup_values(learned.link_weight, self._molecules),
        )
        allele, homolog, native = np.empty((3, len(self)), np.float32)

        def fill_rows(first: int, stop: int) -> None:
            rows, nup = slice(self._start[first], self._start[stop]), self._nup(first, stop)
            site, shown, kind = self.site[rows], self._allele[rows], self._kind[rows]
            place = places(nup, self._pos.take(site))
            kept = np.flatnonzero(~is_masked.take(site))
            start = kept.searchsorted(self._start[first : stop + 1] - rows.start)
            runs = nup_runs(start, place[kept], site[kept], shown[kept], kind[kept])
            of_nups = parameters.of_chains(slice(first, stop))
            flanks = Flanks(runs, place[kept], site_sign[rows][kept], of_nups)
            homolog[rows], link = flanks.at(place, parameters.link_weight.take(nup), beyond)
            native[rows] = _NATIVE.take(link)
            fidelity = parameters.emissions.fidelity.take(kind)
            allele[rows] = shown * fidelity * parameters.allele_weight.take(nup)

        list(in_tasks(fill_rows, self._start, threads))
        by_site, site_start = grouped(self.site, len(self._pos))

        def of_sites(first: int, stop: int) -> Likelihoods:
            start = site_start[first : stop + 1]
            evidence = allele, homolog, native, _HOMOZYGOUS_FIDELITY
            return Likelihoods(*third_haplotype_likelihoods(start, by_site, *evidence))

        return in_tasks(of_sites, site_start, threads)
