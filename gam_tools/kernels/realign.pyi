import numpy as np
from numpy.typing import NDArray

from gam_tools.model.arrays import Floats, Ints

LONGEST_HAPLOTYPE: int
RATES: np.dtype[np.void]
WINDOW: np.dtype[np.void]

def error_rates(text: bytes, offset: Ints) -> NDArray[np.void]: ...
def likelihoods(
    text: bytes,
    offset: Ints,
    end: Ints,
    rates: NDArray[np.void],
    strand: Ints,
    read: Ints,
    site: Ints,
    cursors: Ints,
    windows: NDArray[np.void],
    letters: Ints,
    slack: int,
    portable: bool = False,
) -> Floats: ...
