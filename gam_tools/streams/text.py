"""Text as any editor or system saves it, read as UTF-8 with plain line ends."""

import codecs
from collections.abc import Iterator

import numpy as np

from gam_tools.errors import DataError
from gam_tools.limits import MAX_LINE_BYTES
from gam_tools.streams.source import Source

_CHUNK_BYTES = 1 << 21  # enough lines to hide the fixed cost of a batch, and few enough to cache
_HEAD_BYTES = 1 << 18  # holds the header of a table with 10,000 columns
_TEXT_PROBE_BYTES = 1000  # binary formats show a NUL well within these
_ESCAPED = 0xDC00  # plus a byte is what errors="surrogateescape" turns that byte into
_WINDOWS_1252 = {
    _ESCAPED + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(128, 256)
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def text_chunks(source: Source, last_end: bytes = b"\n") -> Iterator[tuple[int, bytes]]:
    """Runs of whole lines that each end in a line feed, after the number of the run's first line.

    UTF-16 and UTF-32 are recoded. Other bytes come as they are, so that a VCF's lines can be copied
    exactly. A last line that has no end comes alone, and gets `last_end`.
    """
    number, rest = 1, b""
    for data in _recoded(source):
        if b"\0" in data:
            raise DataError(source, "is not a text file, or is damaged: it holds NUL bytes")
        if b"\n" not in data:
            data, rest = rest + data, b""
        end = _end_of_lines(data)
        lines, rest = _plain(rest + memoryview(data)[:end]), data[end:]
        if lines:
            yield number, lines
            number += int(np.count_nonzero(np.frombuffer(lines, np.uint8) == ord("\n")))
        if len(rest) > MAX_LINE_BYTES:
            cause = f"the line is longer than the limit of {MAX_LINE_BYTES >> 20} MiB"
            raise DataError(source, cause, number)
    if line := rest.rstrip(b"\r\x1a"):  # DOS marks the end of a file with 1A
        yield number, _plain(line) + (last_end if line == rest else b"\n")


def _end_of_lines(data: bytes) -> int:
    """A carriage return at the very end does not count, since its line feed may follow."""
    after_line_feed = data.rfind(b"\n") + 1
    last_return = data.rfind(b"\r", after_line_feed, len(data.rstrip(b"\r")))
    return max(after_line_feed, last_return + 1)


def text_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    """Each line that is not blank, without its end, and its number."""
    for first, chunk in text_chunks(source):
        for number, line in enumerate(chunk.split(b"\n"), first):
            if line.strip():
                yield number, line


def first_lines(source: Source, most: int = 200) -> list[bytes]:
    """The lines by which a text format is known, blank ones too. Binary data has none."""
    start = source.head(_HEAD_BYTES)
    is_whole = len(start) < _HEAD_BYTES
    if encoding := _wide_encoding(start):
        start = start.decode(encoding, errors="replace").encode()
    if b"\0" in start[:_TEXT_PROBE_BYTES]:
        return []
    lines = _plain(start).split(b"\n", most)
    return lines if is_whole and len(lines) <= most else lines[:-1] or lines


def decoded(text: bytes) -> str:
    """UTF-8, with any other byte read as Windows-1252, which is what spreadsheets save."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode(errors="surrogateescape").translate(_WINDOWS_1252)


def _plain(lines: bytes) -> bytes:
    if b"\r" in lines:
        lines = lines.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not lines.isascii():  # files joined with cat have a mark at the start of each
        lines = lines.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return lines


def _recoded(source: Source) -> Iterator[bytes]:
    with source.open() as content:
        data = content.read(_CHUNK_BYTES)
        encoding = _wide_encoding(data)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        while data:
            following = content.read(_CHUNK_BYTES)
            try:
                yield decoder.decode(data, final=not following).encode() if decoder else data
            except UnicodeError as error:
                raise DataError(source, f"is not valid {encoding} text") from error
            data = following


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:8:2], start[1:8:2]
    if len(odd) == 4 and all(even) and not any(odd):
        return "utf-16-le"
    if len(odd) == 4 and all(odd) and not any(even):
        return "utf-16-be"
    return None
