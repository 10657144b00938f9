"""The options and inputs that the tools for homologs share."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gam_tools.assays.base import Library
from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.phased import warn_of_local_phase
from gam_tools.errors import DataError, UsageError
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.homologs.phase_sets import PhaseSets
from gam_tools.inputs import Input, Kind, list_inputs
from gam_tools.model.assay import Assay
from gam_tools.model.options import warn_of_unused
from gam_tools.streams.source import STDIN, Source

MIN_PROBABILITY = 0.9  # by default, a tag is wrong at most one time in ten
_NEEDS = {
    "sample": ["--vcf"],
    "include_filtered": ["--vcf"],
    "min_base_quality": ["--vcf"],
    "by_parent": ["--vcf"],
    "reference": ["alignments"],
    "min_mapq": ["alignments"],
}


@dataclass(frozen=True)
class ReadOptions:
    """
    Attributes:
        sample: The sample to use, if the VCF has several.
        include_filtered: Also use variants that fail the VCF's FILTER.
        reference: The genome as FASTA, which CRAM input needs.
        min_mapq: Ignore alignments whose mapping quality is below this.
        min_base_quality: Ignore alleles whose base quality is below this.
        by_parent: Take GT as paternal|maternal in each contig's largest phase set. For a VCF that
            another program phased by parent.
    """

    sample: str | None = None
    include_filtered: bool = False
    reference: Path | None = None
    min_mapq: int = ExtractOptions.min_mapq
    min_base_quality: int = ExtractOptions.min_base_quality
    by_parent: bool = False

    def warn_of_unused_without_vcf(self, has_alignments: bool) -> None:
        warn_of_unused(self, _NEEDS, ["alignments"] if has_alignments else [], "a run with")

    def extract_options(self, **others: Any) -> ExtractOptions:
        return ExtractOptions(
            reference=self.reference,
            min_mapq=self.min_mapq,
            min_base_quality=self.min_base_quality,
            **others,
        )


def check_probability(min_probability: float) -> None:
    if not 0.5 <= min_probability < 1:
        allowed = "a number from 0.5 to under 1"
        raise UsageError(f"--min-probability takes {allowed}, not {min_probability:g}")


def read_phase_sets(vcf: Path, options: ReadOptions) -> PhaseSets:
    file = VcfFile(Source(vcf))
    variants = read_variants(file, options.sample, include_filtered=options.include_filtered)
    warn_of_local_phase(variants)
    phase = PhaseSets(variants.declared_by_parent(options.by_parent))
    phase.log_parents()
    return phase


def list_alignments(
    paths: Sequence[Path], vcf: Path, assay: Assay, only: bool = False
) -> list[Library]:
    return only_alignments(list_files(paths, vcf, assay), assay, only)


def list_files(paths: Sequence[Path], vcf: Path | None, assay: Assay) -> list[Input]:
    if vcf == STDIN and not paths:
        raise UsageError("only one input can be standard input")
    return list_inputs(paths, assay)


def only_alignments(inputs: Sequence[Input], assay: Assay, only: bool = False) -> list[Library]:
    """Refuse anything but alignments and, with `only`, any other assay that a sheet states.

    The files are sorted by name, so that the order in which they were given changes nothing.
    """
    for file in inputs:
        if file.kind is not Kind.ALIGNMENTS:
            cause = f"holds {file.kind.value}, but this tool needs the reads: BAM, SAM or CRAM"
            raise DataError(file.source, cause)
        if only and file.assay is not None and file.assay is not assay:
            cause = f"is listed as {file.assay.label}, but this tool reads only {assay.label}"
            raise DataError(file.source, cause)
    return sorted(inputs, key=lambda file: file.name)
