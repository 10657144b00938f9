"""Observations in the form that the kernels read: one run of rows for each hidden chain."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gam_tools.kernels.forest import lowest_linked
from gam_tools.kernels.tallies import consecutive
from gam_tools.methods.forest import summed
from gam_tools.methods.likelihood.emissions import ALT_SIDE_KIND, mark_lone_reads, observation_kinds
from gam_tools.methods.likelihood.tasks import in_tasks
from gam_tools.methods.likelihood.transitions import ALT_SIDE, link_rows
from gam_tools.methods.traits import HAS_MATES, IS_SLICE, rows_with
from gam_tools.model.arrays import Bools, Ints, starts_of_runs
from gam_tools.model.observations import Observations


@dataclass(frozen=True, eq=False)
class Runs:
    """Chain c has the rows start[c]:start[c + 1]. Those of the ALT-side prior come last."""

    start: Ints  # int64
    assay: Ints  # uint8 per chain: an Assay, or ALT_SIDE
    site: Ints  # int32
    allele: Ints  # int8: +1 if most reads show REF, -1 if ALT, 0 for a tie
    link: Ints  # uint16: the row of Transitions that leads here
    kind: Ints  # uint16: the row of Emissions

    @classmethod
    def of_molecules(cls, observations: Observations) -> "Runs":
        start, assay = observations.start, observations.molecules.assay
        link = link_rows(observations.by_row(assay), _link_distances(observations), start[:-1])
        allele, kind = observations.commoner_allele(), observation_kinds(observations)
        mark_lone_reads(kind, link)
        return cls(start, assay, observations.site, allele, link, kind)

    def with_alt_side(self, pos: Ints, site: Ints, block: Ints) -> "Runs":
        """One more chain per block, which sees ALT at these sites. They are sorted by block."""
        first = np.flatnonzero(starts_of_runs(block))
        link = link_rows(ALT_SIDE, np.diff(pos.take(site), prepend=0), first)
        return Runs(
            np.concatenate([self.start[:-1], len(self.site) + np.append(first, len(site))]),
            np.concatenate([self.assay, np.full(len(first), ALT_SIDE, np.uint8)]),
            np.concatenate([self.site, site], dtype=np.int32),
            np.concatenate([self.allele, np.full(len(site), -1, np.int8)]),
            np.concatenate([self.link, link]),
            np.concatenate([self.kind, np.full(len(site), ALT_SIDE_KIND, np.uint16)]),
        )

    def part(self, first: int, stop: int) -> "Runs":
        """These chains alone. The rows are shared, not copied."""
        rows = slice(self.start[first], self.start[stop])
        columns = (column[rows] for column in (self.site, self.allele, self.link, self.kind))
        return Runs(self.start[first : stop + 1] - rows.start, self.assay[first:stop], *columns)

    @cached_property
    def molecules(self) -> int:
        """How many chains are not of the ALT-side prior."""
        return int(np.count_nonzero(self.assay != ALT_SIDE))

    @property
    def observed(self) -> slice:
        """The rows of the molecules."""
        return slice(self.start[self.molecules])

    @cached_property
    def has_contexts(self) -> Bools:
        """By chain. The others stay in the first context."""
        return self.chains_with(IS_SLICE)

    def chains_with(self, trait: Bools) -> Bools:
        """Whether each chain's assay has a trait, given as a column of methods/traits.py."""
        return np.append(trait, False)[self.assay]

    def rows_with(self, trait: Bools) -> Bools:
        return self.by_row(self.chains_with(trait))

    def by_row(self, of_chain: np.ndarray) -> np.ndarray:
        return np.repeat(of_chain, np.diff(self.start))

    def chain(self) -> Ints:
        """The chain of each row."""
        return self.by_row(np.arange(len(self.assay), dtype=np.int32))

    def is_first(self) -> Bools:
        """Whether each row starts its chain."""
        is_first = np.zeros(len(self.site), bool)
        is_first[self.start[:-1]] = True
        return is_first

    def neighbours(self, among: Bools | None = None) -> tuple[Ints, Ints]:
        """Rows that follow each other in a molecule, passing over ties and sites not `among`."""
        is_informative = self.allele != 0
        if among is not None:
            is_informative &= among.take(self.site)
        return consecutive(self.start[: self.molecules + 1], is_informative)

    def blocks(self, sites: int, threads: int) -> Ints:
        """For each site, the first that molecules link it to."""
        return lowest_linked(sites, self._linked_sites(sites, threads))

    def _linked_sites(self, sites: int, threads: int) -> Iterator[tuple[Ints, Ints]]:
        """Hi-C links that contradict each other one for one join nothing.

        Other molecules reach past such a tie.
        """

        def links_of(first: int, stop: int) -> tuple[Ints, Ints, Ints, Bools]:
            runs = self.part(first, stop)
            left, right = runs.neighbours()
            same_allele = runs.allele[left] * runs.allele[right]
            return runs.site[left], runs.site[right], same_allele, runs.rows_with(HAS_MATES)[right]

        contacts = []
        for left, right, same_allele, is_contact in in_tasks(links_of, self.start, threads):
            contacts.append((left[is_contact], right[is_contact], same_allele[is_contact]))
            yield left[~is_contact], right[~is_contact]
        left, right, same_allele = map(np.concatenate, zip(*contacts, strict=True))
        votes = summed(sites, left, right, same_allele.astype(np.float32))
        yield votes.left, votes.right


def _link_distances(observations: Observations) -> Ints:
    """From each row back to the one before. Between mates the insert size, and 0 inside one."""
    pos = observations.sites.pos.take(observations.site)
    distance = np.zeros_like(pos)
    np.subtract(pos[1:], pos[:-1], out=distance[1:])
    if len(mated := np.flatnonzero(rows_with(HAS_MATES, observations))):
        insert_size = observations.molecules.insert_size[observations.molecule[mated]]
        between_mates = np.maximum(np.where(insert_size > 0, insert_size, distance[mated]), 2)
        changes_mate = observations.part[mated] != observations.part[mated - 1]
        distance[mated] = np.where(changes_mate, between_mates, 0)
    return distance
