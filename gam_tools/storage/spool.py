"""Arrays put aside for later: in memory while they are few, then in a temporary file."""

import os
import threading
import weakref
from contextlib import suppress
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

import numpy as np

from gam_tools.storage.scratch import blaming_tmpdir

_MEMORY_BYTES = 32 << 20


class Spooled(NamedTuple):
    offset: int
    dtype: np.dtype


class Spool:
    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, _discard, self._file)

    def put(self, values: np.ndarray) -> Spooled:
        with self._lock, blaming_tmpdir():
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(np.ascontiguousarray(values).view(np.uint8).data)
            self._file.flush()  # or a full disk would show only when something is read
        return Spooled(offset, values.dtype)

    def get(self, array: Spooled, start: int, stop: int) -> np.ndarray:
        values = np.empty(stop - start, array.dtype)
        with self._lock:
            self._file.seek(array.offset + start * array.dtype.itemsize)
            self._file.readinto(values.view(np.uint8).data)
        return values


def _discard(file: SpooledTemporaryFile) -> None:
    with suppress(OSError):  # closing repeats a failure to write
        file.close()
