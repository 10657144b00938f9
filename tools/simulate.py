from pathlib import Path

from gam_tools.simulation.design import Design
from gam_tools.simulation.folder import Extras, write_experiment

from .cli import Command, log


def simulate(
    outdir: Path, *, design: Design = Design(), bams: bool = True, extras: Extras = Extras(), threads: int = 1
) -> None:
    """Simulate a GAM experiment with a known truth, to try the tools or to see how many NuPs you need.

    Writes bams/, variants.vcf, truth.vcf, reference.fa and observations.tsv. A read's name ends in the
    haplotype that it came from. gam-phase takes observations.tsv in place of the BAMs.

    Args:
        outdir: The folder to write to. An earlier simulation in it is replaced.
        bams: Skip the BAMs and the reference, which take most of the time.
        threads: Cores to use.
    """
    experiment = write_experiment(outdir, design, bams, threads, extras)
    log.info("%s, into %s", experiment.summary(), outdir)


main = Command(simulate)
