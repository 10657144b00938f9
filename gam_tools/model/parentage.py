"""Which parent a haplotype came from, and how well the parents fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gam_tools.model.arrays import Bools
from gam_tools.model.phasing import Phasing

PARENTAL_PHASE_SET = "1"  # the PS of the calls that are paternal|maternal, on every contig
PATERNAL_MOLECULE = "paternal"  # the name of a molecule that reads off the father's haplotype


class Rate(NamedTuple):
    """How many of the sites that were compared went wrong."""

    wrong: int = 0
    compared: int = 0

    @property
    def share(self) -> float:
        return self.wrong / max(self.compared, 1)

    def __str__(self) -> str:
        return f"{self.wrong:,} of {self.compared:,} ({self.share:.1%})"

    @classmethod
    def total(cls, rates: Iterable["Rate"]) -> "Rate":
        return cls(*map(sum, zip(*rates, strict=True)))

    @classmethod
    def of_json(cls, value: Any) -> "Rate":
        """A file's settings and fits are free-form, so what has another shape counts as nothing."""
        is_pair = isinstance(value, list | tuple) and len(value) == 2
        return cls(*value) if is_pair and all(map(_is_count, value)) else cls()


@dataclass(frozen=True, eq=False)
class Orientation:
    """Per site, whether its block's first haplotype has a meaning. Other blocks start with 0|1."""

    is_parental: Bools  # it is the father's
    is_given: Bools  # it is the first haplotype of a phase set of the input

    def as_fit(self, phasing: Phasing) -> dict[str, Any]:
        """The numbers of the blocks, which is how a solution's fit holds this."""
        parental = np.unique(phasing.block[self.is_parental & phasing.phased])
        given = np.unique(phasing.block[self.is_given & phasing.phased])
        return {"parental_blocks": parental.tolist(), "given_blocks": given.tolist()}

    @classmethod
    def of_fit(cls, fit: dict[str, Any], phasing: Phasing) -> "Orientation":
        def sites_of(blocks: Any) -> Bools:
            listed = blocks if isinstance(blocks, list) else []
            return np.isin(phasing.block, [block for block in listed if _is_count(block)])

        return cls(sites_of(fit.get("parental_blocks")), sites_of(fit.get("given_blocks")))


def _is_count(value: Any) -> bool:
    return isinstance(value, int) and 0 <= value < 1 << 31
