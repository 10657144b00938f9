"""The flags of a tool, read from its function's signature and docstring.

A parameter whose default is a dataclass is a group: each of its fields is a flag, so that tools can share options.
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
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclasses.dataclass(frozen=True)
class Parameter:
    name: str
    annotation: Any
    default: Any
    help: str
    positional: bool = False
    many: bool = False
    group: str | None = None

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
            raise UsageError(f"{self.flag} takes one of {', '.join(self.choices)}, not {text!r}")
        if self.kind == tuple[int, ...] and re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+", text):
            raise UsageError(f"{self.flag} {text}: write one number without commas, or put a space after each comma")
        if typing.get_origin(self.kind) is tuple:
            return tuple(self._converted(item.strip(), typing.get_args(self.kind)[0]) for item in text.split(","))
        return self._converted(text, str if self.choices else self.kind)

    def _converted(self, text: str, kind: Any) -> Any:
        if not text:
            raise UsageError(f"{self.flag} is empty")
        if kind is bool:
            if text.lower() not in _TRUTH:
                raise UsageError(f"{self.flag} is a switch; it takes true or false, not {text!r}")
            return _TRUTH[text.lower()]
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
        if not least <= number <= 1e15 or (kind is int and not number.is_integer()):
            raise UsageError(f"{self.flag} takes a {'whole ' * (kind is int)}number, {least} or more, not {text!r}")
        return kind(number)


class Signature:
    def __init__(self, function: Callable[..., None]) -> None:
        self.description, helps = _documentation(function)
        self.parameters: list[Parameter] = []
        self.groups: dict[str, Any] = {}  # the default of each
        hints = typing.get_type_hints(function, include_extras=True)
        for name, declared in inspect.signature(function).parameters.items():
            if dataclasses.is_dataclass(declared.default) and not hasattr(declared.default, "parse"):
                self._add_group(name, declared.default)
            else:
                many = declared.kind is declared.VAR_POSITIONAL
                positional = declared.kind is not declared.KEYWORD_ONLY
                default = () if many else declared.default
                self.parameters.append(Parameter(name, hints[name], default, helps[name], positional, many))
        self.parameters.append(Parameter("quiet", bool, False, "Print nothing to standard error but errors."))
        self.positionals = [parameter for parameter in self.parameters if parameter.positional]
        self.flags = {parameter.name: parameter for parameter in self.parameters if not parameter.positional}

    def _add_group(self, name: str, default: Any) -> None:
        self.groups[name] = default
        helps, hints = _documentation(type(default))[1], typing.get_type_hints(type(default), include_extras=True)
        for field in (field.name for field in dataclasses.fields(default)):
            self.parameters.append(Parameter(field, hints[field], getattr(default, field), helps[field], group=name))


def _documentation(documented: object) -> tuple[str, dict[str, str]]:
    """A docstring's prose, and the entries under its Args or Attributes."""
    prose, *entries = re.split(r"^(?:Args|Attributes):\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    found = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", "".join(entries), flags=re.MULTILINE)
    return prose.strip(), {name: " ".join(text.split()) for name, text in found}
