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
    """A file that is named like the kind is taken unseen, so that a damaged one is refused rather than passed over."""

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
        paths = sorted(path.iterdir(), key=lambda one: one.name)
    except OSError as error:
        raise DataError(path, f"cannot be read: {error.strerror}") from error
    paths = [one for one in paths if not (one.name.startswith(".") or one.name.endswith(INDEX_SUFFIXES))]
    taken = [one for one in paths if kind.suffix.search(one.name) or _holds(one, kind)]
    if not taken:
        inner = [one for one in paths if one.is_dir()]
        hint = f"; name the folders inside it ({examples(inner, 3)})" if inner else ""
        raise DataError(path, f"holds no {kind.label}{hint}")
    return [Source(one) for one in taken]


def _holds(path: Path, kind: FileKind) -> bool:
    try:
        with all_or_nothing():  # a run of its own, so that a look does not make the file an input of ours
            return path.is_file() and bool(kind.is_content(Source(path)))
    except DataError:
        return False
