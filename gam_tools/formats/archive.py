"""The NPZ container of our intermediate files: plain arrays by contig, and a small header."""

import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from tokenize import TokenError
from typing import Any, BinaryIO, cast

import numpy as np

from gam_tools import __version__, limits
from gam_tools.errors import DataError
from gam_tools.model.dataset import Provenance
from gam_tools.streams.output import open_output
from gam_tools.streams.source import Source

FORMAT_VERSION = 1
NEXT_TOOL = {
    "observations": "gam-evidence",
    "evidence": "gam-phase-window",
    "windows": "gam-merge",
    "solution": "gam-assign",
}
_ZIP64_BYTES = 1 << 30  # well below the 2 GiB at which zipfile insists on the larger format
_NPY_MAGIC_BYTES = 8  # two more then give the length of the array's header
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    ValueError,
    TypeError,
    SyntaxError,
    TokenError,
    RuntimeError,
)

Arrays = Mapping[str, np.ndarray]


def is_archive(source: Source) -> bool:
    return source.head(4) == b"PK\x03\x04"


def write_archive(
    output: Path,
    kind: str,
    provenance: Provenance,
    contigs: Iterable[tuple[str, Arrays]],
    command: str | None,
) -> None:
    if command:
        provenance = replace(provenance, commands=(*provenance.commands, command))
    names: list[str] = []
    with (
        open_output(output, binary=True) as stream,
        zipfile.ZipFile(_Unseekable(stream), "w") as archive,
    ):
        for contig, arrays in contigs:
            for key, array in arrays.items():
                _write_array(archive, f"{len(names)}/{key}", array)
            names.append(contig)
        # The header comes last, so what a failed step leaves in a pipe is taken for no result.
        metadata = {"software": f"gam-tools {__version__}", "contigs": names, **asdict(provenance)}
        _write_array(archive, "metadata", np.array(json.dumps(metadata)))
        _write_array(archive, "format_version", np.array(FORMAT_VERSION, np.int64))
        _write_array(archive, "kind", np.array(kind))


def _write_array(archive: zipfile.ZipFile, key: str, array: np.ndarray) -> None:
    member = zipfile.ZipInfo(f"{key}.npy")  # its date is fixed, so equal results are equal files
    with archive.open(member, "w", force_zip64=array.nbytes > _ZIP64_BYTES) as stream:
        np.lib.format.write_array(stream, array, allow_pickle=False)


