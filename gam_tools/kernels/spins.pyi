from gam_tools.model.arrays import Bools, Floats, Ints

class Spins:
    def __init__(self, start: Ints, other: Ints, coupling: Floats) -> None:
        """The symmetric matrix M in compressed rows."""

    def flip(self, phase: Ints) -> Floats:
        """The gain, which is minus the penalty, of flipping each site in turn. Flips that gain are kept."""

    def switch(self, phase: Ints, order: Ints, allowed: Bools) -> Floats:
        """The gain of a switch after each site of the order in turn. Allowed switches that gain are kept.

        The order holds one component after another, each ascending.
        """
