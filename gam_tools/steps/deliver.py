"""The files that a finished phasing is written to."""

import logging
from pathlib import Path

from gam_tools.formats.tsv import write_tsv
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.writer import write_phased_vcf
from gam_tools.steps.assign import Assignment
from gam_tools.steps.nup_quality import NupQuality

log = logging.getLogger(__name__)


def write_assignment(
    assignment: Assignment,
    vcf: VcfFile,
    output: Path,
    blocks: Path | None = None,
    nup_table: Path | None = None,
    command: str | None = None,
    threads: int = 1,
) -> None:
    if blocks:
        from gam_tools.formats.hapcut.blocks import write_blocks

        write_blocks(blocks, vcf, assignment.variants)
    if nup_table:
        if not assignment.nups:
            log.warning("%s is empty: --nup-table is only for the assay gam", nup_table)
        write_tsv(nup_table, NupQuality._fields, assignment.nups)
    # Last, since a stream cannot be taken back.
    write_phased_vcf(output, vcf, assignment.variants, command, threads)
