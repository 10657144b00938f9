"""Parts of the genome that a user picks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gam_tools.errors import UsageError
from gam_tools.limits import MAX_POSITION
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import plain_name

_RANGE = re.compile(r"(.+):([0-9][0-9,]{0,20})(?:-([0-9][0-9,]{0,20})?)?")


@dataclass(frozen=True)
class Regions:
    """Whole contigs and 1-based closed ranges, as samtools writes them. `chr1` also picks `1`."""

    text: str
    ranges: dict[str, list[tuple[int, int]]]  # by plain contig name

    def __str__(self) -> str:
        return self.text

    @classmethod
    def parse(cls, text: str) -> "Regions":
        """Regions separated by spaces, since contig names and numbers may hold commas."""
        ranges: dict[str, list[tuple[int, int]]] = {}
        for word in text.split():
            ranges.setdefault(plain_name(word), []).append((0, MAX_POSITION))  # a contig's name may hold a colon
            if found := _RANGE.fullmatch(word):
                first, last = (int((number or str(MAX_POSITION)).replace(",", "")) for number in found.group(2, 3))
                if first > last:
                    raise UsageError(f"region {word} ends before it starts")
                ranges.setdefault(plain_name(found[1]), []).append((min(first, MAX_POSITION), min(last, MAX_POSITION)))
        if not ranges:
            raise UsageError("the region is empty; write it as chr1 or chr1:1,000-2,000")
        return cls(text, ranges)

    def on(self, contig: str) -> list[tuple[int, int]]:
        """The ranges on a contig; none if it was not picked."""
        return self.ranges.get(plain_name(contig), [])

    def unknown(self, contigs: Iterable[str]) -> list[str]:
        """The regions, as typed, that lie on none of these contigs."""
        names = set(map(plain_name, contigs))
        return [word for word in self.text.split() if names.isdisjoint(Regions.parse(word).ranges)]

    def cover(self, contig: str, pos: Ints) -> Bools:
        inside = np.zeros(len(pos), bool)
        for first, last in self.on(contig):
            inside |= (pos >= first) & (pos <= last)
        return inside
