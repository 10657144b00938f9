"""From a contig's heterozygous records to its sites, which differ where records repeat or split one call."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import Bools, Floats, Ints, Texts, starts_of_runs
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.model.variants import NO_RIVALS, ContigVariants, Records

_MOST_RIVALS = 8  # records at one position that are compared; a diploid has two or three


@dataclass(frozen=True, eq=False)
class HetRecords:
    """One entry per record, in file order. Fields are as in Sites, Records and Phasing."""

    ref: Texts
    alt: Texts
    span: Ints
    ref_number: Ints
    alt_number: Ints
    passes: Bools
    alt_written_first: Bools  # 1/0, which is how bcftools marks the first half of a split 1/2
    index: Ints
    pos: Ints
    haplotype: Ints
    label: Ints
    quality: Floats

    def __getitem__(self, chosen: Bools | slice) -> "HetRecords":
        return HetRecords(*(column[chosen] for column in vars(self).values()))


def contig_variants(records: HetRecords, usable: Bools, labels: Sequence[str]) -> ContigVariants:
    records = _with_split_calls_joined(records)
    sites, site = Sites.distinct(records.pos, records.ref, records.alt)
    by_site = np.lexsort((records.haplotype == 0, ~usable, site))
    chief = by_site[starts_of_runs(site[by_site])]  # of a site's records, a usable and phased one speaks for it
    phasing = Phasing.unphased(len(sites))
    phase_sets: tuple[str, ...] = ()
    if records.haplotype.any():
        phasing = Phasing.of_blocks(records.haplotype[chief], records.label[chief], records.quality[chief], smallest=1)
        phase_sets = tuple(labels[label] for label in records.label[chief][phasing.first_sites()].tolist())
    written = usable == usable[chief][site]  # a filtered twin of a passing record stays as it is
    kept = Records(records.index[written], site[written], records.ref_number[written], records.alt_number[written])
    return ContigVariants(sites, records.span[chief], usable[chief], kept, phasing, phase_sets, _rivals(records, site))


def _rivals(records: HetRecords, site: Ints) -> Ints:
    """Pairs of sites whose ALTs cannot share a haplotype, though they are no single site.

    Either one deletes a base that the other changes, or they are written as the halves of a split call. That mark
    goes when the calls are phased, so it must not decide what a site is.
    """
    pairs = [NO_RIVALS]
    for lag in range(1, _MOST_RIVALS):
        one = np.flatnonzero(records.pos[lag:] - records.pos[:-lag] < records.span[:-lag])
        if not len(one):
            break
        other = one + lag
        distance = records.pos[other] - records.pos[one]
        is_marked = (distance == 0) & (records.alt_written_first[one] != records.alt_written_first[other])
        is_deletion = (np.strings.str_len(records.alt[one]) == 1) & (distance > 0)
        keeps_first_base = records.ref[other].astype("S1") == records.alt[other].astype("S1")
        is_deleted = is_deletion & (distance + keeps_first_base < records.span[one])
        pairs.append(site[np.column_stack([one, other])[is_marked | is_deleted]])
    if not len(found := np.concatenate(pairs)):
        return NO_RIVALS
    return found[(found[:, 0] != found[:, 1]) & ~np.isin(found, site[records.ref_number != 0]).any(axis=1)]


def _with_split_calls_joined(records: HetRecords) -> HetRecords:
    """Give both halves of a split 1/2 call the same site, ALT against ALT, so no haplotype can get both."""
    if not (repeats := records.pos[1:] == records.pos[:-1]).any():
        return records
    crowded: dict[int, list[int]] = {}
    shares_position = np.append(repeats, False) | np.append(False, repeats)
    for record in np.flatnonzero(shares_position & (records.ref_number == 0)).tolist():
        crowded.setdefault(int(records.pos[record]), []).append(record)
    ref, alt = (texts.astype(f"S{MAX_ALLELE_BYTES}") for texts in (records.ref, records.alt))
    for group in crowded.values():
        for one, other in itertools.combinations(group[:_MOST_RIVALS], 2):
            if alleles := _joined_alts(records, one, other):
                pair = [one, other]
                ref[pair], alt[pair], records.span[pair] = *alleles, records.span[pair].max()
                records.ref_number[one], records.alt_number[one] = records.alt_number[one], 0
                records.haplotype[one] *= -1
                break
    return replace(records, ref=ref, alt=alt)


def _joined_alts(records: HetRecords, one: int, other: int) -> tuple[bytes, bytes] | None:
    """The ALTs of two records over their longer REF, if both are substitutions or both are indels."""
    refs, alts = records.ref[[one, other]].tolist(), records.alt[[one, other]].tolist()
    longest = max(refs, key=len)
    first, second = (alt + longest[len(ref) :] for ref, alt in zip(refs, alts, strict=True))
    alike = (len(first) == len(longest)) == (len(second) == len(longest))
    fits = first != second and max(len(first), len(second)) <= MAX_ALLELE_BYTES
    return (first, second) if alike and fits and records.passes[one] == records.passes[other] else None
