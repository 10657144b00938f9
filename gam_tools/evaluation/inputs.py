"""Reading a phased VCF and its truth."""

import logging
import operator
from functools import partial
from pathlib import Path

from gam_tools.errors import DataError, UsageError, examples
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.regions import Regions
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map
from gam_tools.streams.source import Source

log = logging.getLogger(__name__)

_MOST_SAMPLES_LISTED = 60  # enough to choose from a pedigree, without printing a whole cohort


def read_with_truth(
    phased: VcfFile,
    sample: str | None,
    truth: Path | None,
    truth_sample: str | None,
    regions: Regions | None = None,
    threads: int = 1,
    include_filtered: bool = False,
) -> tuple[Variants, Variants | None]:
    """With two threads both are read at once, since reading is most of an evaluation."""
    if truth_sample and not truth:
        raise UsageError("--truth-sample needs --truth")
    sample = phased.choose_sample(sample)
    read_phased = partial(_read_phased, phased, sample, regions, include_filtered)
    if not truth:
        return read_phased(), None
    readers = [read_phased, partial(read_truth, truth, sample, truth_sample, regions)]
    variants, true_variants = ordered_map(operator.call, readers, threads)
    return variants, true_variants


def read_truth(
    path: Path, sample: str, truth_sample: str | None = None, regions: Regions | None = None
) -> Variants:
    """Read the column `truth_sample`, else the only one, else the one named `sample`."""
    vcf = VcfFile(Source(path))
    if truth_sample is None and len(vcf.samples) > 1:
        if sample not in vcf.samples:
            names = examples(vcf.samples, _MOST_SAMPLES_LISTED)
            advice = f"choose one with --truth-sample: {names}"
            raise UsageError(f"{vcf.source}: has no sample {sample}; {advice}")
        truth_sample = sample
    truth = read_variants(vcf, truth_sample, regions, include_filtered=True)
    if not any(contig.phasing.phased.any() for contig in truth.contigs.values()):
        cause = f"cannot serve as a truth: it phases no heterozygous site of {truth.sample}"
        raise DataError(truth.name, cause)
    if truth_sample is None and truth.sample != sample:
        message = "%s: took its only sample, %s, as the truth for %s"
        log.info(message, truth.name, truth.sample, sample)
    return truth


def _read_phased(
    vcf: VcfFile, sample: str, regions: Regions | None, include_filtered: bool
) -> Variants:
    """If no site passes FILTER, all count: the file was evidently phased without regard to it."""
    variants = read_variants(vcf, sample, regions, include_filtered, allow_empty=True)
    if any(contig.usable.any() for contig in variants.contigs.values()):
        return variants
    return read_variants(vcf, sample, regions, include_filtered=True)
