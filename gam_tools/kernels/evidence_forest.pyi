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
    decay_rate: float,
    min_distance: int,
    max_distance: int,
) -> tuple[Ints, Ints, Ints]:
    """The left site, right site and entry of A for each edge of the maximum spanning forest.

    The nonzero entries of D come twice in compressed rows: by molecule (`start`, `site`,
    `allele`) and by site (`site_start`, `site_molecule`, `site_allele`).
    """
