"""Inversions that no WW or CC cell gave away, found where reads cross their ends and disagree with Strand-seq.

An inversion misleads every cell at once, so the cells would otherwise outvote any number of reads.
"""

import logging
from dataclasses import replace

import numpy as np

from gam_tools.assays.strandseq.agreement import agreement
from gam_tools.assays.strandseq.inversions import HOMOZYGOUS, NORMAL, Inversions, inversion_prior
from gam_tools.assays.strandseq.markov import posteriors
from gam_tools.errors import examples
from gam_tools.methods.forest import components, phase_along_forest, summed
from gam_tools.methods.traits import READ_CHANGE_RATE
from gam_tools.model.arrays import Floats, Ints, starts_of_runs, sums_by
from gam_tools.model.assay import Assay
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations

log = logging.getLogger(__name__)

_READS = [Assay.LONG, Assay.LINKED, Assay.PAIRED, Assay.HIC]  # of Hi-C, each mate by itself
_LEAST_ERROR = 0.01  # of an allele: mis-mapping and false sites err alike in many reads
_MOST_SITE_LOG_ODDS = 5  # for the same reason, however many cells agree
_LAGS = 3  # each allele is linked to so many that follow, so that links pass over false sites
_LEAST_JUMP = 5  # sites; a read seldom fails to call so many in a row
_MOST_STRANDS = 2000  # the largest are compared pair by pair


def with_inversions_apart(evidence: Observations, contig: str) -> Observations:
    """Each strand's part inside an inversion becomes a molecule of its own, and its parts in doubt are left out."""
    assay = evidence.molecules.assay
    if not (assay == Assay.STRANDSEQ).any() or not np.isin(assay, _READS).any():
        return evidence
    inversions = _inversions(evidence)
    if inversions is None or np.all(inversions.kind == NORMAL):
        return evidence
    if places := [f"{contig}:{start}-{end - 1}" for start, end in inversions.bounds(HOMOZYGOUS)]:
        log.info("reads show that Strand-seq's strands are swapped, as by an inversion, at %s", examples(places))

    pos, is_strand = evidence.sites.pos[evidence.site], assay[evidence.molecule] == Assay.STRANDSEQ
    kind = np.where(is_strand, inversions.kind_at(pos), NORMAL)
    inverted = evidence.select(kind == HOMOZYGOUS)
    pieces = [evidence.select(kind == NORMAL)]
    for start, end in inversions.bounds(HOMOZYGOUS):
        piece = inverted.select(((inverted.sites.pos >= start) & (inverted.sites.pos < end))[inverted.site])
        names = np.strings.add(piece.molecules.name, b":%d" % start)
        pieces.append(replace(piece, molecules=replace(piece.molecules, name=names)))
    return Observations.pool(pieces)


def _inversions(evidence: Observations) -> Inversions | None:
    """A hidden Markov model over the sites that both phase, of whether the reads' phase and the genome are turned."""
    sites, links = len(evidence.sites), _read_links(evidence)
    reads, strand_log_odds = phase_along_forest(sites, links), _strand_log_odds(evidence)
    site = np.flatnonzero(reads.phased & (strand_log_odds != 0))
    if len(site) < 2:
        return None
    agreeing = links.weight * reads.haplotype[links.left] * reads.haplotype[links.right]
    support = _spread(links.left + 1, links.right + 1, agreeing, sites)
    weakest = np.append(0, np.minimum.reduceat(support[: site[-1] + 1], site[:-1] + 1))
    weakest[starts_of_runs(reads.block[site])] = 0
    switch = 1 / (1 + np.exp(np.clip(weakest, 0, 100)))[:, None, None]

    pos = evidence.sites.pos[site]
    shares, inverting = inversion_prior(pos, kinds=1)
    transition = np.einsum("nab,ncd->nacbd", np.where(np.eye(2), 1 - switch, switch), inverting).reshape(-1, 4, 4)
    alike = np.clip(strand_log_odds[site] * reads.haplotype[site], -_MOST_SITE_LOG_ODDS, _MOST_SITE_LOG_ODDS)
    jumped = _jumped_log_odds(evidence, strand_log_odds, site)
    log_emission = np.outer(alike / 2, [1, -1, -1, 1]) + np.outer(jumped, [0, 1, 0, 1])
    posterior = posteriors(np.tile(shares / 2, 2), transition, log_emission)
    return Inversions.decided(posterior.reshape(-1, 2, 2).sum(axis=1), pos, pos + 1)


