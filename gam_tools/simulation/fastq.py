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
    bases = np.where(is_reverse, 3 - sequences.bases[:, ::-1], sequences.bases)  # ACGT backwards is its complement
    qualities = np.where(is_reverse, sequences.qualities[:, ::-1], sequences.qualities) + _PHRED_OFFSET
    names = np.strings.add(b"@", _texts(sequences.names))
    text = joined_rows([names, _texts(LETTERS[bases]), b"+", _texts(qualities)], separator=b"\n")
    return bgzf_blocks(text) + END_OF_FILE


def _texts(letters: np.ndarray) -> Texts:
    return np.ascontiguousarray(letters).view(f"S{letters.shape[1]}").ravel()
