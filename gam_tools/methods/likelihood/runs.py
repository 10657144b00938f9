"""Observations in the form that the kernel reads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gam_tools.methods.forest import components, summed
from gam_tools.methods.likelihood.emissions import ALT_SIDE_KIND, observation_kinds
from gam_tools.methods.likelihood.transitions import ALT_SIDE, ROWS, link_rows
from gam_tools.model.arrays import Bools, Ints, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations


@dataclass(frozen=True, eq=False)
class Runs:
    """Chain c owns the observations start[c]:start[c + 1]."""

    start: Ints  # int64
    site: Ints  # int32
    allele: Ints  # int8: +1 if most reads show REF, -1 if ALT, 0 for a tie
    link: Ints  # uint16: the row of Transitions that leads here
    kind: Ints  # uint16: the row of Emissions
    molecules: int  # the chains after these are those of the ALT-side prior

    @classmethod
    def of_molecules(cls, found: Observations) -> "Runs":
        assay = found.molecules.assay[found.molecule]
        distance = np.diff(found.sites.pos[found.site], prepend=0)
        if len(hic := np.flatnonzero(assay == Assay.HIC)):
            insert = found.molecules.insert_size[found.molecule[hic]]
            crosses = found.part[hic] != found.part[hic - 1]
            distance[hic] = np.where(crosses, np.maximum(np.where(insert > 0, insert, distance[hic]), 2), 0)
        allele = found.commoner_allele()
        link = link_rows(assay, distance, found.start[:-1])
        return cls(found.start, found.site, allele, link, observation_kinds(found, assay), len(found.molecules))

    def with_alt_side(self, pos: Ints, site: Ints, block: Ints) -> "Runs":
        """One more chain per block, which sees ALT at each of these sites. They are sorted by block."""
        first = np.flatnonzero(starts_of_runs(block))
        link = link_rows(np.full(len(site), ALT_SIDE), np.diff(pos[site], prepend=0), first)
        return Runs(
            np.concatenate([self.start[:-1], len(self.site) + np.append(first, len(site))]),
            np.concatenate([self.site, site], dtype=np.int32),
            np.concatenate([self.allele, np.full(len(site), -1, np.int8)]),
            np.concatenate([self.link, link]),
            np.concatenate([self.kind, np.full(len(site), ALT_SIDE_KIND, np.uint16)]),
            self.molecules,
        )

    @property
    def observed(self) -> slice:
        """The observations, less those of the ALT-side prior."""
        return slice(self.start[self.molecules])

    def is_of(self, assay: Assay) -> Bools:
        return (self.link >= assay * ROWS) & (self.link < (assay + 1) * ROWS)

    @cached_property
    def followers(self) -> Ints:
        """The observations that are not the first of their chain."""
        follows = np.ones(len(self.site), bool)
        follows[self.start[:-1]] = False
        return np.flatnonzero(follows)

    @cached_property
    def chain(self) -> Ints:
        """The chain of each observation."""
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))

    def neighbours(self) -> tuple[Ints, Ints]:
        """Pairs of observations that follow each other in a molecule, with ties passed over."""
        told = np.flatnonzero(self.allele[self.observed])
        together = np.diff(self.chain[told]) == 0
        return told[:-1][together], told[1:][together]

    def blocks(self, sites: int) -> Ints:
        """A label that sites share if molecules link them.

        Hi-C links that contradict each other one for one join nothing; other molecules reach past such a tie.
        """
        left, right = self.neighbours()
        one, other, is_hic = self.site[left], self.site[right], self.is_of(Assay.HIC)[right]
        stays = (self.allele[left] * self.allele[right])[is_hic]
        votes = summed(sites, one[is_hic], other[is_hic], stays.astype(float))
        one, other = np.append(one[~is_hic], votes.left), np.append(other[~is_hic], votes.right)
        return components(sites, Edges(one, other, np.ones(len(one))))[0]
