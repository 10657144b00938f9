"""The barcodes of linked reads, in alignments and in fragment files."""

import numpy as np

from gam_tools.kernels.names import invalid_barcodes
from gam_tools.model.arrays import Bools, Texts

_WORDS_FOR_NONE = (b"-1", b"*", b".", b"-", b"NA", b"NULL", b"null", b"None", b"none")
_LONGEST_WORD = max(map(len, _WORDS_FOR_NONE))


def is_placeholder(barcodes: Texts) -> Bools:
    """Where a barcode was not read, or only in part, so that unrelated molecules share it."""
    is_invalid = invalid_barcodes(barcodes)
    letters = np.ascontiguousarray(barcodes).view(np.uint8).reshape(-1, barcodes.itemsize)
    short = np.flatnonzero(~letters[:, _LONGEST_WORD : _LONGEST_WORD + 1].any(axis=1))
    if len(short):
        is_invalid[short] |= np.isin(barcodes[short], _WORDS_FOR_NONE)
    return is_invalid
