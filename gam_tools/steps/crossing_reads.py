"""Inversions that no WW or CC cell revealed, but whose ends are crossed by reads.

An inversion misleads every Strand-seq cell at once, so the cells would otherwise outvote any
number of reads.
"""

import logging
from dataclasses import replace

import numpy as np

from gam_tools.assays.strandseq.agreement import agreement
from gam_tools.assays.strandseq.inversions import HOMOZYGOUS, NORMAL, Inversions, inversion_prior
from gam_tools.assays.strandseq.markov import posteriors, two_state_transition
from gam_tools.errors import examples
from gam_tools.methods.forest import components, phase_along_forest, summed, support
from gam_tools.methods.fragments import link_weight
from gam_tools.methods.traits import READ_CHANGE_RATE
from gam_tools.model.arrays import Floats, Ints, starts_of_runs, sums_by
from gam_tools.model.assay import Assay
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import quality_to_error

log = logging.getLogger(__name__)

_READS = [Assay.LONG, Assay.LINKED, Assay.PAIRED, Assay.HIC]  # of Hi-C, each mate by itself
_LEAST_ERROR = 0.01  # of an allele: mis-mapping and false sites err alike in many reads
_MOST_SITE_LOG_ODDS = 5  # for the same reason, however many cells agree
_LAGS = 3  # each allele is linked to so many that follow, so that links pass over false sites
_LEAST_JUMP = 5  # sites; a read seldom fails to call so many in a row
_MOST_STRANDS = 2000  # they are compared pair by pair, so only the largest are used
_CERTAIN_LOG_ODDS = 100  # keeps exp() finite


def with_inversions_apart(evidence: Observations, contig: str) -> Observations:
    """Each strand's part inside an inversion becomes a separate molecule.

    Its parts that may or may not be inverted are left out.
    """
    assay = evidence.molecules.assay
    if not (assay == Assay.STRANDSEQ).any() or not np.isin(assay, _READS).any():
        return evidence
    inversions = _inversions(evidence)
    if inversions is None or np.all(inversions.kind == NORMAL):
        return evidence
    bounds = inversions.bounds(HOMOZYGOUS)
    if bounds:
        log.info(
            "reads show that Strand-seq's strands are swapped, as by an inversion, at %s",
            examples([f"{contig}:{start}-{end - 1}" for start, end in bounds]),
        )

    is_strand = assay[evidence.molecule] == Assay.STRANDSEQ
    kind = np.where(is_strand, inversions.kind_at(evidence.sites.pos[evidence.site]), NORMAL)
    inverted = evidence.select(kind == HOMOZYGOUS)
    inverted_pos = inverted.sites.pos[inverted.site]
    pieces = [evidence.select(kind == NORMAL)]
    for start, end in bounds:
        piece = inverted.select((inverted_pos >= start) & (inverted_pos < end))
        names = np.strings.add(piece.molecules.name, b":%d" % start)
        pieces.append(replace(piece, molecules=replace(piece.molecules, name=names)))
    return Observations.pool(pieces)


def _inversions(evidence: Observations) -> Inversions | None:
    """A hidden Markov model over the sites that both the reads and the strands phase.

    Its state is 2 * (the reads' phase is switched) + (the genome is inverted). The two phases
    agree where neither holds, or both.
    """
    links = _read_links(evidence)
    read_phase = phase_along_forest(len(evidence.sites), links)
    strand_log_odds = np.clip(_strand_log_odds(evidence), -_MOST_SITE_LOG_ODDS, _MOST_SITE_LOG_ODDS)
    site = np.flatnonzero(read_phase.phased & (strand_log_odds != 0))
    if len(site) < 2:
        return None
    pos = evidence.sites.pos[site]

    switching = two_state_transition(_switch_probability(links, read_phase, site))
    shares, inverting = inversion_prior(pos, kinds=1)
    # At each step, the Kronecker product of the two independent transitions.
    transition = np.einsum("nab,ncd->nacbd", switching, inverting).reshape(-1, 4, 4)

    agreement_log_odds = strand_log_odds[site] * read_phase.haplotype[site]
    jump_log_odds = _jump_log_odds(evidence, strand_log_odds, site)
    agrees, is_inverted = [1, -1, -1, 1], [0, 1, 0, 1]  # by state
    log_emission = np.outer(agreement_log_odds / 2, agrees) + np.outer(jump_log_odds, is_inverted)
    posterior = posteriors(np.tile(shares / 2, 2), transition, log_emission)
    return Inversions.from_posterior(posterior.reshape(-1, 2, 2).sum(axis=1), pos, pos + 1)


