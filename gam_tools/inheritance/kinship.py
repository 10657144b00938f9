"""Whether the parents fit the child: Mendelian conflicts, and disagreement with the molecules."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from gam_tools.errors import DataError
from gam_tools.inheritance.transmission import Parent, joint_conflicts
from gam_tools.model.contigs import MITOCHONDRION, plain_name
from gam_tools.model.parentage import Rate

log = logging.getLogger(__name__)

Checks = dict[str, Any]
ROLES = ("father", "mother")
FROM_ONE_PARENT = {"Y", "W", MITOCHONDRION}
_X = {"X", "23"}
# Here a variant that looks homozygous may have come from one parent.
_HEMIZYGOUS_IN_ONE_SEX = _X | {"Z"}


class _Limits(NamedTuple):
    """Shares of the compared sites. docs/parents.md gives those of true parents and strangers."""

    warning: float
    refusal: float
    fewest_to_refuse: int = 0


_CONFLICTS = _Limits(warning=0.015, refusal=0.04)
# Higher, since the child's false heterozygotes count too.
_JOINT_CONFLICTS = _Limits(warning=0.05, refusal=0.15)
# Over fewer sites, one switch among the molecules could reach the limit.
_DISAGREEMENT = _Limits(warning=0.03, refusal=0.08, fewest_to_refuse=150)
_STANDARD_ERRORS = 3  # by which a count must exceed a limit, so that chance seldom does it
_FEWEST_SITES = 100  # to judge a parent's heterozygosity, within about 10%
# Shares of the child's heterozygous sites at which a parent is heterozygous too. An outbred
# parent is at about half of them, and an inbred one at next to none.
_ALL_HETEROZYGOUS = 0.95
_OUTBRED = 0.2
_MALE_FACTOR = 5  # a man is heterozygous on X only at its tips, and by error
_WRONG_PARENT = "a parent may be wrong"


class Problem(NamedTuple):
    is_refused: bool
    cause: str
    advice: str  # holds no text of the user's


def is_autosome(contig: str) -> bool:
    return plain_name(contig) not in FROM_ONE_PARENT | _HEMIZYGOUS_IN_ONE_SEX


def contig_checks(contig: str, names: Mapping[str, str], parents: Mapping[str, Parent]) -> Checks:
    """As JSON values, which the steps' files carry to gam-assign and gam-report."""
    checks: Checks = dict(names)
    for role, parent in parents.items():
        if is_autosome(contig):
            checks[f"{role}_conflicts"] = parent.conflicts
            checks[f"{role}_heterozygous"] = parent.heterozygous
        elif plain_name(contig) in _X:
            checks[f"{role}_heterozygous_on_x"] = parent.heterozygous
    if is_autosome(contig) and len(parents) == len(ROLES):
        checks["joint_conflicts"] = joint_conflicts(*parents.values())
    return checks


@dataclass(frozen=True)
class Kinship:
    """The checks of some contigs, taken together."""

    checks: list[Checks]  # from `contig_checks`, with the `disagreement` of the contig's fit

    @classmethod
    def of(
        cls, checks: Mapping[str, Checks] | None, fits: Mapping[str, Checks]
    ) -> "Kinship | None":
        """Of the contigs that were solved, or None without parents.

        `checks` may be None even with parents, since a table of observations does not keep them.
        """
        if checks is None and not any("disagreement" in fit for fit in fits.values()):
            return None
        return cls([(checks or {}).get(contig, {}) | fit for contig, fit in fits.items()])

    @property
    def names(self) -> dict[str, str]:
        """By role."""
        return {role: str(check[role]) for role in ROLES for check in self.checks if role in check}

    def rate(self, key: str) -> Rate:
        return Rate.total(Rate.of_json(checks.get(key)) for checks in self.checks)

    def conflicts(self) -> dict[str, Rate]:
        """By whom they are with. Those for which no site could be compared are left out."""
        rates = {}
        for role, name in self.names.items():
            rates[f"{role} {name}"] = self.rate(f"{role}_conflicts")
        rates["the two together"] = self.rate("joint_conflicts")
        return {whom: rate for whom, rate in rates.items() if rate.compared}

    @property
    def disagreement(self) -> Rate:
        return self.rate("disagreement")

    def summary(self) -> str:
        conflicts = ", ".join(f"{rate} with {whom}" for whom, rate in self.conflicts().items())
        disagreement = self.disagreement if self.disagreement.compared else "none could be compared"
        return (
            f"Mendelian conflicts: {conflicts or 'none could be compared'}; "
            f"sites where the parents disagree with the molecules: {disagreement}"
        )

    def problems_of_genotypes(self) -> Iterator[Problem]:
        for role, name in self.names.items():
            yield from self._problems_of_parent(role, name)
        joint = self.rate("joint_conflicts")
        cause = f"together they cannot have given {joint} of the heterozygous calls"
        advice = "try one parent at a time, and filter the child's calls"
        yield from _beyond_limits(joint, _JOINT_CONFLICTS, f"{_WRONG_PARENT}: {cause}", advice)
        yield from self._problems_of_sex()

    def problems_of_molecules(self) -> Iterator[Problem]:
        rate = self.disagreement
        cause = f"{_WRONG_PARENT}: the molecules contradict {rate} of the inherited alleles"
        advice = "check the parents' names, and that the reads are of their child"
        return _beyond_limits(rate, _DISAGREEMENT, cause, advice)

    def _problems_of_parent(self, role: str, name: str) -> Iterator[Problem]:
        conflicts = self.rate(f"{role}_conflicts")
        cause = (
            f"{name} may not be the {role}: it lacks {conflicts} of the child's homozygous variants"
        )
        advice = "check the names, and that both call sets are of one genome build"
        yield from _beyond_limits(conflicts, _CONFLICTS, cause, advice)

        shared = self.rate(f"{role}_heterozygous")
        if shared.compared >= _FEWEST_SITES and shared.share > _ALL_HETEROZYGOUS:
            cause = (
                f"{name} tells nothing as the {role}: it shares {shared} of the heterozygous calls"
            )
            advice = "unless it is an F1, check that it is not the child's own sample"
            yield Problem(is_refused=False, cause=cause, advice=advice)

    def _problems_of_sex(self) -> Iterator[Problem]:
        on_x = self.rate("mother_heterozygous_on_x")
        on_autosomes = self.rate("mother_heterozygous")
        expected = max(on_autosomes.share, self.rate("father_heterozygous_on_x").share)
        if on_x.compared >= _FEWEST_SITES and expected > max(_OUTBRED, _MALE_FACTOR * on_x.share):
            name = self.names.get("mother")
            cause = f"the mother, {name}, looks male: heterozygous at {on_x} of the sites on X"
            advice = "check that father and mother are not swapped"
            yield Problem(is_refused=False, cause=cause, advice=advice)


def _beyond_limits(rate: Rate, limits: _Limits, cause: str, advice: str) -> Iterator[Problem]:
    """One problem, or none."""
    lower_bound = rate.wrong - _STANDARD_ERRORS * math.sqrt(rate.wrong)  # of a Poisson count
    if lower_bound > limits.warning * rate.compared:
        is_unrelated = lower_bound > limits.refusal * rate.compared
        yield Problem(is_unrelated and rate.compared >= limits.fewest_to_refuse, cause, advice)


def refuse_or_warn(source: str, problems: Iterable[Problem]) -> None:
    for problem in sorted(problems, key=lambda problem: not problem.is_refused):
        if problem.is_refused:
            raise DataError(source, f"{problem.cause}; {problem.advice}")
        log.warning("%s: %s; %s", source, problem.cause, problem.advice)
