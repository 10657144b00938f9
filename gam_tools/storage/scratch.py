"""Temporary files, all in one folder that goes when the process ends."""

import atexit
import itertools
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gam_tools.errors import DataError

_lock = threading.Lock()
_folders: list[Path] = []
_numbers = itertools.count()


def scratch_path(suffix: str = "") -> Path:
    """A new name under TMPDIR."""
    with _lock:
        if not _folders:
            _folders.append(Path(tempfile.mkdtemp(prefix="gam-tools-")))
        return _folders[0] / f"{next(_numbers)}{suffix}"


@contextmanager
def blaming_tmpdir() -> Iterator[None]:
    """A temporary file has no name to report, so a failure names its folder."""
    try:
        yield
    except OSError as error:
        cause = f"cannot hold a temporary file ({error.strerror}); set TMPDIR"
        raise DataError(tempfile.gettempdir(), cause) from error


@atexit.register
def remove_scratch() -> None:
    with _lock:
        while _folders:
            shutil.rmtree(_folders.pop(), ignore_errors=True)
