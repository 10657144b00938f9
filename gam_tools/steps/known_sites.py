"""Observations that were made earlier, put onto the sites and contig names of a VCF."""

import logging
import threading
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import match_contigs, plain_name
from gam_tools.model.dataset import Dataset, is_same_sites
from gam_tools.model.observations import Observations
from gam_tools.model.sites import UNSEEN, Sites
from gam_tools.model.solution import Solution
from gam_tools.model.variants import ContigVariants, Variants

log = logging.getLogger(__name__)

Seen = TypeVar("Seen", Observations, Solution)


def on_known_sites(
    dataset: Dataset[Observations], variants: Variants
) -> list[Dataset[Observations]]:
    """Usually one dataset; a second holds `1` where a table has rows of both `chr1` and `1`."""
    lengths = variants.used_lengths()
    first_warning = threading.Lock()  # taken once and never given back
    matched = match_contigs(dict.fromkeys(dataset.contigs), dataset.name, lengths, variants.name)
    by_plain_name = {plain_name(ours): ours for ours in matched.values()}
    unmatched = [name for name in dataset.contigs if name not in lengths and name not in matched]
    respelled = [name for name in unmatched if plain_name(name) in by_plain_name]
    spellings = [matched, {name: by_plain_name[plain_name(name)] for name in respelled}]

    def renamed(ours_of: dict[str, str]) -> Dataset[Observations]:
        theirs = {ours: name for name, ours in ours_of.items() if ours in variants.contigs}

        def load(contig: str, threads: int) -> Observations:
            observations, ours = dataset.load(theirs[contig], threads), variants.contigs[contig]
            place, has_our_alt = _places(observations.sites, ours.sites)
            if (place < 0).any() and first_warning.acquire(blocking=False):
                log.warning(
                    "%s: left out sites that are not heterozygous calls of %s, such as %s on %s",
                    dataset.name,
                    variants.name,
                    f"{np.sum(place < 0):,} of the {len(place):,}",
                    contig,
                )
            return _moved(observations, place, has_our_alt, ours)

        return Dataset(dataset.name, dataset.provenance, tuple(theirs), load)

    return [renamed(ours_of) for ours_of in spellings if ours_of]


def respelled_for(variants: Variants, dataset: Dataset[Seen]) -> Dataset[Seen]:
    """The dataset with the VCF's fingerprint wherever the VCF only spells its sites differently.

    Fingerprints differ after bcftools norm has moved an indel, and in a file that stores only the
    checksum of the sites as written.
    """
    fingerprints = dict(dataset.provenance.variants)
    for contig in fingerprints.keys() & variants.contigs.keys():
        ours = variants.contigs[contig].sites
        is_same = is_same_sites(fingerprints[contig], ours.fingerprint())
        if not is_same and contig in dataset.contigs:
            theirs = dataset[contig].sites
            place = ours.find(theirs)
            if np.all(place >= 0) and not theirs.is_spelled_as(ours[place]).all():
                fingerprints[contig] = ours.fingerprint()
    return replace(dataset, provenance=replace(dataset.provenance, variants=fingerprints))


def with_one_spelling(observations: Observations) -> Observations:
    """Where no VCF says how a variant is spelled, its several spellings become one site."""
    first = observations.sites.first_spellings()
    if np.all(first == np.arange(len(first))):
        return observations
    rows = observations.molecule, first[observations.site], *observations.values()
    return Observations.from_rows(observations.sites, observations.molecules, *rows)


def _places(theirs: Sites, ours: Sites) -> tuple[Ints, Bools]:
    """Our site for each of theirs, or -1; and whether ALT is the same too.

    A table that was made without the VCF has ALT N where only REF was seen, and may have a misread
    base as ALT.
    """
    place = np.minimum(np.searchsorted(ours.pos, theirs.pos), len(ours) - 1)
    has_our_alt = theirs.is_spelled_as(ours[place])
    if len(rest := np.flatnonzero(~has_our_alt)):
        unsure = theirs[rest]
        place[rest] = ours.find(unsure)
        has_our_alt[rest] = (place[rest] >= 0) & (unsure.alt != UNSEEN)
        if len(misread := rest[(place[rest] < 0) & unsure.is_snv()]):
            without_alts, which = theirs[misread].without_alts()
            place[misread] = ours.find(without_alts)[which]
    return place, has_our_alt


def _moved(
    seen: Observations, place: Ints, has_our_alt: Bools, contig: ContigVariants
) -> Observations:
    is_kept = (place >= 0) & contig.usable[place]
    if seen.sites.is_spelled_as(contig.sites[place])[is_kept].all():
        return seen if is_kept.all() else seen.select(is_kept[seen.site])
    row = np.flatnonzero(is_kept[seen.site])
    site = seen.site[row]
    ref_count, alt_count, quality, part = (column[row] for column in seen.values())
    rows = seen.molecule[row], place[site], ref_count, alt_count * has_our_alt[site], quality, part
    return Observations.from_rows(contig.sites, seen.molecules, *rows)
