"""Hi-C mates that were aligned into two files, such as HiC-Pro's sample_R1 and sample_R2."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gam_tools.formats.alignments.batch import Flag
from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.formats.fasta import Reference
from gam_tools.streams.source import Source

_LAST_MARKS = [  # a bare number may also be that of a replicate, so R1 or R2 goes first
    re.compile(r"(?i)(.*)(?:^|[._-])(?:R|read|mate)([12])((?:[._-].*)?)"),
    re.compile(r"(.*)[._-]([12])((?:[._-].*)?)"),
]


def shared_names(source_of: Mapping[str, Source], reference: Path | None) -> dict[str, str]:
    """One name for each two that differ only in the number of a mate, if each file holds one mate of its reads."""
    by_stem: dict[str, dict[str, str]] = {}
    for name in source_of:
        if mark := next(filter(None, (pattern.fullmatch(name) for pattern in _LAST_MARKS)), None):
            by_stem.setdefault(mark[1] + mark[3], {})[mark[2]] = name
    fasta = Reference(reference) if reference else None
    return {
        name: stem or mates["1"]
        for stem, mates in by_stem.items()
        if len(mates) == 2 and stem not in source_of
        if all(_holds_one_mate(AlignmentFile(source_of[name], fasta)) for name in mates.values())
        for name in mates.values()
    }


def _holds_one_mate(file: AlignmentFile) -> bool:
    """Judged by its first records."""
    records = next(file.batches(), None)
    if records is None or records.has(Flag.PAIRED).any():
        return False
    names = records[~(records.has(Flag.SECONDARY) | records.has(Flag.SUPPLEMENTARY))].pair_names()
    return len(np.unique(names)) == len(names)
