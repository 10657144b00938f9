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
    return tuple(sorted(contigs, key=lambda name: (re.sub(r"[0-9]+", lambda run: run[0].zfill(20), name), name)))


def share_a_contig(theirs: Iterable[str], ours: Iterable[str]) -> bool:
    return not set(map(plain_name, theirs)).isdisjoint(map(plain_name, ours))


def no_shared_contig(theirs: Iterable[str], source: object, ours: Iterable[str], own_source: str) -> DataError:
    contigs = f"here {examples(theirs) or 'none'}; there {examples(ours)}"
    return DataError(source, f"shares no contig with {own_source} ({contigs})")


def other_build(source: object, own_source: str, clashing: int, agreeing: int) -> DataError:
    cause = f"REF differs from {own_source} at {clashing:,} of {clashing + agreeing:,} shared positions"
    return DataError(source, f"{cause}: different genome builds")


def refuse_other_build(source: object, own_source: str, clashing: int, agreeing: int) -> None:
    """On another build positions meet by chance, and then about half or more have another reference base."""
    if clashing > _STRAY_CLASHES + agreeing / 4:
        raise other_build(source, own_source, clashing, agreeing)


def match_contigs(theirs: Lengths, source: str, ours: Lengths, own_source: str, notice: bool = True) -> dict[str, str]:
    """Our name for each of their contigs that we have. Refuses no contig in common, and another genome build."""
    by_plain_name = {plain_name(name): name for name in ours if name not in theirs}
    matched = {}
    for name, length in theirs.items():
        own = name if name in ours else by_plain_name.pop(plain_name(name), None)
        if own is None:
            continue
        if length and ours[own] and length != ours[own]:
            if plain_name(name) == MITOCHONDRION:  # hg19 and GRCh37 differ in nothing else
                continue
            cause = f"{name} has {length:,} bases here but {ours[own]:,} in {own_source}: different genome builds"
            raise DataError(source, cause)
        matched[name] = own
    if theirs and ours and not matched:
        raise no_shared_contig(theirs, source, ours, own_source)
    renamed = [f"{name} as {own}" for name, own in matched.items() if name != own]
    if renamed and notice:
        log.info("%s: matched contigs to those of %s (%s)", source, own_source, examples(renamed, 2))
    return matched
