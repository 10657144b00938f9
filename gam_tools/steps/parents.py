"""From the parents' genotypes to the paternal haplotype, as one molecule per contig."""

import logging
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from gam_tools.errors import DataError, UsageError
from gam_tools.formats.tables.pedigree import read_parent_names
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.parents import Carries, ParentCalls, read_parent_calls
from gam_tools.inheritance.child import ChildCalls, read_child_calls
from gam_tools.inheritance.kinship import (
    FROM_ONE_PARENT,
    Kinship,
    contig_checks,
    is_autosome,
    refuse_or_warn,
)
from gam_tools.inheritance.options import ParentOptions
from gam_tools.inheritance.transmission import Parent, paternal_molecule
from gam_tools.model.arrays import Floats
from gam_tools.model.contigs import match_contigs, natural_order, plain_name, refuse_other_build
from gam_tools.model.dataset import Dataset
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.streams.source import Source

__all__ = ["ParentOptions", "inherited_observations"]
log = logging.getLogger(__name__)

_SIGN = {"father": 1, "mother": -1}  # what the mother passed on, the father did not


def inherited_observations(
    vcf: VcfFile, variants: Variants, options: ParentOptions, allow_empty: bool = False
) -> Dataset[Observations] | None:
    """None if no parent is named. `variants` must have been read from `vcf`."""
    if not options.names_a_parent:
        return None
    file = VcfFile(Source(options.parents)) if options.parents else vcf
    file_name, samples = file.source.name, _parent_samples(file, variants.sample, options)
    match_contigs(file.lengths, file_name, variants.lengths, variants.name)
    child = read_child_calls(vcf, variants)
    contig_of = {plain_name(contig): contig for contig in child}
    wanted = {
        name: child[contig].variants
        for name, contig in contig_of.items()
        if name not in FROM_ONE_PARENT
    }
    calls = read_parent_calls(file, list(samples.values()), wanted, variants.include_filtered)
    _refuse_misfit(file_name, calls.values(), variants, allow_empty)

    molecules, checks, called_sites = {}, {}, 0
    for contig in natural_order(contig_of[name] for name in calls):
        parents = _parents(samples, child[contig], calls.pop(plain_name(contig)), options)
        log_odds = _paternal_log_odds(parents, contig)
        molecule = paternal_molecule(variants.contigs[contig].sites, child[contig].site, log_odds)
        if len(molecule):
            molecules[contig] = molecule
        checks[contig] = contig_checks(contig, samples, parents)
        is_called = np.any([parent.is_called for parent in parents.values()], axis=0)
        called_sites += int(is_called.sum())
    refuse_or_warn(file_name, Kinship(list(checks.values())).problems_of_genotypes())

    usable = variants.usable_sites()
    if called_sites < usable / 2:
        _warn_of_few_calls(file_name, called_sites / usable, options)
    phased = sum(map(len, molecules.values()))
    log.info(f"the parents tell the paternal allele at {phased:,} of {usable:,} heterozygous sites")
    provenance = variants.provenance().with_settings(parents=checks)
    return Dataset.in_memory(file_name, provenance, molecules)


def _parent_samples(file: VcfFile, child: str, options: ParentOptions) -> dict[str, str]:
    """By role."""
    if options.ped:
        samples = read_parent_names(Source(options.ped), child)
        absent = {role: name for role, name in samples.items() if name not in file.samples}
        if len(absent) < len(samples):  # a pedigree also lists people who were never sequenced
            for role, name in absent.items():
                log.warning("%s: has no sample %s, so the %s is left out", file.source, name, role)
                del samples[role]
    else:
        named = {"father": options.father, "mother": options.mother}
        samples = {role: name for role, name in named.items() if name}
    for role, name in samples.items():
        if name == child and not options.parents:
            raise UsageError(f"{child} is the sample to phase, so it cannot be the {role}")
        file.choose_sample(name)  # refuses a name that the file lacks
    return samples


def _parents(
    roles: Iterable[str], child: ChildCalls, calls: ParentCalls, options: ParentOptions
) -> dict[str, Parent]:
    if options.parents_absent_as_ref:
        calls.carries[:, ~calls.is_listed] = Carries.REF
    rows = zip(roles, calls.carries, calls.quality, strict=True)
    return {role: Parent.of(child, carries, quality) for role, carries, quality in rows}


def _paternal_log_odds(parents: Mapping[str, Parent], contig: str) -> Floats:
    """At each of the child's sites, the log-odds that the father passed on `ref`."""
    trusts_conflicts = is_autosome(contig)
    votes = [_SIGN[role] * parent.log_odds(trusts_conflicts) for role, parent in parents.items()]
    return np.sum(votes, axis=0)


def _refuse_misfit(
    file_name: str, contigs: Collection[ParentCalls], variants: Variants, allow_empty: bool
) -> None:
    shared = sum(int(calls.is_listed.sum()) for calls in contigs)
    other_ref = sum(int(np.sum(calls.has_other_reference & ~calls.is_matched)) for calls in contigs)
    refuse_other_build(file_name, variants.name, other_ref, shared - other_ref)
    if not shared and not allow_empty:
        cause = f"shares no variant with {variants.name}; is it of another region or genome build?"
        raise DataError(file_name, cause)


def _warn_of_few_calls(file_name: str, share: float, options: ParentOptions) -> None:
    message = f"calls a parent at only {share:.1%} of the heterozygous sites"
    if options.parents and not options.parents_absent_as_ref:
        message += "; if it lists only variants, see --parents-absent-as-ref"
    log.warning("%s: %s", file_name, message)
