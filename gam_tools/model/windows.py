"""Overlapping windows of sites, and the signed forests that phasing them gives."""

from dataclasses import dataclass

from gam_tools.errors import UsageError
from gam_tools.model.arrays import Ints
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations


@dataclass(frozen=True, eq=False)
class PhasedWindows:
    """The forests of one shard's windows on one contig."""

    edges: Edges
    window: Ints  # int32: the window of each edge
    evidence_fingerprint: str
    evidence: Observations | None  # exactly one shard carries it


@dataclass(frozen=True)
class Shard:
    """Share `number` of `count` equal shares of the windows, counted from 1."""

    number: int = 1
    count: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.number <= self.count:
            raise UsageError(f"shard {self} does not exist: K/N needs K from 1 to N")

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"

    @classmethod
    def parse(cls, text: str) -> "Shard":
        number, _, count = text.partition("/")
        if not (number.isdecimal() and count.isdecimal()):
            raise UsageError(f"a shard is written K/N, such as 2/8, not {text!r}")
        return cls(int(number), int(count))

    def owns(self, contig_index: int, window: int) -> bool:
        """Contigs start at different shards, so that one-window scaffolds spread out too."""
        return (contig_index + window) % self.count == self.number - 1


def window_ranges(sites: int, size: int) -> list[range]:
    """Windows of `size` sites that overlap by half."""
    step = size // 2
    firsts = range(0, max(sites - size, 0) + step, step)
    return [range(first, min(first + size, sites)) for first in firsts]
