from gam_tools.model.arrays import Floats, Ints

def error_rates(text: bytes, offset: Ints) -> Floats: ...
def log_ratios(
    text: bytes,
    offset: Ints,
    end: Ints,
    rates: Floats,
    read: Ints,
    site: Ints,
    window: Ints,
    letters: Ints,
    slack: int,
    strand: Ints | None = None,
) -> Floats: ...
