from collections.abc import Iterable

from gam_tools.model.arrays import Bools, Floats, Ints

def join_in_order(
    sites: int, left: Ints, right: Ints, weight: Floats, order: Ints
) -> tuple[Bools, Ints, Ints]:
    """The edges that joined two trees, each site's root, and its sign relative to that root."""

def lowest_linked(sites: int, pairs: Iterable[tuple[Ints, Ints]]) -> Ints:
    """For each site, the lowest that the pairs link it to. They may come a batch at a time."""

def centroids(left: Ints, right: Ints, node_weight: Floats, tree_weight: Floats) -> Bools:
    """In each tree of a forest, the node none of whose branches has over half the weight.

    `tree_weight` holds, for each node, the weight of its whole tree.
    """
