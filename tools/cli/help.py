"""The text of --help."""

import textwrap
import typing
from pathlib import Path

from .signature import REQUIRED, Output, Parameter, Signature

_WIDTH, _INDENT = 100, 28
_MAIN, _GENERAL = "Main options", "General"
# By the name of a tool's parameter, which may be a group of flags. Any other is a main option.
_HEADINGS = {
    "extracting": "Reading alignments",
    "reading": "Reading alignments and the phased VCF",
    "inheriting": "Parents",
    "pooling": "Filtering observations",
    "phasing": "Phasing method",
    "assigning": "Which sites to write as phased",
    "copying": "Reading the panel",
    "design": "The experiment",
    "extras": "More files",
    "quiet": _GENERAL,
}


def help_text(program: str, signature: Signature) -> str:
    shown = [*signature.positionals, *(flag for flag in signature.flags.values() if flag.default is REQUIRED)]
    usage = " ".join([program, *map(_in_usage, shown), "[OPTIONS]"])
    sections: dict[str, list[str]] = {}
    for parameter in sorted(signature.parameters, key=lambda parameter: _heading(parameter) == _GENERAL):
        label = "-o, " * (parameter.flag == "--output") + _label(parameter)
        sections.setdefault(_heading(parameter), []).append(_entry(label, _meaning(parameter)))
    sections[_GENERAL] += [_entry("--version", "Print the version."), _entry("--help", "Print this help.")]
    in_order = sorted(sections, key=lambda heading: heading != _MAIN)
    listed = ["\n".join([f"{heading}:", *sections[heading]]) for heading in in_order]
    return "\n\n".join([f"Usage: {usage}", signature.description, *listed])


def _heading(parameter: Parameter) -> str:
    return _HEADINGS.get(parameter.group or parameter.name, _MAIN)


def _in_usage(parameter: Parameter) -> str:
    return _label(parameter) if parameter.default is REQUIRED else f"[{_label(parameter)}]"


def _label(parameter: Parameter) -> str:
    if parameter.positional:
        return parameter.flag + "..." * parameter.many
    if parameter.kind is bool:
        return "--no-" + parameter.flag[2:] if parameter.default else parameter.flag
    if typing.get_origin(parameter.kind) is tuple:
        return f"{parameter.flag} A,B,..."
    path = "DIR" if parameter.name.endswith("dir") else "FILE"
    placeholders = {Path: path, Output: path, int: "N", float: "X", str: "TEXT"}
    return f"{parameter.flag} {placeholders.get(parameter.kind, parameter.name.upper())}"


def _meaning(parameter: Parameter) -> str:
    text, default = parameter.help, parameter.default
    if parameter.kind is bool and default:
        return text  # which describes the --no- form
    if parameter.choices:
        text += f" One of: {', '.join(parameter.choices)}."
    if default == Path("-"):
        return f"{text} Default: standard {'output' if parameter.kind == Output else 'input'}."
    if default is None or default is REQUIRED or default is False or default == ():
        return text
    return f"{text} Default: {','.join(map(str, default)) if isinstance(default, tuple) else default}."


def _entry(label: str, meaning: str) -> str:
    return textwrap.fill(
        meaning,
        _WIDTH,
        initial_indent=f"  {label}  ".ljust(_INDENT),
        subsequent_indent=" " * _INDENT,
        break_on_hyphens=False,
    )
