"""Joining the windows of all shards into a solution per contig."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from operator import attrgetter
from typing import Any

import numpy as np

from gam_tools.errors import DataError, UsageError, examples
from gam_tools.inheritance.orientation import method_evidence, oriented
from gam_tools.methods import load_method
from gam_tools.methods.balance import Balance
from gam_tools.methods.heterozygosity import Alleles
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.contigs import natural_order
from gam_tools.model.dataset import Dataset, by_contig, shared_provenance
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import Estimate, Solution
from gam_tools.model.stretches import Stretch
from gam_tools.model.windows import PhasedWindows, Shard
from gam_tools.steps.nup_quality import count_nups


def merge_windows(shards: Sequence[Dataset[PhasedWindows]]) -> Dataset[Solution]:
    provenance, options = shared_provenance(shards), _settings(shards[0])[0]
    for shard in shards[1:]:
        if _settings(shard)[0] != options:
            cause = f"was phased with another method or other options than {shards[0].name}"
            raise DataError(shard.name, cause)
    holders = by_contig(shards)
    for contig, held in holders.items():
        _check_complete(contig, held)
    method = load_method(options.method)

    def load(contig: str, threads: int) -> Solution:
        whole, edges = _gathered(contig, holders[contig], threads)
        evidence = method_evidence(whole, options.method)
        sites = len(evidence.sites)
        if edges.right.max(initial=-1) >= sites:
            cause = f"is damaged: on {contig}, a site index is out of range"
            raise DataError(holders[contig][0].name, cause)
        estimate = Estimate(Phasing.unphased(sites))
        if sites > 1:
            estimate = method.merge(evidence, edges, options, threads)
        return _solution(estimate, evidence, whole)

    name = examples((shard.name for shard in shards), 2)
    provenance = provenance.with_settings(phasing=asdict(options))
    return Dataset(name, provenance, natural_order(holders), load)


def _solution(estimate: Estimate, evidence: Observations, whole: Observations) -> Solution:
    """`evidence` is the part of `whole` that the method saw."""
    false_het = estimate.false_het
    if false_het is None:
        false_het = np.zeros(len(evidence.sites), bool)
    phasing = estimate.phasing.only(~false_het).ref_first()
    nups = count_nups(evidence, phasing, estimate.molecule_weight)
    unoriented = Solution(evidence.sites, phasing, false_het, nups, estimate.fit)
    solution = oriented(unoriented, whole, evidence)
    balance = _balance(whole, solution.phasing, estimate.stretches)
    return replace(solution, fit=solution.fit | balance)


def _balance(
    evidence: Observations, phasing: Phasing, stretches: list[Stretch] | None
) -> dict[str, Any]:
    """Lost heterozygosity is named whatever the method, though only the default allows for it."""
    if not phasing.phased.any():
        return {}
    alleles = Alleles.of(evidence)
    stretches = alleles.lost_heterozygosity() if stretches is None else stretches
    balance = Balance(alleles, phasing)
    lost = [stretch for stretch in stretches if stretch.kind == "lost_heterozygosity"]
    in_order = sorted(stretches + balance.uneven_stretches(lost), key=attrgetter("start"))
    return {"balance": balance.as_json(), "stretches": [stretch._asdict() for stretch in in_order]}


def _settings(windows: Dataset[PhasedWindows]) -> tuple[PhasingOptions, Shard]:
    settings = windows.provenance.settings
    try:
        shard = Shard(**{key: int(number) for key, number in settings["shard"].items()})
        return PhasingOptions(**settings["phasing"]), shard
    except (AttributeError, KeyError, OverflowError, TypeError, UsageError, ValueError) as error:
        cause = f"is damaged, or from a newer gam-tools: unknown settings ({error})"
        raise DataError(windows.name, cause) from error


def _check_complete(contig: str, held: list[Dataset[PhasedWindows]]) -> None:
    count = _settings(held[0])[1].count
    names: dict[int, str] = {}
    for windows in held:
        shard = _settings(windows)[1]
        if shard.count != count:
            cause = f"is shard {shard}, but {held[0].name} is one of {count} shards"
            raise DataError(windows.name, cause)
        if shard.number in names:
            cause = f"shard {shard} of {contig} is given twice; the other is {names[shard.number]}"
            raise DataError(windows.name, cause)
        names[shard.number] = windows.name
    if len(names) < count:
        absent = (number for number in range(1, count + 1) if number not in names)
        missing = examples(f"{number}/{count}" for number in absent)
        raise DataError(held[0].name, f"not all shards of {contig} are given; missing: {missing}")


def _gathered(
    contig: str, held: list[Dataset[PhasedWindows]], threads: int
) -> tuple[Observations, Edges]:
    parts = [windows.load(contig, threads) for windows in held]
    carried = [part.evidence for part in parts if part.evidence is not None]
    for windows, part in zip(held, parts, strict=True):
        if part.evidence_fingerprint != parts[0].evidence_fingerprint:
            cause = f"was made from other evidence on {contig} than {held[0].name}"
            raise DataError(windows.name, cause)
    if len(carried) != 1:
        cause = f"the shards of {contig} were not all made from one evidence file"
        raise DataError(held[0].name, cause)
    edges = Edges.joined([part.edges for part in parts])
    order = np.argsort(np.concatenate([part.window for part in parts]), kind="stable")
    return carried[0], edges[order]
