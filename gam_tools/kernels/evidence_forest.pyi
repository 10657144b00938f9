from gam_tools.model.arrays import Ints

def grow_forest(
    pos: Ints,
    start: Ints,
    site: Ints,
    allele: Ints,
    site_start: Ints,
    site_molecule: Ints,
    site_allele: Ints,
    log_scale: float,
    rate: float,
    min_distance: int,
    max_distance: int,
) -> tuple[Ints, Ints, Ints]:
    """Left site, right site and entry of A for each edge, from the nonzero entries of D by molecule and by site."""
