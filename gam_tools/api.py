"""gam-phase and gam-eval as functions."""

import dataclasses
import os
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Any

from gam_tools.errors import UsageError
from gam_tools.evaluation.evaluate import evaluate_files
from gam_tools.evaluation.table import metrics_as_json
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.formats.vcf.writer import check_vcf_output, write_phased_vcf
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.regions import Regions
from gam_tools.steps.assign import AssignOptions, assign_phase
from gam_tools.steps.evidence import EvidenceOptions
from gam_tools.steps.extract import ExtractOptions
from gam_tools.steps.panel import PanelOptions
from gam_tools.steps.parents import ParentOptions
from gam_tools.steps.phase import check_panel_options, solve
from gam_tools.streams.output import all_or_nothing
from gam_tools.streams.source import Source

FileName = str | os.PathLike[str]
_FILE_OPTIONS = ("reference", "strand_regions", "wc_regions", "inversions", "ped", "parents")
_LIST_OPTIONS = ("exclude", "panel_exclude")
_GROUPS = {
    "extracting": ExtractOptions,
    "inheriting": ParentOptions,
    "pooling": EvidenceOptions,
    "phasing": PhasingOptions,
    "copying": PanelOptions,
    "assigning": AssignOptions,
}


def phase(
    inputs: FileName | Iterable[FileName],
    vcf: FileName,
    output: FileName,
    *,
    sample: str | None = None,
    region: str | Iterable[str] | None = None,
    include_filtered: bool = False,
    panel: FileName | None = None,
    genetic_map: FileName | None = None,
    threads: int = 1,
    **options: Any,
) -> dict[str, int]:
    """Write a phased copy of a VCF, as gam-phase does.

    `options` are the flags of gam-phase that change the result, with underscores:
    `method="graph"`, `min_quality=20`.

    Returns:
        The number of heterozygous sites that were `phased`, and of those left for each reason.
    """
    names = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    paths = [Path(name) for name in names]
    if not paths:
        raise UsageError("no input is given")
    read = (*paths, vcf, panel, genetic_map, *map(options.get, _FILE_OPTIONS))
    if Path(output).resolve() in {Path(path).resolve() for path in read if path}:
        raise UsageError(f"{output}: the output is also an input")
    groups = _grouped(options)
    assigning = groups.pop("assigning")
    panel, genetic_map = _path(panel), _path(genetic_map)
    check_panel_options(panel, genetic_map, groups["copying"])
    check_vcf_output(Path(output))
    with all_or_nothing():
        file = VcfFile(Source(vcf))
        variants = read_variants(file, sample, _regions(region), include_filtered, threads=threads)
        solved = solve(
            paths, file, variants, panel=panel, genetic_map=genetic_map, threads=threads, **groups
        )
        assignment = assign_phase([solved], variants, assigning, threads)
        write_phased_vcf(Path(output), file, assignment.variants, threads=threads)
    return assignment.fates


def evaluate(
    phased: FileName,
    truth: FileName | None = None,
    *,
    sample: str | None = None,
    truth_sample: str | None = None,
    region: str | Iterable[str] | None = None,
    threads: int = 1,
    by_parent: bool = False,
) -> dict[str, Any]:
    """The metrics of a phased VCF, as `gam-eval --json` gives them."""
    files, regions = (Path(phased), _path(truth)), _regions(region)
    evaluation = evaluate_files(*files, sample, truth_sample, regions, threads, by_parent)
    return metrics_as_json(evaluation)


def _grouped(options: dict[str, Any]) -> dict[str, Any]:
    fields = [field for group in _GROUPS.values() for field in dataclasses.fields(group)]
    types = {field.name: field.type for field in fields}
    if unknown := options.keys() - types.keys():
        raise TypeError(f"phase() got an unexpected keyword argument {min(unknown)!r}")
    values = {name: _converted(name, value, types[name]) for name, value in options.items()}
    groups = {}
    for name, group in _GROUPS.items():
        given = [field.name for field in dataclasses.fields(group) if field.name in values]
        groups[name] = group(**{key: values[key] for key in given})
    return groups


def _converted(name: str, value: Any, kind: object) -> Any:
    if name in _FILE_OPTIONS and value:
        return Path(value)
    if name in _LIST_OPTIONS and value is not None:
        return _names(value)
    if kind in (int, int | None) and value is not None:
        return _whole(name, value)
    return value


def _whole(name: str, number: Any) -> int:
    """1e4 and numpy's integers will do."""
    if not isinstance(number, Real) or not float(number).is_integer() or number < 0:
        raise UsageError(f"{name} takes a whole number, 0 or more, not {number!r}")
    return int(float(number))


def _names(given: str | Iterable[str]) -> tuple[str, ...]:
    """A text is split at commas, as on the command line, rather than into its letters."""
    return tuple(map(str.strip, given.split(",")) if isinstance(given, str) else given)


def _path(name: FileName | None) -> Path | None:
    return None if name is None else Path(name)


def _regions(given: str | Iterable[str] | None) -> Regions | None:
    if given is None:
        return None
    return Regions.parse(given if isinstance(given, str) else " ".join(given))
