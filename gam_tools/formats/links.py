"""The evidence matrix D'D as a table: how many molecules join each pair of sites, and in which phase."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.errors import UsageError
from gam_tools.formats.columns import joined_rows
from gam_tools.formats.tsv import tsv_cell
from gam_tools.limits import MAX_LINKS
from gam_tools.model.dataset import Dataset
from gam_tools.model.observations import Observations
from gam_tools.streams.output import open_text_output

_COLUMNS = b"chrom left_pos left_ref left_alt right_pos right_ref right_alt stay flip".split()
_PAIRS_AT_ONCE = 500_000


def write_links(output: Path, evidence: Dataset[Observations], threads: int = 1) -> None:
    """A molecule stays if it shows REF at both sites or ALT at both, and flips if it shows one of each."""
    with open_text_output(output) as stream:
        stream.write(b"\t".join(_COLUMNS) + b"\n")
        for contig, found in evidence.items(threads):
            stream.writelines(_text(contig, found.select(found.allele() != 0)))


def _text(contig: str, found: Observations) -> Iterator[bytes]:
    from scipy import sparse

    sites, sizes = found.sites, np.diff(found.start)
    if min(np.sum(sizes * (sizes - 1)), len(sites) * (len(sites) - 1)) // 2 > MAX_LINKS:
        raise UsageError(f"--links could list over {MAX_LINKS:,} pairs of sites on {contig}; give a smaller --region")
    shape, is_ref = (len(found.molecules), len(sites)), found.allele() > 0
    ref, alt = (sparse.csr_array((side.astype(np.int64), found.site, found.start), shape) for side in (is_ref, ~is_ref))
    ref_by_site, alt_by_site = ref.T.tocsr(), alt.T.tocsr()
    work = np.cumsum(np.bincount(found.site, sizes[found.molecule]))
    bounds = [*np.unique(work // _PAIRS_AT_ONCE, return_index=True)[1].tolist(), len(sites)]
    for first, stop in itertools.pairwise(bounds):
        left_ref, left_alt = ref_by_site[first:stop], alt_by_site[first:stop]
        stay, flip = left_ref @ ref + left_alt @ alt, left_ref @ alt + left_alt @ ref
        both = sparse.triu(stay + flip * (1 << 32), first + 1, "csr").sorted_indices().tocoo()  # two counts in one
        left, right = sites[both.row + first], sites[both.col]
        pairs = (left.pos, left.ref, left.alt, right.pos, right.ref, right.alt)
        yield joined_rows([tsv_cell(contig).encode(), *pairs, both.data & 0xFFFFFFFF, both.data >> 32])
