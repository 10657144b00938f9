from gam_tools.model.arrays import Bools, Floats

def best_segments(score: Floats, penalty: float) -> Bools:
    """The elements whose scores have the highest sum, less a penalty for each edge between chosen and not."""
