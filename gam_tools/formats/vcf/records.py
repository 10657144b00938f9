"""From a contig's heterozygous records to its sites, which differ where records repeat or split one call."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gam_tools.formats.vcf.calls import PhaseSet
from gam_tools.formats.vcf.phase_sets import stated_blocks
from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import Bools, Floats, Ints, Texts, starts_of_runs
from gam_tools.model.changes import Change, exclude_each_other, placements
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.model.variants import ContigVariants, Records

_MOST_RIVALS = 8  # records at one position that are compared; a diploid has two or three
_CHANGED_BY_JOINING = ("span", "ref_number", "alt_number", "haplotype")


@dataclass(frozen=True, eq=False)
class HetRecords:
    """One entry per record, in file order. Fields are as in Sites, Records and Phasing."""

    reference: Texts  # the REF column, which is `ref` unless the call is 1/2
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


def contig_variants(records: HetRecords, usable: Bools, sets: Sequence[PhaseSet]) -> ContigVariants:
    as_written, records = records, _with_split_calls_joined(records)
    sites, site = Sites.distinct(records.pos, records.ref, records.alt)
    by_site = np.lexsort((records.haplotype == 0, ~usable, site))
    chief = by_site[starts_of_runs(site[by_site])]  # of a site's records, a usable and phased one speaks for it
    phasing = Phasing.unphased(len(sites))
    phase_sets: tuple[str, ...] = ()
    if records.haplotype.any():
        stated = records.haplotype[chief], records.label[chief], records.quality[chief]
        phasing, phase_sets = stated_blocks(*stated, sets)
    written = usable == usable[chief][site]  # a filtered twin of a passing record stays as it is
    kept = Records(records.index[written], site[written], records.ref_number[written], records.alt_number[written])
    rivals = _rivals(as_written, records.alt_number, site)
    return ContigVariants(sites, records.span[chief], usable[chief], kept, phasing, phase_sets, rivals)


def _rivals(records: HetRecords, alt_number: Ints, site: Ints) -> Ints:
    """As in ContigVariants. `alt_number` is the number in each record's GT that stands for its site's `alt`.

    Two ALTs are rivals if they change one base, or are written as the halves of a split call. That mark goes when
    the calls are phased, so it must not decide what a site is.
    """
    is_plain = (records.ref_number == 0) & (records.alt_number == alt_number)
    rows = []
    for one, other in _overlapping(records):
        if site[one] == site[other]:
            continue
        marks = records.alt_written_first[one], records.alt_written_first[other]
        is_split = records.pos[one] == records.pos[other] and marks[0] != marks[1] and is_plain[one] and is_plain[other]
        for (first, ours), (second, theirs) in itertools.product(_alts(records, one), _alts(records, other)):
            if exclude_each_other(ours, theirs) or (is_split and set(ours).isdisjoint(theirs)):
                is_alike = (first == alt_number[one]) == (second == alt_number[other])
                rows.append((site[one], site[other], 1 if is_alike else -1))
    return np.array(rows, np.int32).reshape(-1, 3)


def _overlapping(records: HetRecords) -> Iterator[tuple[int, int]]:
    """Each record with those that start inside its REF."""
    for lag in range(1, _MOST_RIVALS):
        one = np.flatnonzero(records.pos[lag:] - records.pos[:-lag] < records.span[:-lag])
        if not len(one):
            break
        yield from zip(one.tolist(), (one + lag).tolist(), strict=True)


def _alts(records: HetRecords, record: int) -> list[tuple[int, list[Change]]]:
    """The number and the placements of each called ALT."""
    pos, reference = int(records.pos[record]), records.reference[record]
    called = (records.ref_number[record], records.ref[record]), (records.alt_number[record], records.alt[record])
    return [(number, placements(pos, reference, allele)) for number, allele in called if number]


def _with_split_calls_joined(records: HetRecords) -> HetRecords:
    """Give both halves of a split 1/2 call the same site, ALT against ALT, so no haplotype can get both."""
    if not (repeats := records.pos[1:] == records.pos[:-1]).any():
        return records
    crowded: dict[int, list[int]] = {}
    shares_position = np.append(repeats, False) | np.append(False, repeats)
    for record in np.flatnonzero(shares_position & (records.ref_number == 0)).tolist():
        crowded.setdefault(int(records.pos[record]), []).append(record)
    ref, alt = (texts.astype(f"S{MAX_ALLELE_BYTES}") for texts in (records.ref, records.alt))
    records = replace(records, **{name: getattr(records, name).copy() for name in _CHANGED_BY_JOINING})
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
