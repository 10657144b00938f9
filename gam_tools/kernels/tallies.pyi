from gam_tools.model.arrays import Bools, Floats, Ints

def grouped(key: Ints, keys: int) -> tuple[Ints, Ints]:
    """A stable order by key, which is below `keys`; and the bounds of each key in that order."""

def group_sums(group: Ints, amount: Floats, groups: int) -> Floats:
    """As numpy.bincount, without its copies of both arrays."""

def best_of_runs(is_first: Bools, score: Floats) -> Ints:
    """The index of the highest score in each run, the first of equals."""

def pair_sums(
    low: Ints, high: Ints, weight: Floats, sites: int, tie: float
) -> tuple[Ints, Ints, Floats]:
    """Each pair of different sites once, in order, with its total weight, if that exceeds `tie`."""

def sums_across(site: Ints, amount: Floats, is_link: Bools, order: Ints) -> Floats:
    """Before each site of `order`, the sum of the amounts of the links that pass there.

    A link leads from the site of the row before to that of its own, which is later in `order`.
    Rows beyond the last amount are ignored.
    """

def consecutive(start: Ints, is_chosen: Bools) -> tuple[Ints, Ints]:
    """The pairs of chosen rows that follow each other in a run. `start` bounds the runs."""
