"""Heterozygous sites."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import (
    Bools,
    Ints,
    Texts,
    fingerprint,
    joined_tables,
    narrowed,
    offsets,
    stable_order,
    starts_of_runs,
)
from gam_tools.model.changes import placements, trimmed

UNSEEN = b"N"  # the ALT in GAMIBHEAR's tables where only REF was seen


def is_plain_allele(allele: bytes) -> bool:
    """Whether a site can have it: bases in upper case, and not too many."""
    return 0 < len(allele) <= MAX_ALLELE_BYTES and not allele.strip(b"ACGTN")


@dataclass(frozen=True, eq=False)
class Sites:
    """The distinct sites of one contig, sorted by position and then by alleles.

    A site is a position with its two called alleles, in upper case. For a 1/2 call, `ref` is the
    first ALT.
    """

    pos: Ints  # int64, 1-based
    ref: Texts
    alt: Texts

    def __len__(self) -> int:
        return len(self.pos)

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Sites":
        return Sites(self.pos[chosen], narrowed(self.ref[chosen]), narrowed(self.alt[chosen]))

    @classmethod
    def empty(cls) -> "Sites":
        return cls(np.zeros(0, np.int64), np.zeros(0, "S1"), np.zeros(0, "S1"))

    @classmethod
    def distinct(cls, pos: Ints, ref: Texts, alt: Texts) -> tuple["Sites", Ints]:
        """The sites among rows in any order, and the site of each row."""
        rows = cls(np.asarray(pos, np.int64), ref, alt)
        order = stable_order(rows.pos)
        is_new_pos = starts_of_runs(rows.pos[order])
        first = is_new_pos | starts_of_runs(_comparable(ref)[order], _comparable(alt)[order])
        if first.sum() > is_new_pos.sum():  # sorting text is slow, and seldom needed
            order = np.lexsort((alt, ref, rows.pos))
            first = starts_of_runs(rows.pos[order], ref[order], alt[order])
        site_of_row = np.empty(len(order), np.int32)
        site_of_row[order] = np.cumsum(first, dtype=np.int32) - 1
        return rows[order[first]], site_of_row

    @classmethod
    def union(cls, tables: Sequence["Sites"]) -> tuple["Sites", list[Ints]]:
        """All sites of the tables, and where each table's sites went."""
        rows = joined_tables(tables)
        sites, index = cls.distinct(rows.pos, rows.ref, rows.alt)
        table_start = offsets(np.array([len(table) for table in tables]))
        return sites, np.split(index, table_start[1:-1])

    def find(self, others: "Sites") -> Ints:
        """The index here of each of the other sites, or -1.

        Bases that pad both alleles make no difference. An ALT that is UNSEEN finds the only SNV
        with its position and REF, unless another of the sites does.
        """
        index: Ints = self.pos.searchsorted(others.pos).astype(np.int32)
        if index.max(initial=0) < len(self) and self[index].is_spelled_as(others).all():
            return index
        index = self._find_exactly(others)
        missing = np.flatnonzero(index < 0)
        ours, our_site = self._placements(np.flatnonzero(_is_near(self.pos, others.pos[missing])))
        theirs, their_site = others._placements(missing[_is_near(others.pos[missing], self.pos)])
        place = ours._find_exactly(theirs)
        index[their_site[place >= 0]] = our_site[place[place >= 0]]

        unseen = np.flatnonzero((index < 0) & (others.alt == UNSEEN))
        if len(unseen) and ours.is_snv().any():
            snvs = our_site[ours.is_snv()]
            places, place = ours[ours.is_snv()].without_alts()
            only = np.full(len(places) + 1, -1)  # the last is for those not found
            is_free = (np.bincount(place)[place] == 1) & ~np.isin(snvs, index)
            only[place] = np.where(is_free, snvs, -1)
            index[unseen] = only[places._find_exactly(others[unseen])]
        return index

    def is_spelled_as(self, others: "Sites") -> Bools:
        """Row by row."""
        return (self.pos == others.pos) & (self.ref == others.ref) & (self.alt == others.alt)

    def first_spellings(self) -> Ints:
        """For each site, the first that is the same variant."""
        first = np.arange(len(self))
        if not self.is_snv().all():
            rows, site = self._placements(first)
            changes, change = Sites.distinct(rows.pos, rows.ref, rows.alt)
            first_of_change = np.full(len(changes), len(self))
            np.minimum.at(first_of_change, change, site)
            np.minimum.at(first, site, first_of_change[change])
        return first

    def _placements(self, chosen: Ints) -> tuple["Sites", Ints]:
        """A row for each placement of these sites, in no order, and the site of each row."""
        is_snv = self[chosen].is_snv()
        snvs, longer = chosen[is_snv], chosen[~is_snv]
        rows = [
            (site, *change)
            for site, alleles in zip(longer.tolist(), self[longer].rows(), strict=True)
            for change in placements(*alleles)
        ]
        if not rows:
            return self[snvs], snvs
        site, *columns = map(np.array, zip(*rows, strict=True))
        return joined_tables([self[snvs], Sites(*columns)]), np.concatenate([snvs, site])

    def rows(self) -> Iterator[tuple[int, bytes, bytes]]:
        return zip(self.pos.tolist(), self.ref.tolist(), self.alt.tolist(), strict=True)

    def is_padded(self) -> Bools:
        """Whether a VCF could spell the site with fewer bases."""
        is_padded = (np.strings.str_len(self.ref) > 1) & (np.strings.str_len(self.alt) > 1)
        candidates = self[is_padded].rows()
        is_padded[is_padded] = [trimmed(ref, alt)[1] != ref for _, ref, alt in candidates]
        return is_padded

    def trimmed(self) -> tuple["Sites", Ints]:
        """The sites in their shortest spelling, and where each went."""
        pos, ref, alt = self.pos.copy(), self.ref.copy(), self.alt.copy()
        for site in np.flatnonzero(self.is_padded()).tolist():
            shift, ref[site], alt[site] = trimmed(ref[site], alt[site])
            pos[site] += shift
        return Sites.distinct(pos, ref, alt)

    def without_alts(self) -> tuple["Sites", Ints]:
        """Each position and REF once, with an UNSEEN ALT, and which of them each site has."""
        return Sites.distinct(self.pos, self.ref, np.full(len(self), UNSEEN))

    def _find_exactly(self, others: "Sites") -> Ints:
        both, (ours, theirs) = Sites.union([self, others])
        index = np.full(len(both), -1, np.int32)
        index[ours] = np.arange(len(self))
        return index[theirs]

    def is_snv(self) -> Bools:
        return (np.strings.str_len(self.ref) == 1) & (np.strings.str_len(self.alt) == 1)

    def fingerprint(self) -> str:
        """If any site is padded, the checksum of the trimmed sites follows after a space."""
        spellings = [self, self.trimmed()[0]] if self.is_padded().any() else [self]
        return " ".join(fingerprint(sites.pos, sites.ref, sites.alt) for sites in spellings)


def _comparable(alleles: Texts) -> np.ndarray:
    """Single bases as numbers, which numpy compares ten times faster than text."""
    return alleles.view(np.uint8) if alleles.itemsize == 1 else alleles


def _is_near(pos: Ints, others: Ints) -> Bools:
    """Whether a site at each position could be one at the others, spelled another way."""
    others = np.sort(others, kind="stable")
    first_near = others.searchsorted(pos - MAX_ALLELE_BYTES)
    return first_near < others.searchsorted(pos + MAX_ALLELE_BYTES, "right")
