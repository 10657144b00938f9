"""The choice of a method, and what can be set in each."""

from dataclasses import dataclass
from typing import Literal, get_args

from gam_tools.errors import UsageError
from gam_tools.model.options import warn_of_unused

MethodName = Literal[
    "likelihood", "graph", "graph-basic", "neighbour", "maxcut", "spectral", "spin"
]
_USED_BY = {
    "alt_prior": ["likelihood"],
    **{name: ["graph"] for name in ("decay_scale", "decay_rate", "min_distance", "max_distance")},
    **{name: ["maxcut"] for name in ("min_posterior", "split_blocks")},
    "switch_cutoff": ["spin"],
}


@dataclass(frozen=True)
class PhasingOptions:
    """
    Attributes:
        method: The default suits nearly all data; the others are published methods, for comparison.
        alt_prior: For likelihood: treat REF and ALT alike. Otherwise the method learns whether most
            ALT alleles lie on one homolog, as in a cross, and uses that as evidence.
        decay_scale: For graph: C in the weight of a link between two sites, C * exp(-lambda *
            distance).
        decay_rate: For graph: lambda in that weight, per base.
        min_distance: For graph: a link between sites closer than this many bases has weight 1.
        max_distance: For graph: a link between sites further apart than this many bases has weight
            0.
        min_posterior: For maxcut: leave a site unphased if the probability of its phase is below
            this.
        split_blocks: For maxcut: also split a block where the probability of no switch is below
            --min-posterior.
        switch_cutoff: For spin: end a confident block where the penalty for a switch, in natural
            log units, is below this. Default: a tenth of the median penalty, and at least 10.
    """

    method: MethodName = "likelihood"
    alt_prior: bool = True
    decay_scale: float = 1.0
    decay_rate: float = 3.173e-7
    min_distance: int = 1
    max_distance: int = 10_000_000
    min_posterior: float = 0.8
    split_blocks: bool = False
    switch_cutoff: float | None = None

    def __post_init__(self) -> None:
        if self.method not in get_args(MethodName):
            choices = ", ".join(get_args(MethodName))
            raise UsageError(f"there is no method {self.method!r}; choose from {choices}")
        if not (self.decay_scale > 0 and self.decay_rate >= 0):
            raise UsageError("--decay-scale must be above 0, and --decay-rate 0 or more")
        if not 0 <= self.min_distance < self.max_distance:
            raise UsageError("--min-distance must be below --max-distance")
        sizes = (self.decay_scale, self.decay_rate, self.max_distance, self.switch_cutoff or 0)
        if not all(0 <= size < 1 << 63 for size in sizes):
            flags = "--decay-scale, --decay-rate, --max-distance and --switch-cutoff"
            raise UsageError(f"{flags} must be from 0 to 2^63")
        if not 0 <= self.min_posterior < 1:
            raise UsageError("--min-posterior must be 0 or more, and below 1")

    def warn_of_unused(self) -> None:
        warn_of_unused(self, _USED_BY, [self.method], "--method")
