"""The spin model of mLinker (Tourdot et al. 2021)."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gam_tools.methods.block_joining import apply_block_phase, join_blocks, with_singletons
from gam_tools.methods.forest import components, phase_along_forest, spanning_forest, support
from gam_tools.methods.fragments import DEFAULT_QUALITY, TIE, Fragments
from gam_tools.methods.linkage import dominant_links, edges_of, link_matrix, spins_of, without_ties
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.switches import (
    LEAST_GAIN,
    filled_phase,
    mend_switches,
    split_after,
    switch_penalties,
)
from gam_tools.methods.traits import HAS_MATES, IS_MEASURED, IS_SLICE
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import log_odds_to_quality, quality_to_log_odds
from gam_tools.model.solution import Estimate

LOCAL_REACH = 100_000  # bases, about a linked-read molecule; longer Hi-C pairs only join blocks
ARM_REACH = 10_000_000  # bases; the paper's limit for the links that join blocks within an arm
CENTROMERE_GAP = 1_000_000  # bases; the widest gap between sites parts the arms, if this wide
LEAST_LINK_ERROR = 0.01  # that of a Q20 call; data with no conflict must not give infinite weights
LEAST_CUTOFF = 10.0  # more than two Q20 links give (9.2), so a confident join takes three
CUTOFF_PER_MEDIAN = 10  # the default cutoff is the median switch penalty over this
MOST_SWEEPS = 50  # only bounds the time; the sweeps end as soon as they stop gaining
# The paper's linkage filter: more opposing molecules than this, and than one in ten.
MOST_OPPOSING = 2
MOLECULES_PER_OPPOSING = 10
# With fewer molecules, a true site may well miss an allele or a haplotype by chance.
LEAST_FILTER_DEPTH = 12


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """Only a start: switches reach across windows, so the energy is minimised in `merge`."""
    fragments = Fragments.of(window)
    local = fragments.select(_is_local(fragments, window.sites.pos))
    return spanning_forest(fragments.sites, edges_of(link_matrix(local)))


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    fragments = Fragments.of(evidence)
    if not len(fragments):
        return Estimate(Phasing.unphased(fragments.sites))
    is_local = _is_local(fragments, evidence.sites.pos)
    couplings, link_error = _couplings(fragments.select(is_local))
    start = phase_along_forest(fragments.sites, edges)
    confident, cutoff = _confident_blocks(couplings, start, options.switch_cutoff)
    scaffold = _scaffold(fragments, evidence.sites.pos, confident)

    haplotype_log_odds = fragments.haplotype_log_odds(scaffold)
    log_odds = fragments.site_log_odds(haplotype_log_odds)
    haplotype = np.where(np.abs(log_odds) > TIE, np.sign(log_odds), 0)
    # The filter would blame the site for a change of homolog, or a pseudo-read's arbitrary side.
    is_read = is_local & (IS_MEASURED & ~IS_SLICE)[fragments.assay]
    return Estimate(
        Phasing.of_blocks(haplotype, scaffold.block, log_odds_to_quality(np.abs(log_odds))),
        false_het=_fails_linkage_filter(fragments, np.where(is_read, haplotype_log_odds, 0)),
        fit={"link_error": link_error, "switch_cutoff": cutoff},
    )


def _fragment_ends(fragments: Fragments, pos: Ints) -> tuple[Ints, Ints]:
    """For each call, the first and last position of its fragment."""
    call_pos = pos[fragments.site]
    first = call_pos[fragments.first_calls]
    last = np.maximum.reduceat(call_pos, fragments.first_calls)
    return first[fragments.fragment], last[fragments.fragment]


def _is_local(fragments: Fragments, pos: Ints) -> Bools:
    """False for the calls of long-range Hi-C pairs."""
    first, last = _fragment_ends(fragments, pos)
    return ~HAS_MATES[fragments.assay] | (last - first <= LOCAL_REACH)


def _couplings(fragments: Fragments) -> tuple[sparse.csr_array, float]:
    """M of equation 14, and the mean link error.

    A link counts as one at Q20, and otherwise in proportion to its log-odds.
    """
    net, total = link_matrix(fragments), link_matrix(fragments, signed=False)
    # |n+ - n-| / (n+ + n-), which is 1 less twice the minority's share.
    margin = abs(net).multiply(total.power(-1))
    mean_error = float(total.nnz - margin.sum()) / max(2 * total.nnz, 1)
    mean_error = max(mean_error, LEAST_LINK_ERROR)
    error = np.maximum((1 - margin.data) / 2, mean_error)
    net.data *= np.log((1 - error) / error) / quality_to_log_odds(DEFAULT_QUALITY)
    return without_ties(net), mean_error


class _LocalMinimum:
    """A state whose energy neither a spin flip nor a block switch lowers."""

    def __init__(self, couplings: sparse.csr_array, start: Ints) -> None:
        self.spins = spins_of(couplings)
        _, self.component = connected_components(couplings, directed=False)
        self.order = np.argsort(self.component, kind="stable")
        self.phase = filled_phase(start)
        for _ in range(MOST_SWEEPS):
            switched = mend_switches(self.spins, self.phase, self.order)
            self.flip_penalty = -self.spins.flip(self.phase)
            if not switched and self.flip_penalty.min() >= -LEAST_GAIN:
                break

    def blocks(self) -> Phasing:
        return with_singletons(self.phase, self.component)


def _confident_blocks(
    couplings: sparse.csr_array, start: Phasing, cutoff: float | None
) -> tuple[Phasing, float]:
    """Blocks that neither move can change for less than the cutoff, and the cutoff used."""
    minimum = _LocalMinimum(couplings, start.haplotype)
    switch_penalty = switch_penalties(minimum.spins, minimum.phase, minimum.order)
    if cutoff is None:
        cutoff = max(LEAST_CUTOFF, float(np.median(switch_penalty)) / CUTOFF_PER_MEDIAN)
    label = split_after(minimum.component, minimum.order, switch_penalty < cutoff)
    phase = np.where(minimum.flip_penalty >= cutoff, minimum.phase, 0)
    # Interleaved groups of sites escape both moves, so strong links must also connect a block.
    strong = edges_of(dominant_links(couplings, cutoff))
    within_block = label[strong.left] == label[strong.right]
    label, _ = components(len(phase), strong, within_block & (support(strong, phase) > 0))
    return with_singletons(phase, label), cutoff


def _minimise(links: sparse.csr_array) -> Phasing:
    start = phase_along_forest(links.shape[0], edges_of(links))
    return _LocalMinimum(links, start.haplotype).blocks()


def _scaffold(fragments: Fragments, pos: Ints, confident: Phasing) -> Phasing:
    """Join the blocks within each arm, then across, then weigh each again against all others."""
    arms = join_blocks(fragments.select(_is_within_arm(fragments, pos)), confident, _minimise)
    chromosome = join_blocks(fragments, arms, _minimise)
    block_phase = (chromosome.haplotype * confident.haplotype)[confident.first_sites()]
    block_links = link_matrix(fragments.over_blocks(confident))
    return apply_block_phase(confident, _LocalMinimum(block_links, block_phase).blocks())


def _is_within_arm(fragments: Fragments, pos: Ints) -> Bools:
    first, last = _fragment_ends(fragments, pos)
    widest_gap = np.argmax(np.diff(pos))
    gap_start, gap_end = pos[widest_gap], pos[widest_gap + 1]
    is_centromere = gap_end - gap_start >= CENTROMERE_GAP
    crosses_centromere = is_centromere & (first <= gap_start) & (last > gap_start)
    return (last - first <= ARM_REACH) & ~crosses_centromere


def _fails_linkage_filter(fragments: Fragments, haplotype_log_odds: Floats) -> Bools:
    """The paper's criteria I and II, from the molecules that link each allele to each haplotype."""
    is_linked = np.abs(haplotype_log_odds) > TIE
    is_alt, on_second = fragments.call < 0, haplotype_log_odds < 0
    cell = 4 * fragments.site.astype(np.int64) + 2 * is_alt + on_second
    counts = np.bincount(cell[is_linked], minlength=4 * fragments.sites)
    counts = counts.reshape(-1, 2, 2)  # by site, allele and haplotype
    depth = counts.sum(axis=(1, 2))

    lacks_haplotype = counts.sum(axis=1).min(axis=1) == 0
    lacks_allele = counts.sum(axis=2).min(axis=1) == 0
    is_one_sided = (lacks_haplotype | lacks_allele) & (depth >= LEAST_FILTER_DEPTH)
    ref_on_first = counts[:, 0, 0] + counts[:, 1, 1]
    opposing = np.minimum(ref_on_first, depth - ref_on_first)
    is_mixed = opposing > np.maximum(MOST_OPPOSING, depth / MOLECULES_PER_OPPOSING)
    return is_one_sided | is_mixed
