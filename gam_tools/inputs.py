"""From the files, folders and sheets that a user gives, to files that each have a name."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from gam_tools.assays.base import Library
from gam_tools.errors import DataError
from gam_tools.formats.alignments.file import alignment_format
from gam_tools.formats.archive import is_archive
from gam_tools.formats.hapcut.fragments import is_fragment_file
from gam_tools.formats.tables.coverage import is_coverage_table
from gam_tools.formats.tables.observations import is_observation_table
from gam_tools.formats.tables.sheet import SheetRow, is_sheet, read_sheet
from gam_tools.formats.vcf.file import is_variant_file
from gam_tools.model.assay import Assay
from gam_tools.streams.folder import INDEX_SUFFIXES, FileKind, is_folder, sources_at
from gam_tools.streams.source import STDIN, Source, refuse_repeats
from gam_tools.streams.text import decoded

_ALIGNMENT_SUFFIX = re.compile(r"(?i)\.(bam|cram|sam)(\.b?gz)?$")
_ALIGNMENTS = FileKind("BAM, SAM or CRAM file", _ALIGNMENT_SUFFIX, alignment_format)
_KNOWN_SUFFIXES = re.compile(
    r"(?i)(?<=.)(\.(bam|cram|sam|frags|npz|tsv|csv|txt|dat|b?gz|bz2|xz))+$"
)


class Kind(Enum):
    ALIGNMENTS = "alignments"
    ARCHIVE = "an NPZ file"
    TABLE = "a table of observations"
    FRAGMENTS = "fragments"
    SHEET = "a sheet"
    COVERAGE = "a coverage table"


@dataclass(frozen=True)
class Input(Library):
    """Two have the same name only if a sheet says so."""

    kind: Kind = Kind.ALIGNMENTS


@dataclass(frozen=True)
class _Listed:
    source: Source
    kind: Kind
    row: SheetRow | None = None
    name: str | None = None  # if a sheet gives one

    def as_input(self, name: str, assay: Assay | None) -> Input:
        if self.row is None:
            return Input(self.source, name, assay, kind=self.kind)
        assay = assay if self.row.assay is None else self.row.assay
        return Input(self.source, name, assay, self.row.strand_regions, self.kind)


def list_inputs(paths: Sequence[Path], assay: Assay | None = None) -> list[Input]:
    """No path means standard input. `assay` is for the files to which no sheet gives one."""
    files = [file for path in paths or [STDIN] for file in _expanded(path)]
    refuse_repeats(file.source for file in files)
    return [file.as_input(name, assay) for file, name in zip(files, _names(files), strict=True)]


def _expanded(path: Path, row: SheetRow | None = None) -> Iterator[_Listed]:
    name = row.name if row else None
    if is_folder(path):
        for source in sources_at(path, _ALIGNMENTS):
            yield _Listed(source, Kind.ALIGNMENTS, row, name and f"{name}/{_stem(source)}")
        return
    source = Source(path)
    kind = _kind(source)
    if kind is not Kind.SHEET:
        yield _Listed(source, kind, row, name)
    elif row:
        raise DataError(source, "is a sheet, which another sheet cannot list")
    else:
        for listed in read_sheet(source):
            try:
                yield from _expanded(listed.path, listed)
            except DataError as error:
                raise DataError(source, str(error), listed.line) from error


def _kind(source: Source) -> Kind:
    tests = (
        (Kind.ALIGNMENTS, alignment_format),
        (Kind.ARCHIVE, is_archive),
        (Kind.FRAGMENTS, is_fragment_file),
        (Kind.TABLE, is_observation_table),
        (Kind.SHEET, is_sheet),
        (Kind.COVERAGE, is_coverage_table),
    )
    for kind, test in tests:
        if test(source):
            return kind
    if is_variant_file(source):
        raise DataError(source, "holds variants: give it with --vcf")
    if source.path.suffix in INDEX_SUFFIXES:
        raise DataError(source, "is an index: give only the alignments, or their folder")
    raise DataError(
        source,
        "is not BAM, SAM, CRAM, NPZ, a fragment file, a sheet with a path column, "
        "a coverage table with the columns chrom, start and stop, "
        "or a table with the columns chrom, pos, ref, alt, molecule, ref_count and alt_count",
    )


def _names(files: Sequence[_Listed]) -> list[str]:
    """Each file's name less its suffixes, with as much of its path as makes it unique."""
    names = [file.name or _stem(file.source) for file in files]
    longer = {at: _longer_names(file.source) for at, file in enumerate(files) if not file.name}
    while True:
        uses = Counter(names)
        shared = [at for at in longer if uses[names[at]] > 1]
        changes = {at: name for at in shared if (name := next(longer[at], None))}
        if not changes:
            return names
        names = [changes.get(at, name) for at, name in enumerate(names)]


def _stem(source: Source) -> str:
    if source.name == "standard input":
        return "stdin"
    return _KNOWN_SUFFIXES.sub("", _text(Path(source.name).name))


def _longer_names(source: Source) -> Iterator[str]:
    """With more and more folders; then the same with the file's suffixes."""
    path = Path(os.path.normpath(Path(source.name).absolute()))
    _, *folders, file = map(_text, path.parts)
    for ending in (_stem(source), file):
        for depth in range(ending != file, len(folders) + 1):
            yield "/".join([*folders[len(folders) - depth :], ending])


def _text(file_name: str) -> str:
    return decoded(os.fsencode(file_name))
