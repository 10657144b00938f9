"""What can be chosen about a simulated experiment."""

from dataclasses import dataclass

from gam_tools.errors import UsageError

_SHORTEST_CONTIG = 1_000
_LONGEST_CONTIG = 500_000_000  # a BAI index reaches little further
_MOST_CONTIGS = 10_000
_MOST_NUPS = 1_000_000
_MOST_SNVS_PER_KB = 100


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

    def __post_init__(self) -> None:
        _require("--nups", self.nups, 1, _MOST_NUPS)
        _require("--nups-per-tube", self.nups_per_tube, 1, self.nups)
        _require("--whole-nuclei", self.whole_nuclei, 0, self.tubes)
        _require("--contigs", self.contigs, 1, _MOST_CONTIGS)
        _require("--length", self.length, _SHORTEST_CONTIG, _LONGEST_CONTIG)
        _require("--snvs-per-kb", self.snvs_per_kb, 0, _MOST_SNVS_PER_KB)
        _require("--alt-share", self.alt_share, 0, 1)
        if not 0 < self.coverage <= 1:
            raise UsageError(f"--coverage is a share of the genome, above 0 and at most 1, not {self.coverage:g}")
        if self.snvs_per_contig < 2:
            raise UsageError("a chromosome would have fewer than two SNVs; raise --length or --snvs-per-kb")

    @property
    def tubes(self) -> int:
        return -(-self.nups // self.nups_per_tube)

    @property
    def snvs_per_contig(self) -> int:
        return round(self.snvs_per_kb * self.length / 1000)

    def nups_in(self, tube: int) -> int:
        return min(self.nups_per_tube, self.nups - tube * self.nups_per_tube)

    def is_spoilt(self, tube: int) -> bool:
        return tube >= self.tubes - self.whole_nuclei

    def tube_name(self, tube: int) -> str:
        return f"nup{tube + 1:0{max(4, len(str(self.tubes)))}d}"


def _require(flag: str, value: float, least: int, most: int) -> None:
    if not least <= value <= most:
        raise UsageError(f"{flag} must be from {least:,} to {most:,}, not {value:,}")
