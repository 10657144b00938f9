from pathlib import Path

from gam_tools.formats.results import write_observations
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.regions import Regions
from gam_tools.steps.panel import PanelOptions, panel_observations
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import Source

from .cli import Command, Output, command_line


def panel(
    *,
    vcf: Path,
    panel: Path,
    genetic_map: Path | None = None,
    sample: str | None = None,
    region: Regions | None = None,
    include_filtered: bool = False,
    copying: PanelOptions = PanelOptions(),
    allow_empty: bool = False,
    output: Output = STDOUT,
    threads: int = 1,
) -> None:
    """Turn a phased population panel into pseudo-reads, which phase the sites that no molecule saw.

    Give them to gam-evidence together with the other observations. gam-phase --panel does the same in one step.

    Args:
        vcf: The individual's genotypes, as VCF or BCF. Homozygous calls help to find the nearest haplotypes.
        panel: Phased genotypes of other individuals on the same genome build: a VCF or BCF, or a folder with one
            per chromosome. It needs no index.
        genetic_map: A map in the layout of SHAPEIT, PLINK or HapMap, or a folder of them. Default: 1 cM per Mb.
        sample: The individual, if the VCF has several samples.
        region: Use only these contigs or ranges, separated by commas or spaces.
        include_filtered: Use the individual's records that fail FILTER too.
        allow_empty: Succeed even if the panel has none of the sites, as on one contig of many.
        output: The pseudo-reads, as NPZ; or as a table, if the name ends in .tsv.
        threads: Cores to use.
    """
    file = VcfFile(Source(vcf))
    variants = read_variants(file, sample, region, include_filtered, allow_empty, threads)
    reads = panel_observations(file, variants, panel, genetic_map, copying, threads, allow_empty)
    write_observations(output, reads, threads, command_line())


main = Command(panel)
