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

_Given = list[tuple[Parameter, Any]]  # each parameter on the command line, with its value
_STANDARD_OUTPUT = (Path("-"), Path("/dev/stdout"))


def parse_call(signature: Signature, words: Sequence[str]) -> tuple[list[Any], dict[str, Any]]:
    """The positional and keyword arguments of a tool's function, and `quiet`."""
    positionals, flags = _parse_words(signature, words)
    given = positionals + flags
    _check_required(signature, given)
    _check_paths(given)
    _check_standard_output(signature, given)
    keywords = {flag.name: value for flag, value in flags if not flag.group}
    for group, default in signature.groups.items():
        fields = {flag.name: value for flag, value in flags if flag.group == group}
        keywords[group] = dataclasses.replace(default, **fields)
    return [value for _, value in positionals], keywords


def _parse_words(signature: Signature, words: Sequence[str]) -> tuple[_Given, _Given]:
    """The positional arguments and the flags, each converted to its type."""
    texts: list[str] = []
    flag_texts: list[tuple[Parameter, str]] = []

    def record(*positional: str, **flags: str) -> None:
        texts.extend(positional)
        flag_texts.extend((signature.flags[name], text) for name, text in flags.items())

    # Fire only records the call. If it ran the tool, it would report a misspelt flag afterwards.
    fire.Fire(record, command=list(_fire_words(signature, words)))
    positionals = _positional_values(signature, texts)
    return positionals, [(flag, flag.convert(text)) for flag, text in flag_texts]


def _fire_words(signature: Signature, words: Sequence[str]) -> Iterator[str]:
    """Quote each value as a Python literal, and join each flag to its value.

    Otherwise Fire reads `1e5` as a number, cuts a name at `#`, and takes the file after a switch
    for the switch's value.
    """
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
    """The parameter that `word` names and its value, which may be the next of `remaining`."""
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


def _positional_values(signature: Signature, texts: list[str]) -> _Given:
    parameters = list(signature.positionals)
    if parameters and parameters[-1].many:
        parameters += parameters[-1:] * len(texts)
    if len(texts) > len(parameters):
        raise UsageError(f"unexpected argument {texts[len(parameters)]!r} (see --help)")
    pairs = zip(parameters, texts, strict=False)
    return [(parameter, parameter.convert(text)) for parameter, text in pairs]


def _check_required(signature: Signature, given: _Given) -> None:
    names = {parameter.name for parameter, _ in given}
    for parameter in signature.parameters:
        if parameter.default is REQUIRED and parameter.name not in names:
            raise UsageError(f"{parameter.flag} is required (see --help)")


def _check_standard_output(signature: Signature, given: _Given) -> None:
    values = {parameter.name: value for parameter, value in given}
    flags = [
        parameter.flag
        for parameter in signature.parameters
        if parameter.kind == Output
        and values.get(parameter.name, parameter.default) in _STANDARD_OUTPUT
    ]
    if len(flags) > 1:
        both = " and ".join(flags)
        raise UsageError(f"{both} would both go to standard output; give a file name")


def _check_paths(given: _Given) -> None:
    """Refuse an output that cannot be written, or would overwrite an input or another output."""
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
