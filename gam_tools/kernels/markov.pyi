from gam_tools.model.arrays import Floats

def forward_backward(start: Floats, transition: Floats, emission: Floats) -> Floats:
    """Posteriors by step, chain and state, like `emission`.

    `transition` has a matrix for the move into each step, or one for all.
    """
