"""From a population panel to pseudo-reads, in one pass over the panel."""

import itertools
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError, examples
from gam_tools.formats.tables.genetic_map import ANY_CONTIG, ContigMap, map_of, read_genetic_maps
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.genotypes import Genotypes, read_genotypes
from gam_tools.formats.vcf.panel import PanelFile, PanelRecord, open_panel
from gam_tools.limits import MAX_ALLELE_BYTES, MAX_POSITION
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import (
    MITOCHONDRION,
    match_contigs,
    natural_order,
    no_shared_contig,
    plain_name,
    share_a_contig,
)
from gam_tools.model.dataset import Dataset
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.panel.copying import Region, regions, sample_region
from gam_tools.panel.matching import CalledBases, Locus, Matcher
from gam_tools.panel.options import PanelOptions
from gam_tools.panel.pseudoreads import candidate_links, chow_liu_forest, pseudo_reads
from gam_tools.panel.review import Review, warn_of_unknown_samples
from gam_tools.parallel import ordered_map
from gam_tools.streams.source import Source, input_name

__all__ = ["PanelOptions", "panel_observations"]
log = logging.getLogger(__name__)


def panel_observations(
    vcf: VcfFile,
    variants: Variants,
    panel: Path,
    genetic_map: Path | None = None,
    options: PanelOptions = PanelOptions(),
    threads: int = 1,
    allow_empty: bool = False,
) -> Dataset[Observations]:
    """`variants` must have been read from `vcf`. The panel and the map may each be a folder of files."""
    files = open_panel(panel, options.panel_exclude)
    name = input_name(panel)
    warn_of_unknown_samples(name, files, options.panel_exclude)
    nuclear = [contig for contig in variants.lengths if plain_name(contig) != MITOCHONDRION]
    for number, file in enumerate(one for one in files if share_a_contig(one.contigs, nuclear)):
        match_contigs(file.contigs, file.source.name, variants.lengths, variants.name, notice=not number)
    maps, review = _Maps(genetic_map, variants), Review(name, variants)
    genotypes = read_genotypes(vcf, variants)
    trees: dict[str, dict[Source, Edges]] = {}
    for file in files:
        matcher = Matcher(2 * len(file.samples), options.absent_as_ref)
        for contig, records in _records_by_contig(file, variants, genotypes, options.absent_as_ref):
            links = _links(matcher.loci(genotypes[contig], records), maps.of(contig), options.panel_haplotypes, threads)
            if len(tree := chow_liu_forest(len(variants.contigs[contig].sites), links)):
                _refuse_overlap(contig, file.source, tree, trees.setdefault(contig, {}))
                trees[contig][file.source] = tree
        review.add(file, matcher.tally)
    review.refuse_misfit(allow_empty)
    maps.warn_of_gaps()
    reads = {
        contig: pseudo_reads(variants.contigs[contig].sites, Edges.joined(list(trees[contig].values())))
        for contig in natural_order(trees)
    }
    review.log_summary(reads.values())
    return Dataset.in_memory(name, variants.provenance(), reads)


def _refuse_overlap(contig: str, source: Source, tree: Edges, earlier: dict[Source, Edges]) -> None:
    """Two copies of a panel would count twice."""
    for other_source, other in earlier.items():
        if np.isin([tree.left, tree.right], [other.left, other.right]).any():
            raise DataError(source, f"overlaps {other_source} on {contig}; keep one of them in the folder")


def _links(loci: Iterator[Locus], distances: ContigMap, haplotypes: int, threads: int) -> Edges:
    def links_of(region: Region) -> Edges:
        return candidate_links(sample_region(region, distances.at, haplotypes))

    return Edges.joined(list(ordered_map(links_of, regions(loci), threads)))


def _records_by_contig(
    file: PanelFile, variants: Variants, genotypes: dict[str, Genotypes], absent_as_ref: bool
) -> Iterator[tuple[str, Iterator[PanelRecord]]]:
    """The panel's records that can bear on the calls, under the VCF's contig names."""
    ours = {plain_name(contig): contig for contig in variants.contigs if plain_name(contig) != MITOCHONDRION}
    called = {name: CalledBases(genotypes[contig], variants.regions, contig) for name, contig in ours.items()}
    bounds = {}
    for name, contig in ours.items():
        pos = genotypes[contig].pos
        first, last = np.array(variants.regions.on(contig) if variants.regions else [(0, MAX_POSITION)]).T
        bounds[name] = int(max(first.min(), pos[0], 1)), int(min(last.max(), pos[-1]))
    bounds = {name: (first, last) for name, (first, last) in bounds.items() if first <= last}

    def wanted(theirs: str, pos: Ints, length: Ints) -> Bools:
        name = plain_name(theirs)
        if name not in bounds:
            return np.zeros(len(pos), bool)
        is_inside = (pos >= bounds[name][0]) & (pos <= bounds[name][1])
        if variants.regions:
            is_inside &= variants.regions.cover(name, pos)
        return (is_inside & absent_as_ref) | called[name].touch(pos, length)

    reach = {name: (max(first - 1, 1), last + MAX_ALLELE_BYTES) for name, (first, last) in bounds.items()}
    return itertools.groupby(file.records(wanted, reach), lambda record: ours[plain_name(record.contig)])


class _Maps:
    """Hands out each contig's genetic map, or a constant rate."""

    def __init__(self, path: Path | None, variants: Variants) -> None:
        self._name, self._maps = path and input_name(path), read_genetic_maps(path) if path else {}
        self._asked: dict[str, None] = {}
        if self._maps and not any(map_of(contig, self._maps) for contig in variants.lengths):
            raise no_shared_contig(self._maps, self._name, variants.lengths, variants.name)

    def of(self, contig: str) -> ContigMap:
        self._asked[contig] = None
        if ANY_CONTIG in self._maps and len(self._asked) > 1:
            cause = f"names no contig, so cannot serve both {' and '.join(self._asked)}; add a chr column, or --region"
            raise DataError(self._name, cause)
        return map_of(contig, self._maps) or ContigMap()

    def warn_of_gaps(self) -> None:
        if self._name and (lacking := [contig for contig in self._asked if not map_of(contig, self._maps)]):
            log.warning("%s: lacks %s, where 1 cM per Mb was used", self._name, examples(lacking))
