import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import pysam
import pysam.bcftools

from gam_tools.errors import DataError
from gam_tools.formats.results import read_observations
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.variants import Variants
from gam_tools.streams.source import Source
from gam_tools.tools.cli import Command, Output


def gather_vcf(
    *parts: Path, output: Output, sample: str | None = None, pseudo_reads: Path | None = None
) -> None:
    """Join phased parts into one indexed VCF. A part may be without evidence, but not all parts.

    Args:
        parts: Bgzipped VCFs from gam-assign, in order.
        output: The bgzipped VCF.
        sample: The sample that was phased, if the VCF has several.
        pseudo_reads: A folder with what gam-panel made of each part.
    """
    contigs = (contig for part in _variants(parts, sample) for contig in part.contigs.values())
    if not any(contig.phase_sets for contig in contigs):
        hint = "are the reads and the VCF of one sample and build?"
        raise DataError(output, f"nothing was phased on any contig; {hint}")
    if all(part.parental_blocks == {} for part in _variants(parts, sample)):
        hint = "are they of the VCF's genome build?"
        raise DataError(output, f"the parents orient no block on any contig; {hint}")
    if pseudo_reads and not any(map(_has_observations, pseudo_reads.iterdir())):
        raise DataError(
            "--panel", "gave no evidence on any contig; is it of the VCF's genome build?"
        )
    # The headers differ only in the command that made them, so compressed blocks can be copied.
    options = ("--naive-force", "--output", str(output))
    pysam.bcftools.concat(*options, *map(str, parts), catch_stdout=False)
    pysam.set_verbosity(0)
    try:
        pysam.tabix_index(str(output), preset="vcf")
    except OSError:  # TBI does not reach past 2^29
        pysam.tabix_index(str(output), preset="vcf", csi=True)


def _variants(parts: Sequence[Path], sample: str | None) -> Iterator[Variants]:
    """Read one at a time, since the first usually answers the question."""
    return (read_variants(VcfFile(Source(part)), sample, allow_empty=True) for part in parts)


def _has_observations(path: Path) -> bool:
    observations = read_observations(Source(path))
    return any(len(observations[contig].site) for contig in observations.contigs)


main = Command(gather_vcf, "gather_vcf.py")

if __name__ == "__main__":
    sys.exit(main())
