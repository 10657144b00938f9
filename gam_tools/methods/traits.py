"""All that the methods know about each assay. A new assay is one more row of `TRAITS`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations

# A change of homolog inside one read is a chimera, which is rare.
READ_CHANGE_RATE = 2e-4


@dataclass(frozen=True)
class Traits:
    """
    Attributes:
        change_rate: The chance of a change of homolog between two neighbouring observations,
            before learning.
        is_slice: A molecule is a NuP. It holds patches of both homologs, and read counts grade
            its alleles.
        has_mates: A molecule joins distant parts, which lie on different homologs at a rate set
            by their distance.
        is_measured: Its alleles were sequenced. Others assume that a site is heterozygous, and
            state their quality.
        is_unbreakable: A molecule is a phase set, which the result must keep whole.
        is_population: It comes from other people's haplotypes, so it is right only locally.
        spans_chromosome: Its molecules link places many megabases apart.
        is_inherited: It comes from the parents, so which sites it sees depends on their alleles.
    """

    change_rate: float = READ_CHANGE_RATE
    is_slice: bool = False
    has_mates: bool = False
    is_measured: bool = True
    is_unbreakable: bool = False
    is_population: bool = False
    spans_chromosome: bool = False
    is_inherited: bool = False


TRAITS = {
    Assay.GAM: Traits(is_slice=True, spans_chromosome=True),
    Assay.HIC: Traits(has_mates=True, spans_chromosome=True),
    Assay.LINKED: Traits(change_rate=1e-3),  # two molecules may share a barcode
    Assay.LONG: Traits(),
    Assay.PAIRED: Traits(),
    Assay.STRANDSEQ: Traits(change_rate=1e-3, spans_chromosome=True),  # for missed exchanges
    Assay.PANEL: Traits(change_rate=1e-5, is_measured=False, is_population=True),
    Assay.PHASED: Traits(change_rate=1e-4, is_measured=False, is_unbreakable=True),
    Assay.INHERITED: Traits(
        change_rate=1e-5, is_measured=False, spans_chromosome=True, is_inherited=True
    ),
}


def _by_assay(trait: Callable[[Traits], bool]) -> Bools:
    return np.array([trait(TRAITS[assay]) for assay in Assay])


# The columns of the table, to be indexed with an array of assays.
IS_SLICE = _by_assay(lambda traits: traits.is_slice)
HAS_MATES = _by_assay(lambda traits: traits.has_mates)
IS_MEASURED = _by_assay(lambda traits: traits.is_measured)
IS_UNBREAKABLE = _by_assay(lambda traits: traits.is_unbreakable)
IS_POPULATION = _by_assay(lambda traits: traits.is_population)
SPANS_CHROMOSOME = _by_assay(lambda traits: traits.spans_chromosome)
IS_INHERITED = _by_assay(lambda traits: traits.is_inherited)
IS_READ = IS_MEASURED & ~SPANS_CHROMOSOME


def rows_with(trait: Bools, observations: Observations) -> Bools:
    """Whether each observation's assay has a trait, given as one of these columns."""
    return observations.by_row(trait[observations.molecules.assay])
