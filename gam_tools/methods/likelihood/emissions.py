"""How far an observed allele can be trusted. See "Emissions" in docs/likelihood.md."""

import numpy as np

from gam_tools.methods.likelihood.transitions import ALT_SIDE, DEEP, DISTANCES, EDGE, LEARNED
from gam_tools.methods.traits import IS_MEASURED, IS_SLICE, rows_with
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.observations import Observations
from gam_tools.model.probability import quality_to_error

# Within its assay, an observation's kind is one of these, or after them its Phred quality.
ONE_READ, TWO_READS, SOME_READS, MANY_READS = range(4)
ODD_READ, BOTH_ALLELES, LONE_READ, _BY_QUALITY = range(4, 8)
_KIND_BY_READS = np.array([0, ONE_READ, TWO_READS, *[SOME_READS] * 3, MANY_READS], np.uint16)
_READS_AGAINST_AN_ODD_ONE = 4  # among so many, one is an error and not the other homolog
# Starting values. The reads of a patch are copies of one fragment, so more of them hardly help.
_COUNT_ERRORS = [0.012, 0.008, 0.008, 0.008, 0.02, 0.3, 0.12]
_LONE_BASES = 200_000  # a single read so far from the rest of its NuP is often of another tube
_TOP_QUALITY = 40  # mis-mapping is commoner than that
KINDS = _BY_QUALITY + _TOP_QUALITY + 1
ALT_SIDE_KIND = ALT_SIDE * KINDS
_STATED_ASSAY = int(np.flatnonzero(~IS_MEASURED)[0])  # any whose qualities are not learned

# Masks over all kinds.
MEASURED = np.repeat(LEARNED, KINDS)
_IN_SLICE = np.repeat(np.append(IS_SLICE, False), KINDS)
_WITHIN_ASSAY = np.arange(len(MEASURED)) % KINDS
SHOWS_BOTH = _WITHIN_ASSAY == BOTH_ALLELES

_LEAST_ERROR = 0.004  # mis-mapped reads agree with each other, so the data understate a low rate
_MOST_ERROR = 0.49  # an observation must link its site, however weakly
_PRIOR_OBSERVATIONS = 1000  # the weight of a stated error: at 1%, ten errors' worth
_BOTH_IN_ONE_HOMOLOG = 0.2  # how much rarer both alleles are with one homolog than with both


def observation_kinds(observations: Observations) -> Ints:
    assay, quality = observations.molecules.assay, observations.quality
    major = np.maximum(observations.ref_count, observations.alt_count)
    minor = np.minimum(observations.ref_count, observations.alt_count)
    kind = _KIND_BY_READS.take(major, mode="clip")
    kind[minor > 0] = BOTH_ALLELES
    kind[(minor == 1) & (major >= _READS_AGAINST_AN_ODD_ONE)] = ODD_READ
    is_graded = (quality > 0) & (minor == 0) & ~rows_with(IS_SLICE, observations)
    np.copyto(kind, _BY_QUALITY + np.minimum(quality, _TOP_QUALITY), where=is_graded)
    return kind + observations.by_row(assay.astype(np.uint16) * KINDS)


def mark_lone_reads(kind: Ints, link: Ints) -> None:
    """In place, for the NuPs' single reads that have a long link on either side."""
    is_long = np.append(DISTANCES > _LONE_BASES, True)  # by the row within an assay
    has_long_link = np.tile(is_long, len(LEARNED)).take(link)
    isolated = np.flatnonzero(has_long_link & np.roll(has_long_link, -1))
    is_single_read = (_IN_SLICE & (_WITHIN_ASSAY == ONE_READ))[kind[isolated]]
    kind[isolated[is_single_read]] += LONE_READ - ONE_READ


def stated_kinds(quality: Floats) -> Ints:
    """The kinds of observations whose Phred quality is taken as it is."""
    lowest = _STATED_ASSAY * KINDS + _BY_QUALITY
    return (lowest + np.minimum(np.rint(quality), _TOP_QUALITY)).astype(np.uint16)


class Emissions:
    """
    Attributes:
        error: By kind, the chance that the commoner allele is not that of the molecule's homolog.
        context_fit: By kind, its likelihood in each context of the chain.
    """

    def __init__(self) -> None:
        by_quality = np.minimum(quality_to_error(np.arange(_TOP_QUALITY + 1)), _MOST_ERROR)
        self._stated = np.tile(np.concatenate([_COUNT_ERRORS, by_quality]), ALT_SIDE + 1)
        self._stated[ALT_SIDE_KIND] = 0.5
        self.error = self._stated.copy()
        self.counts = np.zeros(len(self.error))
        self.context_fit = np.ones((len(self.error), 4), np.float32)
        self.context_fit[np.ix_(_IN_SLICE & SHOWS_BOTH, [DEEP, EDGE])] = _BOTH_IN_ONE_HOMOLOG

    @property
    def fidelity(self) -> Floats:
        """By kind, the correlation of the observed allele with the true one."""
        return (1 - 2 * self.error).astype(np.float32)

    def learn(self, sums: Floats) -> None:
        """One step of expectation-maximisation, from each kind's count and expected errors."""
        self.counts, errors = sums.T
        prior_errors = _PRIOR_OBSERVATIONS * self._stated
        error = (errors + prior_errors) / (self.counts + _PRIOR_OBSERVATIONS)
        self.error[MEASURED] = np.clip(error, _LEAST_ERROR, _MOST_ERROR)[MEASURED]

    def mean_error(self) -> float:
        """Over measured observations that show one allele, and are not lone reads."""
        counts = self.counts * (MEASURED & ~SHOWS_BOTH & (_WITHIN_ASSAY != LONE_READ))
        return float(np.sum(counts * self.error) / max(counts.sum(), 1))
