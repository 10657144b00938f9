"""Signed links between sites, from which every method makes its phase."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints, joined_tables


@dataclass(frozen=True, eq=False)
class Edges:
    """A weight's sign says stay (+, REF with REF) or flip (-), and its size says how surely."""

    left: Ints  # int32
    right: Ints  # int32, above left
    weight: Floats  # float64, never 0

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, chosen: Ints | Bools) -> "Edges":
        return Edges(self.left[chosen], self.right[chosen], self.weight[chosen])

    @classmethod
    def joined(cls, sets: Sequence["Edges"]) -> "Edges":
        empty = cls(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        edges = joined_tables([empty, *sets])
        left, right = (sites.astype(np.int32, copy=False) for sites in (edges.left, edges.right))
        return cls(left, right, edges.weight)
