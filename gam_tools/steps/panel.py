"""From a population panel to pseudo-reads, in one pass over the panel."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.tables.genetic_map import ContigMap
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.genotypes import read_genotypes
from gam_tools.formats.vcf.panel import PanelFile, open_panel
from gam_tools.model.contigs import (
    MITOCHONDRION,
    match_contigs,
    natural_order,
    plain_name,
    share_a_contig,
)
from gam_tools.model.dataset import Dataset
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.panel.copying import Region, regions, sample_region
from gam_tools.panel.maps import GeneticMaps
from gam_tools.panel.matching import Locus, Matcher
from gam_tools.panel.options import PanelOptions
from gam_tools.panel.pseudoreads import candidate_links, chow_liu_forest, pseudo_reads
from gam_tools.panel.records import records_by_contig
from gam_tools.panel.review import Review, warn_of_unknown_samples
from gam_tools.parallel import ordered_map
from gam_tools.streams.source import Source, input_name

__all__ = ["PanelOptions", "panel_observations"]


def panel_observations(
    vcf: VcfFile,
    variants: Variants,
    panel: Path,
    genetic_map: Path | None = None,
    options: PanelOptions = PanelOptions(),
    threads: int = 1,
    allow_empty: bool = False,
) -> Dataset[Observations]:
    """`variants` must have been read from `vcf`. The panel and the map may each be a folder."""
    files = open_panel(panel, options.panel_exclude)
    name = input_name(panel)
    warn_of_unknown_samples(name, files, options.panel_exclude)
    _match_contigs(files, variants)
    maps, review = GeneticMaps(genetic_map, variants), Review(name, variants)
    genotypes = read_genotypes(vcf, variants)

    trees: dict[str, dict[Source, Edges]] = {}
    for file in files:
        matcher = Matcher(len(file.samples), options.absent_as_ref)
        by_contig = records_by_contig(file, genotypes, variants.regions, options.absent_as_ref)
        for contig, records in by_contig:
            loci = matcher.loci(genotypes[contig], records)
            links = _links(loci, maps.of(contig), options.panel_haplotypes, threads)
            tree = chow_liu_forest(len(variants.contigs[contig].sites), links)
            if len(tree):
                _refuse_overlap(contig, file.source, tree, trees.setdefault(contig, {}))
                trees[contig][file.source] = tree
        review.add(file, matcher.counts)
    review.refuse_misfit(allow_empty)
    maps.warn_of_gaps()

    reads = {}
    for contig in natural_order(trees):
        tree = Edges.joined(list(trees[contig].values()))
        reads[contig] = pseudo_reads(variants.contigs[contig].sites, tree)
    review.log_summary(reads.values())
    return Dataset.in_memory(name, variants.provenance(), reads)


def _match_contigs(files: list[PanelFile], variants: Variants) -> None:
    """A folder may hold files of other chromosomes, and one notice about names is enough."""
    nuclear = [contig for contig in variants.lengths if plain_name(contig) != MITOCHONDRION]
    relevant = [file for file in files if share_a_contig(file.contigs, nuclear)]
    for file in relevant:
        notice = file is relevant[0]
        match_contigs(
            file.contigs, file.source.name, variants.lengths, variants.name, notice=notice
        )


def _refuse_overlap(contig: str, source: Source, tree: Edges, earlier: dict[Source, Edges]) -> None:
    """Two copies of a panel would count twice."""
    for other_source, other in earlier.items():
        if np.isin([tree.left, tree.right], [other.left, other.right]).any():
            cause = f"overlaps {other_source} on {contig}; keep one of them in the folder"
            raise DataError(source, cause)


def _links(loci: Iterator[Locus], genetic_map: ContigMap, haplotypes: int, threads: int) -> Edges:
    def links_of(region: Region) -> Edges:
        return candidate_links(sample_region(region, genetic_map.at, haplotypes))

    return Edges.joined(list(ordered_map(links_of, regions(loci), threads)))
