"""What can be set when a panel is used."""

from dataclasses import dataclass

from gam_tools.errors import UsageError

_MOST_HAPLOTYPES = 1000  # time and memory grow with the square


@dataclass(frozen=True)
class PanelOptions:
    """
    Attributes:
        absent_as_ref: Take the individual as 0/0 at a panel site that --vcf does not list. That is
            right for a whole-genome VCF of all variants, but wrong for an exome or a VCF of
            heterozygous sites only.
        panel_exclude: Samples of the panel to leave out, such as the individual and close
            relatives.
        panel_haplotypes: How many of the most similar panel haplotypes to use in each region.
    """

    absent_as_ref: bool = False
    panel_exclude: tuple[str, ...] = ()
    panel_haplotypes: int = 128

    def __post_init__(self) -> None:
        if not 2 <= self.panel_haplotypes <= _MOST_HAPLOTYPES:
            raise UsageError(f"--panel-haplotypes must be from 2 to {_MOST_HAPLOTYPES}")
