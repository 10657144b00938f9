"""Blocks joined level by level, along the fragments that link them."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import sparse

from gam_tools.methods.fragments import Fragments
from gam_tools.methods.linkage import dominant_links, link_matrix
from gam_tools.methods.switches import filled_phase
from gam_tools.model.arrays import Ints
from gam_tools.model.phasing import Phasing

TWO_MOLECULES = 7.0  # log-odds between those of one link of Q20 (4.6) and of two (9.2)
NEAR_STRONGEST = 0.7  # of the strongest link; links this close to it are used at the same level
# After this many levels, a block that grows a site at a time no longer holds up weaker links.
LEVELS_WITH_FLOOR = 200


def join_blocks(
    fragments: Fragments, blocks: Phasing, solve: Callable[[sparse.csr_array], Phasing]
) -> Phasing:
    """Phase the blocks as if they were sites, then the blocks that this gives, and so on.

    Each level uses the dominant links only. The others wait until their ends have grown into
    larger blocks, between which there is more evidence.
    """
    between_blocks = fragments.over_blocks(blocks)
    for level in itertools.count():
        links = link_matrix(between_blocks)
        if not links.nnz:
            break
        floor = 0.0
        if level < LEVELS_WITH_FLOOR:
            # Single molecules join blocks only when nothing better is left, the surest first.
            floor = min(TWO_MOLECULES, NEAR_STRONGEST * np.abs(links.data).max())
        solved = solve(dominant_links(links, floor))
        joined = with_singletons(solved.haplotype, solved.block)
        if len(joined.block_sizes()) == between_blocks.sites:
            break
        blocks = apply_block_phase(blocks, joined)
        between_blocks = between_blocks.over_blocks(joined)
    return blocks


def with_singletons(haplotype: Ints, label: Ints) -> Phasing:
    """Blocks that cover every site: one that is unphased or alone is a block by itself."""
    unused_label = label.max(initial=0) + 1 + np.arange(len(label))
    label = np.where(haplotype, label, unused_label)
    return Phasing.of_blocks(filled_phase(haplotype), label, smallest=1)


def apply_block_phase(blocks: Phasing, block_phase: Phasing) -> Phasing:
    """The phase of the sites, given that of their blocks. Both must cover every site."""
    haplotype = blocks.haplotype * block_phase.haplotype[blocks.block]
    return Phasing(haplotype, block_phase.block[blocks.block], blocks.quality)
