"""Parts of the genome that a user picks."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gam_tools.errors import UsageError
from gam_tools.limits import MAX_POSITION
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import plain_name

# Digits may be grouped by commas, in threes or as in India.
_NUMBER = r"[0-9]{1,20}(?:(?:,[0-9]{2}){0,4}(?:,[0-9]{3}){1,6})?"
_RANGE = rf"(?::(?P<first>{_NUMBER})(?:-(?P<last>{_NUMBER})?)?)?"
_REGION = re.compile(rf"(?:\{{(?P<braced>[^{{}}]+)\}}|(?P<name>[^,]+?)){_RANGE}(?=,|$)")
_REGION_WITH_COMMAS = re.compile(rf"(?:\{{(?P<braced>[^{{}}]+)\}}|(?P<name>.+?)){_RANGE}")


@dataclass(frozen=True)
class Regions:
    """Whole contigs and 1-based closed ranges, as samtools writes them. `chr1` also picks `1`."""

    text: str
    ranges: dict[str, list[tuple[int, int]]]  # by plain contig name

    def __str__(self) -> str:
        return self.text

    @classmethod
    def parse(cls, text: str) -> "Regions":
        """Regions separated by spaces or commas.

        A name may hold colons and commas, so each reading is kept.
        """
        ranges: dict[str, list[tuple[int, int]]] = {}
        for word in text.split():
            regions = {region[0]: region for region in _REGION.finditer(word)}
            if regions and (whole := _REGION_WITH_COMMAS.fullmatch(word)):
                regions.setdefault(word, whole)
            for region in regions.values():
                for contig, bounds in _readings(region):
                    ranges.setdefault(contig, []).append(bounds)
        if not ranges:
            raise UsageError("the region is empty; write it as chr1 or chr1:1,000-2,000")
        return cls(text, ranges)

    def on(self, contig: str) -> list[tuple[int, int]]:
        """The ranges on a contig; none if it was not picked."""
        return self.ranges.get(plain_name(contig), [])

    def unknown(self, contigs: Iterable[str]) -> list[str]:
        """The regions, as typed, that lie on none of these contigs."""
        names = set(map(plain_name, contigs))

        def is_known(region: re.Match[str] | None) -> bool:
            return region is not None and any(contig in names for contig, _ in _readings(region))

        unknown = []
        for word in self.text.split():
            if not is_known(_REGION_WITH_COMMAS.fullmatch(word)):
                unknown += [region[0] for region in _REGION.finditer(word) if not is_known(region)]
        return unknown

    def cover(self, contig: str, pos: Ints) -> Bools:
        inside = np.zeros(len(pos), bool)
        for first, last in self.on(contig):
            inside |= (pos >= first) & (pos <= last)
        return inside


def _readings(region: re.Match[str]) -> Iterator[tuple[str, tuple[int, int]]]:
    """The contig and range that a region may mean. Only braces tell a range from a name's end."""
    name = plain_name(region["braced"] or region["name"])
    if region["first"] is None:
        yield name, (0, MAX_POSITION)
        return
    if not region["braced"]:
        yield plain_name(region[0]), (0, MAX_POSITION)
    first = int(region["first"].replace(",", ""))
    last = int(region["last"].replace(",", "")) if region["last"] else MAX_POSITION
    if first > last:
        raise UsageError(f"region {region[0]} ends before it starts")
    yield name, (min(first, MAX_POSITION), min(last, MAX_POSITION))
