"""From the words of a command line to a checked call, before any work starts."""

import dataclasses
import difflib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import fire

from gam_tools.errors import DataError, UsageError
from gam_tools.streams.output import identity, is_stream, protect_input

from .signature import REQUIRED, Output, Parameter, Signature


def parse_call(signature: Signature, words: Sequence[str]) -> tuple[list[Any], dict[str, Any]]:
    """The positional and keyword arguments of a tool's function, and `quiet`."""
    texts: list[str] = []
    flag_texts: dict[str, str] = {}

    def record(*positional: str, **flags: str) -> None:
        texts.extend(positional)
        flag_texts.update(flags)

    # Fire only records the call: left to run it, it would notice a misspelt flag after the work was done.
    fire.Fire(record, command=list(_fire_words(signature, words)))
    given = _positional_values(signature, texts)
    given += [(signature.flags[name], signature.flags[name].convert(text)) for name, text in flag_texts.items()]
    for parameter in signature.parameters:
        if parameter.default is REQUIRED and all(parameter is not one for one, _ in given):
            raise UsageError(f"{parameter.flag} is required (see --help)")
    _check_paths(given)
    _check_standard_output(signature, given)
    keywords = {one.name: value for one, value in given if not one.positional and not one.group}
    for group, default in signature.groups.items():
        keywords[group] = dataclasses.replace(
            default, **{one.name: value for one, value in given if one.group == group}
        )
    return [value for one, value in given if one.positional], keywords


def _fire_words(signature: Signature, words: Sequence[str]) -> Iterator[str]:
    """Each value as a Python literal and each flag joined to its value, or Fire reads `1e5` as a number, cuts a
    name at `#`, and lets a switch swallow the next file."""
    remaining, seen = iter(words), set()
    switch = None
    for word in remaining:
        if switch and word.lower() in ("true", "false", "yes", "no") and not Path(word).exists():
            raise UsageError(f"{switch} is a switch: leave out {word!r}, or write {switch}={word}")
        switch = None
        if word == "--":
            yield from map(repr, remaining)
        elif not re.match(r"--|-[A-Za-z]", word):
            yield repr(word)
        else:
            parameter, value = _flag(signature, word, remaining)
            if parameter.name in seen:
                raise UsageError(f"{parameter.flag} is given twice")
            seen.add(parameter.name)
            if parameter.kind is bool and "=" not in word:
                switch = parameter.flag
            yield f"--{parameter.name}={value!r}"


def _flag(signature: Signature, word: str, remaining: Iterator[str]) -> tuple[Parameter, str]:
    typed, has_value, value = word.partition("=")
    name = "output" if typed == "-o" else typed.removeprefix("--").replace("-", "_")
    negated = signature.flags.get(re.sub("^no_?", "", name))
    if name not in signature.flags:
        if negated and negated.kind is bool and not has_value:
            return negated, "false"
        close = difflib.get_close_matches(name, signature.flags, 1)
        advice = f"did you mean {signature.flags[close[0]].flag}?" if close else "see --help"
        raise UsageError(f"there is no option {typed}; {advice}")
    parameter = signature.flags[name]
    if has_value or parameter.kind is bool:
        return parameter, value if has_value else "true"
    value = next(remaining, "--")
    if value.startswith("--"):
        raise UsageError(f"{parameter.flag} needs a value")
    return parameter, value


def _positional_values(signature: Signature, texts: list[str]) -> list[tuple[Parameter, Any]]:
    parameters = list(signature.positionals)
    if parameters and parameters[-1].many:
        parameters += parameters[-1:] * len(texts)
    if len(texts) > len(parameters):
        raise UsageError(f"unexpected argument {texts[len(parameters)]!r} (see --help)")
    return [(parameter, parameter.convert(text)) for parameter, text in zip(parameters, texts, strict=False)]


def _check_standard_output(signature: Signature, given: list[tuple[Parameter, Any]]) -> None:
    values = {one.flag: one.default for one in signature.parameters if one.kind == Output}
    values |= {one.flag: path for one, path in given if one.kind == Output}
    if len(flags := [flag for flag, path in values.items() if path in (Path("-"), Path("/dev/stdout"))]) > 1:
        raise UsageError(f"{' and '.join(flags)} would both go to standard output; give a file name")


def _check_paths(given: list[tuple[Parameter, Any]]) -> None:
    inputs = [path for parameter, path in given if parameter.kind is Path]
    if inputs.count(Path("-")) > 1:
        raise UsageError("only one input can be standard input")
    for path in inputs:
        with suppress(OSError):  # a missing input is for its reader to report
            protect_input(identity(path.stat()))
    taken = {os.path.realpath(path): "is also an input" for path in inputs}
    for parameter, path in given:
        if parameter.kind != Output or path == Path("-"):
            continue
        if path.is_dir():
            raise UsageError(f"{path}: is a folder; {parameter.flag} takes a file name")
        if is_stream(path):
            continue
        if (real := os.path.realpath(path)) in taken:
            raise UsageError(f"{path}: the output {taken[real]}")
        taken[real] = f"is also given to {parameter.flag}"
        if not os.access(Path(real).parent, os.W_OK):
            raise DataError(path, "cannot be written: its folder is missing or read-only")
