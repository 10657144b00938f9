"""Strand-seq: where a cell inherited one Watson and one Crick template, each strand's reads are of one homolog."""

from collections.abc import Iterable, Sequence

import numpy as np

from gam_tools.assays.base import CalledReads, Library
from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.reads import NO_SITE, Alignments, ReadExtractor
from gam_tools.assays.strandseq.fragments import Fragments
from gam_tools.assays.strandseq.given import given_regions
from gam_tools.assays.strandseq.regions import Bounds, ContigStrands, contig_strands
from gam_tools.assays.strandseq.report import report_strands
from gam_tools.formats.alignments.batch import Batch, Flag
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import plain_name
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map
from gam_tools.storage.spill import Rows, Spill, selected

_LONGEST_FRAGMENT = 2000
_CONTIGS_TO_SUSPECT = 10  # a sound cell is Watson-Crick on so many, and on nothing else, once in a thousand


class StrandSeq(ReadExtractor):
    """A molecule is named after its region's first position and its strand: CELL:1000001+."""

    assay = Assay.STRANDSEQ
    needs_survey = True
    why_empty = "no strand shows two sites in a Watson-Crick region"

    def __init__(self, libraries: Sequence[Library], variants: Variants, options: ExtractOptions) -> None:
        super().__init__(libraries, variants, options)
        self._contigs, self._cells = list(variants.contigs), list(self._numbers)
        self._given = given_regions(libraries, options.strand_regions)
        self._strands: dict[int, ContigStrands] = {}
        self.why_empty += "; does the BED's fourth column name these cells?" if self._given else "; is --assay right?"

    def breaks(self, alignments: Alignments) -> Bools:
        return np.zeros(len(alignments.first), bool)

    @property
    def reach(self) -> int:
        return 1 << 32  # the name alone tells the molecule

    def rows(self, batch: CalledReads) -> Rows:
        """A row for each call, and one for each other fragment, whose strand tells of regions and inversions."""
        reads, calls = batch.reads, batch.calls
        is_plain = (batch.contig >= 0) & ~reads.has(Flag.SECOND_MATE) & ~reads.has(Flag.SUPPLEMENTARY)
        is_plain[calls.read] = False
        plain = np.flatnonzero(is_plain)
        read = np.concatenate([calls.read, plain])
        fragments = self._fragments(batch.library, reads[read])
        return {
            "contig": batch.contig[read],
            "site": np.pad(calls.site, (0, len(plain)), constant_values=NO_SITE),
            "is_alt": np.pad(calls.is_alt, (0, len(plain))),
            "quality": np.pad(calls.quality, (0, len(plain))),
            "library": fragments.cell,
            "middle": fragments.pos,
            "is_reverse": fragments.is_reverse,
        }

    def _fragments(self, library: Library, reads: Batch) -> Fragments:
        """One for each read. Mates have the same, with the strand of the first."""
        mate_start, length = reads.mate_starts(), np.abs(reads.template_lengths())
        is_pair = reads.has(Flag.PAIRED) & (np.abs(mate_start - reads.start) < length) & (length <= _LONGEST_FRAGMENT)
        middle = np.where(is_pair, np.minimum(reads.start, mate_start) + length // 2, (reads.start + reads.end) // 2)
        is_reverse = reads.has(Flag.REVERSE) ^ (reads.has(Flag.PAIRED) & reads.has(Flag.SECOND_MATE))
        middle = np.clip(middle, 0, np.iinfo(np.int32).max).astype(np.int32)
        return Fragments(self.library_column(library, len(reads)), middle, is_reverse)

    def survey(self, spill: Spill, threads: int) -> None:
        def segmented(contig: int) -> ContigStrands | None:
            rows = self._inside_regions(contig, spill.rows(contig))
            fragments = Fragments.distinct(rows["library"], rows["middle"], rows["is_reverse"])
            return contig_strands(fragments, len(self._cells), self._given_on(contig)) if len(fragments) else None

        contigs = spill.finish()
        results = zip(contigs, ordered_map(segmented, contigs, threads), strict=True)
        unchecked = {contig: strands for contig, strands in results if strands}
        is_suspect = self._always_watson_crick(unchecked.values())

        def checked(contig: int) -> ContigStrands:
            rows = _with_alleles(spill.rows(contig))
            return unchecked[contig].checked(_fragments_of(rows), rows["site"], rows["is_alt"], is_suspect)

        self._strands = dict(zip(unchecked, ordered_map(checked, unchecked, threads), strict=True))
        by_name = {self._contigs[number]: strands for number, strands in self._strands.items()}
        report_strands(by_name, self._cells, self.options)

    def _inside_regions(self, contig: int, rows: Rows) -> Rows:
        """An index changes which other reads were read, and must not change the result."""
        if not self.variants.regions:
            return rows
        is_kept = self.variants.regions.cover(self._contigs[contig], rows["middle"] + 1) | (rows["site"] != NO_SITE)
        return selected(rows, is_kept)

    def _given_on(self, contig: int) -> dict[int, list[Bounds]]:
        name = plain_name(self._contigs[contig])
        return {self._numbers[cell]: regions.get(name, []) for cell, regions in self._given.items()}

    def _always_watson_crick(self, contigs: Iterable[ContigStrands]) -> Bools:
        """Of each cell without given regions."""
        shares = np.array([strands.watson_crick_share for strands in contigs]).reshape(-1, len(self._cells))
        judged, watson_crick = np.sum(shares >= 0, axis=0), np.sum(shares > 0.5, axis=0)
        is_given = np.array([cell in self._given for cell in self._cells])
        return (watson_crick >= np.maximum(0.9 * judged, _CONTIGS_TO_SUSPECT)) & ~is_given

    def named(self, contig: int, rows: Rows) -> Rows:
        rows = _with_alleles(rows)
        names, quality = self._molecules(contig, _fragments_of(rows))
        rows |= {"name": names, "quality": np.minimum(rows["quality"], quality)}
        rows["start"] = rows["end"] = rows["middle"]
        return selected(rows, names != b"")

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        fragments, names = self._fragments(library, reads), np.zeros(len(reads), "S11")
        for number in np.unique(contig).tolist():
            names[contig == number] = self._molecules(number, fragments[contig == number])[0]
        return names

    def _molecules(self, contig: int, reads: Fragments) -> tuple[Texts, Ints]:
        """Each read's molecule, empty outside the regions; and the highest quality that its strand allows."""
        if not (strands := self._strands.get(contig)):
            return np.zeros(len(reads), "S1"), np.zeros(len(reads), np.uint8)
        region, is_reverse = strands.place(reads)
        names = [[b"%d+" % (one.start + 1), b"%d-" % (one.start + 1)] for one in strands.regions]
        quality = np.rint(-10 * np.log10(np.append(strands.error, 1))).astype(np.uint8)
        return np.array([*names, [b"", b""]], "S")[region, is_reverse.astype(int)], quality[region]


def _with_alleles(rows: Rows) -> Rows:
    return selected(rows, rows["site"] != NO_SITE)


def _fragments_of(rows: Rows) -> Fragments:
    return Fragments(rows["library"], rows["middle"], rows["is_reverse"])
