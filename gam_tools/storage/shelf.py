"""A mapping for a genome's contigs, of which only those in use take memory."""

import dataclasses
import mmap
import os
import threading
import weakref
from collections import UserDict
from tempfile import TemporaryFile
from typing import Any, TypeVar

import numpy as np

from gam_tools.storage.scratch import blaming_tmpdir

Value = TypeVar("Value")

_SMALL_BYTES = 16 << 10  # a few pages, which are not worth a write
_FIRST_FILE_BYTES = 1 << 20  # each further one is larger: all stay open, so they must be few
_LARGEST_FILE_BYTES = 128 << 20
_ALIGNMENT = 64  # a cache line, which suits every type


class _Pages(mmap.mmap):
    """A mapped temporary file. It lasts as long as any array in it."""


_all_pages: weakref.WeakSet[_Pages] = weakref.WeakSet()  # shelves may share arrays
_lock = threading.Lock()


class _ArrayFile:
    def __init__(self, size: int) -> None:
        self._file = TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._file.truncate(size)
        self._pages = _Pages(self._file.fileno(), size)
        self.free_bytes = size
        with _lock:
            _all_pages.add(self._pages)

    def add(self, array: np.ndarray) -> np.ndarray:
        """It is not written through the map, where a full disk would kill the process."""
        start = len(self._pages) - self.free_bytes
        content, written = array.reshape(-1).view(np.uint8), 0
        while written < len(content):
            written += os.pwrite(self._file.fileno(), content[written:].data, start + written)
        self.free_bytes -= len(content) + -len(content) % _ALIGNMENT
        return np.ndarray(array.shape, array.dtype, self._pages, start)


class Shelf(UserDict[str, Value]):
    """Dataclasses whose large arrays are moved to mapped temporary files.

    The first value stays as it is, so a run on one contig writes nothing. Asking for another key
    than the last releases all mapped pages; those that are still in use come back when touched.
    """

    def __init__(self) -> None:
        super().__init__()
        self._file: _ArrayFile | None = None
        self._file_bytes = _FIRST_FILE_BYTES
        self._last_key: str | None = None

    def __setitem__(self, key: str, value: Value) -> None:
        is_first = key == next(iter(self.data), key)
        self.data[key] = value if is_first else self._mapped(value)

    def __getitem__(self, key: str) -> Value:
        if key != self._last_key:
            self._last_key = key
            with _lock:
                for pages in _all_pages:
                    pages.madvise(mmap.MADV_DONTNEED)
        return self.data[key]

    def _mapped(self, value: Any) -> Any:
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            names = [field.name for field in dataclasses.fields(value)]
            return type(value)(*(self._mapped(getattr(value, name)) for name in names))
        if not _is_worth_mapping(value):
            return value
        with blaming_tmpdir():
            if self._file is None or self._file.free_bytes < value.nbytes:
                self._file = _ArrayFile(max(self._file_bytes, value.nbytes))
                self._file_bytes = min(4 * self._file_bytes, _LARGEST_FILE_BYTES)
            return self._file.add(value)


def _is_worth_mapping(value: object) -> bool:
    """A broadcast array is not contiguous, and takes no memory."""
    if not isinstance(value, np.ndarray) or isinstance(value.base, _Pages):
        return False
    return value.nbytes > _SMALL_BYTES and value.flags.c_contiguous
