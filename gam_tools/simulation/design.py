"""What can be chosen about a simulated experiment."""

import math
from dataclasses import dataclass
from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.model.regions import Regions

SHORTEST_CONTIG = 1_000  # the longest amplified patch must fit
LONGEST_CONTIG = 500_000_000  # a BAI index reaches little further
_MOST_INDELS_PER_KB = 3  # more do not fit, if no read is to hold two
# These lie far beyond any real experiment, and only catch a mistyped number.
_MOST_CONTIGS = 10_000
_MOST_NUPS = 1_000_000
_MOST_SNVS_PER_KB = 100
_MOST_BACKGROUND = 10_000


@dataclass(frozen=True)
class Design:
    """
    Attributes:
        nups: The number of nuclear profiles (NuPs), each a slice of a different nucleus.
        nups_per_tube: NuPs that are amplified together and so share a BAM, as in multiplex-GAM.
        whole_nuclei: Spoil this many of the last tubes by putting a whole nucleus in each.
        coverage: Share of the genome that the reads of an average NuP cover.
        contigs: The number of chromosomes.
        length: Bases per chromosome.
        snvs_per_kb: Heterozygous SNVs per kilobase: about 7 in an F1 mouse, 0.6 in a human.
        alt_share: Share of the ALT alleles that lie on the first homolog: 0.5 unless the sample is
            a cross.
        seed: The same seed and options give the same experiment.
        background: Stray reads per megabase that every tube gets from anywhere in the genome. Real
            tubes have about 2.
        leakage: Share of a tube's reads that also turn up in the next tube.
        failed_tubes: Let this many tubes fail, so that few of their reads map. They are the last
            tubes that hold no whole nucleus.
        reference: A FASTA to draw the reads from, in place of --contigs random sequences of
            --length bases.
        indels_per_kb: Heterozygous insertions and deletions per kilobase.
        collapsed: Share of the genome with a second copy that the reference lacks, which makes
            false SNVs.
        loh: Contigs or ranges, separated by spaces, that have lost heterozygosity: both copies are
            the first homolog.
        trisomy: Contigs or ranges, separated by spaces, with a second copy of the first homolog.
    """

    nups: int = 800
    nups_per_tube: int = 1
    whole_nuclei: int = 0
    coverage: float = 0.002
    contigs: int = 3
    length: int = 2_000_000
    snvs_per_kb: float = 7
    alt_share: float = 0.5
    seed: int = 1
    background: float = 0
    leakage: float = 0
    failed_tubes: int = 0
    reference: Path | None = None
    indels_per_kb: float = 0
    collapsed: float = 0
    loh: Regions | None = None
    trisomy: Regions | None = None

    def __post_init__(self) -> None:
        _check_range("--nups", self.nups, 1, _MOST_NUPS)
        _check_range("--nups-per-tube", self.nups_per_tube, 1, self.nups)
        _check_range("--whole-nuclei", self.whole_nuclei, 0, self.tubes)
        _check_range("--contigs", self.contigs, 1, _MOST_CONTIGS)
        _check_range("--length", self.length, SHORTEST_CONTIG, LONGEST_CONTIG)
        _check_range("--snvs-per-kb", self.snvs_per_kb, 0, _MOST_SNVS_PER_KB)
        _check_range("--alt-share", self.alt_share, 0, 1)
        _check_range("--background", self.background, 0, _MOST_BACKGROUND)
        _check_range("--leakage", self.leakage, 0, 1)
        _check_range("--failed-tubes", self.failed_tubes, 0, self.tubes - self.whole_nuclei)
        _check_range("--indels-per-kb", self.indels_per_kb, 0, _MOST_INDELS_PER_KB)
        _check_range("--collapsed", self.collapsed, 0, 1)
        if self.leakage and self.tubes < 2:
            raise UsageError("--leakage needs two tubes or more")
        if self.reference and (self.contigs, self.length) != (Design.contigs, Design.length):
            advice = "leave out --contigs and --length"
            raise UsageError(f"--reference sets the contigs and their lengths; {advice}")
        if not 0 < self.coverage <= 1:
            meaning = "a share of the genome, above 0 and at most 1"
            raise UsageError(f"--coverage is {meaning}, not {self.coverage:g}")
        if self.snvs_in(self.length) < 2:
            advice = "raise --length or --snvs-per-kb"
            raise UsageError(f"a chromosome would have fewer than two SNVs; {advice}")

    @property
    def tubes(self) -> int:
        return math.ceil(self.nups / self.nups_per_tube)

    @property
    def tube_names(self) -> list[str]:
        digits = max(4, len(str(self.tubes)))
        return [f"nup{tube + 1:0{digits}d}" for tube in range(self.tubes)]

    def snvs_in(self, length: int) -> int:
        return round(self.snvs_per_kb * length / 1000)

    def nups_in(self, tube: int) -> int:
        return min(self.nups_per_tube, self.nups - tube * self.nups_per_tube)

    def has_whole_nucleus(self, tube: int) -> bool:
        return tube >= self.tubes - self.whole_nuclei

    def has_failed(self, tube: int) -> bool:
        """The failed tubes come just before those with a whole nucleus."""
        stop = self.tubes - self.whole_nuclei
        return stop - self.failed_tubes <= tube < stop


def _check_range(flag: str, value: float, least: int, most: int) -> None:
    if not least <= value <= most:
        raise UsageError(f"{flag} must be from {least:,} to {most:,}, not {value:,}")
