"""The flags of a tool, read from its function's signature and docstring.

A parameter whose default is a dataclass is a group: each of its fields is a flag, so that tools can
share options.
"""

import dataclasses
import inspect
import math
import re
import types
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from gam_tools.errors import UsageError
from gam_tools.streams.output import Output

REQUIRED = inspect.Parameter.empty
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_LARGEST_NUMBER = 1e15  # numbers are read as floats, which hold every integer up to 9e15
_WITH_THOUSANDS = re.compile(r"[0-9]{1,3}(,[0-9]{3})+")  # 50,000 is one number, or a list of two


@dataclasses.dataclass(frozen=True)
class Parameter:
    """A positional argument or a flag."""

    name: str
    annotation: Any
    default: Any
    help: str
    positional: bool = False
    many: bool = False  # takes all remaining positional arguments
    group: str | None = None  # the function's parameter of whose dataclass this is a field

    @property
    def flag(self) -> str:
        return self.name.upper() if self.positional else "--" + self.name.replace("_", "-")

    @property
    def kind(self) -> Any:
        """The annotation without `| None`."""
        if typing.get_origin(self.annotation) in (typing.Union, types.UnionType):
            return typing.get_args(self.annotation)[0]
        return self.annotation

    @property
    def choices(self) -> tuple[str, ...]:
        return typing.get_args(self.kind) if typing.get_origin(self.kind) is Literal else ()

    def convert(self, text: str) -> Any:
        if self.choices and text not in self.choices:
            choices = ", ".join(self.choices)
            raise UsageError(f"{self.flag} takes one of {choices}, not {text!r}")
        if self.kind == tuple[int, ...] and _WITH_THOUSANDS.fullmatch(text):
            advice = "write one number without commas, or put a space after each comma"
            raise UsageError(f"{self.flag} {text}: {advice}")
        if typing.get_origin(self.kind) is tuple:
            item_kind = typing.get_args(self.kind)[0]
            return tuple(self._converted(item.strip(), item_kind) for item in text.split(","))
        return self._converted(text, str if self.choices else self.kind)

    def _converted(self, text: str, kind: Any) -> Any:
        if not text:
            raise UsageError(f"{self.flag} is empty")
        if kind is bool:
            if text.lower() not in _BOOLEANS:
                raise UsageError(f"{self.flag} is a switch; it takes true or false, not {text!r}")
            return _BOOLEANS[text.lower()]
        if kind in (int, float):
            return self._number(text, kind)
        if kind == Output:
            if text.endswith("/"):  # Path drops the slash, and a file would get the folder's name
                raise UsageError(f"{text}: is a folder; {self.flag} takes a file name")
            return Path(text)
        return kind.parse(text) if hasattr(kind, "parse") else kind(text)

    def _number(self, text: str, kind: type) -> float:
        least = 1 if self.name == "threads" else 0
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not least <= number <= _LARGEST_NUMBER or (kind is int and not number.is_integer()):
            expected = "a whole number" if kind is int else "a number"
            raise UsageError(f"{self.flag} takes {expected}, {least} or more, not {text!r}")
        return kind(number)


_QUIET = Parameter("quiet", bool, False, "Print errors only: no summary and no warnings.")


class Signature:
    """A tool's description and parameters."""

    def __init__(self, function: Callable[..., None]) -> None:
        self.description, helps = _documentation(function)
        self.parameters: list[Parameter] = []
        self.groups: dict[str, Any] = {}  # the default of each
        hints = typing.get_type_hints(function, include_extras=True)
        for name, declared in inspect.signature(function).parameters.items():
            if _is_group(declared.default):
                self._add_group(name, declared.default)
                continue
            many = declared.kind is declared.VAR_POSITIONAL
            positional = declared.kind is not declared.KEYWORD_ONLY
            default = () if many else declared.default
            parameter = Parameter(name, hints[name], default, helps[name], positional, many)
            self.parameters.append(parameter)
        self.parameters.append(_QUIET)
        self.positionals = [parameter for parameter in self.parameters if parameter.positional]
        self.flags = {flag.name: flag for flag in self.parameters if not flag.positional}

    def _add_group(self, group: str, defaults: Any) -> None:
        self.groups[group] = defaults
        _, helps = _documentation(type(defaults))
        hints = typing.get_type_hints(type(defaults), include_extras=True)
        for field in dataclasses.fields(defaults):
            name, default = field.name, getattr(defaults, field.name)
            self.parameters.append(Parameter(name, hints[name], default, helps[name], group=group))


def _is_group(default: object) -> bool:
    """A dataclass with a `parse` method is the value of one flag, such as a shard."""
    return dataclasses.is_dataclass(default) and not hasattr(default, "parse")


def _documentation(documented: object) -> tuple[str, dict[str, str]]:
    """A docstring's prose, and the entries under its Args or Attributes."""
    docstring = inspect.getdoc(documented) or ""
    prose, *sections = re.split(r"^(?:Args|Attributes):\n", docstring, flags=re.MULTILINE)
    entries = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", "".join(sections), flags=re.MULTILINE)
    return prose.strip(), {name: " ".join(text.split()) for name, text in entries}
