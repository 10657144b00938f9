"""From the parents' calls on one contig to the allele that the father passed on at each site."""

from dataclasses import dataclass

import numpy as np

from gam_tools.formats.vcf.parents import Carries
from gam_tools.inheritance.child import ChildCalls
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.parentage import PATERNAL_MOLECULE, Rate
from gam_tools.model.probability import log_odds_to_quality
from gam_tools.model.sites import Sites

_SURE_QUALITY = 20  # a call of a lower GQ may well be wrong, so its conflicts say nothing of kinship
_LEAST_ERROR = 0.004  # GQ knows nothing of mis-mapping; the likelihood method trusts no read more
_ERRORS_PER_CONFLICT = 2.5  # 2 if a wrong call is any other genotype, 3 if it is a heterozygote that lost an allele
_USUAL_HOMOZYGOUS_SHARE = 0.5  # of a child's heterozygous sites, in an outbred parent
_PRIOR_HOMOZYGOUS_CALLS = 200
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
        has_variant = carries & Carries.ALT > 0
        has_reference = carries & Carries.REF > 0
        is_sure = (carries > 0) & ~(quality < _SURE_QUALITY)
        compared = child.homozygous[is_sure[child.homozygous]]
        conflicts = Rate(int(np.sum(~has_variant[compared])), len(compared))

        ref, alt = child.ref_variant, child.alt_variant
        has_ref = np.where(ref < 0, has_reference[alt], has_variant[ref])
        is_called = (carries[alt] > 0) & ((ref < 0) | (carries[ref] > 0))
        passed_on = (has_ref.astype(np.int8) - has_variant[alt]) * is_called
        stated_error = np.nan_to_num(10 ** (quality[alt] / -10))
        return cls(passed_on, is_called, is_called & is_sure[alt], stated_error, conflicts)

    @property
    def heterozygous(self) -> Rate:
        """The sites at which its call tells nothing."""
        return Rate(int(np.sum(self.is_called & (self.passed_on == 0))), int(self.is_called.sum()))

    def log_odds(self, trusts_conflicts: bool) -> Floats:
        """That it passed on `ref` rather than `alt`."""
        wrong, compared = self.conflicts if trusts_conflicts else Rate()
        unstated_error = max(_ERRORS_PER_CONFLICT * wrong / (compared + _PRIOR_HOMOZYGOUS_CALLS), _LEAST_ERROR)
        # The fewer of its calls are homozygous, the more of those are errors: in the F1 parent of an F2, all are.
        usual_homozygous = _USUAL_HOMOZYGOUS_SHARE * max(int(self.is_called.sum()), 1)
        error = unstated_error * usual_homozygous / max(int(np.sum(self.passed_on != 0)), 1) + self.stated_error
        return self.passed_on * np.log(1 / np.minimum(error, 0.5) - 1)


def joint_conflicts(father: Parent, mother: Parent) -> Rate:
    """The child's heterozygous sites at which the parents have only one and the same allele."""
    compared = father.is_sure & mother.is_sure
    return Rate(int(np.sum(compared & (father.passed_on * mother.passed_on > 0))), int(compared.sum()))


def paternal_molecule(sites: Sites, site: Ints, log_odds: Floats) -> Observations:
    """One molecule that reads off the paternal haplotype, from the log-odds that it has `ref` at some sites."""
    is_telling = np.abs(log_odds) >= _LEAST_LOG_ODDS
    site, log_odds = site[is_telling], log_odds[is_telling]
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
