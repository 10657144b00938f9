"""Whether a panel suits the individual, and what became of the calls."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence

from gam_tools.errors import DataError, examples
from gam_tools.formats.vcf.panel import PanelFile
from gam_tools.model.contigs import (
    no_shared_contig,
    other_build,
    refuse_other_build,
    share_a_contig,
)
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.panel.matching import CallCounts

log = logging.getLogger(__name__)

_TWIN_SITES = 300  # over fewer, strangers can share both haplotypes
_TWIN_SHARE = 0.95  # of the heterozygous sites; siblings share about two thirds


class Review:
    """Of all files of a panel, whose samples may differ, as they often do on X."""

    def __init__(self, name: str, variants: Variants) -> None:
        self._name, self._variants = name, variants
        self._heterozygous = self._matched = self._other_ref = 0
        self._by_description = Counter[str]()
        self._shared_by_sample = Counter[str]()
        self._contigs: dict[str, int | None] = {}

    def add(self, panel: PanelFile, counts: CallCounts) -> None:
        matched = counts.heterozygous + counts.homozygous
        refuse_other_build(panel.source, self._variants.name, counts.other_ref, matched)
        self._matched += matched
        self._other_ref += counts.other_ref
        self._heterozygous += counts.heterozygous
        self._contigs |= panel.contigs
        for sample, shared in zip(panel.samples, counts.shared_heterozygous.tolist(), strict=True):
            self._shared_by_sample[sample] += shared
        self._by_description.update(
            {
                "homozygous calls used": counts.homozygous,
                "absent sites taken as REF": counts.assumed_ref,
                "calls with REF and ALT swapped": counts.swapped,
                "calls at multi-allelic records": counts.multiallelic,
                "calls skipped for another REF": counts.other_ref,
                "missing genotypes in the panel": panel.missing,
                "unphased genotypes in the panel": panel.unphased,
            }
        )

    def refuse_misfit(self, allow_empty: bool) -> None:
        variants = self._variants
        if self._other_ref > self._matched:
            raise other_build(self._name, variants.name, self._other_ref, self._matched)
        if self._heterozygous or allow_empty:
            return
        if not share_a_contig(self._contigs, variants.contigs):
            raise no_shared_contig(self._contigs, self._name, variants.contigs, variants.name)
        cause = f"shares no heterozygous site with {variants.name}"
        raise DataError(self._name, f"{cause}; is it of another region or genome build?")

    def log_summary(self, reads: Collection[Observations]) -> None:
        usable = self._variants.usable_sites()
        if twins := self._twins():
            log.warning(
                f"{self._name}: seems to contain the individual, as {examples(twins)}, so its own "
                "phase will be copied back; --panel-exclude leaves it out"
            )
        if 0 < self._heterozygous < usable / 2:
            log.warning(
                f"{self._name}: has only {self._heterozygous / usable:.1%} of the heterozygous "
                "sites; check its build and contigs"
            )
        molecules = sum(len(contig.molecules) for contig in reads)
        sites = sum(len(contig.sites) for contig in reads)
        panel = f"the panel of {len(self._shared_by_sample):,} samples"
        parts = [
            f"{self._heterozygous:,} of {usable:,} heterozygous sites are in {panel}",
            f"{molecules:,} pseudo-reads cover {sites:,}",
            *(f"{what}: {count:,}" for what, count in self._by_description.items() if count),
        ]
        log.info("%s", "; ".join(parts))

    def _twins(self) -> list[str]:
        """The samples with the individual's name or genotypes."""
        can_compare = self._heterozygous >= _TWIN_SITES
        least_shared = _TWIN_SHARE * self._heterozygous
        return [
            sample
            for sample, shared in self._shared_by_sample.items()
            if sample == self._variants.sample or (can_compare and shared >= least_shared)
        ]


def warn_of_unknown_samples(name: str, files: Sequence[PanelFile], exclude: Sequence[str]) -> None:
    excluded = {sample for file in files for sample in file.excluded}
    if unknown := [sample for sample in exclude if sample not in excluded]:
        log.warning("%s: has no sample %s to exclude", name, examples(unknown))
