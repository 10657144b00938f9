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
_HEMIZYGOUS_IN_ONE_SEX = _X | {"Z"}  # where a variant that looks homozygous may have come from one parent


class _Limits(NamedTuple):
    """Shares of the compared sites. docs/parents.md gives those of true parents and of strangers."""

    doubtful: float
    unrelated: float
    fewest_to_refuse: int = 0


_CONFLICTS = _Limits(0.015, 0.04)
_JOINT_CONFLICTS = _Limits(0.05, 0.15)  # higher, since the child's false heterozygotes count too
_DISAGREEMENT = _Limits(0.03, 0.08, 150)  # over fewer sites, one switch among the molecules could do it
_STANDARD_ERRORS = 3  # by which a count must exceed a limit
_FEWEST_SITES = 100  # to judge a parent's heterozygosity
_ALL_HETEROZYGOUS = 0.95  # of the child's heterozygous sites; an outbred parent is at about half
_OUTBRED = 0.2
_MALE_FACTOR = 5  # a man is heterozygous on X only at its tips, and by error


class Problem(NamedTuple):
    is_refused: bool
    cause: str
    advice: str  # holds no text of the user's


def is_autosome(contig: str) -> bool:
    return plain_name(contig) not in FROM_ONE_PARENT | _HEMIZYGOUS_IN_ONE_SEX


def contig_checks(contig: str, names: Mapping[str, str], parents: Mapping[str, Parent]) -> Checks:
    """As JSON values, which the files of the chain carry to gam-assign and gam-report."""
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
    def of(cls, checks: Mapping[str, Checks] | None, fits: Mapping[str, Checks]) -> "Kinship | None":
        """Of the contigs that were solved, or None without parents. A table of observations keeps no `checks`."""
        if checks is None and not any("disagreement" in fit for fit in fits.values()):
            return None
        return cls([(checks or {}).get(contig, {}) | fit for contig, fit in fits.items()])

    @property
    def names(self) -> dict[str, str]:
        """By role."""
        return {role: str(one[role]) for role in ROLES for one in self.checks if role in one}

    def rate(self, key: str) -> Rate:
        return Rate.total(Rate.of_json(checks.get(key)) for checks in self.checks)

    def conflicts(self) -> dict[str, Rate]:
        """By whom they are with. Those for which no site could be compared are left out."""
        rates = {f"{role} {name}": self.rate(f"{role}_conflicts") for role, name in self.names.items()}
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
        advice = "check the names, and that both call sets are of one genome build"
        for role, name in self.names.items():
            conflicts = self.rate(f"{role}_conflicts")
            cause = f"{name} may not be the {role}: it lacks {conflicts} of the child's homozygous variants"
            yield from _judged(conflicts, _CONFLICTS, cause, advice)
            heterozygous = self.rate(f"{role}_heterozygous")
            if heterozygous.compared >= _FEWEST_SITES and heterozygous.share > _ALL_HETEROZYGOUS:
                cause = f"{name} tells nothing as the {role}: it shares {heterozygous} of the heterozygous calls"
                yield Problem(False, cause, "unless it is an F1, check that it is not the child's own sample")
        joint = self.rate("joint_conflicts")
        cause = f"a parent may be wrong: together they cannot have given {joint} of the heterozygous calls"
        yield from _judged(joint, _JOINT_CONFLICTS, cause, "try one parent at a time, and filter the child's calls")
        if self._mother_looks_male():
            on_x = self.rate("mother_heterozygous_on_x")
            cause = f"the mother, {self.names.get('mother')}, looks male: heterozygous at {on_x} of the sites on X"
            yield Problem(False, cause, "check that father and mother are not swapped")

    def problems_of_molecules(self) -> Iterator[Problem]:
        cause = f"a parent may be wrong: the molecules contradict {self.disagreement} of the inherited alleles"
        advice = "check the parents' names, and that the reads are of their child"
        return _judged(self.disagreement, _DISAGREEMENT, cause, advice)

    def _mother_looks_male(self) -> bool:
        on_x = self.rate("mother_heterozygous_on_x")
        usual = max(self.rate("mother_heterozygous").share, self.rate("father_heterozygous_on_x").share)
        return on_x.compared >= _FEWEST_SITES and usual > max(_OUTBRED, _MALE_FACTOR * on_x.share)


def _judged(rate: Rate, limits: _Limits, cause: str, advice: str) -> Iterator[Problem]:
    least = rate.wrong - _STANDARD_ERRORS * math.sqrt(rate.wrong)
    if least > limits.doubtful * rate.compared:
        is_refused = least > limits.unrelated * rate.compared and rate.compared >= limits.fewest_to_refuse
        yield Problem(is_refused, cause, advice)


def refuse_or_warn(source: str, problems: Iterable[Problem]) -> None:
    for problem in sorted(problems, key=lambda problem: not problem.is_refused):
        if problem.is_refused:
            raise DataError(source, f"{problem.cause}; {problem.advice}")
        log.warning("%s: %s; %s", source, problem.cause, problem.advice)
