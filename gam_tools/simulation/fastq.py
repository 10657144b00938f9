"""A tube's reads as they leave the sequencer."""

import numpy as np

from gam_tools.formats.columns import joined_rows
from gam_tools.model.arrays import Texts
from gam_tools.simulation.reads import Sequences
from gam_tools.simulation.reference import LETTERS
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_blocks

_PHRED_OFFSET = 33


def fastq_bytes(sequences: Sequences) -> bytes:
    """Bgzipped, which any reader of gzip takes."""
    is_reverse = sequences.is_reverse[:, None]
    reverse_complement = 3 - sequences.bases[:, ::-1]  # ACGT backwards is its complement
    bases = np.where(is_reverse, reverse_complement, sequences.bases)
    qualities = np.where(is_reverse, sequences.qualities[:, ::-1], sequences.qualities)
    names = np.strings.add(b"@", _texts(sequences.names))
    base_lines, quality_lines = _texts(LETTERS[bases]), _texts(qualities + _PHRED_OFFSET)
    text = joined_rows([names, base_lines, b"+", quality_lines], separator=b"\n")
    return bgzf_blocks(text) + END_OF_FILE


def _texts(letters: np.ndarray) -> Texts:
    """Each row of bytes as one text."""
    return np.ascontiguousarray(letters).view(f"S{letters.shape[1]}").ravel()
