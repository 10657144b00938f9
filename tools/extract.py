from pathlib import Path
from typing import Literal

from gam_tools.errors import UsageError
from gam_tools.formats.hapcut.fragments import write_fragments
from gam_tools.formats.intermediates import OBSERVATIONS
from gam_tools.formats.results import wants_table
from gam_tools.formats.tables.observations import write_observation_table
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.regions import Regions
from gam_tools.steps.extract import Counted, ExtractOptions, extract_observations
from gam_tools.steps.parents import ParentOptions, inherited_observations
from gam_tools.streams.output import STDOUT, format_suffix
from gam_tools.streams.source import STDIN, Source

from .cli import Command, Output, command_line, log

Format = Literal["npz", "tsv", "fragments", "fragments-old"]


def extract(
    *inputs: Path,
    vcf: Path,
    sample: str | None = None,
    region: Regions | None = None,
    include_filtered: bool = False,
    extracting: ExtractOptions = ExtractOptions(),
    inheriting: ParentOptions = ParentOptions(),
    allow_empty: bool = False,
    output: Output = STDOUT,
    format: Format | None = None,
    threads: int = 1,
) -> None:
    """Count the REF and ALT alleles that each molecule shows at the heterozygous sites of a VCF.

    A molecule is a nuclear profile (NuP), a long read, a Hi-C pair or the like, and its counts are
    called observations. This is the first step of gam-phase; gam-evidence is the next.

    Args:
        inputs: BAM, SAM or CRAM files (for GAM, one per NuP), folders of them, observations,
            HapCUT2 fragments, or a sheet (a table of files, with the column path and optionally
            assay, name and strand_regions). Default: standard input.
        vcf: The sample's genotypes, as VCF or BCF.
        sample: The sample to use, if the VCF has several.
        region: Use only the sites of these chromosomes or ranges, such as chr1,chr2:1-500000.
        include_filtered: Also use variants that fail the VCF's FILTER.
        allow_empty: Succeed even if nothing is observed, as may happen on a small scaffold.
        output: The observations: a table if the name ends in .tsv, HapCUT2 fragments if it ends in
            .frags, and otherwise an NPZ file.
        format: The output's format, whatever its name. HapCUT2 reads the format fragments with --nf
            1, and fragments-old without it.
        threads: CPU cores to use.
    """
    if vcf == STDIN and not inputs:
        raise UsageError("only one input can be standard input")
    file = VcfFile(Source(vcf))
    variants = read_variants(file, sample, region, include_filtered, allow_empty, threads)
    inherited = inherited_observations(file, variants, inheriting, allow_empty)
    extracted = extract_observations(inputs, variants, extracting, threads, allow_empty, inherited)
    counted = Counted(extracted)
    format = format or _format_by_suffix(output)
    if format == "npz":
        OBSERVATIONS.write(output, counted.dataset, threads, command_line())
    elif format == "tsv":
        write_observation_table(output, counted.dataset, threads)
    else:
        write_fragments(output, counted.dataset, variants, new_format=format == "fragments")
    log.info("%s", counted.summary())


def _format_by_suffix(output: Path) -> Format:
    if wants_table(output):
        return "tsv"
    return "fragments" if format_suffix(output) == ".frags" else "npz"


main = Command(extract)
