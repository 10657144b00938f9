"""The lines of a HapCUT2 fragment file as arrays, checked but not yet tied to sites."""

from dataclasses import dataclass

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.barcodes import is_placeholder
from gam_tools.formats.spans import Spans
from gam_tools.limits import MAX_NAME_BYTES
from gam_tools.model.arrays import HASH_MIXER, Bools, Ints, Texts, joined_tables, ranges
from gam_tools.model.variants import Variants
from gam_tools.streams.source import Source
from gam_tools.streams.text import text_chunks

ORDINARY, HIC, TEN_X = range(3)
PHRED_OFFSET = 33  # as in FASTQ

# The places of a line's first words. Only the new format has the last three.
_NAME, _KIND, _MATE_OR_BARCODE, _INSERT_SIZE = 1, 2, 3, 4
_NEW_WORDS = 3


@dataclass(frozen=True, eq=False)
class FragmentLines:
    """One entry per line."""

    name: Texts  # or the barcode, where there is one
    has_barcode: Bools
    kind: Ints
    insert_size: Ints
    checksum: Ints  # of all but the name


@dataclass(frozen=True, eq=False)
class Alleles:
    """One entry per allele."""

    fragment: Ints
    record: Ints  # 0-based, among all data lines of the VCF
    allele: Bools  # whether it is the called allele with the higher number
    quality: Ints
    part: Ints

    def __len__(self) -> int:
        return len(self.record)

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Alleles":
        return Alleles(*(column[chosen] for column in vars(self).values()))


def parse_fragments(source: Source, variants: Variants) -> tuple[FragmentLines, Alleles]:
    parts, count = [], 0
    for number, text in text_chunks(source):
        parts.append(_Chunk(source, number, text).parsed(count, variants))
        count += len(parts[-1][0].name)
    if not count:
        raise DataError(source, "holds no fragment")
    fragments, alleles = zip(*parts, strict=True)
    return joined_tables(fragments), joined_tables(alleles)


class _Chunk:
    def __init__(self, source: Source, number: int, text: bytes) -> None:
        self.source, self.words = source, Spans.words(text)
        lines = Spans.lines(text)
        first = np.searchsorted(self.words.start, lines.start)
        count = np.diff(first, append=len(self.words))
        is_data = (count > 0) & (lines.initials() != ord("#"))
        self.numbers, self.first = number + np.flatnonzero(is_data), first[is_data]
        self.runs = self.words[self.first].integers()
        # Every line has a count, a name, two words per run, and qualities. SpecHap's adds MAPQ.
        spare = count[is_data] - 2 * self.runs - 3
        adds_up = (self.runs >= 1) & np.isin(spare, (0, 1, _NEW_WORDS, _NEW_WORDS + 1))
        self.refuse(~adds_up, "is not a fragment: its fields do not add up")
        self.is_new = spare >= _NEW_WORDS
        self.first_run = self.first + _NAME + 1 + _NEW_WORDS * self.is_new

    def refuse(self, bad: Bools, cause: str, line_of: Ints | None = None) -> None:
        if bad.any():
            row = bad.argmax() if line_of is None else line_of[bad.argmax()]
            raise DataError(self.source, cause, int(self.numbers[row]))

    def parsed(self, first_fragment: int, variants: Variants) -> tuple[FragmentLines, Alleles]:
        kind = np.where(self.is_new, self.words[self.first + _KIND].integers(), ORDINARY)
        self.refuse((kind < ORDINARY) | (kind > TEN_X), "the type of fragment is not 0, 1 or 2")
        mate = self._magnitudes(_MATE_OR_BARCODE, kind == HIC)
        size = self._magnitudes(_INSERT_SIZE, kind == HIC)
        line, record, allele, quality = self._alleles(variants)
        part = (mate[line] > 0) & (record + 1 >= mate[line])
        names, has_barcode = self._names(np.flatnonzero(kind == TEN_X))
        checksum = _mixed(size * 4 + kind)
        packed_allele = ((record * 256 + quality) * 2 + allele) * 2 + part
        np.add.at(checksum, line, _mixed(packed_allele))
        size = np.minimum(size, np.iinfo(np.int32).max).astype(np.int32)
        fragment = (first_fragment + line).astype(np.int32)
        return (
            FragmentLines(names, has_barcode, kind.astype(np.uint8), size, checksum),
            Alleles(fragment, record.astype(np.int32), allele, quality, part.view(np.uint8)),
        )

    def _names(self, linked: Ints) -> tuple[Texts, Bools]:
        """Each line's barcode or else its name, and which of the two it is."""
        barcodes = self.words[self.first[linked] + _MATE_OR_BARCODE]
        self.refuse(barcodes.lengths() > MAX_NAME_BYTES, "the barcode is too long", linked)
        has_barcode = np.zeros(len(self.first), bool)
        has_barcode[linked] = ~is_placeholder(barcodes.texts())
        names = self.words[self.first + np.where(has_barcode, _MATE_OR_BARCODE, _NAME)]
        cause = f"the name is over the limit of {MAX_NAME_BYTES} bytes"
        self.refuse(names.lengths() > MAX_NAME_BYTES, cause)
        return names.texts(), has_barcode

    def _magnitudes(self, field: int, is_needed: Bools) -> Ints:
        """A number without its sign; 0 where it is not needed, or is the -1 that means none."""
        words = self.words[self.first + field]
        is_negative = words.initials() == ord("-")
        values = Spans(words.text, words.start + is_negative, words.end).integers()
        cause = "the second mate's index or the insert size is not a number"
        self.refuse(is_needed & (values < 0), cause)
        is_none = is_negative & (values == 1)
        return np.where(is_needed & ~is_none, values, 0)

    def _alleles(self, variants: Variants) -> tuple[Ints, Ints, Bools, Ints]:
        """The line, record, allele and quality of each."""
        line_of_run = np.repeat(np.arange(len(self.runs)), self.runs)
        word = self.first_run[line_of_run] + 2 * ranges(np.zeros_like(self.runs), self.runs)
        start, runs = self.words[word].integers(), self.words[word + 1]
        sizes, qualities = runs.lengths(), self.words[self.first_run + 2 * self.runs]
        self.refuse(start < 1, "a variant index is not a whole number, 1 or more", line_of_run)
        records = f"the {variants.record_count:,} records of {variants.name}"
        cause = f"a variant index lies beyond {records}"
        self.refuse(start + sizes - 1 > variants.record_count, cause, line_of_run)
        line, allele = np.repeat(line_of_run, sizes), runs.letters() - ord("0")
        self.refuse(allele > 1, "an allele is not 0 or 1", line)
        unequal = np.bincount(line, minlength=len(qualities)) != qualities.lengths()
        self.refuse(unequal, "there is not one quality for each allele")
        # Summed qualities run past ASCII, so there is no upper bound. 0 would mean unknown.
        quality = np.maximum(qualities.letters() - PHRED_OFFSET, 1)
        return line, ranges(start - 1, sizes), allele > 0, quality


def _mixed(values: Ints) -> Ints:
    mixed = values.astype(np.uint64) * HASH_MIXER
    return (mixed ^ mixed >> np.uint64(32)) * HASH_MIXER
