"""Molecules as runs of allele observations: the sparse matrix D that every method reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gam_tools.limits import MAX_COUNT
from gam_tools.model.arrays import (
    Bools,
    Ints,
    Texts,
    fingerprint,
    joined_tables,
    narrowed,
    offsets,
    starts_of_runs,
)
from gam_tools.model.assay import Assay
from gam_tools.model.sites import UNSEEN, Sites


@dataclass(frozen=True, eq=False)
class Molecules:
    """NuPs, reads, read pairs and the like. Two with the same assay and name are one molecule."""

    name: Texts  # UTF-8
    assay: Ints  # uint8, of Assay
    insert_size: Ints  # int32; between the parts of a Hi-C molecule, else 0

    def __len__(self) -> int:
        return len(self.name)

    def __getitem__(self, chosen: Ints | Bools) -> "Molecules":
        return Molecules(narrowed(self.name[chosen]), self.assay[chosen], self.insert_size[chosen])

    @property
    def nups(self) -> int:
        """How many are NuPs. In Observations, those come first."""
        return int(np.sum(self.assay == Assay.GAM))

    @classmethod
    def named(
        cls, names: Sequence[str] | Texts, assay: Assay, insert_size: Ints | None = None
    ) -> "Molecules":
        if not isinstance(names, np.ndarray):
            names = np.array([name.encode() for name in names], "S")
        if insert_size is None:
            insert_size = np.zeros(len(names), np.int32)
        return cls(names, np.full(len(names), assay, np.uint8), insert_size.astype(np.int32))

    def distinct(self) -> tuple["Molecules", Ints]:
        """Each molecule once, sorted by assay and name, and where each of these went."""
        order = np.lexsort((-self.insert_size, self.name, self.assay))
        first = starts_of_runs(self.assay[order], self.name[order])
        index = np.empty(len(self), np.int64)
        index[order] = np.cumsum(first) - 1
        return self[order[first]], index


@dataclass(frozen=True, eq=False)
class Observations:
    """What the molecules of one contig show, in one canonical order.

    Molecule m has the rows start[m]:start[m + 1], which ascend by site. Every molecule and every
    site has a row. Build one with `from_rows`.
    """

    sites: Sites
    molecules: Molecules
    start: Ints  # int64
    site: Ints  # int32
    ref_count: Ints  # uint16
    alt_count: Ints  # uint16
    quality: Ints  # uint8: Phred-scaled chance that the allele is wrong; 0 if only counts are known
    part: Ints  # uint8: which mate or chimeric piece of a Hi-C molecule, else 0

    def __len__(self) -> int:
        return len(self.site)

    @classmethod
    def from_rows(
        cls,
        sites: Sites,
        molecules: Molecules,
        molecule: Ints,
        site: Ints,
        ref_count: Ints,
        alt_count: Ints,
        quality: Ints | None = None,
        part: Ints | None = None,
    ) -> "Observations":
        """From rows in any order. `molecule` and `site` index the tables; repeated rows add up."""
        molecules, rank = molecules.distinct()
        key = rank.take(molecule) * len(sites) + site
        order = np.flatnonzero((ref_count > 0) | (alt_count > 0))
        order = order[np.argsort(key[order], kind="stable")]
        first = np.flatnonzero(starts_of_runs(key[order]))
        del key  # it is large
        first_row = order if len(first) == len(order) else order[first]

        def combined(column: Ints | None, how: np.ufunc, most: int, dtype: type) -> Ints:
            if column is None:
                return np.zeros(len(first), dtype)
            values = column[order]
            if len(first) < len(order):
                values = how.reduceat(values.astype(np.int64), first)
            if values.max(initial=0) > most:
                values = np.minimum(values, most)
            return values.astype(dtype, copy=False)

        sizes = np.bincount(rank.take(molecule[first_row]), minlength=len(molecules))
        site = site[first_row].astype(np.intp)
        seen = np.bincount(site, minlength=len(sites)) > 0
        return cls(
            sites[seen],
            molecules[sizes > 0],
            offsets(sizes[sizes > 0]),
            (np.cumsum(seen, dtype=np.int32) - 1)[site],
            combined(ref_count, np.add, MAX_COUNT, np.uint16),
            combined(alt_count, np.add, MAX_COUNT, np.uint16),
            combined(quality, np.maximum, 255, np.uint8),
            combined(part, np.minimum, 255, np.uint8),
        )

    @classmethod
    def empty(cls) -> "Observations":
        none = np.zeros(0, np.int32)
        return cls.from_rows(Sites.empty(), Molecules.named([], Assay.GAM), none, none, none, none)

    @classmethod
    def pool(cls, sets: Sequence["Observations"]) -> "Observations":
        if len(sets) < 2:
            return sets[0] if sets else cls.empty()
        sites, site_index = Sites.union([part.sites for part in sets])
        molecules = joined_tables([part.molecules for part in sets])
        sizes = np.concatenate([np.diff(part.start) for part in sets])
        molecule = np.repeat(np.arange(len(molecules), dtype=np.int32), sizes)
        site = [index.take(part.site) for part, index in zip(sets, site_index, strict=True)]
        values = map(np.concatenate, zip(*(part.values() for part in sets), strict=True))
        return cls.from_rows(sites, molecules, molecule, np.concatenate(site), *values)

    def by_row(self, of_molecule: np.ndarray) -> np.ndarray:
        """Each molecule's value, at each of its observations."""
        return np.repeat(of_molecule, np.diff(self.start))

    @cached_property
    def molecule(self) -> Ints:
        """The molecule of each observation."""
        return self.by_row(np.arange(len(self.molecules), dtype=np.int32))

    def values(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The columns that `from_rows` takes after `molecule` and `site`."""
        return self.ref_count, self.alt_count, self.quality, self.part

    def allele(self) -> Ints:
        """The entries of D: +1 for REF alone, -1 for ALT alone, 0 for both."""
        return (self.alt_count == 0).astype(np.int8) - (self.ref_count == 0)

    def commoner_allele(self) -> Ints:
        """+1 where most reads show REF, -1 where most show ALT, 0 for a tie."""
        return (self.ref_count > self.alt_count).view(np.int8) - (self.ref_count < self.alt_count)

    def select(self, keep: Bools | Ints) -> "Observations":
        """Some rows, by mask or by ascending index, less the sites and molecules left with none."""
        rows = np.flatnonzero(keep) if keep.dtype == bool else keep.astype(np.intp, copy=False)
        if len(rows) == len(self):
            return self
        molecule, site = self.molecule[rows], self.site[rows].astype(np.intp)
        first = np.flatnonzero(starts_of_runs(molecule))
        lowest = site.min(initial=len(self.sites))
        site -= lowest  # so that a window costs no more than its own size
        is_seen = np.bincount(site) > 0
        return Observations(
            self.sites[np.flatnonzero(is_seen) + lowest],
            self.molecules[molecule[first]],
            np.append(first, len(rows)),
            (np.cumsum(is_seen, dtype=np.int32) - 1)[site],
            *(column[rows] for column in self.values()),
        )

    def with_unseen_alts_resolved(self) -> "Observations":
        """An ALT of N becomes the ALT that most reads show with that position and REF, if any."""
        sites = self.sites
        is_unseen = sites.alt == UNSEEN
        if not is_unseen.any():
            return self
        _, place = sites.without_alts()
        order = np.lexsort((-np.bincount(self.site, self.alt_count), is_unseen, place))
        best = order[starts_of_runs(place[order])][place]
        site = np.where(is_unseen, best, np.arange(len(sites)))[self.site]
        return Observations.from_rows(sites, self.molecules, self.molecule, site, *self.values())

    def fingerprint(self) -> str:
        rows = self.site, self.ref_count, self.alt_count, self.quality
        return fingerprint(self.sites.pos, self.start, *rows)
