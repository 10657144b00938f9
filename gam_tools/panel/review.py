"""Whether a panel suits the individual, and what became of the calls."""

import logging
from collections.abc import Collection

from gam_tools.errors import DataError, examples
from gam_tools.formats.vcf.panel import PanelFile
from gam_tools.model.contigs import no_shared_contig, share_a_contig
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.panel.matching import CallCounts

log = logging.getLogger(__name__)

# Over fewer sites, strangers can share both haplotypes. Siblings share about two thirds of heterozygous sites.
_TWIN_SITES, _TWIN_SHARE = 300, 0.95
_STRAY_CLASHES = 3  # so few say nothing against a panel


def refuse_misfit(panel: PanelFile, tally: CallCounts, variants: Variants, allow_empty: bool) -> None:
    """On another build positions meet by chance, and then about half or more have another reference base."""
    found = tally.heterozygous + tally.homozygous
    if tally.clashing > min(found, _STRAY_CLASHES + found / 4):
        cause = f"REF differs from {variants.name} at {tally.clashing:,} of {tally.clashing + found:,} shared positions"
        raise DataError(panel.source, f"{cause}: different genome builds")
    if tally.heterozygous or allow_empty:
        return
    if not share_a_contig(panel.contigs, variants.contigs):
        raise no_shared_contig(panel.contigs, panel.source, variants.contigs, variants.name)
    cause = f"shares no heterozygous site with {variants.name}; is it of another region or genome build?"
    raise DataError(panel.source, cause)


def log_summary(panel: PanelFile, tally: CallCounts, variants: Variants, reads: Collection[Observations]) -> None:
    usable = sum(int(contig.usable.sum()) for contig in variants.contigs.values())
    if twins := _twins(panel, tally, variants.sample):
        advice = "its own phase will be copied back; --panel-exclude leaves it out"
        log.warning("%s: seems to contain the individual, as %s, so %s", panel.source, examples(twins), advice)
    if 0 < 2 * tally.heterozygous < usable:
        share = tally.heterozygous / usable
        log.warning(
            "%s: has only %.1f%% of the heterozygous sites; check its build and contigs", panel.source, 100 * share
        )
    counts = {
        "homozygous calls used": tally.homozygous,
        "absent sites taken as REF": tally.assumed,
        "calls with REF and ALT swapped": tally.swapped,
        "calls at multi-allelic records": tally.multiallelic,
        "calls skipped for another REF": tally.clashing,
        "missing genotypes in the panel": panel.missing,
        "unphased genotypes in the panel": panel.unphased,
    }
    molecules, sites = sum(len(own.molecules) for own in reads), sum(len(own.sites) for own in reads)
    parts = [
        f"{tally.heterozygous:,} of {usable:,} heterozygous sites are in the panel of {len(panel.samples):,} samples",
        f"{molecules:,} pseudo-reads cover {sites:,}",
        *(f"{what}: {count:,}" for what, count in counts.items() if count),
    ]
    log.info("%s", "; ".join(parts))


def _twins(panel: PanelFile, tally: CallCounts, sample: str) -> list[str]:
    """The samples with the individual's name or genotypes."""
    alike = (tally.also_het >= _TWIN_SHARE * tally.heterozygous) & (tally.heterozygous >= _TWIN_SITES)
    return [name for name, same in zip(panel.samples, alike, strict=True) if same or name == sample]
