"""The functions of htslib that read a CRAM, as its hts.h and sam.h declare them.

They come from pysam's copy. pysam's own reader takes the GIL and makes an object for each record.
"""

import ctypes
from ctypes import c_char_p, c_int, c_int64, c_void_p
from typing import Any

from pysam import libchtslib

HTS_IDX_REST = -4  # in place of a contig: every record from here on

_library = ctypes.CDLL(libchtslib.__file__)


def _function(name: str, result: Any, *arguments: Any) -> Any:
    return ctypes.CFUNCTYPE(result, *arguments)((name, _library))


hts_open = _function("hts_open", c_void_p, c_char_p, c_char_p)
hts_close = _function("hts_close", c_int, c_void_p)
hts_opt_add = _function("hts_opt_add", c_int, c_void_p, c_char_p)
hts_opt_apply = _function("hts_opt_apply", c_int, c_void_p, c_void_p)
hts_opt_free = _function("hts_opt_free", None, c_void_p)
hts_set_fai_filename = _function("hts_set_fai_filename", c_int, c_void_p, c_char_p)
sam_hdr_read = _function("sam_hdr_read", c_void_p, c_void_p)
sam_hdr_destroy = _function("sam_hdr_destroy", None, c_void_p)
sam_hdr_str = _function("sam_hdr_str", c_char_p, c_void_p)
sam_hdr_nref = _function("sam_hdr_nref", c_int, c_void_p)
sam_hdr_tid2name = _function("sam_hdr_tid2name", c_char_p, c_void_p, c_int)
sam_hdr_tid2len = _function("sam_hdr_tid2len", c_int64, c_void_p, c_int)
sam_index_load2 = _function("sam_index_load2", c_void_p, c_void_p, c_char_p, c_char_p)
hts_idx_destroy = _function("hts_idx_destroy", None, c_void_p)
sam_itr_queryi = _function("sam_itr_queryi", c_void_p, c_void_p, c_int, c_int64, c_int64)
hts_itr_destroy = _function("hts_itr_destroy", None, c_void_p)
bam_init1 = _function("bam_init1", c_void_p)
bam_destroy1 = _function("bam_destroy1", None, c_void_p)

HTS_ITR_NEXT = ctypes.cast(_library.hts_itr_next, c_void_p).value or 0  # a kernel calls it
