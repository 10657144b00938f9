"""Where a block is cut because the data cannot tell how its parts join, and the doubt that other joins leave."""

import numpy as np

from gam_tools.methods.likelihood.switches import Switches, smaller_side
from gam_tools.model.arrays import Floats, Ints, best_of_each

_TOLERATED_SITES = 20  # a join is given up if more sites than this are expected to be wrong because of it


def split_at_doubtful_joins(switches: Switches) -> tuple[Ints, Floats]:
    """Each site's block, and its chance of lying across a switch from the middle of that block."""
    places, doubt = _joins(switches)
    is_first = switches.is_first.copy()
    while True:
        risk = doubt * smaller_side(is_first)[places]
        risky = np.flatnonzero(risk > _TOLERATED_SITES)
        if not len(risky):
            break
        is_first[places[risky[best_of_each(np.cumsum(is_first)[places[risky]], doubt[risky])]]] = True
    block, bounds = np.cumsum(is_first) - 1, np.append(np.flatnonzero(is_first), len(is_first))
    correlation = np.cumsum(np.bincount(places, np.log1p(-2 * doubt), len(block)))
    across = -np.expm1(-np.abs(correlation - correlation[(bounds[block] + bounds[block + 1]) // 2])) / 2
    return block[switches.rank], across[switches.rank]


def _joins(switches: Switches) -> tuple[Ints, Floats]:
    """The weakest place between each two firm sites of a block, and the chance of a switch there."""
    gain, firm = switches.gains(), switches.firm()
    between = np.flatnonzero(smaller_side(switches.is_first, firm) > 0)
    places = between[best_of_each(np.cumsum(firm)[between - 1], gain[between])]
    return places, np.minimum(1 / (1 + np.exp(np.minimum(-gain[places], 50).clip(0))), 0.499)
