from gam_tools.model.arrays import Bools, Floats

def best_segments(score: Floats, penalty: float) -> Bools:
    """The choice of elements with the highest sum of scores, less a penalty for each edge."""