def _jumped_log_odds(evidence: Observations, strand_log_odds: Floats, site: Ints) -> Floats:
    """For each of these sites, its share of the evidence that it is inverted, from split reads that jump over it.

    A long read that enters an inversion goes on at its far end, and its two pieces then follow different strands.
    """
    row = np.flatnonzero((evidence.molecules.assay == Assay.LONG)[evidence.molecule])
    first, stop = site.searchsorted(evidence.site[row[:-1]], "right"), site.searchsorted(evidence.site[row[1:]])
    starts_piece = starts_of_runs(evidence.molecule[row])
    jump = np.flatnonzero(~starts_piece[1:] & (stop - first >= _LEAST_JUMP))
    starts_piece[jump + 1] = True
    piece = np.cumsum(starts_piece) - 1
    votes = np.clip(strand_log_odds, -_MOST_SITE_LOG_ODDS, _MOST_SITE_LOG_ODDS)[evidence.site[row]]
    homolog = sums_by(piece, votes * evidence.commoner_allele()[row])
    before, after = homolog[piece[jump]], homolog[piece[jump + 1]]
    conflict = (before * after < 0) * np.minimum(np.abs([before, after]).min(axis=0), -np.log(READ_CHANGE_RATE))
    return _spread(first[jump], stop[jump], conflict / (stop - first)[jump], len(site))


def _spread(first: Ints, stop: Ints, amount: Floats, places: int) -> Floats:
    """At each place, the sum of the amounts whose range holds it."""
    return np.cumsum(sums_by(first, amount, places + 1) - sums_by(stop, amount, places + 1))[:places]


def _read_links(evidence: Observations) -> Edges:
    """The log-odds that two sites have REF on one haplotype, from the reads that show them a few sites apart."""
    read = np.cumsum(starts_of_runs(evidence.molecule, evidence.part))
    row = np.flatnonzero(np.isin(evidence.molecules.assay, _READS)[evidence.molecule])
    stated = np.where(evidence.quality > 0, 10 ** (evidence.quality / -10), 0)
    fidelity = evidence.commoner_allele() * (1 - 2 * np.clip(stated, _LEAST_ERROR, 0.5))

    def at_lag(lag: int) -> Edges:
        is_link = read[row[:-lag]] == read[row[lag:]]
        left, right = row[:-lag][is_link], row[lag:][is_link]
        log_odds = 2 * np.arctanh(fidelity[left] * fidelity[right])
        return summed(len(evidence.sites), evidence.site[left], evidence.site[right], log_odds)

    links = Edges.joined([at_lag(lag) for lag in range(1, _LAGS + 1)])
    return summed(len(evidence.sites), links.left, links.right, links.weight / _LAGS)


def _strand_log_odds(evidence: Observations) -> Floats:
    """Of each site, by the largest group of strands that shared sites tie together; 0 at the other sites."""
    sizes = np.diff(evidence.start) * (evidence.molecules.assay == Assay.STRANDSEQ)
    largest = np.argsort(-sizes, kind="stable")[: min(_MOST_STRANDS, np.count_nonzero(sizes))]
    row = np.flatnonzero(np.isin(evidence.molecule, largest))
    site, is_first = evidence.site[row], starts_of_runs(evidence.molecule[row])
    follows = np.flatnonzero(~is_first)
    group = components(len(evidence.sites), Edges(site[follows - 1], site[follows], np.ones(len(follows))))[0][site]
    row = row[group == np.bincount(group).argmax()]
    strand = np.cumsum(starts_of_runs(evidence.molecule[row])) - 1
    fit = agreement(strand, evidence.site[row], evidence.commoner_allele()[row], np.zeros(strand[-1] + 1, bool))
    return np.pad(fit.site_log_odds, (0, len(evidence.sites) - len(fit.site_log_odds)))
