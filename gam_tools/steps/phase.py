"""All the steps in one call, through the same functions as the single tools."""

from collections.abc import Sequence
from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.dataset import Dataset
from gam_tools.model.solution import Solution
from gam_tools.model.variants import Variants
from gam_tools.panel.options import PanelOptions
from gam_tools.steps.evidence import EvidenceOptions, Tally, pool_evidence
from gam_tools.steps.extract import ExtractOptions, extract_observations
from gam_tools.steps.merge import merge_windows
from gam_tools.steps.parents import ParentOptions, inherited_observations
from gam_tools.steps.phase_window import phase_windows


def check_panel_options(
    panel: Path | None, genetic_map: Path | None, copying: PanelOptions
) -> None:
    if panel is None and (genetic_map or copying != PanelOptions()):
        raise UsageError("--genetic-map and the other options of the panel need --panel")


def solve(
    inputs: Sequence[Path],
    vcf: VcfFile,
    variants: Variants,
    *,
    extracting: ExtractOptions = ExtractOptions(),
    pooling: EvidenceOptions = EvidenceOptions(),
    phasing: PhasingOptions = PhasingOptions(),
    panel: Path | None = None,
    genetic_map: Path | None = None,
    copying: PanelOptions = PanelOptions(),
    inheriting: ParentOptions = ParentOptions(),
    threads: int = 1,
) -> Dataset[Solution]:
    """The inputs are read now, and a contig is solved when it is loaded.

    Parents and panel come first, so that a wrong one is refused before the long work.
    """
    inherited = inherited_observations(vcf, variants, inheriting)
    datasets = []
    if panel:
        from gam_tools.steps.panel import panel_observations

        datasets.append(panel_observations(vcf, variants, panel, genetic_map, copying, threads))
    extracted = extract_observations(inputs, variants, extracting, threads, inherited=inherited)
    evidence = pool_evidence(
        [*datasets, extracted], pooling, variants.regions, Tally(allow_empty=False)
    )
    return merge_windows([phase_windows(evidence, phasing)])
