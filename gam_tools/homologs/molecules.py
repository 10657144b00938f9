"""Tags for every assay but GAM: all alleles of a molecule vote, and all its reads take the result.

A split read may be a chimera, or cross a rearrangement between homologs, so a piece that is sure by itself decides.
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
from gam_tools.homologs.phase_sets import Tags
from gam_tools.homologs.reading import Reader, Scanned
from gam_tools.kernels.bam import hashes
from gam_tools.methods.heterozygosity import Alleles
from gam_tools.model.arrays import Ints, Texts, places_by_value
from gam_tools.model.stretches import Stretch
from gam_tools.steps.stretches import warn_of_one_haplotype
from gam_tools.storage.spill import Rows, Spill, selected

_CLEAR_LOG_ODDS = np.log(1000)  # more than any one allele gives, since that may be an error


@dataclass(frozen=True, eq=False)
class _Molecules:
    """Those of one contig that show an allele, sorted by name and start."""

    keys: Ints  # the hash of each distinct name
    place: Ints  # the number of its name << 32 | its start
    end: Ints
    tags: Tags
    duplexes: Duplexes | None
    lost: list[Stretch]

    def nearest(self, names: Texts, start: Ints, end: Ints, reach: int) -> Tags:
        """For each read, the tags of the nearest molecule of its name, if that is within reach."""
        keys = hashes(self.duplexes.renamed(names) if self.duplexes else names)
        name = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        after = np.searchsorted(self.place, name << 32 | start, "right")
        sides = np.clip([after - 1, after], 0, len(self.place) - 1)
        gap = np.maximum(self.place[sides] % (1 << 32) - end, start - self.end[sides])
        gap[(self.place[sides] >> 32 != name) | (self.keys[name] != keys)] = reach + 1
        tags, is_near = Tags.unknown(len(keys)), gap.min(axis=0) <= reach
        tags.put(is_near, self.tags.select(np.where(gap[0] <= gap[1], *sides)[is_near]))
        return tags


class MoleculeTagger:
    """Made by a first pass over the files of one library. It keeps 25 bytes for each molecule with an allele."""

    def __init__(
        self, reader: Reader, files: Sequence[Library], assay: ReadExtractor, min_probability: float, threads: int
    ) -> None:
        self._reader, self._assay, self._min_probability = reader, assay, min_probability
        spill, joins = Spill(len(reader.phase.variants.contigs)), JoinCheck(assay)
        for library in files:
            for rows, joinable in reader.scan(library, self._rows, threads):
                spill.add(rows)
                if joinable:
                    joins.add(joinable)
        counts = reader.counts(files)
        if 0 < counts[UNTAGGED] == counts["usable"]:
            raise DataError(files[0].source, f"no read has the {assay.missing_tag}")
        if not counts["calls"] and len(files) == len(reader.libraries):  # known before a stream gets any record
            raise reader.no_allele()
        joins.warn(examples((library.source for library in files), 2), counts["usable"])
        found = (
            (contig, self._molecules(contig, assay.named(contig, spill.rows(contig)))) for contig in spill.finish()
        )
        self._by_contig = {contig: molecules for contig, molecules in found if len(molecules.keys)}
        names = list(reader.phase.variants.contigs)
        lost = [(names[contig], stretch) for contig, one in self._by_contig.items() for stretch in one.lost]
        warn_of_one_haplotype(files[0].source.name, lost)

    def tags(self, called: CalledReads) -> Tags:
        reads, tags = called.reads, Tags.unknown(len(called.reads))
        names = self._assay.molecule_names(called.library, reads, called.contig)
        for contig, own in places_by_value(called.contig):
            if molecules := self._by_contig.get(contig):
                tags.put(own, molecules.nearest(names[own], reads.start[own], reads.end[own], self._assay.reach))
        self._let_pieces_decide(called, tags)
        return tags

    def _let_pieces_decide(self, called: CalledReads, tags: Tags) -> None:
        odds, block = self._reader.own_votes(called)
        differs = (tags.block != block) | (tags.haplotype != np.where(odds > 0, 1, 2))
        piece = np.flatnonzero(differs & (np.abs(odds) >= _CLEAR_LOG_ODDS))
        if not self._assay.noisy:  # a long read's other alignments can only be pieces of it
            reads = called.reads[piece]
            piece = piece[reads.has(Flag.SUPPLEMENTARY) | (reads.tag("SA") != b"")]
        tags.put(piece, Tags.decided(odds[piece], block[piece], self._min_probability))

    def _rows(self, batch: Scanned) -> tuple[Rows, Rows | None]:
        rows = self._assay.rows(batch.called)
        return rows, joinable_reads(self._assay, batch.called, rows)

    def _molecules(self, contig: int, rows: Rows) -> _Molecules:
        if duplexes := self._assay.duplexes(rows):
            rows = duplexes.merged(rows)
        rows["key"] = hashes(rows.pop("name"))
        order, alignments = sorted_alignments(rows, rows["key"])
        rows, phase = selected(rows, order), self._reader.phase
        is_first = alignments.first | self._assay.homolog_breaks(alignments)
        molecule, first = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
        least = self._reader.options.min_base_quality
        row, quality = consensus((rows["site"], molecule), rows["is_alt"], rows["quality"], least)
        row, quality = row[rows["site"][row] != NO_SITE], quality[rows["site"][row] != NO_SITE]
        site = phase.first_site[contig] + rows["site"][row]
        odds, block = phase.votes(molecule[row], site, phase.log_odds(site, rows["is_alt"][row], quality), len(first))
        voted = block >= 0
        keys, name = np.unique(rows["key"][first[voted]], return_inverse=True)
        end = np.maximum.reduceat(rows["end"], first)
        tags = Tags.decided(odds[voted], block[voted], self._min_probability)
        pos = list(phase.variants.contigs.values())[contig].sites.pos
        allele = np.where(rows["is_alt"][row], -1, 1)
        lost = Alleles(pos, molecule[row], rows["site"][row], allele).lost_heterozygosity()
        return _Molecules(keys, name << 32 | alignments.start[first[voted]], end[voted], tags, duplexes, lost)
