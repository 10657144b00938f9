"""Outputs that appear whole or not at all."""

import logging
import os
import shutil
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, BinaryIO

from gam_tools.errors import DataError, UsageError, examples
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.bgzf import bgzf_writer

log = logging.getLogger(__name__)

Output = Annotated[Path, "output"]  # the type of an option that names a file to write
STDOUT = Path("-")
_DESCRIPTOR_NAMES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
_NAME_TAIL = 100  # characters that a hidden name keeps, to stay within a file system's limit
Identity = tuple[int, int]  # a file's device and inode, which all its names share


def identity(status: os.stat_result) -> Identity:
    return status.st_dev, status.st_ino


def _identity_at(path: Path) -> Identity | None:
    try:
        return identity(path.stat())
    except OSError:
        return None


class _Batch:
    """Finished files that wait for the rest of a run before they take their names."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.inputs: set[Identity] = set()
        self.staged: dict[Path, Path] = {}  # by final name
        self.outdated: list[Path] = []
        self.new_folders: list[Path] = []

    def stage(self, path: Path) -> Path:
        final = path.resolve()
        with self.lock:
            if _identity_at(final) in self.inputs:
                raise UsageError(f"{path}: the output is also an input")
            if final in self.staged:
                raise UsageError(f"{path}: two outputs have this name")
            hidden_name = f".{os.urandom(6).hex()}.{final.name[-_NAME_TAIL:]}"
            self.staged[final] = final.with_name(hidden_name)
            return self.staged[final]

    def commit(self) -> None:
        for final in self.staged:
            if _identity_at(final) in self.inputs:
                raise UsageError(f"{final}: the output is also an input")
        for path in self.outdated:
            path.unlink(missing_ok=True)
        for final, temporary in self.staged.items():
            with suppress(FileNotFoundError):
                shutil.copymode(final, temporary)
            temporary.replace(final)

    def discard(self) -> None:
        with self.lock:
            for temporary in self.staged.values():
                with suppress(OSError):
                    temporary.unlink()
            for folder in reversed(self.new_folders):
                with suppress(OSError):
                    folder.rmdir()


# A context variable, so that two runs may share a process.
_running: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Hold back every file written inside, also by a `thread_pool`, until all are complete."""
    token = _running.set(batch := _Batch())
    try:
        with _batch_of_run(batch):
            yield
    finally:
        _running.reset(token)


@contextmanager
def _batch_of_run(batch: _Batch) -> Iterator[_Batch]:
    try:
        yield batch
        batch.commit()
    except BaseException:
        batch.discard()
        raise


@contextmanager
def _current_batch() -> Iterator[_Batch]:
    if batch := _running.get():
        yield batch
    else:
        with _batch_of_run(_Batch()) as batch:
            yield batch


def protect_input(file: Identity) -> None:
    """Refuse, for the rest of this run, to write over a file."""
    if batch := _running.get():
        batch.inputs.add(file)


def remove_when_done(path: Path) -> None:
    """Drop a file, such as an index, that this run's outputs make wrong."""
    with _current_batch() as batch:
        batch.outdated.append(path)


def make_folder(folder: Path) -> None:
    """Create a folder for outputs. It goes again if the run fails."""
    with _current_batch() as batch, _blaming(folder):
        missing = [path for path in (folder, *folder.parents) if not path.exists()]
        batch.new_folders += reversed(missing)
        folder.mkdir(parents=True, exist_ok=True)


def warn_of_leftovers(folder: Path, *patterns: str) -> None:
    """Other files that are named like this run's outputs would pass for its results."""
    with _current_batch() as batch:
        matches = (path for pattern in patterns for path in folder.glob(pattern))
        visible = (path for path in matches if not path.name.startswith("."))
        unwritten = (path for path in visible if path.resolve() not in batch.staged)
        others = sorted(path.name for path in unwritten if _identity_at(path) not in batch.inputs)
        if others:
            names = examples(others, 3)
            log.warning("%s: also holds files that this run did not write: %s", folder, names)


def is_stream(path: Path) -> bool:
    """Standard output, a pipe or a device, none of which can be renamed into place."""
    if path == STDOUT or str(path).startswith(_DESCRIPTOR_NAMES):
        return True
    return path.exists() and not stat.S_ISREG(path.stat().st_mode)


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """A regular file with the suffix of `path`, to write in its place. Some libraries need one."""
    if is_stream(path):
        temporary = scratch_path(path.suffix)
        with open_output(path, binary=True) as stream:
            yield temporary
            with temporary.open("rb") as finished:
                shutil.copyfileobj(finished, stream)
        temporary.unlink()
    else:
        with _current_batch() as batch, _blaming(path):
            yield batch.stage(path)


@contextmanager
def open_output(path: Path, binary: bool = False) -> Iterator[BinaryIO]:
    """Bytes to a file or stream, exactly as written. Binary data is refused by a terminal."""
    if not is_stream(path):
        with staged(path) as temporary, temporary.open("wb") as file:
            yield file
    elif path == STDOUT:
        if sys.stdout is None:
            raise UsageError("standard output is closed; give --output")
        with _blaming("standard output"):
            yield _checked(sys.stdout.buffer, binary)
            sys.stdout.buffer.flush()
    else:
        with _blaming(path), path.open("ab") as stream:
            yield _checked(stream, binary)


@contextmanager
def open_text_output(path: Path) -> Iterator[BinaryIO]:
    """Encoded text to a file or stream, bgzipped if the name ends in .gz or .bgz."""
    with open_output(path, binary=is_bgzipped(path)) as stream:
        if is_bgzipped(path):
            with bgzf_writer(stream) as packed:
                yield packed
        else:
            yield stream


def is_bgzipped(path: Path) -> bool:
    return path.suffix.lower() in (".gz", ".bgz")


def format_suffix(path: Path) -> str:
    """The suffix that picks an output's format: `.tsv` for both x.tsv and x.tsv.gz."""
    return (path.with_suffix("") if is_bgzipped(path) else path).suffix.lower()


def _checked(stream: BinaryIO, binary: bool) -> BinaryIO:
    if binary and stream.isatty():
        raise UsageError("the result is binary: pipe it to the next tool, or give --output")
    return stream


@contextmanager
def _blaming(output: object) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise DataError(output, f"cannot be written: {cause}") from error
