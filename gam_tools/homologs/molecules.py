"""Tags for every assay but GAM: all alleles of a molecule vote, and all its reads take the result."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gam_tools.assays.base import UNTAGGED, CalledReads, Library, consensus
from gam_tools.assays.reads import NO_SITE, Alignments, ReadExtractor
from gam_tools.errors import DataError
from gam_tools.formats.spill import Rows, Spill
from gam_tools.homologs.phase_sets import Tags
from gam_tools.homologs.reading import Reader, Scanned
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Ints, places_by_value, starts_of_runs


@dataclass(frozen=True, eq=False)
class _Molecules:
    """Those of one contig that show an allele, sorted by name and start."""

    keys: Ints  # the hash of each distinct name
    place: Ints  # the number of its name << 32 | its start
    end: Ints
    tags: Tags

    def nearest(self, keys: Ints, start: Ints, end: Ints, reach: int) -> Tags:
        """For each read, the tags of the nearest molecule of its name, if that is within reach."""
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
        spill, counts = Spill(len(reader.phase.variants.contigs)), Counter[str]()
        for library in files:
            for rows, own in reader.scan(library, self._rows, threads):
                spill.add(rows)
                counts.update(own)
        if 0 < counts[UNTAGGED] == counts["usable"]:
            raise DataError(files[0].source, f"no read has the {assay.missing_tag}")
        if not counts["alleles"] and len(files) == len(reader.libraries):  # known before a stream gets any record
            raise reader.no_allele()
        found = ((contig, self._molecules(contig, spill.rows(contig))) for contig in spill.finish())
        self._by_contig = {contig: molecules for contig, molecules in found if len(molecules.keys)}

    def tags(self, called: CalledReads) -> Tags:
        reads, tags = called.reads, Tags.unknown(len(called.reads))
        keys = hashes(self._assay.molecule_names(called.library, reads, called.contig))
        for contig, own in places_by_value(called.contig):
            if molecules := self._by_contig.get(contig):
                tags.put(own, molecules.nearest(keys[own], reads.start[own], reads.end[own], self._assay.reach))
        return tags

    def _rows(self, batch: Scanned) -> tuple[Rows, Counter[str]]:
        rows = self._assay.rows(batch.called)
        rows["key"] = hashes(rows.pop("name"))
        del rows["library"]
        return rows, batch.called.counts + Counter(usable=len(batch.called.reads), alleles=len(batch.called.calls))

    def _molecules(self, contig: int, rows: Rows) -> _Molecules:
        order = np.lexsort((rows["end"], rows["start"], rows["key"]))
        rows, phase = {name: column[order] for name, column in rows.items()}, self._reader.phase
        alignments = Alignments(starts_of_runs(rows["key"]), rows["start"].astype(int), rows["end"].astype(int))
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
        return _Molecules(keys, name << 32 | alignments.start[first[voted]], end[voted], tags)
