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
    """Count the REF and ALT alleles that each NuP, read or other molecule shows at heterozygous sites.

    Args:
        inputs: BAM, SAM or CRAM files, folders of them, observations, HapCUT2 fragment files, or sheets with a path
            column and optional assay, name and strand_regions columns. Default: standard input.
        vcf: The genotypes, as VCF or BCF.
        sample: The sample to use, if the VCF has several.
        region: Use only the sites in these contigs or ranges, separated by commas or spaces.
        include_filtered: Use records that fail FILTER too.
        allow_empty: Succeed even if nothing is observed, as on one scaffold of many.
        output: The observations, as NPZ; as a table, if the name ends in .tsv; as HapCUT2 fragments, if in .frags.
        format: The output's format, whatever its name. HapCUT2 reads fragments with --nf 1, fragments-old without.
        threads: Cores to use.
    """
    if vcf == STDIN and not inputs:
        raise UsageError("only one input can be standard input")
    file = VcfFile(Source(vcf))
    variants = read_variants(file, sample, region, include_filtered, allow_empty, threads)
    inherited = inherited_observations(file, variants, inheriting, allow_empty)
    found = Counted(extract_observations(inputs, variants, extracting, threads, allow_empty, inherited))
    format = format or ("tsv" if wants_table(output) else "fragments" if format_suffix(output) == ".frags" else "npz")
    if format == "npz":
        OBSERVATIONS.write(output, found.dataset, threads, command_line())
    elif format == "tsv":
        write_observation_table(output, found.dataset, threads)
    else:
        write_fragments(output, found.dataset, variants, new_format=format == "fragments")
    log.info("%s", found.summary())


main = Command(extract)
