"""Molecules as runs of allele observations: the sparse matrix D that every method reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gam_tools.limits import MAX_COUNT
from gam_tools.model.arrays import Bools, Ints, Texts, fingerprint, joined_tables, narrowed, offsets, starts_of_runs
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
    def named(cls, names: Sequence[str] | Texts, assay: Assay, insert_size: Ints | None = None) -> "Molecules":
        texts = names if isinstance(names, np.ndarray) else np.array([name.encode() for name in names], "S")
        sizes = np.zeros(len(texts), np.int32) if insert_size is None else insert_size.astype(np.int32)
        return cls(texts, np.full(len(texts), assay, np.uint8), sizes)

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

    Molecule m owns the observations start[m]:start[m + 1], which ascend by site. Every molecule and every site
    has an observation. Build one with `from_rows`.
    """

    sites: Sites
    molecules: Molecules
    start: Ints  # int64
    site: Ints  # int32
    ref_count: Ints  # uint16
    alt_count: Ints  # uint16
    quality: Ints  # uint8: Phred-scaled chance that the allele is wrong; 0 where only the counts are known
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
        """Gather rows in any order. `molecule` and `site` index the two tables; repeated rows add up."""
        molecules, rank = molecules.distinct()
        key = rank[molecule] * len(sites) + site
        order = np.flatnonzero((ref_count > 0) | (alt_count > 0))
        order = order[np.argsort(key[order], kind="stable")]
        key = key[order]
        first = np.flatnonzero(starts_of_runs(key))

        def combined(column: Ints | None, how: np.ufunc, most: int, dtype: type) -> Ints:
            if column is None:
                return np.zeros(len(first), dtype)
            values = column[order]
            if len(first) < len(order):
                values = how.reduceat(values.astype(np.int64), first)
            return np.minimum(values, most, dtype=np.int64).astype(dtype)

        molecule, site = np.divmod(key[first], max(len(sites), 1))
        sizes = np.bincount(molecule, minlength=len(molecules))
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
        sites, site_index = Sites.union([one.sites for one in sets])
        first_molecule = offsets(np.array([len(one.molecules) for one in sets]))
        return cls.from_rows(
            sites,
            joined_tables([one.molecules for one in sets]),
            np.concatenate([one.molecule + first for one, first in zip(sets, first_molecule, strict=False)]),
            np.concatenate([index[one.site] for one, index in zip(sets, site_index, strict=True)]),
            np.concatenate([one.ref_count for one in sets]),
            np.concatenate([one.alt_count for one in sets]),
            np.concatenate([one.quality for one in sets]),
            np.concatenate([one.part for one in sets]),
        )

    @cached_property
    def molecule(self) -> Ints:
        """The molecule of each observation."""
        return np.repeat(np.arange(len(self.molecules), dtype=np.int32), np.diff(self.start))

    def allele(self) -> Ints:
        """The entries of D: +1 for REF alone, -1 for ALT alone, 0 for both."""
        return (self.alt_count == 0).astype(np.int8) - (self.ref_count == 0)

    def commoner_allele(self) -> Ints:
        """+1 where most reads show REF, -1 where most show ALT, 0 for a tie."""
        return (self.ref_count > self.alt_count).astype(np.int8) - (self.ref_count < self.alt_count)

    def select(self, keep: Bools | Ints) -> "Observations":
        """Some observations, by mask or by ascending index, less the sites and molecules that are left with none."""
        molecule, site = self.molecule[keep], self.site[keep]
        if len(site) == len(self):
            return self
        first = np.flatnonzero(starts_of_runs(molecule))
        lowest = site.min() if len(site) else 0  # counting from here keeps a window's cost to its own size
        seen = np.bincount(site - lowest) > 0
        return Observations(
            self.sites[np.flatnonzero(seen) + lowest],
            self.molecules[molecule[first]],
            np.append(first, len(site)).astype(np.int64),
            (np.cumsum(seen, dtype=np.int32) - 1)[site - lowest],
            self.ref_count[keep],
            self.alt_count[keep],
            self.quality[keep],
            self.part[keep],
        )

    def with_unseen_alts_resolved(self) -> "Observations":
        """An ALT of N becomes the ALT that most reads show with the same position and REF, if any does."""
        sites = self.sites
        is_unseen = sites.alt == UNSEEN
        if not is_unseen.any():
            return self
        _, place = sites.without_alts()
        order = np.lexsort((-np.bincount(self.site, self.alt_count), is_unseen, place))
        best = order[starts_of_runs(place[order])][place]
        site = np.where(is_unseen, best, np.arange(len(sites)))[self.site]
        values = (self.ref_count, self.alt_count, self.quality, self.part)
        return Observations.from_rows(sites, self.molecules, self.molecule, site, *values)

    def fingerprint(self) -> str:
        return fingerprint(self.sites.pos, self.start, self.site, self.ref_count, self.alt_count, self.quality)
