from gam_tools.model.arrays import Bools, Floats, Ints

def join_in_order(sites: int, left: Ints, right: Ints, weight: Floats, order: Ints) -> tuple[Bools, Ints, Ints]:
    """The edges that joined two trees, each site's root, and its sign relative to that root."""
