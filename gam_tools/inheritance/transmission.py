"""From the parents' calls on one contig to the allele that the father passed on at each site."""

from dataclasses import dataclass

import numpy as np

from gam_tools.formats.vcf.parents import Carries
from gam_tools.inheritance.child import ChildCalls
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.parentage import PATERNAL_MOLECULE, Rate
from gam_tools.model.probability import log_odds_to_quality, quality_to_error
from gam_tools.model.sites import Sites

_SURE_QUALITY = 20  # a call of a lower GQ may well be wrong, so its conflicts do not show kinship
_LEAST_ERROR = 0.004  # GQ ignores mis-mapping; the likelihood method trusts no read more
# 2 if a wrong call is any other genotype, 3 if it is a heterozygote that lost an allele.
_ERRORS_PER_CONFLICT = 2.5
_USUAL_HOMOZYGOUS_SHARE = 0.5  # of a child's heterozygous sites, in an outbred parent
_PRIOR_HOMOZYGOUS_CALLS = 200  # without conflict, so that one on a short contig weighs little
_LEAST_LOG_ODDS = np.log(4)  # as for a panel's links, a chance under 0.8 is not worth stating
_TOP_QUALITY = 93  # the most that a fragment file holds


@dataclass(frozen=True, eq=False)
class Parent:
    """One parent on one contig, at the child's heterozygous sites."""

    passed_on: Ints  # +1 if it has only the site's `ref`, -1 if only its `alt`, else 0
    is_called: Bools
    is_sure: Bools
    stated_error: Floats  # from GQ; 0 without one
    conflicts: Rate  # the child's homozygous variants that this parent lacks

    @classmethod
    def of(cls, child: ChildCalls, carries: Ints, quality: Floats) -> "Parent":
        """`carries` and `quality` are of each of the child's variants."""
        has_variant = (carries & Carries.ALT) > 0
        has_reference = (carries & Carries.REF) > 0
        is_sure = (carries > 0) & ~(quality < _SURE_QUALITY)  # a call without GQ counts as sure
        conflicts = _rate(~has_variant[child.homozygous], among=is_sure[child.homozygous])

        ref, alt = child.ref_variant, child.alt_variant
        has_ref = np.where(ref < 0, has_reference[alt], has_variant[ref])
        is_called = (carries[alt] > 0) & ((ref < 0) | (carries[ref] > 0))
        passed_on = (has_ref.astype(np.int8) - has_variant[alt]) * is_called
        stated_error = np.nan_to_num(quality_to_error(quality[alt]))
        return cls(passed_on, is_called, is_called & is_sure[alt], stated_error, conflicts)

    @property
    def heterozygous(self) -> Rate:
        """The called sites at which it has both of the child's alleles, or neither."""
        return _rate(self.passed_on == 0, among=self.is_called)

    def log_odds(self, trusts_conflicts: bool) -> Floats:
        """That it passed on `ref` rather than `alt`."""
        wrong, compared = self.conflicts if trusts_conflicts else Rate()
        usual_error = _ERRORS_PER_CONFLICT * wrong / (compared + _PRIOR_HOMOZYGOUS_CALLS)
        usual_error = max(usual_error, _LEAST_ERROR)
        # The fewer of its calls are homozygous, the more of those are errors. In the F1 parent
        # of an F2, all are.
        usual_homozygous = _USUAL_HOMOZYGOUS_SHARE * max(int(self.is_called.sum()), 1)
        homozygous = max(int(np.count_nonzero(self.passed_on)), 1)
        error = usual_error * usual_homozygous / homozygous + self.stated_error
        return self.passed_on * np.log(1 / np.minimum(error, 0.5) - 1)


def joint_conflicts(father: Parent, mother: Parent) -> Rate:
    """The child's heterozygous sites at which the parents have only one and the same allele."""
    return _rate(father.passed_on * mother.passed_on > 0, among=father.is_sure & mother.is_sure)


def _rate(is_counted: Bools, among: Bools) -> Rate:
    return Rate(int(np.sum(is_counted & among)), int(among.sum()))


def paternal_molecule(sites: Sites, site: Ints, log_odds: Floats) -> Observations:
    """The paternal haplotype as one molecule, from the log-odds that it has `ref` at some sites."""
    is_informative = np.abs(log_odds) >= _LEAST_LOG_ODDS
    site, log_odds = site[is_informative], log_odds[is_informative]
    quality = log_odds_to_quality(np.abs(log_odds))
    return Observations.from_rows(
        sites,
        Molecules.named([PATERNAL_MOLECULE], Assay.INHERITED),
        molecule=np.zeros(len(site), np.int32),
        site=site,
        ref_count=(log_odds > 0).view(np.uint8),
        alt_count=(log_odds < 0).view(np.uint8),
        quality=np.minimum(np.rint(quality), _TOP_QUALITY).astype(np.uint8),
    )
