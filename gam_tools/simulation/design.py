"""What can be chosen about a simulated experiment."""

from dataclasses import dataclass
from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.model.regions import Regions

SHORTEST_CONTIG = 1_000
LONGEST_CONTIG = 500_000_000  # a BAI index reaches little further
_MOST_CONTIGS = 10_000
_MOST_NUPS = 1_000_000
_MOST_SNVS_PER_KB = 100
_MOST_INDELS_PER_KB = 3  # more do not fit, if no read is to hold two
_MOST_BACKGROUND = 10_000


@dataclass(frozen=True)
class Design:
    """
    Attributes:
        nups: Nuclear profiles, each a slice of another nucleus.
        nups_per_tube: NuPs that are amplified together and so share a BAM, as in multiplex-GAM.
        whole_nuclei: Spoil this many tubes, the last ones, with a whole nucleus.
        coverage: Share of the genome that the reads of an average NuP cover.
        contigs: Chromosomes.
        length: Bases per chromosome.
        snvs_per_kb: Heterozygous SNVs per kilobase: about 7 in an F1 mouse, 0.6 in a human.
        alt_share: Share of the ALT alleles that lie on the first homolog: 0.5 unless the sample is a cross.
        seed: The same seed and options give the same experiment.
        background: Reads per megabase that every tube gets from anywhere in the genome. Real tubes have about 2.
        leakage: Share of a tube's reads that also turn up in the next tube.
        failed_tubes: Let this many tubes fail, so that few of their reads map: the last ones that are not spoilt.
        reference: A FASTA to draw the reads from, in place of --contigs random sequences of --length bases.
        indels_per_kb: Heterozygous insertions and deletions per kilobase.
        collapsed: Share of the genome with a second copy that the reference lacks, which makes false SNVs.
        loh: Contigs or ranges, separated by spaces, that have lost heterozygosity: both copies are the first homolog.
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
        _require("--nups", self.nups, 1, _MOST_NUPS)
        _require("--nups-per-tube", self.nups_per_tube, 1, self.nups)
        _require("--whole-nuclei", self.whole_nuclei, 0, self.tubes)
        _require("--contigs", self.contigs, 1, _MOST_CONTIGS)
        _require("--length", self.length, SHORTEST_CONTIG, LONGEST_CONTIG)
        _require("--snvs-per-kb", self.snvs_per_kb, 0, _MOST_SNVS_PER_KB)
        _require("--alt-share", self.alt_share, 0, 1)
        _require("--background", self.background, 0, _MOST_BACKGROUND)
        _require("--leakage", self.leakage, 0, 1)
        _require("--failed-tubes", self.failed_tubes, 0, self.tubes - self.whole_nuclei)
        _require("--indels-per-kb", self.indels_per_kb, 0, _MOST_INDELS_PER_KB)
        _require("--collapsed", self.collapsed, 0, 1)
        if self.leakage and self.tubes < 2:
            raise UsageError("--leakage needs two tubes or more")
        if self.reference and (self.contigs, self.length) != (Design.contigs, Design.length):
            raise UsageError("--reference sets the contigs and their lengths; leave out --contigs and --length")
        if not 0 < self.coverage <= 1:
            raise UsageError(f"--coverage is a share of the genome, above 0 and at most 1, not {self.coverage:g}")
        if self.snvs_in(self.length) < 2:
            raise UsageError("a chromosome would have fewer than two SNVs; raise --length or --snvs-per-kb")

    @property
    def tubes(self) -> int:
        return -(-self.nups // self.nups_per_tube)

    @property
    def tube_names(self) -> list[str]:
        digits = max(4, len(str(self.tubes)))
        return [f"nup{tube + 1:0{digits}d}" for tube in range(self.tubes)]

    def snvs_in(self, length: int) -> int:
        return round(self.snvs_per_kb * length / 1000)

    def nups_in(self, tube: int) -> int:
        return min(self.nups_per_tube, self.nups - tube * self.nups_per_tube)

    def is_spoilt(self, tube: int) -> bool:
        return tube >= self.tubes - self.whole_nuclei

    def has_failed(self, tube: int) -> bool:
        return not self.is_spoilt(tube) and self.is_spoilt(tube + self.failed_tubes)


def _require(flag: str, value: float, least: int, most: int) -> None:
    if not least <= value <= most:
        raise UsageError(f"{flag} must be from {least:,} to {most:,}, not {value:,}")
