from gam_tools.model.arrays import Bools, Floats, Ints

class Gibbs:
    def __init__(
        self,
        runs: object,
        memory: Floats,
        matrices: tuple[Floats, Floats],
        context_fit: Floats,
        allele: Floats,
        block: Ints,
        false_odds: Floats,
        is_free: Bools,
    ) -> None:
        """
        Args:
            memory: Per observation, from 0 to 1, how much of the homolog its link carries over.
            allele: Per observation, the allele times its fidelity.
            is_free: Per site. The others keep their sign, but are flipped with the rest.
        """

    def sweep(self, sign: Ints, random: Floats) -> tuple[Floats, Ints]:
        """Draw each site's `sign` anew, 0 if it is false, together with a switch after it.

        Returns:
            The chances that each site was drawn with, by [site, sign of +1, 0 or -1, switch].
            Per site, -1 if it had been flipped when the sweep reached it, and else +1.
        """