class _Unseekable(io.RawIOBase):
    """Hides a stream's ability to seek, which one opened for appending only pretends to have."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream

    def write(self, data: Any) -> int:
        return self.stream.write(data)


class _Reopened(io.RawIOBase):
    """A file that is open only during a read, so thousands of archives need one handle."""

    def __init__(self, source: Source) -> None:
        self.source, self.size, self.at = source, source.size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self.at = max(0, (0, self.at, self.size)[whence] + offset)
        return self.at

    def readinto(self, buffer: Any) -> int:
        if self.at >= self.size:
            return 0
        with self.source.path.open("rb", buffering=0) as file:
            file.seek(self.at)
            size = file.readinto(buffer) or 0
        self.at += size
        return size


class Archive:
    """An NPZ of the wanted kind, whose arrays are checked as they are read."""

    def __init__(self, source: Source, kind: str) -> None:
        self.source = source
        if not is_archive(source):
            cause = f"is not an NPZ file of {kind}, which is what {NEXT_TOOL[kind]} reads"
            raise DataError(source, cause)
        with self._reading():
            self._zip = zipfile.ZipFile(io.BufferedReader(_Reopened(source)))
        members = self._zip.infolist()
        self._members = {member.filename.removesuffix(".npy"): member for member in members}
        self._check_sizes()
        if "xl/workbook.xml" in self._members:
            raise DataError(source, "is an Excel workbook; save it as CSV")
        if "kind" not in self._members:
            raise DataError(source, "is not a finished gam-tools file" + self._hint())
        version, stored = self.array("format_version", np.int64, 0), self.text("kind")
        if version > FORMAT_VERSION:
            cause = f"has format version {version}, newer than {FORMAT_VERSION}: upgrade gam-tools"
            raise DataError(source, cause)
        self.require(version >= 1 and stored in NEXT_TOOL, "its kind or version is unknown")
        if stored != kind:
            cause = f"holds {stored}, not {kind}: it is an input of {NEXT_TOOL[stored]}"
            raise DataError(source, cause)
        self.contigs, self.provenance = self._header()

    def _hint(self) -> str:
        return "; did the command before fail?" if self.source.piped else ""

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            cause = f"is truncated or damaged ({error}){self._hint()}"
            raise DataError(self.source, cause) from error

    def _check_sizes(self) -> None:
        sizes: dict[str, int] = {}
        for key, member in self._members.items():
            is_known = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            self.require(is_known, "unknown compression")
            group = key.rpartition("/")[0]
            sizes[group] = sizes.get(group, 0) + member.file_size
        allowed = max(limits.MAX_HEADER_BYTES, limits.MAX_PACKING_RATIO * self.source.size)
        total, largest = sum(sizes.values()), max(sizes.values(), default=0)
        if total > allowed or largest > limits.MAX_UNPACKED_BYTES:
            cause = f"would unpack to {total >> 20:,} MiB, which is over the limit"
            raise DataError(self.source, cause)

    def _header(self) -> tuple[tuple[str, ...], Provenance]:
        header = self.json("metadata")
        shapes: dict[str, Callable[[Any], bool]] = {
            "contigs": _are_contig_names,
            "commands": _is_text_list,
            "variants": _is_text_mapping,
            "sample": lambda sample: sample is None or isinstance(sample, str),
            "include_filtered": lambda flag: isinstance(flag, bool),
            "settings": lambda settings: isinstance(settings, dict),
        }
        for key, is_valid in shapes.items():
            is_present = key in header and is_valid(header[key])
            self.require(is_present, f"its metadata has no valid {key}")
        return tuple(header["contigs"]), Provenance(
            header["sample"],
            header["variants"],
            header["include_filtered"],
            header["settings"],
            tuple(header["commands"]),
        )

    def require(self, condition: object, problem: str) -> None:
        if not condition:
            raise DataError(self.source, f"is damaged: {problem}")

    def has(self, key: str) -> bool:
        return key in self._members

    def array(self, key: str, kind: type[np.generic], dimensions: int = 1) -> np.ndarray:
        self.require(self.has(key), f"{key} is missing")
        member = self._members[key]
        with self._reading(), self._zip.open(member) as stream:
            is_npy = stream.read(_NPY_MAGIC_BYTES) == np.lib.format.magic(1, 0)
            self.require(is_npy, f"{key} is not an array in NPY format 1.0")
            length = stream.read(2)
            shape, dtype = _shape_and_type(length + stream.read(int.from_bytes(length, "little")))
            self.require(not dtype.hasobject, f"{key} is a pickled array")
            is_right = np.issubdtype(dtype, kind) and dtype.isnative and len(shape) == dimensions
            self.require(is_right, f"{key} has the wrong type or shape")
            size = math.prod(shape) * dtype.itemsize
            fills_member = dtype.itemsize and size == member.file_size - stream.tell()
            self.require(fills_member, f"{key} has the wrong size")
            return np.frombuffer(bytearray(stream.read()), dtype).reshape(shape)

    def text(self, key: str) -> str:
        with self._reading():
            return self.array(key, np.str_, 0).tobytes().decode("utf-32").rstrip("\0")

    def json(self, key: str) -> dict[str, Any]:
        value = None
        with suppress(ValueError, RecursionError):
            value = json.loads(self.text(key))
        self.require(isinstance(value, dict), f"{key} is not a JSON object")
        return cast(dict[str, Any], value)


@lru_cache(maxsize=4096)
def _shape_and_type(header: bytes) -> tuple[tuple[int, ...], np.dtype]:
    """Cached, since parsing a header takes longer than reading a small scaffold's array."""
    shape, _, dtype = np.lib.format.read_array_header_1_0(io.BytesIO(header))
    return shape, dtype


def _are_contig_names(names: Any) -> bool:
    """JSON can spell half of a surrogate pair, which no output could hold."""
    if not _is_text_list(names) or len(set(names)) < len(names):
        return False
    return not re.search("[\ud800-\udfff]", "".join(names))


def _is_text_mapping(mapping: object) -> bool:
    return isinstance(mapping, dict) and _is_text_list(list(mapping.values()))


def _is_text_list(values: object) -> bool:
    return isinstance(values, list) and all(isinstance(value, str) for value in values)
