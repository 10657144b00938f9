"""The spin model of mLinker (Tourdot et al. 2021)."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gam_tools.methods.forest import components, phase_along_forest, spanning_forest
from gam_tools.methods.fragments import COUNTED_QUALITY, TIE, Fragments, log_odds, phred
from gam_tools.methods.linkage import (
    dominant,
    edges_of,
    every_site,
    join_blocks,
    link_matrix,
    spins_of,
    turned,
    without_ties,
)
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.switches import LEAST_GAIN, mend_switches, split_after, switch_penalties
from gam_tools.methods.traits import HAS_MATES, IS_MEASURED, IS_SLICE
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import Estimate

LOCAL_REACH = 100_000  # bases; Hi-C pairs that span more only join blocks
ARM_REACH = 10_000_000
CENTROMERE_GAP = 1_000_000  # the widest gap between sites parts the arms, if it is this wide
LEAST_LINK_ERROR = 0.01
LEAST_CUTOFF = 10.0
MOST_SWEEPS = 50
DEEP = 12  # molecules; with fewer, a true site may well miss an allele or a haplotype by chance


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """Only a start: switches reach across windows, so the energy is minimised in `merge`."""
    fragments = Fragments.of(window)
    return spanning_forest(fragments.sites, edges_of(link_matrix(fragments.select(_is_local(window, fragments)))))


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    fragments = Fragments.of(evidence)
    if not len(fragments):
        return Estimate(Phasing.unphased(fragments.sites))
    couplings, link_error = _couplings(fragments.select(_is_local(evidence, fragments)))
    confident, cutoff = _confident_blocks(couplings, phase_along_forest(fragments.sites, edges), options.switch_cutoff)
    scaffold = _concatenate(fragments, evidence.sites.pos, confident)
    rest = fragments.rest_of_fragment(scaffold)
    odds = fragments.site_odds(rest)
    haplotype = np.where(np.abs(odds) > TIE, np.sign(odds), 0)
    return Estimate(
        Phasing.of_blocks(haplotype, scaffold.block, phred(np.abs(odds))),
        _fails_linkage_filter(fragments, np.where(_is_read(evidence, fragments), rest, 0)),
        fit={"link_error": link_error, "switch_cutoff": cutoff},
    )


def _ends(fragments: Fragments, pos: Ints) -> tuple[Ints, Ints]:
    """For each call, the first and last position of its fragment."""
    first = fragments.first_calls
    at = pos[fragments.site]
    return at[first][fragments.fragment], np.maximum.reduceat(at, first)[fragments.fragment]


def _is_local(found: Observations, fragments: Fragments) -> Bools:
    first, last = _ends(fragments, found.sites.pos)
    return ~HAS_MATES[fragments.assay] | (last - first <= LOCAL_REACH)


def _is_read(found: Observations, fragments: Fragments) -> Bools:
    """The filter would take a change of homolog, or a pseudo-read's arbitrary side, as a fault of the site."""
    return _is_local(found, fragments) & (IS_MEASURED & ~IS_SLICE)[fragments.assay]


def _couplings(fragments: Fragments) -> tuple[sparse.csr_array, float]:
    """M of equation 14, and the mean link error. A link counts as one at Q20, and otherwise by its log-odds."""
    net, total = link_matrix(fragments), link_matrix(fragments, signed=False)
    majority = abs(net).multiply(total.power(-1))
    mean_error = max(float(total.nnz - majority.sum()) / max(2 * total.nnz, 1), LEAST_LINK_ERROR)
    error = np.maximum((1 - majority.data) / 2, mean_error)
    net.data *= np.log((1 - error) / error) / log_odds(COUNTED_QUALITY)
    return without_ties(net), mean_error


class _Minimum:
    """A state that neither a spin flip nor a block switch improves."""

    def __init__(self, couplings: sparse.csr_array, start: Ints) -> None:
        self.spins = spins_of(couplings)
        self.component = connected_components(couplings, directed=False)[1]
        self.order = np.argsort(self.component, kind="stable")
        self.phase = np.where(start, start, 1).astype(np.int8)
        for _ in range(MOST_SWEEPS):
            switched = mend_switches(self.spins, self.phase, self.order)
            self.flip_penalty = -self.spins.flip(self.phase)
            if not switched and self.flip_penalty.min() >= -LEAST_GAIN:
                break


def _confident_blocks(couplings: sparse.csr_array, start: Phasing, cutoff: float | None) -> tuple[Phasing, float]:
    """Blocks that neither move can change for less than the cutoff, and the cutoff used."""
    minimum = _Minimum(couplings, start.haplotype)
    penalty = switch_penalties(minimum.spins, minimum.phase, minimum.order)
    if cutoff is None:
        cutoff = max(LEAST_CUTOFF, float(np.median(penalty)) / 10)
    label = split_after(minimum.component, minimum.order, penalty < cutoff)
    # Interleaved groups of sites escape both moves, so a block must also hang together by firm links.
    firm = edges_of(dominant(couplings, cutoff))
    phase = np.where(minimum.flip_penalty >= cutoff, minimum.phase, 0)
    holds = (label[firm.left] == label[firm.right]) & (firm.weight * phase[firm.left] * phase[firm.right] > 0)
    label = components(len(phase), firm, holds)[0]
    return every_site(phase, label), cutoff


def _solve(links: sparse.csr_array) -> Phasing:
    minimum = _Minimum(links, phase_along_forest(links.shape[0], edges_of(links)).haplotype)
    return every_site(minimum.phase, minimum.component)


def _concatenate(fragments: Fragments, pos: Ints, confident: Phasing) -> Phasing:
    """Join the blocks within each arm, then across, and then weigh each block again against all others."""
    first, last = _ends(fragments, pos)
    gap = np.argmax(np.diff(pos))
    crosses = (first <= pos[gap]) & (last > pos[gap]) & (pos[gap + 1] - pos[gap] >= CENTROMERE_GAP)
    arms = join_blocks(fragments.select((last - first <= ARM_REACH) & ~crosses), confident, _solve)
    whole = join_blocks(fragments, arms, _solve)
    turn = (whole.haplotype * confident.haplotype)[confident.first_sites()]
    joint = _Minimum(link_matrix(fragments.over_blocks(confident)), turn)
    return turned(confident, every_site(joint.phase, joint.component))


def _fails_linkage_filter(fragments: Fragments, rest: Floats) -> Bools:
    """Criteria I and II, from the molecules that link each allele to each haplotype."""
    linked = np.abs(rest) > TIE
    cell = 4 * fragments.site.astype(np.int64) + 2 * (fragments.call < 0) + (rest < 0)
    counts = np.bincount(cell[linked], minlength=4 * fragments.sites).reshape(-1, 2, 2)  # site, allele, haplotype
    total = counts.sum((1, 2))
    ref_on_first = counts[:, 0, 0] + counts[:, 1, 1]
    one_sided = (counts.sum(1).min(1) == 0) | (counts.sum(2).min(1) == 0)
    mixed = np.minimum(ref_on_first, total - ref_on_first) > np.maximum(2, total / 10)
    return mixed | (one_sided & (total >= DEEP))
