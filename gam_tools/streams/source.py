"""An input: a file, a pipe or standard input, compressed or not."""

import bz2
import errno
import gzip
import io
import lzma
import os
import shutil
import stat
import sys
import weakref
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from gam_tools.errors import DataError, UsageError
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.bgzf import END_OF_FILE, require_end_of_file
from gam_tools.streams.output import Identity, identity, protect_input

STDIN = Path("-")


def input_name(path: Path) -> str:
    """A file or folder as messages call it."""
    return "standard input" if path == STDIN else str(path)


class Source:
    """An input that can be read more than once: a pipe is first copied to a temporary file.

    Attributes:
        name: What the user called it, for messages.
        path: An absolute path to a regular file, which htslib cannot mistake for a URL.
        piped: Whether `path` is such a copy.
        size: In bytes, as stored.
    """

    def __init__(self, given: str | os.PathLike[str]) -> None:
        given = Path(given)
        self.name = input_name(given)
        try:
            self.piped = given == STDIN or not stat.S_ISREG(given.stat().st_mode)
            self.path = self._copied(given) if self.piped else given.absolute()
            status = self.path.stat()
        except OSError as error:
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            action = "copied to TMPDIR" if is_full else "read"
            raise DataError(self.name, f"cannot be {action}: {error.strerror}") from error
        self.size, self.identity = status.st_size, identity(status)
        if self.size == 0:
            hint = "; did the command before fail?" if self.piped else " (0 bytes)"
            raise DataError(self.name, f"is empty{hint}")
        if not self.piped:
            protect_input(self.identity)

    def __str__(self) -> str:
        return self.name

    def _copied(self, given: Path) -> Path:
        if given == STDIN and (sys.stdin is None or sys.stdin.isatty()):
            raise UsageError("no input: name a file or pipe one in (see --help)")
        copy = scratch_path()
        weakref.finalize(self, copy.unlink, missing_ok=True)
        with copy.open("wb") as target:
            if given == STDIN:
                shutil.copyfileobj(sys.stdin.buffer, target)
            else:
                with given.open("rb") as pipe:
                    shutil.copyfileobj(pipe, target)
        return copy

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """The content, unpacked if it is gzip, bgzip, bzip2 or xz."""
        try:
            raw = self.path.open("rb")
        except OSError as error:
            raise DataError(self.name, f"cannot be read: {error.strerror}") from error
        with raw, self._unpacked(raw) as content:
            try:
                yield cast(BinaryIO, content)
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                if isinstance(error, OSError) and error.errno is not None:
                    raise  # the machine's fault, not the content's
                raise DataError(self.name, f"is truncated or damaged ({error})") from error

    def _unpacked(self, raw: io.BufferedReader) -> io.BufferedIOBase:
        magic = raw.peek(16)
        if magic[:4] == END_OF_FILE[:4] and magic[12:14] == b"BC":
            require_end_of_file(raw, self.name)
            raw.seek(0)
        if magic.startswith(b"\x1f\x8b"):
            return gzip.GzipFile(fileobj=raw)
        if magic.startswith(b"BZh") and magic[4:10] == b"1AY&SY":
            return bz2.BZ2File(raw)
        if magic.startswith(b"\xfd7zXZ\0"):
            return lzma.LZMAFile(raw)
        if magic.startswith(b"\x28\xb5\x2f\xfd"):
            advice = "unpack it, or pipe it through zstd -dc"
            raise DataError(self.name, f"is packed with zstd, which is not read; {advice}")
        return raw

    def head(self, size: int = 4096) -> bytes:
        """The first unpacked bytes, by which a format is known."""
        with self.open() as content:
            return content.read(size)


def open_sources(paths: Iterable[Path]) -> list[Source]:
    """No path means standard input."""
    sources = [Source(path) for path in list(paths) or [STDIN]]
    refuse_repeats(sources)
    return sources


def refuse_repeats(sources: Iterable[Source]) -> None:
    """A file that is given twice, by any name or link, would count twice."""
    first_of: dict[Identity, Source] = {}
    for source in sources:
        first = first_of.setdefault(source.identity, source)
        if first is not source:
            other_name = f", also as {first}" if first.name != source.name else ""
            raise DataError(source, f"is given twice{other_name}")
