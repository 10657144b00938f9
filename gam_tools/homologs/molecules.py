"""Tags for every assay but GAM: all reads of a molecule take the haplotype that its alleles give.

A split read may be a chimera, or cross a rearrangement between homologs, so a piece with strong
evidence of its own keeps its own haplotype.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gam_tools.assays.base import UNTAGGED, CalledReads, Library, consensus
from gam_tools.assays.duplex import Duplexes
from gam_tools.assays.joins import JoinCheck, joinable_reads
from gam_tools.assays.reads import NO_SITE, ReadExtractor, sorted_alignments
from gam_tools.errors import DataError, examples
from gam_tools.formats.alignments.batch import Flag
from gam_tools.homologs.reading import PhasedScanner, ScannedBatch
from gam_tools.homologs.tags import Tags
from gam_tools.kernels.bam import hashes
from gam_tools.methods.heterozygosity import Alleles
from gam_tools.model.arrays import Ints, Texts, places_by_value
from gam_tools.model.stretches import Stretch
from gam_tools.steps.stretches import warn_of_one_haplotype
from gam_tools.storage.spill import Rows, Spill, selected

_STRONG_LOG_ODDS = np.log(1000)  # more than any one allele gives, since that may be an error
_START_BITS = 32  # a position in a BAM has no more


@dataclass(frozen=True, eq=False)
class _Molecules:
    """The molecules of one contig that show an allele, sorted by name and start."""

    name_hashes: Ints  # of the distinct names, ascending
    name_and_start: Ints  # the index into those, followed by _START_BITS for the start
    end: Ints
    tags: Tags
    duplexes: Duplexes | None
    lost_heterozygosity: list[Stretch]

    def nearest(self, names: Texts, start: Ints, end: Ints, reach: int) -> Tags:
        """For each read, the tags of the nearest molecule of its name, if that is within reach."""
        name_hash = hashes(self.duplexes.renamed(names) if self.duplexes else names)
        name = np.minimum(np.searchsorted(self.name_hashes, name_hash), len(self.name_hashes) - 1)
        is_known_name = self.name_hashes[name] == name_hash

        # Two rows: the molecule that starts before each read, and the one that starts after it.
        after = np.searchsorted(self.name_and_start, name << _START_BITS | start, "right")
        neighbour = np.clip([after - 1, after], 0, len(self.end) - 1)
        its_name, its_start = np.divmod(self.name_and_start[neighbour], 1 << _START_BITS)
        gap = np.maximum(its_start - end, start - self.end[neighbour])
        gap[(its_name != name) | ~is_known_name] = reach + 1

        nearest = np.where(gap[0] <= gap[1], neighbour[0], neighbour[1])
        is_near = gap.min(axis=0) <= reach
        tags = Tags.unknown(len(names))
        tags.put(is_near, self.tags.select(nearest[is_near]))
        return tags


class MoleculeTagger:
    """Made by a first pass over a library's files. It keeps 25 bytes per molecule with alleles."""

    def __init__(
        self,
        scanner: PhasedScanner,
        files: Sequence[Library],
        extractor: ReadExtractor,
        min_probability: float,
        threads: int,
    ) -> None:
        self._scanner, self._extractor = scanner, extractor
        self._min_probability = min_probability
        contig_names = list(scanner.phase.variants.contigs)
        spill = self._read_alleles(files, threads)
        self._by_contig: dict[int, _Molecules] = {}
        lost = []
        for contig in spill.finish():
            molecules = self._molecules(contig, extractor.named(contig, spill.rows(contig)))
            if len(molecules.end):
                self._by_contig[contig] = molecules
                name = contig_names[contig]
                lost += [(name, stretch) for stretch in molecules.lost_heterozygosity]
        warn_of_one_haplotype(files[0].source.name, lost)

    def tags(self, called: CalledReads) -> Tags:
        reads, reach = called.reads, self._extractor.reach
        names = self._extractor.molecule_names(called.library, reads, called.contig)
        tags = Tags.unknown(len(reads))
        for contig, read in places_by_value(called.contig):
            if molecules := self._by_contig.get(contig):
                nearest = molecules.nearest(names[read], reads.start[read], reads.end[read], reach)
                tags.put(read, nearest)
        self._retag_split_reads(called, tags)
        return tags

    def _retag_split_reads(self, called: CalledReads, tags: Tags) -> None:
        """A piece whose alleles strongly contradict its molecule is tagged by them alone."""
        log_odds, block = self._scanner.read_log_odds(called)
        differs = (tags.block != block) | (tags.haplotype != np.where(log_odds > 0, 1, 2))
        piece = np.flatnonzero(differs & (np.abs(log_odds) >= _STRONG_LOG_ODDS))
        if not self._extractor.noisy:  # a long read's other alignments can only be pieces of it
            reads = called.reads[piece]
            piece = piece[reads.has(Flag.SUPPLEMENTARY) | (reads.tag("SA") != b"")]
        tags.put(piece, Tags.decided(log_odds[piece], block[piece], self._min_probability))

    def _read_alleles(self, files: Sequence[Library], threads: int) -> Spill:
        scanner, extractor = self._scanner, self._extractor

        def rows_of(batch: ScannedBatch) -> tuple[Rows, Rows | None]:
            rows = extractor.rows(batch.called)
            return rows, joinable_reads(extractor, batch.called, rows)

        spill, joins = Spill(len(scanner.phase.variants.contigs)), JoinCheck(extractor)
        for library in files:
            for rows, joinable in scanner.scan(library, rows_of, threads):
                spill.add(rows)
                if joinable:
                    joins.add(joinable)
        counts = scanner.counts(files)
        if 0 < counts[UNTAGGED] == counts["usable"]:
            raise DataError(files[0].source, f"no read has the {extractor.missing_tag}")
        # Refused here if this is the only library, before standard output gets any record.
        if not counts["calls"] and len(files) == len(scanner.libraries):
            raise scanner.no_allele_error()
        joins.warn(examples((library.source for library in files), 2), counts["usable"])
        return spill

    def _molecules(self, contig: int, rows: Rows) -> _Molecules:
        phase = self._scanner.phase
        if duplexes := self._extractor.duplexes(rows):
            rows = duplexes.merged(rows)
        rows["key"] = hashes(rows.pop("name"))
        order, alignments = sorted_alignments(rows, rows["key"])
        rows = selected(rows, order)
        starts_molecule = alignments.first | self._extractor.homolog_breaks(alignments)
        row_molecule = np.cumsum(starts_molecule) - 1
        first_row = np.flatnonzero(starts_molecule)

        # One allele per molecule and site.
        min_quality = self._scanner.options.min_base_quality
        site_and_molecule = rows["site"], row_molecule
        row, quality = consensus(site_and_molecule, rows["is_alt"], rows["quality"], min_quality)
        has_site = rows["site"][row] != NO_SITE
        row, quality = row[has_site], quality[has_site]
        molecule, site, is_alt = row_molecule[row], rows["site"][row], rows["is_alt"][row]

        genome_site = phase.first_site[contig] + site
        evidence = phase.log_odds(genome_site, is_alt, quality)
        log_odds, block = phase.strongest_block(molecule, genome_site, evidence, len(first_row))
        kept = block >= 0
        name_hashes, name = np.unique(rows["key"][first_row[kept]], return_inverse=True)
        pos = list(phase.variants.contigs.values())[contig].sites.pos
        alleles = Alleles(pos, molecule, site, np.where(is_alt, -1, 1))
        return _Molecules(
            name_hashes,
            name_and_start=name << _START_BITS | alignments.start[first_row[kept]],
            end=np.maximum.reduceat(rows["end"], first_row)[kept],
            tags=Tags.decided(log_odds[kept], block[kept], self._min_probability),
            duplexes=duplexes,
            lost_heterozygosity=alleles.lost_heterozygosity(),
        )
