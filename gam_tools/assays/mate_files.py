"""Hi-C mates that were aligned into two files, such as HiC-Pro's sample_R1 and sample_R2."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gam_tools.formats.alignments.batch import Flag
from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.formats.fasta import Reference
from gam_tools.streams.source import Source

_MATE_PATTERNS = [  # a bare number may also be that of a replicate, so R1 or R2 goes first
    re.compile(r"(?i)(.*)(?:^|[._-])(?:R|read|mate)([12])((?:[._-].*)?)"),
    re.compile(r"(.*)[._-]([12])((?:[._-].*)?)"),
]


def shared_names(source_of: Mapping[str, Source], reference: Path | None) -> dict[str, str]:
    """One name for two that differ only in a mate's number, if each file holds only one mate."""
    by_stem: dict[str, dict[str, str]] = {}
    for name in source_of:
        matches = (pattern.fullmatch(name) for pattern in _MATE_PATTERNS)
        if match := next(filter(None, matches), None):
            before, mate, after = match.groups()
            by_stem.setdefault(before + after, {})[mate] = name
    fasta = Reference(reference) if reference else None
    shared: dict[str, str] = {}
    for stem, mates in by_stem.items():
        files = (AlignmentFile(source_of[name], fasta) for name in mates.values())
        if len(mates) == 2 and stem not in source_of and all(map(_holds_one_mate, files)):
            shared |= dict.fromkeys(mates.values(), stem or mates["1"])
    return shared


def _holds_one_mate(file: AlignmentFile) -> bool:
    """Judged by its first records."""
    records = next(file.batches(), None)
    if records is None or records.has(Flag.PAIRED).any():
        return False
    is_primary = ~(records.has(Flag.SECONDARY) | records.has(Flag.SUPPLEMENTARY))
    names = records[is_primary].pair_names()
    return len(np.unique(names)) == len(names)
