"""Assays whose molecule is the alignments that share a name and lie close enough together."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from gam_tools.assays.base import CalledReads, Extractor, Library, consensus
from gam_tools.assays.duplex import Duplexes
from gam_tools.formats.alignments.batch import Batch
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Bools, Ints, Texts, starts_of_runs
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.storage.spill import Rows

NO_SITE = -1  # in a row that only says where a molecule has reads
_LEAST_SITES = 2  # a molecule that shows fewer links nothing


@dataclass(frozen=True, eq=False)
class Alignments:
    """The alignment behind each row, sorted by library, name and start."""

    first: Bools  # of its name
    start: Ints  # int64
    end: Ints  # int64

    def reach(self) -> Ints:
        """Where those before each alignment of its name end; 0 for the first."""
        lift = np.cumsum(self.first) << 32  # so that one running maximum serves all names
        return np.where(self.first, 0, np.roll(np.maximum.accumulate(self.end + lift), 1) - lift)

    def gaps(self) -> Ints:
        """The bases between each alignment and those before it of its name; -1 if it overlaps them or is the first."""
        return np.where(self.first, -1, np.maximum(self.start - self.reach(), -1))


class ReadExtractor(Extractor):
    """A molecule is named LIBRARY:NAME. If a name has several on a contig, the later ones add :POSITION.

    Attributes:
        why_unjoined: The likely causes if hardly any molecule has several reads; empty if that is no fault.
    """

    why_unjoined = ""

    @abstractmethod
    def breaks(self, alignments: Alignments) -> Bools:
        """Where a new molecule starts although the name stays."""

    def parts(self, molecules: Alignments) -> tuple[Ints, Ints] | None:
        """Each row's part and each molecule's insert size, if the assay has them. `first` marks molecules here."""
        return None

    def homolog_breaks(self, alignments: Alignments) -> Bools:
        """Where the reads of one name may pass to the other homolog."""
        return self.breaks(alignments)

    @property
    def reach(self) -> int:
        """How far from a molecule's alleles a read of the same name still belongs to it."""
        return self.options.molecule_gap

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        return reads.pair_names()

    def duplexes(self, rows: Rows) -> Duplexes | None:
        """The reads of a contig that are one molecule although their names differ."""
        return None

    def rows(self, batch: CalledReads) -> Rows:
        """A row for each call."""
        calls = batch.calls
        is_first = starts_of_runs(calls.read)
        names = self.molecule_names(batch.library, batch.reads[calls.read[is_first]], calls.contig[is_first])
        return {
            "contig": calls.contig,
            "site": calls.site,
            "is_alt": calls.is_alt,
            "quality": calls.quality,
            "library": self.library_column(batch.library, len(calls)),
            "name": names[np.cumsum(is_first) - 1],
            "start": batch.reads.start[calls.read].astype(np.int32),
            "end": np.minimum(batch.reads.end[calls.read], np.iinfo(np.int32).max).astype(np.int32),
        }

    def observations(self, rows: Rows, sites: Sites) -> Observations:
        if duplexes := self.duplexes(rows):
            rows = duplexes.merged(rows)
        order, alignments = sorted_alignments(rows, hashes(rows["name"]), rows["library"])
        first = alignments.first | self.breaks(alignments)
        molecule, site, is_alt = np.cumsum(first) - 1, rows["site"][order], rows["is_alt"][order]
        row, quality = consensus((site, molecule), is_alt, rows["quality"][order], self.options.min_base_quality)
        is_site = site[row] != NO_SITE
        keep = is_site & (np.bincount(molecule[row], is_site)[molecule[row]] >= _LEAST_SITES)
        row, quality = row[keep], quality[keep]
        is_lead = starts_of_runs(molecule[row])
        lead = row[is_lead]
        names = np.strings.add(
            np.strings.add(self.names, b":")[rows["library"][order[lead]]], rows["name"][order[lead]]
        )
        names = _told_apart(names, np.cumsum(alignments.first)[lead], sites.pos[site[lead]])
        parts = self.parts(Alignments(first, alignments.start, alignments.end))
        part, insert_size = (parts[0][row], parts[1][molecule[lead]]) if parts else (None, None)
        molecules = Molecules.named(names, self.assay, insert_size)
        counts = (~is_alt[row]).view(np.uint8), is_alt[row].view(np.uint8)
        return Observations.from_rows(sites, molecules, np.cumsum(is_lead) - 1, site[row], *counts, quality, part)


def sorted_alignments(rows: Rows, *keys: Ints) -> tuple[Ints, Alignments]:
    """The order of rows by their keys, the last one first, and then by place. A name's hash sorts faster than it."""
    order = np.lexsort((rows["start"].astype(np.int64) << 32 | rows["end"], *keys))
    first = starts_of_runs(*(key[order] for key in keys))
    return order, Alignments(first, rows["start"][order].astype(np.int64), rows["end"][order].astype(np.int64))


def _told_apart(names: Texts, name_number: Ints, pos: Ints) -> Texts:
    is_repeat = ~starts_of_runs(name_number)
    if not is_repeat.any():
        return names
    return np.strings.add(names, np.where(is_repeat, np.strings.add(b":", pos.astype("S10")), b""))
