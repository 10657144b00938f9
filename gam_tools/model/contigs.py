"""Contig names, which differ between files more often than the sequences do."""

import logging
import re
from collections.abc import Iterable, Mapping

from gam_tools.errors import DataError, examples

log = logging.getLogger(__name__)

Lengths = Mapping[str, int | None]
MITOCHONDRION = "M"  # its plain name
_STRAY_CLASHES = 3  # so few say nothing against a file


def plain_name(contig: str) -> str:
    """What `chr1` and `1`, or `chrM` and `MT`, have in common."""
    name = contig[3:] if contig[:3].lower() == "chr" else contig
    return MITOCHONDRION if name == "MT" else name


def natural_order(contigs: Iterable[str]) -> tuple[str, ...]:
    """chr2 before chr10."""
    return tuple(sorted(contigs, key=lambda name: (_with_padded_numbers(name), name)))


def _with_padded_numbers(name: str) -> str:
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(20), name)


def share_a_contig(theirs: Iterable[str], ours: Iterable[str]) -> bool:
    return not set(map(plain_name, theirs)).isdisjoint(map(plain_name, ours))


def no_shared_contig(
    theirs: Iterable[str], source: object, ours: Iterable[str], our_source: str
) -> DataError:
    contigs = f"here {examples(theirs) or 'none'}; there {examples(ours)}"
    return DataError(source, f"shares no contig with {our_source} ({contigs})")


def other_build(source: object, our_source: str, clashing: int, agreeing: int) -> DataError:
    where = f"{clashing:,} of {clashing + agreeing:,} shared positions"
    return DataError(source, f"REF differs from {our_source} at {where}: different genome builds")


def refuse_other_build(source: object, our_source: str, clashing: int, agreeing: int) -> None:
    """On another build positions meet by chance, and half or more then have another REF."""
    if clashing > _STRAY_CLASHES + agreeing / 4:
        raise other_build(source, our_source, clashing, agreeing)


def match_contigs(
    theirs: Lengths, source: str, ours: Lengths, our_source: str, notice: bool = True
) -> dict[str, str]:
    """Our name for each of their contigs that we have.

    Refuses a file with no contig in common, and one of another genome build.
    """
    by_plain_name = {plain_name(name): name for name in ours if name not in theirs}
    matched = {}
    for name, length in theirs.items():
        our_name = name if name in ours else by_plain_name.pop(plain_name(name), None)
        if our_name is None:
            continue
        if length and ours[our_name] and length != ours[our_name]:
            if plain_name(name) == MITOCHONDRION:  # hg19 and GRCh37 differ in nothing else
                continue
            lengths = f"{name} has {length:,} bases here but {ours[our_name]:,} in {our_source}"
            raise DataError(source, f"{lengths}: different genome builds")
        matched[name] = our_name
    if theirs and ours and not matched:
        raise no_shared_contig(theirs, source, ours, our_source)
    renamed = [f"{old} as {new}" for old, new in matched.items() if old != new]
    if renamed and notice:
        log.info(
            "%s: matched contigs to those of %s (%s)", source, our_source, examples(renamed, 2)
        )
    return matched
