"""The phase that a VCF already has: each phase set is a molecule of its first haplotype."""

import logging

import numpy as np

from gam_tools.model.arrays import joined_tables
from gam_tools.model.assay import Assay
from gam_tools.model.dataset import Dataset
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.parentage import PATERNAL_MOLECULE
from gam_tools.model.variants import Variants

log = logging.getLogger(__name__)

_UNSTATED_QUALITY = 40  # a phase without PQ is trusted more than any one read
_LOWEST_QUALITY, _HIGHEST_QUALITY = 3, 93  # a toss of a coin; the most that a fragment file holds


def warn_of_local_phase(variants: Variants) -> None:
    """Some callers write `|` within one complex variant, and no PS to say where that ends."""
    sites = without_ps = 0
    for contig in variants.contigs.values():
        if "." in contig.phase_sets:
            sites += len(contig.sites)
            without_ps += int(contig.phasing.block_sizes()[contig.phase_sets.index(".")])
    if 0 < 2 * without_ps < sites:
        log.warning(
            "%s: its %s calls with | and no PS are taken as one block per contig; if a variant "
            "caller wrote them, they are not, and will spoil the result",
            variants.name,
            f"{without_ps:,}",
        )


def phase_set_observations(variants: Variants) -> Dataset[Observations]:
    warn_of_local_phase(variants)
    contigs = tuple(name for name, contig in variants.contigs.items() if contig.phase_sets)
    provenance = variants.provenance()
    if variants.parental_blocks is not None:
        provenance = provenance.with_settings(parents={})
    return Dataset(variants.name, provenance, contigs, lambda name, _: _molecules(variants, name))


def _molecules(variants: Variants, name: str) -> Observations:
    """A paternal|maternal set stands for the parents, so the result is phased by parent too."""
    contig = variants.contigs[name]
    phasing = contig.phasing
    phase_sets = Molecules.named([f"PS:{label}" for label in contig.phase_sets], Assay.PHASED)
    molecule = np.where(variants.is_parental(name), len(phase_sets), phasing.block)
    site = np.flatnonzero(phasing.phased & contig.usable)
    site = site[np.bincount(phasing.block[site])[phasing.block[site]] > 1]
    is_alt = phasing.haplotype[site] < 0
    quality = np.nan_to_num(phasing.quality[site], nan=_UNSTATED_QUALITY)
    quality = np.clip(quality, _LOWEST_QUALITY, _HIGHEST_QUALITY)
    return Observations.from_rows(
        contig.sites,
        joined_tables([phase_sets, Molecules.named([PATERNAL_MOLECULE], Assay.INHERITED)]),
        molecule[site],
        site,
        (~is_alt).view(np.uint8),
        is_alt.view(np.uint8),
        np.rint(quality).astype(np.uint8),
    )
