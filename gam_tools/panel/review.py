"""Whether a panel suits the individual, and what became of the calls."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence

from gam_tools.errors import DataError, examples
from gam_tools.formats.vcf.panel import PanelFile
from gam_tools.model.contigs import no_shared_contig, other_build, refuse_other_build, share_a_contig
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.panel.matching import CallCounts

log = logging.getLogger(__name__)

# Over fewer sites, strangers can share both haplotypes. Siblings share about two thirds of heterozygous sites.
_TWIN_SITES, _TWIN_SHARE = 300, 0.95


class Review:
    """Of all files of a panel, whose samples may differ, as they often do on X."""

    def __init__(self, name: str, variants: Variants) -> None:
        self._name, self._variants = name, variants
        self._heterozygous = self._found = self._clashing = 0
        self._counts, self._also_het = Counter[str](), Counter[str]()  # the second by sample
        self._contigs: dict[str, int | None] = {}

    def add(self, panel: PanelFile, tally: CallCounts) -> None:
        found = tally.heterozygous + tally.homozygous
        refuse_other_build(panel.source, self._variants.name, tally.clashing, found)
        self._found, self._clashing = self._found + found, self._clashing + tally.clashing
        self._heterozygous += tally.heterozygous
        self._contigs |= panel.contigs
        self._also_het.update(dict(zip(panel.samples, tally.also_het.tolist(), strict=True)))
        self._counts.update(
            {
                "homozygous calls used": tally.homozygous,
                "absent sites taken as REF": tally.assumed,
                "calls with REF and ALT swapped": tally.swapped,
                "calls at multi-allelic records": tally.multiallelic,
                "calls skipped for another REF": tally.clashing,
                "missing genotypes in the panel": panel.missing,
                "unphased genotypes in the panel": panel.unphased,
            }
        )

    def refuse_misfit(self, allow_empty: bool) -> None:
        if self._clashing > self._found:
            raise other_build(self._name, self._variants.name, self._clashing, self._found)
        if self._heterozygous or allow_empty:
            return
        variants = self._variants
        if not share_a_contig(self._contigs, variants.contigs):
            raise no_shared_contig(self._contigs, self._name, variants.contigs, variants.name)
        cause = f"shares no heterozygous site with {variants.name}; is it of another region or genome build?"
        raise DataError(self._name, cause)

    def log_summary(self, reads: Collection[Observations]) -> None:
        usable = sum(int(contig.usable.sum()) for contig in self._variants.contigs.values())
        if twins := self._twins():
            advice = "its own phase will be copied back; --panel-exclude leaves it out"
            log.warning("%s: seems to contain the individual, as %s, so %s", self._name, examples(twins), advice)
        if 0 < 2 * self._heterozygous < usable:
            share = f"{self._heterozygous / usable:.1%}"
            log.warning("%s: has only %s of the heterozygous sites; check its build and contigs", self._name, share)
        molecules, sites = sum(len(own.molecules) for own in reads), sum(len(own.sites) for own in reads)
        panel = f"the panel of {len(self._also_het):,} samples"
        parts = [
            f"{self._heterozygous:,} of {usable:,} heterozygous sites are in {panel}",
            f"{molecules:,} pseudo-reads cover {sites:,}",
            *(f"{what}: {count:,}" for what, count in self._counts.items() if count),
        ]
        log.info("%s", "; ".join(parts))

    def _twins(self) -> list[str]:
        """The samples with the individual's name or genotypes."""
        least = _TWIN_SHARE * self._heterozygous if self._heterozygous >= _TWIN_SITES else float("inf")
        return [name for name, shared in self._also_het.items() if shared >= least or name == self._variants.sample]


def warn_of_unknown_samples(name: str, files: Sequence[PanelFile], exclude: Sequence[str]) -> None:
    if unknown := [sample for sample in exclude if not any(sample in file.excluded for file in files)]:
        log.warning("%s: has no sample %s to exclude", name, examples(unknown))
