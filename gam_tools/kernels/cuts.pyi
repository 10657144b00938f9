from gam_tools.model.arrays import Bools, Floats, Ints

class Cuts:
    def __init__(self, sites: int, site: Ints, mate: Ints, call: Floats, trans: Floats) -> None:
        """Calls in the order of their fragments, and each fragment's chance of being trans."""

    def grow(self, seeds: Ints, partners: Ints, current: Ints) -> Ints:
        """The greedy cut that parts each seed from its partner, as a phase.

        It is 0 in the components that have no seed.
        """

    def flip(self, phase: Ints, members: Ints, group_start: Ints) -> Floats:
        """The gain in log-likelihood of flipping each group of sites. Flips that gain are made."""

    def switch(self, phase: Ints, order: Ints, allowed: Bools) -> Floats:
        """The gain of a switch after each site of the order. Allowed ones that gain are made."""
