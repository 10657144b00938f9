"""The evidence matrix D'D as a table: the molecules that join each pair of sites, by phase."""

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
_PAIRS_AT_ONCE = 500_000  # some tens of megabytes of text
_COUNT_BITS = 32  # two counts share a matrix entry, so that they have one pattern of zeros


def write_links(output: Path, evidence: Dataset[Observations], threads: int = 1) -> None:
    """A molecule stays if it shows REF at both sites or ALT at both, and else flips."""
    with open_text_output(output) as stream:
        stream.write(b"\t".join(_COLUMNS) + b"\n")
        for contig, observations in evidence.items(threads):
            stream.writelines(_text(contig, observations.select(observations.allele() != 0)))


def _text(contig: str, observations: Observations) -> Iterator[bytes]:
    from scipy import sparse

    sites, sizes = observations.sites, np.diff(observations.start)
    most_pairs = min(np.sum(sizes * (sizes - 1)), len(sites) * (len(sites) - 1)) // 2
    if most_pairs > MAX_LINKS:
        cause = f"--links could list over {MAX_LINKS:,} pairs of sites on {contig}"
        raise UsageError(f"{cause}; give a smaller --region")
    shape, is_ref = (len(sizes), len(sites)), (observations.allele() > 0).astype(np.int64)
    ref = sparse.csr_array((is_ref, observations.site, observations.start), shape)
    alt = sparse.csr_array((1 - is_ref, observations.site, observations.start), shape)
    ref_by_site, alt_by_site = ref.T.tocsr(), alt.T.tocsr()
    pairs_so_far = np.cumsum(np.bincount(observations.site, sizes[observations.molecule]))
    bounds = [*np.unique(pairs_so_far // _PAIRS_AT_ONCE, return_index=True)[1].tolist(), len(sites)]
    for first, stop in itertools.pairwise(bounds):
        left_ref, left_alt = ref_by_site[first:stop], alt_by_site[first:stop]
        stay, flip = left_ref @ ref + left_alt @ alt, left_ref @ alt + left_alt @ ref
        packed = stay + flip * (1 << _COUNT_BITS)
        links = sparse.triu(packed, first + 1, "csr").sorted_indices().tocoo()
        flips, stays = np.divmod(links.data, 1 << _COUNT_BITS)
        left, right = sites[links.row + first], sites[links.col]
        pairs = (left.pos, left.ref, left.alt, right.pos, right.ref, right.alt)
        yield joined_rows([tsv_cell(contig).encode(), *pairs, stays, flips])
