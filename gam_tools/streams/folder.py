"""The files of one kind in a folder."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from gam_tools.errors import DataError, examples
from gam_tools.streams.output import all_or_nothing
from gam_tools.streams.source import STDIN, Source

INDEX_SUFFIXES = (".bai", ".csi", ".crai", ".tbi")


class FileKind(NamedTuple):
    """A file with the suffix is taken unread, so that a damaged one is refused, not skipped."""

    label: str
    suffix: re.Pattern[str]
    is_content: Callable[[Source], object]


def is_folder(path: Path) -> bool:
    return path != STDIN and path.is_dir()


def sources_at(path: Path, kind: FileKind) -> list[Source]:
    """The file itself, or a folder's files of this kind by name."""
    if not is_folder(path):
        return [Source(path)]
    try:
        entries = sorted(path.iterdir(), key=lambda entry: entry.name)
    except OSError as error:
        raise DataError(path, f"cannot be read: {error.strerror}") from error
    entries = [entry for entry in entries if not _is_hidden_or_index(entry.name)]
    taken = [entry for entry in entries if kind.suffix.search(entry.name) or _holds(entry, kind)]
    if not taken:
        folders = [entry for entry in entries if entry.is_dir()]
        hint = f"; name the folders inside it ({examples(folders, 3)})" if folders else ""
        raise DataError(path, f"holds no {kind.label}{hint}")
    return [Source(entry) for entry in taken]


def _is_hidden_or_index(name: str) -> bool:
    return name.startswith(".") or name.endswith(INDEX_SUFFIXES)


def _holds(path: Path, kind: FileKind) -> bool:
    try:
        with all_or_nothing():  # a separate run, so that a look does not make the file an input
            return path.is_file() and bool(kind.is_content(Source(path)))
    except DataError:
        return False
