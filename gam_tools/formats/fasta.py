"""A reference genome."""

import io
import threading
from collections.abc import Iterator
from pathlib import Path

from gam_tools.errors import DataError
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.bgzf import is_bgzf
from gam_tools.streams.source import Source
from gam_tools.streams.text import text_chunks

_BASES_AT_ONCE = 1 << 18  # pysam's text is copied twice, so a chromosome is fetched in pieces


class Reference:
    """A FASTA, indexed when first needed.

    Nothing is written beside it, since its folder may be shared or read-only.
    """

    def __init__(self, path: Path) -> None:
        self.source = Source(path)
        self._lock = threading.Lock()
        self._indexed: Path | None = None

    def __str__(self) -> str:
        return self.source.name

    @property
    def path(self) -> Path:
        """A name under which htslib finds both the sequences and their index."""
        with self._lock:
            if self._indexed is None:
                self._indexed = _indexed(self.source)
            return self._indexed

    def lengths(self) -> dict[str, int]:
        import pysam

        with pysam.FastaFile(str(self.path)) as fasta:
            return dict(zip(fasta.references, fasta.lengths, strict=True))

    def sequences(self, contigs: list[str]) -> Iterator[bytes]:
        """In upper case, one at a time."""
        import pysam

        with pysam.FastaFile(str(self.path)) as fasta:
            for contig in contigs:
                bases = io.BytesIO()
                try:
                    for start in range(0, fasta.get_reference_length(contig), _BASES_AT_ONCE):
                        piece = fasta.fetch(contig, start, start + _BASES_AT_ONCE)
                        bases.write(piece.encode().upper())
                except (OSError, ValueError) as error:
                    cause = f"{contig} is truncated, or the .fai index is of another file"
                    raise DataError(self, cause) from error
                yield bases.getvalue()


def _indexed(source: Source) -> Path:
    with source.path.open("rb") as raw:
        start = raw.read(16)
    needed = [".fai", ".gzi"] if is_bgzf(start) else [".fai"]
    if start.startswith(b">") or is_bgzf(start):
        has_index = all(Path(f"{source.path}{index}").is_file() for index in needed)
        if has_index and _opens(source.path):
            return source.path
        link = scratch_path(".fa")
        link.symlink_to(source.path)
        if _opens(link):
            return link
    copy = scratch_path(".fa")
    with copy.open("wb") as file:
        file.writelines(chunk for _, chunk in text_chunks(source))
    if not _opens(copy):
        raise DataError(source, "is not a FASTA file with lines of equal length")
    return copy


def _opens(path: Path) -> bool:
    """Opening makes the index if there is none."""
    import pysam

    pysam.set_verbosity(0)
    try:
        with pysam.FastaFile(str(path)) as fasta:
            return len(fasta.references) > 0
    except (OSError, ValueError):
        return False
