"""Arrays put aside until they are needed: in memory while they are few, then in a temporary file."""

import threading
import weakref
from tempfile import SpooledTemporaryFile, gettempdir
from typing import NamedTuple

import numpy as np

from gam_tools.errors import DataError

_MEMORY_BYTES = 32 << 20


class Spooled(NamedTuple):
    offset: int
    dtype: np.dtype


class Spool:
    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def put(self, values: np.ndarray) -> Spooled:
        with self._lock:
            try:
                offset = self._file.seek(0, 2)
                self._file.write(values.tobytes())
            except OSError as error:
                raise DataError(gettempdir(), f"cannot hold a temporary file ({error.strerror}); set TMPDIR") from error
        return Spooled(offset, values.dtype)

    def get(self, array: Spooled, start: int, stop: int) -> np.ndarray:
        with self._lock:
            self._file.seek(array.offset + start * array.dtype.itemsize)
            return np.frombuffer(self._file.read((stop - start) * array.dtype.itemsize), array.dtype)
