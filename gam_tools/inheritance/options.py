"""Who the parents are, and where their genotypes lie."""

from dataclasses import dataclass
from pathlib import Path

from gam_tools.errors import UsageError


@dataclass(frozen=True)
class ParentOptions:
    """
    Attributes:
        father: The sample name of the father, or of the paternal strain. If either parent is given,
            GT is written as paternal|maternal.
        mother: The sample name of the mother, or of the maternal strain.
        ped: A pedigree in PLINK's PED or FAM layout, to name the parents in place of --father and
            --mother.
        parents: The VCF or BCF with the parents' genotypes, if they are not in --vcf.
        parents_absent_as_ref: Take the parents as 0/0 at a site that their VCF does not list,
            rather than unknown.
    """

    father: str | None = None
    mother: str | None = None
    ped: Path | None = None
    parents: Path | None = None
    parents_absent_as_ref: bool = False

    def __post_init__(self) -> None:
        if self.ped and (self.father or self.mother):
            raise UsageError("give either --ped, or --father and --mother")
        if not self.names_a_parent and (self.parents or self.parents_absent_as_ref):
            raise UsageError(
                "--parents and --parents-absent-as-ref need --father, --mother or --ped"
            )
        if self.father and self.father == self.mother:
            raise UsageError(f"--father and --mother are both {self.father}")

    @property
    def names_a_parent(self) -> bool:
        return bool(self.father or self.mother or self.ped)
