from gam_tools.model.arrays import Floats, Ints

def grouped(key: Ints, keys: int) -> tuple[Ints, Ints]:
    """A stable order by key, which runs from 0 to `keys`; and where each key starts in it, and the last one ends."""

def pair_sums(low: Ints, high: Ints, weight: Floats, sites: int, tie: float) -> tuple[Ints, Ints, Floats]:
    """Each pair of different sites once, in order, with the sum of its weights, unless that is within `tie` of 0."""

def range_sums(first: Ints, stop: Ints, amount: Floats, places: int) -> Floats:
    """At each place, the sum of the amounts whose range holds it. Ranges beyond the last amount are ignored."""

def site_products(site: Ints, term: Floats, sites: int) -> Floats:
    """For each site, the product of 1 + term over its rows, held between 1e-130 and 1e130."""
