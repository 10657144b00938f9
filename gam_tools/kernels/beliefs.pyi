"""The arrays are those of likelihood.chains.Chains. `by_site` and `start` are from `grouped`."""

from gam_tools.model.arrays import Bools, Floats, Ints

def cavity_signs(
    site: Ints,
    belief: Floats,
    message: Floats,
    leaves_out: Bools | None,
    site_sign: Floats,
    first: int,
    stop: int,
) -> None:
    """For these rows, the expected sign of the site without the row's own message.

    The chance that a site is false draws its sign towards 0. With `leaves_out`, the other rows
    get the site's full belief.
    """

def gather(
    sites: Ints,
    start: Ints,
    by_site: Ints,
    message: Floats,
    bias: Floats,
    false_odds: Floats,
    belief: Floats,
    least: float,
) -> float:
    """Set these sites' beliefs from their messages. Returns how far their signs moved in all."""

def flip_sites(
    sites: Ints, start: Ints, by_site: Ints, message: Floats, bias: Floats, belief: Floats
) -> None:
    """Exchange the two phases of these sites, in their beliefs and in all that those rest on."""
