"""From the reads of all cells to molecules: one for each strand of each Watson-Crick region."""

from collections.abc import Iterable, Sequence

import numpy as np

from gam_tools.assays.base import CalledReads, Library
from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.reads import NO_SITE, Alignments, ReadExtractor
from gam_tools.assays.strandseq.fragments import Bounds, Fragments
from gam_tools.assays.strandseq.given import given_regions
from gam_tools.assays.strandseq.regions import ContigStrands, contig_strands
from gam_tools.assays.strandseq.report import report_strands
from gam_tools.formats.alignments.batch import Batch, Flag
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import plain_name
from gam_tools.model.probability import error_to_quality
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map
from gam_tools.storage.spill import Rows, Spill, selected

_LONGEST_FRAGMENT = 2000  # bases; mates further apart are not the ends of one library fragment
# A sound cell is Watson-Crick on half of its contigs, so on all of ten once in a thousand.
_CONTIGS_TO_SUSPECT = 10
_SHARE_TO_SUSPECT = 0.9  # not all, so that a contig or two that are misjudged do not clear a cell
_NAME_TYPE = "S11"  # a position of up to ten digits, and a strand


class StrandSeq(ReadExtractor):
    """A molecule is named after its region's first position and its strand: CELL:1000001+."""

    assay = Assay.STRANDSEQ
    needs_survey = True
    why_empty = "no strand shows two sites in a Watson-Crick region"

    def __init__(
        self, libraries: Sequence[Library], variants: Variants, options: ExtractOptions
    ) -> None:
        super().__init__(libraries, variants, options)
        self._contigs, self._cells = list(variants.contigs), list(self._numbers)
        self._given = given_regions(libraries, options.strand_regions)
        self._strands: dict[int, ContigStrands] = {}
        if self._given:
            self.why_empty += "; does the BED's fourth column name these cells?"
        else:
            self.why_empty += "; is --assay right?"

    def breaks(self, alignments: Alignments) -> Bools:
        return np.zeros(len(alignments.first), bool)

    @property
    def reach(self) -> int:
        return 1 << 32  # longer than any contig: the name alone identifies the molecule

    def rows(self, batch: CalledReads) -> Rows:
        """A row for each call, and one for each fragment without a call.

        The strands of those show the regions and inversions.
        """
        reads, calls = batch.reads, batch.calls
        repeats_fragment = reads.has(Flag.SECOND_MATE) | reads.has(Flag.SUPPLEMENTARY)
        is_strand_only = (batch.contig >= 0) & ~repeats_fragment
        is_strand_only[calls.read] = False
        read = np.concatenate([calls.read, np.flatnonzero(is_strand_only)])
        padding = (0, len(read) - len(calls.read))
        fragments = self._fragments(batch.library, reads[read])
        return {
            "contig": batch.contig[read],
            "site": np.pad(calls.site, padding, constant_values=NO_SITE),
            "is_alt": np.pad(calls.is_alt, padding),
            "quality": np.pad(calls.quality, padding),
            "library": fragments.cell,
            "middle": fragments.pos,
            "is_reverse": fragments.is_reverse,
        }

    def _fragments(self, library: Library, reads: Batch) -> Fragments:
        """One for each read. Mates have the same, with the strand of the first."""
        mate_start, length = reads.mate_starts(), np.abs(reads.template_lengths())
        is_paired = reads.has(Flag.PAIRED)
        has_near_mate = (np.abs(mate_start - reads.start) < length) & (length <= _LONGEST_FRAGMENT)
        pair_middle = np.minimum(reads.start, mate_start) + length // 2
        read_middle = (reads.start + reads.end) // 2
        middle = np.where(is_paired & has_near_mate, pair_middle, read_middle)
        middle = np.clip(middle, 0, np.iinfo(np.int32).max).astype(np.int32)
        is_reverse = reads.has(Flag.REVERSE) ^ (is_paired & reads.has(Flag.SECOND_MATE))
        return Fragments(self.library_column(library, len(reads)), middle, is_reverse)

    def survey(self, spill: Spill, threads: int) -> None:
        """Find the regions from the strands, and then check them against the alleles."""

        def from_strands(contig: int) -> ContigStrands | None:
            fragments = _fragments_of(self._inside_regions(contig, spill.rows(contig))).distinct()
            if not len(fragments):
                return None
            return contig_strands(fragments, len(self._cells), self._given_on(contig))

        contigs = spill.finish()
        results = zip(contigs, ordered_map(from_strands, contigs, threads), strict=True)
        unchecked = {contig: strands for contig, strands in results if strands}
        is_suspect = self._is_always_watson_crick(unchecked.values())

        def checked(contig: int) -> ContigStrands:
            calls = _with_alleles(spill.rows(contig))
            strands, reads = unchecked[contig], _fragments_of(calls)
            return strands.checked(reads, calls["site"], calls["is_alt"], is_suspect)

        self._strands = dict(zip(unchecked, ordered_map(checked, unchecked, threads), strict=True))
        by_name = {self._contigs[number]: strands for number, strands in self._strands.items()}
        report_strands(by_name, self._cells, self.options)

    def _inside_regions(self, contig: int, rows: Rows) -> Rows:
        """Which reads outside --region are read depends on the index, and must not matter."""
        if not self.variants.regions:
            return rows
        is_inside = self.variants.regions.cover(self._contigs[contig], rows["middle"] + 1)
        return selected(rows, is_inside | (rows["site"] != NO_SITE))

    def _given_on(self, contig: int) -> dict[int, list[Bounds]]:
        name = plain_name(self._contigs[contig])
        return {self._numbers[cell]: regions.get(name, []) for cell, regions in self._given.items()}

    def _is_always_watson_crick(self, contigs: Iterable[ContigStrands]) -> Bools:
        """For each cell; never for one whose regions were given."""
        shares = np.array([strands.watson_crick_share for strands in contigs])
        shares = shares.reshape(-1, len(self._cells))
        contigs_judged = np.sum(~np.isnan(shares), axis=0)
        contigs_watson_crick = np.sum(shares > 0.5, axis=0)
        needed = np.maximum(_SHARE_TO_SUSPECT * contigs_judged, _CONTIGS_TO_SUSPECT)
        is_given = np.array([cell in self._given for cell in self._cells])
        return (contigs_watson_crick >= needed) & ~is_given

    def named(self, contig: int, rows: Rows) -> Rows:
        rows = _with_alleles(rows)
        names, quality = self._molecules(contig, _fragments_of(rows))
        rows |= {"name": names, "quality": np.minimum(rows["quality"], quality)}
        rows["start"] = rows["end"] = rows["middle"]
        return selected(rows, names != b"")

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        fragments, names = self._fragments(library, reads), np.zeros(len(reads), _NAME_TYPE)
        for number in np.unique(contig).tolist():
            on_contig = contig == number
            names[on_contig], _ = self._molecules(number, fragments[on_contig])
        return names

    def _molecules(self, contig: int, reads: Fragments) -> tuple[Texts, Ints]:
        """Each read's molecule, empty outside the regions; and its region's cap on quality."""
        if not (strands := self._strands.get(contig)):
            return np.zeros(len(reads), "S1"), np.zeros(len(reads), np.uint8)
        first_positions = [region.start + 1 for region in strands.regions]
        names_by_strand = [[b"%d+" % pos, b"%d-" % pos] for pos in first_positions]
        # The last entry of both tables is for region -1.
        names = np.array([*names_by_strand, [b"", b""]], "S")
        quality = np.rint(error_to_quality(np.append(strands.error, 1))).astype(np.uint8)
        region, is_reverse = strands.locate(reads)
        return names[region, is_reverse.astype(int)], quality[region]


def _with_alleles(rows: Rows) -> Rows:
    return selected(rows, rows["site"] != NO_SITE)


def _fragments_of(rows: Rows) -> Fragments:
    return Fragments(rows["library"], rows["middle"], rows["is_reverse"])
