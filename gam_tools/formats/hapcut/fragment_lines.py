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
    return joined_tables([fragments for fragments, _ in parts]), joined_tables([alleles for _, alleles in parts])


class _Chunk:
    def __init__(self, source: Source, number: int, text: bytes) -> None:
        self.source, self.words = source, Spans.words(text)
        lines = Spans.lines(text)
        first = np.searchsorted(self.words.start, lines.start)
        count = np.diff(first, append=len(self.words))
        is_data = (count > 0) & (lines.initials() != ord("#"))
        self.numbers, self.first = number + np.flatnonzero(is_data), first[is_data]
        self.runs = self.words[self.first].integers()
        # Three words more mark the new format, and one more the mapping quality that SpecHap wants.
        spare = count[is_data] - 2 * self.runs - 3
        self.refuse((self.runs < 1) | ~np.isin(spare, (0, 1, 3, 4)), "is not a fragment: its fields do not add up")
        self.is_new = spare >= 3
        self.first_run = self.first + 2 + 3 * self.is_new

    def refuse(self, bad: Bools, cause: str, line_of: Ints | None = None) -> None:
        if bad.any():
            row = bad.argmax() if line_of is None else line_of[bad.argmax()]
            raise DataError(self.source, cause, int(self.numbers[row]))

    def parsed(self, first_fragment: int, variants: Variants) -> tuple[FragmentLines, Alleles]:
        kind = np.where(self.is_new, self.words[self.first + 2].integers(), ORDINARY)
        self.refuse((kind < ORDINARY) | (kind > TEN_X), "the type of fragment is not 0, 1 or 2")
        mate, size = (np.where(kind == HIC, self._magnitudes(field, kind == HIC), 0) for field in (3, 4))
        line, record, allele, quality = self._alleles(variants)
        part = (mate[line] > 0) & (record + 1 >= mate[line])
        has_barcode = kind == TEN_X
        barcodes = self.words[self.first[has_barcode] + 3]
        self.refuse(barcodes.lengths() > MAX_NAME_BYTES, "the barcode is too long", np.flatnonzero(has_barcode))
        has_barcode[kind == TEN_X] = ~is_placeholder(barcodes.texts())
        names = self.words[self.first + np.where(has_barcode, 3, 1)]
        self.refuse(names.lengths() > MAX_NAME_BYTES, f"the name is over the limit of {MAX_NAME_BYTES} bytes")
        checksum = _mixed(size * 4 + kind)
        np.add.at(checksum, line, _mixed(((record * 256 + quality) * 2 + allele) * 2 + part))
        size = np.minimum(size, np.iinfo(np.int32).max).astype(np.int32)
        fragment = (first_fragment + line).astype(np.int32)
        return (
            FragmentLines(names.texts(), has_barcode, kind.astype(np.uint8), size, checksum),
            Alleles(fragment, record.astype(np.int32), allele, quality, part.view(np.uint8)),
        )

    def _magnitudes(self, field: int, needed: Bools) -> Ints:
        """The size of a number, or 0 for the -1 that stands for none."""
        words = self.words[self.first + field]
        is_negative = words.initials() == ord("-")
        values = Spans(words.text, words.start + is_negative, words.end).integers()
        self.refuse(needed & (values < 0), "the second mate's index or the insert size is not a number")
        return np.where(is_negative & (values == 1), 0, values)

    def _alleles(self, variants: Variants) -> tuple[Ints, Ints, Bools, Ints]:
        """The line, record, allele and quality of each."""
        line_of_run = np.repeat(np.arange(len(self.runs)), self.runs)
        word = self.first_run[line_of_run] + 2 * ranges(np.zeros_like(self.runs), self.runs)
        start, runs = self.words[word].integers(), self.words[word + 1]
        sizes, qualities = runs.lengths(), self.words[self.first_run + 2 * self.runs]
        self.refuse(start < 1, "a variant index is not a whole number, 1 or more", line_of_run)
        cause = f"a variant index lies beyond the {variants.record_count:,} records of {variants.name}"
        self.refuse(start + sizes - 1 > variants.record_count, cause, line_of_run)
        line, allele = np.repeat(line_of_run, sizes), runs.letters() - ord("0")
        self.refuse(allele > 1, "an allele is not 0 or 1", line)
        unequal = np.bincount(line, minlength=len(qualities)) != qualities.lengths()
        self.refuse(unequal, "there is not one quality for each allele")
        quality = np.maximum(qualities.letters() - 33, 1)  # summed qualities run past ASCII; 0 would mean unknown
        return line, ranges(start - 1, sizes), allele > 0, quality


def _mixed(values: Ints) -> Ints:
    mixed = values.astype(np.uint64) * HASH_MIXER
    return (mixed ^ mixed >> np.uint64(32)) * HASH_MIXER
