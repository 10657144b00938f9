from gam_tools.model.arrays import Floats, Ints

class Sweep:
    def __init__(self, chains: object, step: float, learning: bool) -> None: ...
    def run(self, first: int, stop: int, states: Floats | None = None) -> tuple[Floats, Floats]:
        """Update these molecules. Returns the sums that Transitions.learn and Emissions.learn take.

        `states` gets 16 values per observation: the forward and the backward vector, with it emitted.
        """

def gather(
    start: Ints, by_site: Ints, message: Floats, bias: Floats, false_odds: Floats, belief: Floats, first: int, stop: int
) -> None:
    """Set the beliefs of these sites from their messages."""

def homologs_between(
    states: Floats, forward: Floats, backward: Floats, left: Ints, left_link: Ints, right: Ints, right_link: Ints
) -> Floats:
    """The expected homolog at places that lie these links away from a left and a right observation."""
