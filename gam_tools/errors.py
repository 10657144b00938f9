"""Failures that a user can mend. Each is one line that says how."""

from collections.abc import Iterable
from itertools import islice

MOST_SAMPLES_NAMED = 60  # in a message; a catalogue of mouse strains has about 50


class GamError(Exception):
    """Base of every expected failure."""


class DataError(GamError):
    """An input cannot be used, or an output cannot be written."""

    def __init__(self, source: object, cause: str, line: int | None = None) -> None:
        super().__init__(source, cause, line)
        self.source, self.cause, self.line = str(source), cause, line

    def __str__(self) -> str:
        place = self.source if self.line is None else f"{self.source}, line {self.line}"
        return f"{place}: {self.cause}"


class UsageError(GamError):
    """The options make no sense, whatever the data."""


def examples(names: Iterable[object], most: int = 5) -> str:
    """The first few names, for a message that must stay short."""
    shown = [str(name) for name in islice(names, most + 1)]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")


def quoted(text: bytes | str, most: int = 40) -> str:
    """A piece of a user's file, made safe and short for a message."""
    if isinstance(text, bytes):
        text = text[: 4 * most].decode(errors="replace")
    return repr(text if len(text) <= most else text[:most] + "...")
