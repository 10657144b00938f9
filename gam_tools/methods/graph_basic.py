"""Basic graph phasing (Markowski et al. 2021): the graph method with no weighting by distance."""

from gam_tools.limits import MAX_POSITION
from gam_tools.methods import graph
from gam_tools.methods.forest import merge_forests as merge
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations

__all__ = ["merge", "phase_window"]

_UNSCALED = PhasingOptions(decay_scale=1, decay_rate=0, max_distance=MAX_POSITION)


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    return graph.phase_window(window, _UNSCALED)
