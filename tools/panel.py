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
    """Turn a phased population panel into pseudo-reads, which phase the sites that no read covers.

    A pseudo-read links two nearby sites whose phase the panel predicts. Give the output to
    gam-evidence together with the other observations, or use gam-phase --panel, which does it all.

    Args:
        vcf: The individual's genotypes, as VCF or BCF. Keep the homozygous calls in it: they help
            to find the most similar haplotypes of the panel.
        panel: Phased genotypes of other individuals on the same genome build: a VCF or BCF, or a
            folder with one per chromosome. No index is needed.
        genetic_map: The recombination map, in the layout of SHAPEIT, PLINK or HapMap, or a folder
            of such maps. Default: 1 cM per Mb.
        sample: The individual, if the VCF has several samples.
        region: Use only these chromosomes or ranges, such as chr1,chr2:1-500000.
        include_filtered: Also use the individual's variants that fail the VCF's FILTER.
        allow_empty: Succeed even if the panel has none of the sites, as may happen on a small
            scaffold.
        output: The pseudo-reads, as an NPZ file, or as a table if the name ends in .tsv.
        threads: CPU cores to use.
    """
    file = VcfFile(Source(vcf))
    variants = read_variants(file, sample, region, include_filtered, allow_empty, threads)
    reads = panel_observations(file, variants, panel, genetic_map, copying, threads, allow_empty)
    write_observations(output, reads, threads, command_line())


main = Command(panel)
