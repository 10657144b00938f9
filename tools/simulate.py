from pathlib import Path

from gam_tools.simulation.design import Design
from gam_tools.simulation.folder import Extras, write_experiment

from .cli import Command, log


def simulate(
    outdir: Path,
    *,
    design: Design = Design(),
    bams: bool = True,
    extras: Extras = Extras(),
    threads: int = 1,
) -> None:
    """Simulate a GAM experiment, to try the tools or to see how many nuclear profiles you need.

    It writes a BAM for each tube in bams/, the unphased variants.vcf, the phased truth.vcf,
    reference.fa, and observations.tsv, which gam-phase takes in place of the BAMs. A read's name
    ends in the haplotype that it came from.

    Args:
        outdir: The folder to write to. An earlier simulation in it is replaced.
        bams: Skip the BAMs, which take most of the time, and also the reference unless --fastq is
            given.
        threads: CPU cores to use.
    """
    experiment = write_experiment(outdir, design, bams, threads, extras)
    log.info("%s, into %s", experiment.summary(), outdir)


main = Command(simulate)
