"""What phasing a contig concludes."""

from dataclasses import dataclass, field
from typing import Any

from gam_tools.model.arrays import Bools, Floats, Ints, Texts
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.model.stretches import Stretch

POOR_WEIGHT = 0.5  # a NuP that gets less is named as contaminated or a whole nucleus


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's answer. Only the phasing is required."""

    phasing: Phasing
    false_het: Bools | None = None  # per site
    molecule_weight: Floats | None = None  # from 1 if trusted as usual, down to 0 if ignored
    fit: dict[str, Any] = field(default_factory=dict)  # what was learned; see docs/formats.md
    stretches: list[Stretch] | None = None  # the lost and the masked, if the method seeks them


@dataclass(frozen=True, eq=False)
class NupCounts:
    """How each NuP behaved. Counts add up over contigs."""

    name: Texts
    reads: Ints  # int64: reads over sites, counted once per site
    sites: Ints  # int64
    both: Ints  # int64: sites at which each allele has real support
    compared: Ints  # int64: nearby pairs of its sites that the result phases
    discordant: Ints  # int64: those pairs that contradict the result
    weight: Floats  # float64: its weight in the phasing, averaged over its sites


@dataclass(frozen=True, eq=False)
class Solution:
    """The observed sites of one contig with their phase."""

    sites: Sites
    phasing: Phasing
    false_het: Bools  # sites that behave as if homozygous or mis-mapped; they are unphased
    nups: NupCounts
    fit: dict[str, Any]
