"""The structured lines of a VCF's header, such as ##contig=<ID=1,length=100>."""

import re

from gam_tools.model.parentage import PARENTAL_PHASE_SET
from gam_tools.streams.text import decoded

_PAIR = re.compile(rb'[<,]\s*([^\s=,<>"]+)\s*=\s*(?:"((?:[^"\\]|\\.)*+)"|([^,>]*))')
_PLACEHOLDER_LENGTHS = (2**31 - 3, 2**31 - 1)  # the largest that their writers can hold
_MAX_DIGITS = 18  # fit in int64


def declarations(meta_lines: list[bytes], kind: bytes) -> dict[bytes, dict[bytes, bytes]]:
    """The keys and values of each line of a kind, by ID. As in htslib, the first of two holds."""
    by_id: dict[bytes, dict[bytes, bytes]] = {}
    for line in meta_lines:
        if line.startswith(b"##%s=<" % kind):
            pairs = reversed(_PAIR.findall(line))
            values = {key: quoted or plain.strip() for key, quoted, plain in pairs}
            if b"ID" in values:
                by_id.setdefault(values[b"ID"], values)
    return by_id


def declared_lengths(meta_lines: list[bytes]) -> dict[str, int | None]:
    """PLINK makes a length up from the last variant, and some programs write a placeholder."""
    is_made_up = any(line.startswith(b"##source=PLINK") for line in meta_lines)
    lengths: dict[str, int | None] = {}
    for contig, values in declarations(meta_lines, b"contig").items():
        stated = values.get(b"length", b"")
        is_number = stated.isdigit() and len(stated) <= _MAX_DIGITS
        length = int(stated) if is_number and not is_made_up else None
        lengths[decoded(contig)] = None if length in _PLACEHOLDER_LENGTHS else length
    return lengths


def by_parent_line(sample: str) -> bytes:
    """It names a phase set, so it claims nothing if another phaser copies the header."""
    return (
        f"##gam_tools_phase_by_parent=GT is paternal|maternal where PS is {PARENTAL_PHASE_SET}, "
        f"and in any order elsewhere, for sample {sample}"
    ).encode()
