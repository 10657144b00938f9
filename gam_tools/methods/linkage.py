"""Fragments as pairwise links, and blocks joined level by level along them."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import sparse

from gam_tools.kernels.spins import Spins
from gam_tools.methods.fragments import TIE, Fragments
from gam_tools.model.arrays import Ints
from gam_tools.model.edges import Edges
from gam_tools.model.phasing import Phasing

# A call is linked to the calls this many further along its fragment. All pairs would be quadratic in its length.
STEPS = (1, 2, 3, 4, 8, 16, 64)
DOMINANT = 0.5  # the share of the strongest link at either end that a link needs to be used at once
TWO_MOLECULES = 7.0  # log-odds between one link of Q20 and two
PATIENT_LEVELS = 200  # after these, a block that grows a site at a time no longer holds up the weaker links


def link_matrix(fragments: Fragments, signed: bool = True) -> sparse.csr_array:
    """The upper triangle of log P(stay) / P(flip). A fragment's link is as sure as the less sure of its calls."""
    shape = (fragments.sites, fragments.sites)
    total = sparse.csr_array(shape, dtype=np.float32)
    call = fragments.call.astype(np.float32)
    for step in STEPS:
        left = np.flatnonzero(fragments.fragment[step:] == fragments.fragment[:-step])
        one, other = call[left], call[left + step]
        weight = np.minimum(np.abs(one), np.abs(other)) * (np.sign(one * other) if signed else 1)
        total += sparse.csr_array((weight, (fragments.site[left], fragments.site[left + step])), shape)
    return without_ties(total)


def without_ties(links: sparse.csr_array) -> sparse.csr_array:
    links.data[np.abs(links.data) < TIE] = 0
    links.eliminate_zeros()
    return links


def edges_of(links: sparse.csr_array) -> Edges:
    left = np.repeat(np.arange(links.shape[0], dtype=np.int32), np.diff(links.indptr))
    return Edges(left, links.indices.astype(np.int32, copy=False), links.data.astype(np.float64))


def spins_of(links: sparse.csr_array) -> Spins:
    both = links + links.T
    return Spins(both.indptr.astype(np.int64), both.indices.astype(np.int32, copy=False), both.data)


def dominant(links: sparse.csr_array, floor: float) -> sparse.csr_array:
    """The other links wait until their ends have grown into blocks, between which there is more evidence."""
    size, row_sizes = np.abs(links.data), np.diff(links.indptr)
    strongest = np.zeros(links.shape[0], size.dtype)
    strongest[row_sizes > 0] = np.maximum.reduceat(size, links.indptr[:-1][row_sizes > 0])
    np.maximum.at(strongest, links.indices, size)
    needed = np.maximum(DOMINANT * strongest, floor)
    kept = links.copy()
    kept.data[size < np.maximum(np.repeat(needed, row_sizes), needed[links.indices])] = 0
    kept.eliminate_zeros()
    return kept


def every_site(haplotype: Ints, label: Ints) -> Phasing:
    """Blocks in which a site with no phase or no company is a block by itself."""
    alone = label.max(initial=0) + 1 + np.arange(len(label))
    return Phasing.of_blocks(np.where(haplotype, haplotype, 1), np.where(haplotype, label, alone), smallest=1)


def turned(blocks: Phasing, of_blocks: Phasing) -> Phasing:
    """The phase of the sites, given that of their blocks. Both have every site in a block."""
    return Phasing(blocks.haplotype * of_blocks.haplotype[blocks.block], of_blocks.block[blocks.block], blocks.quality)


def join_blocks(fragments: Fragments, blocks: Phasing, solve: Callable[[sparse.csr_array], Phasing]) -> Phasing:
    """Phase the blocks as if they were sites, and then the blocks that this gives, until none is linked."""
    level = fragments.over_blocks(blocks)
    for depth in itertools.count():
        links = link_matrix(level)
        if not links.nnz:
            break
        # Single molecules join blocks only when nothing better is left, the surest first.
        floor = min(TWO_MOLECULES, 0.7 * np.abs(links.data).max()) if depth < PATIENT_LEVELS else 0
        joined = solve(dominant(links, floor))
        joined = every_site(joined.haplotype, joined.block)
        if len(joined.block_sizes()) == level.sites:
            break
        blocks, level = turned(blocks, joined), level.over_blocks(joined)
    return blocks
