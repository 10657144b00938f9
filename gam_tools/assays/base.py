"""What every assay does: keep rows for each batch of reads, and later make molecules of them."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from gam_tools.assays.calling import Calls
from gam_tools.assays.mate_files import shared_names
from gam_tools.assays.options import ExtractOptions
from gam_tools.formats.alignments.batch import Batch
from gam_tools.model.arrays import Bools, Ints, Texts, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations
from gam_tools.model.sites import Sites
from gam_tools.model.variants import Variants
from gam_tools.storage.spill import Rows, Spill
from gam_tools.streams.source import Source


@dataclass(frozen=True)
class Library:
    """An input file with a name, which is that of its NuP or cell, or begins its molecules'."""

    source: Source
    name: str
    assay: Assay | None = None
    strand_regions: Path | None = None


def library_names(libraries: Sequence[Library], options: ExtractOptions) -> list[str]:
    """Files of one name are one library, and so are two files of Hi-C mates aligned apart."""
    hic = {library.name: library.source for library in libraries if library.assay is Assay.HIC}
    shared = shared_names(hic, options.reference)
    return [shared.get(library.name, library.name) for library in libraries]


@dataclass(frozen=True, eq=False)
class CalledReads:
    """The usable reads of one batch."""

    library: Library
    reads: Batch
    contig: Ints  # of each read, as in Calls; -1 on a contig without sites
    calls: Calls
    counts: Counter[str]  # of things to tell the user

    def first_calls(self) -> Ints:
        """The first call of each read that has any."""
        return np.flatnonzero(starts_of_runs(self.calls.read))


UNTAGGED = "untagged"  # the key in `counts` of reads that lack the tag that their assay needs
INVALID_BARCODE = "invalid_barcode"


class Extractor(ABC):
    """One is made for all libraries of an assay. Threads share it, so only `survey` may change it.

    Attributes:
        noisy: Whether the reads have so many false gaps that every allele is worth realigning.
        needs_survey: Whether molecules can be named only after a `survey` of all libraries.
        missing_tag: What a read lacks if it is counted as UNTAGGED.
        why_empty: The likely cause if reads show alleles and yet no molecule is left.
    """

    assay: ClassVar[Assay]
    noisy: ClassVar[bool] = False
    needs_survey: ClassVar[bool] = False
    missing_tag = ""
    why_empty = "no molecule covers two sites; is --assay right?"

    def __init__(
        self, libraries: Sequence[Library], variants: Variants, options: ExtractOptions
    ) -> None:
        self.libraries, self.variants, self.options = libraries, variants, options
        names = library_names(libraries, options)
        place = {name: number for number, name in enumerate(dict.fromkeys(names))}
        named = zip(libraries, names, strict=True)
        self._numbers = {library.name: place[name] for library, name in named}
        self.names: Texts = np.array([name.encode() for name in place], "S")

    def library_column(self, library: Library, rows: int) -> Ints:
        """What stands in rows for a library: its place in `names`."""
        return np.full(rows, self._numbers[library.name], np.int32)

    @abstractmethod
    def rows(self, batch: CalledReads) -> Rows:
        """Columns of equal length, `contig` among them."""

    def survey(self, spill: Spill, threads: int) -> None:  # noqa: B027
        """Learn what only the rows of all libraries together can show."""

    def named(self, contig: int, rows: Rows) -> Rows:
        """A contig's rows, with whatever they lacked before the survey."""
        return rows

    @abstractmethod
    def observations(self, rows: Rows, sites: Sites) -> Observations:
        """From all rows of one contig, which come in no fixed order."""


def consensus(keys: Sequence[Ints], is_alt: Bools, quality: Ints, least: int) -> tuple[Ints, Ints]:
    """One call for each set of rows with equal keys, as a row that shows it and its quality.

    Calls that agree count as the best of them, since copies of one molecule share errors. Where
    they disagree, the better allele stays if it leads by `least`, and that lead is its quality.
    """
    order = np.lexsort(keys)
    is_first = starts_of_runs(*(key[order] for key in keys))
    is_alt, quality = is_alt[order], quality[order]
    if is_first.all():
        return order, quality
    first, call = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    best_alt = np.maximum.reduceat(quality * is_alt, first)
    best_ref = np.maximum.reduceat(quality * ~is_alt, first)
    better, worse = np.maximum(best_alt, best_ref), np.minimum(best_alt, best_ref)
    best_rows = np.flatnonzero(quality == better[call])
    best_row = best_rows[starts_of_runs(call[best_rows])]
    margin = (better - worse).astype(np.uint8)
    keep = (worse == 0) | (margin >= max(least, 1))
    return order[best_row[keep]], margin[keep]