def _switch_probability(links: Edges, read_phase: Phasing, site: Ints) -> Floats:
    """The chance of a switch in the reads' phase between each of these sites and the one before."""
    link_support = support(links, read_phase.haplotype)
    before_site = _range_sums(links.left + 1, links.right + 1, link_support, len(read_phase))
    weakest = np.append(0, np.minimum.reduceat(before_site[: site[-1] + 1], site[:-1] + 1))
    weakest[starts_of_runs(read_phase.block[site])] = 0
    return 1 / (1 + np.exp(np.clip(weakest, 0, _CERTAIN_LOG_ODDS)))


def _jump_log_odds(evidence: Observations, strand_log_odds: Floats, site: Ints) -> Floats:
    """Each of these sites' share of the evidence for an inversion, from reads that jump over it.

    A long read that enters an inversion goes on at its far end, and its two pieces then follow
    different strands.
    """
    row = np.flatnonzero((evidence.molecules.assay == Assay.LONG)[evidence.molecule])
    read_site = evidence.site[row]
    # Between each observation and the next lie site[first:stop].
    first, stop = site.searchsorted(read_site[:-1], "right"), site.searchsorted(read_site[1:])
    skipped = stop - first
    starts_piece = starts_of_runs(evidence.molecule[row])
    jump = np.flatnonzero(~starts_piece[1:] & (skipped >= _LEAST_JUMP))
    starts_piece[jump + 1] = True
    piece = np.cumsum(starts_piece) - 1

    homolog_log_odds = sums_by(piece, strand_log_odds[read_site] * evidence.commoner_allele()[row])
    before, after = homolog_log_odds[piece[jump]], homolog_log_odds[piece[jump + 1]]
    # However sure both pieces are, the read may be a chimera.
    conflict = np.clip(-link_weight(before, after), 0, -np.log(READ_CHANGE_RATE))
    return _range_sums(first[jump], stop[jump], conflict / skipped[jump], len(site))


def _range_sums(first: Ints, stop: Ints, amount: Floats, places: int) -> Floats:
    """At each place, the sum of the amounts whose range holds it."""
    change = sums_by(first, amount, places + 1) - sums_by(stop, amount, places + 1)
    return np.cumsum(change)[:places]


def _read_links(evidence: Observations) -> Edges:
    """The log-odds that nearby sites have REF on one haplotype, from the reads that show both."""
    sites = len(evidence.sites)
    read = np.cumsum(starts_of_runs(evidence.molecule, evidence.part))
    row = np.flatnonzero(np.isin(evidence.molecules.assay, _READS)[evidence.molecule])
    stated_error = np.where(evidence.quality > 0, quality_to_error(evidence.quality), 0)
    error = np.clip(stated_error, _LEAST_ERROR, 0.5)
    margin = evidence.commoner_allele() * (1 - 2 * error)  # P(REF) - P(ALT)

    def at_lag(lag: int) -> Edges:
        same_read = read[row[:-lag]] == read[row[lag:]]
        left, right = row[:-lag][same_read], row[lag:][same_read]
        log_odds = 2 * np.arctanh(margin[left] * margin[right])
        return summed(sites, evidence.site[left], evidence.site[right], log_odds)

    links = Edges.joined([at_lag(lag) for lag in range(1, _LAGS + 1)])
    return summed(sites, links.left, links.right, links.weight / _LAGS)


def _strand_log_odds(evidence: Observations) -> Floats:
    """The log-odds of 0|1 at each site, from the largest connected group of strands; else 0."""
    sites = len(evidence.sites)
    sizes = np.diff(evidence.start) * (evidence.molecules.assay == Assay.STRANDSEQ)
    largest = np.argsort(-sizes, kind="stable")[: min(_MOST_STRANDS, np.count_nonzero(sizes))]
    row = np.flatnonzero(np.isin(evidence.molecule, largest))

    site = evidence.site[row]
    follows = np.flatnonzero(~starts_of_runs(evidence.molecule[row]))
    along_strands = Edges(site[follows - 1], site[follows], np.ones(len(follows)))
    component, _ = components(sites, along_strands)
    group = component[site]
    row = row[group == np.bincount(group).argmax()]

    strand = np.cumsum(starts_of_runs(evidence.molecule[row])) - 1
    is_suspect = np.zeros(strand[-1] + 1, bool)
    fit = agreement(strand, evidence.site[row], evidence.commoner_allele()[row], is_suspect)
    return np.pad(fit.site_log_odds, (0, sites - len(fit.site_log_odds)))
