"""Heterozygous sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import Bools, Ints, Texts, fingerprint, narrowed, starts_of_runs

UNSEEN = b"N"  # the ALT in GAMIBHEAR's tables where only REF was seen


def is_plain_allele(allele: bytes) -> bool:
    """Whether a site can have it: bases in upper case, and not too many."""
    return 0 < len(allele) <= MAX_ALLELE_BYTES and not allele.strip(b"ACGTN")


@dataclass(frozen=True, eq=False)
class Sites:
    """The distinct sites of one contig, sorted by position and then by alleles.

    A site is a position with its two called alleles, in upper case. For a 1/2 call, `ref` is the first ALT.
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
        order = np.argsort(rows.pos, kind="stable")
        first = starts_of_runs(rows.pos[order], ref[order], alt[order])
        if first.sum() > starts_of_runs(rows.pos[order]).sum():  # sorting text is slow, and seldom needed
            order = np.lexsort((alt, ref, rows.pos))
            first = starts_of_runs(rows.pos[order], ref[order], alt[order])
        site_of_row = np.empty(len(order), np.int32)
        site_of_row[order] = np.cumsum(first, dtype=np.int32) - 1
        return rows[order[first]], site_of_row

    @classmethod
    def union(cls, tables: Sequence["Sites"]) -> tuple["Sites", list[Ints]]:
        """All sites of the tables, and where each table's sites went."""
        sites, index = cls.distinct(
            np.concatenate([table.pos for table in tables]),
            np.concatenate([table.ref for table in tables]),
            np.concatenate([table.alt for table in tables]),
        )
        return sites, np.split(index, np.cumsum([len(table) for table in tables[:-1]], dtype=np.int64))

    def find(self, others: "Sites") -> Ints:
        """The index here of each of the other sites, or -1.

        An ALT that is UNSEEN finds the only SNV with its position and REF, unless another of the sites does.
        """
        index = self._find_exactly(others)
        if len(unseen := np.flatnonzero((index < 0) & (others.alt == UNSEEN))) and self.is_snv().any():
            snvs = np.flatnonzero(self.is_snv())
            places, place = self[snvs].without_alts()
            only = np.full(len(places) + 1, -1)  # the last is for those not found
            only[place] = np.where((np.bincount(place)[place] == 1) & ~np.isin(snvs, index), snvs, -1)
            index[unseen] = only[places._find_exactly(others[unseen])]
        return index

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
        return fingerprint(self.pos, self.ref, self.alt)
