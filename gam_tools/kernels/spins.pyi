from gam_tools.model.arrays import Bools, Floats, Ints

class Spins:
    def __init__(self, start: Ints, partner: Ints, coupling: Floats) -> None:
        """The symmetric matrix M in compressed rows."""

    def flip(self, phase: Ints) -> Floats:
        """The gain, which is minus the penalty, of flipping each site. Flips that gain are made."""

    def switch(self, phase: Ints, order: Ints, allowed: Bools) -> Floats:
        """The gain of a switch after each site of the order. Allowed ones that gain are made.

        The order holds one component after another, each ascending.
        """
