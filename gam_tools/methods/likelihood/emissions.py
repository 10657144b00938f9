"""How far an observed allele can be trusted, by its read counts or its quality."""

import numpy as np

from gam_tools.methods.likelihood.transitions import ALT_SIDE, LEARNED, MIXED, STRAY
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations

# An observation's kind is one of these, or after them its Phred quality.
ONE_READ, TWO_READS, SOME_READS, MANY_READS, STRAY_READ, BOTH_ALLELES, _BY_QUALITY = range(7)
_COUNT_ERRORS = [0.012, 0.008, 0.008, 0.008, 0.02, 0.3]
_TOP_QUALITY = 40
KINDS = _BY_QUALITY + _TOP_QUALITY + 1
ALT_SIDE_KIND = ALT_SIDE * KINDS
MEASURED = np.repeat(LEARNED, KINDS)
_LEAST_ERROR = 0.004  # mis-mapped reads agree with each other, so the data understate a low rate
_PRIOR_OBSERVATIONS = 1000
_BOTH_IN_ONE_HOMOLOG = 0.2  # how much rarer both alleles are in a stretch of one homolog than in a mixed one


def observation_kinds(found: Observations, assay: Ints) -> Ints:
    major, minor = np.maximum(found.ref_count, found.alt_count), np.minimum(found.ref_count, found.alt_count)
    kind = np.array([0, ONE_READ, TWO_READS, *[SOME_READS] * 3, MANY_READS], np.uint16)[np.minimum(major, 6)]
    kind[minor > 0] = BOTH_ALLELES
    kind[(minor == 1) & (major >= 4)] = STRAY_READ
    graded = (found.quality > 0) & (minor == 0) & (assay != Assay.GAM)
    kind[graded] = _BY_QUALITY + np.minimum(found.quality[graded], _TOP_QUALITY)
    return kind + assay.astype(np.uint16) * KINDS


def stated_kinds(quality: Floats) -> Ints:
    """The kinds of observations whose Phred quality is taken as it is."""
    return (Assay.PHASED * KINDS + _BY_QUALITY + np.minimum(np.rint(quality), _TOP_QUALITY)).astype(np.uint16)


class Emissions:
    """
    Attributes:
        error: By kind, the chance that the commoner allele is not that of the molecule's homolog.
        context_fit: By kind, its likelihood in each context of the chain.
    """

    def __init__(self) -> None:
        stated = np.minimum(10 ** (-np.arange(_TOP_QUALITY + 1) / 10), 0.49)
        self._stated = np.tile(np.concatenate([_COUNT_ERRORS, stated]), ALT_SIDE + 1)
        self._stated[ALT_SIDE_KIND] = 0.5
        self.error = self._stated.copy()
        self.counts = np.zeros(len(self.error))
        self.context_fit = np.ones((len(self.error), 4), np.float32)
        self.context_fit[Assay.GAM * KINDS + BOTH_ALLELES] = _BOTH_IN_ONE_HOMOLOG
        self.context_fit[Assay.GAM * KINDS + BOTH_ALLELES, [MIXED, STRAY]] = 1

    @property
    def fidelity(self) -> Floats:
        return (1 - 2 * self.error).astype(np.float32)

    def learn(self, sums: Floats) -> None:
        """One step of expectation-maximisation, from each kind's observations and expected errors."""
        self.counts, errors = sums.T
        error = (errors + _PRIOR_OBSERVATIONS * self._stated) / (self.counts + _PRIOR_OBSERVATIONS)
        self.error[MEASURED] = np.clip(error, _LEAST_ERROR, 0.49)[MEASURED]

    def mean_error(self) -> float:
        """Over measured observations that show one allele."""
        counts = self.counts * MEASURED * (np.arange(len(self.error)) % KINDS != BOTH_ALLELES)
        return float(np.sum(counts * self.error) / max(counts.sum(), 1))
