"""From the parents' genotypes to one molecule per contig, which reads off the paternal haplotype."""

import logging
from collections.abc import Collection, Mapping

import numpy as np

from gam_tools.errors import DataError, UsageError
from gam_tools.formats.tables.pedigree import read_parent_names
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.parents import Carries, ParentCalls, read_parent_calls
from gam_tools.inheritance.child import ChildCalls, read_child_calls
from gam_tools.inheritance.kinship import FROM_ONE_PARENT, Kinship, contig_checks, is_autosome, refuse_or_warn
from gam_tools.inheritance.options import ParentOptions
from gam_tools.inheritance.transmission import Parent, paternal_molecule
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
    name, names = file.source.name, _names(file, variants.sample, options)
    match_contigs(file.lengths, name, variants.lengths, variants.name)
    child = read_child_calls(vcf, variants)
    ours = {plain_name(contig): contig for contig in child if plain_name(contig) not in FROM_ONE_PARENT}
    wanted = {plain: child[contig].variants for plain, contig in ours.items()}
    calls = read_parent_calls(file, list(names.values()), wanted, variants.include_filtered)
    _refuse_misfit(name, calls.values(), variants, allow_empty)

    molecules, checks, called = {}, {}, 0
    for contig in natural_order(ours[plain] for plain in calls):
        parents = _parents(names, child[contig], calls.pop(plain_name(contig)), options)
        log_odds = [_SIGN[role] * parent.log_odds(is_autosome(contig)) for role, parent in parents.items()]
        molecule = paternal_molecule(variants.contigs[contig].sites, child[contig].site, np.sum(log_odds, axis=0))
        if len(molecule):
            molecules[contig] = molecule
        checks[contig] = contig_checks(contig, names, parents)
        called += int(np.any([parent.is_called for parent in parents.values()], axis=0).sum())
    kinship = Kinship(list(checks.values()))
    refuse_or_warn(name, kinship.problems_of_genotypes())
    _log_summary(name, variants, called, molecules, options)
    return Dataset.in_memory(name, variants.provenance().with_settings(parents=checks), molecules)


def _names(file: VcfFile, child: str, options: ParentOptions) -> dict[str, str]:
    """The parents' samples, by role."""
    names = {role: name for role, name in (("father", options.father), ("mother", options.mother)) if name}
    if options.ped:
        names = read_parent_names(Source(options.ped), child)
        absent = [role for role, name in names.items() if name not in file.samples]
        if len(absent) < len(names):  # a pedigree also lists people who were never sequenced
            for role in absent:
                log.warning("%s: has no sample %s, so the %s is left out", file.source, names.pop(role), role)
    for role, name in names.items():
        if name == child and not options.parents:
            raise UsageError(f"{child} is the sample to phase, so it cannot be the {role}")
        file.choose_sample(name)
    return names


def _parents(
    names: Mapping[str, str], child: ChildCalls, calls: ParentCalls, options: ParentOptions
) -> dict[str, Parent]:
    if options.parents_absent_as_ref:
        calls.carries[:, ~calls.is_listed] = Carries.REF
    return {role: Parent.of(child, calls.carries[at], calls.quality[at]) for at, role in enumerate(names)}


def _refuse_misfit(name: str, contigs: Collection[ParentCalls], variants: Variants, allow_empty: bool) -> None:
    shared = sum(int(calls.is_listed.sum()) for calls in contigs)
    clashing = sum(int(np.sum(calls.has_other_reference & ~calls.is_matched)) for calls in contigs)
    refuse_other_build(name, variants.name, clashing, shared - clashing)
    if not shared and not allow_empty:
        raise DataError(name, f"shares no variant with {variants.name}; is it of another region or genome build?")


def _log_summary(
    name: str, variants: Variants, called: int, molecules: Mapping[str, Observations], options: ParentOptions
) -> None:
    usable = sum(int(contig.usable.sum()) for contig in variants.contigs.values())
    if 2 * called < usable:
        advice = "; if it lists only variants, see --parents-absent-as-ref"
        advice *= bool(options.parents) and not options.parents_absent_as_ref
        log.warning(
            "%s: calls a parent at only %.1f%% of the heterozygous sites%s", name, 100 * called / usable, advice
        )
    inherited = sum(map(len, molecules.values()))
    log.info("the parents tell the paternal allele at %s of %s heterozygous sites", f"{inherited:,}", f"{usable:,}")
