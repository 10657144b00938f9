"""Signed links between sites, from which every method makes its phase."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Edges:
    """Links between sites. A weight's sign says stay (+, REF with REF) or flip (-), and its size how surely."""

    left: Ints  # int32
    right: Ints  # int32, above left
    weight: Floats  # float64, never 0

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, chosen: Ints | Bools) -> "Edges":
        return Edges(self.left[chosen], self.right[chosen], self.weight[chosen])

    @classmethod
    def joined(cls, sets: Sequence["Edges"]) -> "Edges":
        return cls(
            np.concatenate([np.zeros(0, np.int32), *(edges.left for edges in sets)], dtype=np.int32),
            np.concatenate([np.zeros(0, np.int32), *(edges.right for edges in sets)], dtype=np.int32),
            np.concatenate([np.zeros(0), *(edges.weight for edges in sets)]),
        )
