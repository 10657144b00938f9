"""The text of --help."""

import textwrap
import typing
from pathlib import Path

from .signature import REQUIRED, Output, Parameter, Signature

_WIDTH = 100  # that of the docstrings, whose prose is printed as it stands
_INDENT = 28  # room for the longest flag
_MAIN, _GENERAL = "Main options", "General"
# The sections in their order, each with the names of its parameters or groups of parameters. A
# parameter's own name comes before its group's. Any other, and any required one, is a main option.
_SECTIONS = {
    _MAIN: "sample assay reference",
    "The experiment": "design",
    "Faults of real plates and genomes": (
        "whole_nuclei background leakage failed_tubes collapsed loh trisomy"
    ),
    "More files to write": "nup_table blocks solution stretches links multiqc extras",
    "Reading the VCF": "include_filtered by_parent use_phase truth_sample",
    "Reading alignments": "extracting reading nup_tag indels molecule_gap",
    "Strand-seq": "strand_regions wc_regions inversions",
    "Parents": "inheriting",
    "Population panel": "panel genetic_map copying",
    "Filtering observations": "pooling",
    "Phasing method": "phasing",
    "Which sites to write as phased": "assigning",
    _GENERAL: "allow_empty quiet",
}
_HEADING_OF = {name: heading for heading, names in _SECTIONS.items() for name in names.split()}
_PLACEHOLDERS = {Path: "FILE", Output: "FILE", int: "N", float: "X", str: "TEXT"}


def help_text(program: str, signature: Signature) -> str:
    required = [flag for flag in signature.flags.values() if flag.default is REQUIRED]
    arguments = " ".join(map(_in_usage, signature.positionals + required))
    entries: dict[str, list[str]] = {heading: [] for heading in _SECTIONS}
    for parameter in signature.parameters:
        short = "-o, " if parameter.flag == "--output" else ""
        entries[_heading(parameter)].append(_entry(short + _label(parameter), _meaning(parameter)))
    entries[_GENERAL].append(_entry("--version", "Print the version."))
    entries[_GENERAL].append(_entry("-h, --help", "Print this help."))
    sections = ["\n".join([f"{heading}:", *lines]) for heading, lines in entries.items() if lines]
    usage = f"Usage: {program} {arguments} [OPTIONS]"
    return "\n\n".join([usage, signature.description, *sections])


def _heading(parameter: Parameter) -> str:
    if parameter.default is REQUIRED:
        return _MAIN
    return _HEADING_OF.get(parameter.name) or _HEADING_OF.get(parameter.group or "", _MAIN)


def _in_usage(parameter: Parameter) -> str:
    return _label(parameter) if parameter.default is REQUIRED else f"[{_label(parameter)}]"


def _label(parameter: Parameter) -> str:
    if parameter.positional:
        return parameter.flag + "..." * parameter.many
    if parameter.kind is bool:
        return "--no-" + parameter.flag[2:] if parameter.default else parameter.flag
    if typing.get_origin(parameter.kind) is tuple:
        return f"{parameter.flag} A,B,..."
    if parameter.choices:
        return f"{parameter.flag} NAME"
    if parameter.name.endswith("dir"):
        return f"{parameter.flag} DIR"
    return f"{parameter.flag} {_PLACEHOLDERS.get(parameter.kind, parameter.kind.__name__.upper())}"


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
    return f"{text} Default: {default}."


def _entry(label: str, meaning: str) -> str:
    return textwrap.fill(
        meaning,
        _WIDTH,
        initial_indent=f"  {label}  ".ljust(_INDENT),
        subsequent_indent=" " * _INDENT,
        break_on_hyphens=False,
    )
