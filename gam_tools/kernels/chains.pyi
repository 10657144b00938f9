from gam_tools.model.arrays import Floats, Ints

class ForwardBackward:
    """Its methods work on the chains from `first` up to `stop`, and write only to their rows."""

    def __init__(self, runs: object, parameters: object, site_sign: Floats) -> None:
        """From Runs, Parameters, and the expected sign of each row's site."""

    def update_messages(self, first: int, stop: int, message: Floats, damping: float) -> None:
        """What the rest of its chain says of each row's site. `damping` of the old value stays."""

    def expected_counts(
        self, first: int, stop: int, message: Floats | None, damping: float
    ) -> tuple[Floats, Floats]:
        """The sums that Transitions.learn and Emissions.learn take. Updates any messages too."""

    def switch_ratios(self, first: int, stop: int, ratios: Floats) -> None:
        """Per row, the likelihood ratio for flipping its chain's sites from there on."""

    def states(self) -> Floats:
        """By [row, forward or backward], the vector with that row emitted. Only for NuPs."""

def distance_bins(distance: Ints) -> Ints:
    """The bin of half a doubling that each distance lies in."""
