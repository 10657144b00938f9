"""Observations in the form that the kernel reads: one run of them for each hidden chain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gam_tools.methods.forest import components, summed
from gam_tools.methods.likelihood.emissions import ALT_SIDE_KIND, observation_kinds
from gam_tools.methods.likelihood.transitions import ALT_SIDE, ROWS, link_rows
from gam_tools.methods.traits import HAS_MATES
from gam_tools.model.arrays import Bools, Ints, starts_of_runs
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
    def of_molecules(cls, observations: Observations) -> "Runs":
        assay = observations.molecules.assay[observations.molecule]
        link = link_rows(assay, _link_distances(observations, assay), observations.start[:-1])
        allele, kind = observations.commoner_allele(), observation_kinds(observations, assay)
        return cls(observations.start, observations.site, allele, link, kind, len(observations.molecules))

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

    def has(self, trait: Bools) -> Bools:
        """Whether each observation's assay has a trait, given as a column of methods/traits.py."""
        return np.repeat(np.append(trait, False), ROWS).take(self.link)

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

    def neighbours(self, among: Bools | None = None) -> tuple[Ints, Ints]:
        """Pairs of observations that follow each other in a molecule, passing over ties and sites not `among` these."""
        informative = np.flatnonzero(self.allele[self.observed])
        if among is not None:
            informative = informative[among[self.site[informative]]]
        together = np.diff(self.chain[informative]) == 0
        return informative[:-1][together], informative[1:][together]

    def blocks(self, sites: int) -> Ints:
        """A label that sites share if molecules link them.

        Hi-C links that contradict each other one for one join nothing; other molecules reach past such a tie.
        """
        left, right = self.neighbours()
        one, other, is_contact = self.site[left], self.site[right], self.has(HAS_MATES)[right]
        same_allele = (self.allele[left] * self.allele[right])[is_contact]
        votes = summed(sites, one[is_contact], other[is_contact], same_allele.astype(float))
        one, other = np.append(one[~is_contact], votes.left), np.append(other[~is_contact], votes.right)
        return components(sites, Edges(one, other, np.ones(len(one))))[0]


def _link_distances(observations: Observations, assay: Ints) -> Ints:
    """From each observation back to the one before. With mates: the insert size between them, and 0 inside one."""
    distance = np.diff(observations.sites.pos[observations.site], prepend=0)
    mated = np.flatnonzero(HAS_MATES[assay])
    insert_size = observations.molecules.insert_size[observations.molecule[mated]]
    between_mates = np.maximum(np.where(insert_size > 0, insert_size, distance[mated]), 2)
    changes_mate = observations.part[mated] != observations.part[mated - 1]
    distance[mated] = np.where(changes_mate, between_mates, 0)
    return distance
