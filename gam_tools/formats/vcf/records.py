"""From a contig's heterozygous records to its sites. Records may repeat a call, or split one."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gam_tools.formats.vcf.calls import PhaseSet
from gam_tools.formats.vcf.phase_sets import stated_blocks
from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import Bools, Floats, Ints, Texts, narrowed, starts_of_runs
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
    alt_written_first: Bools  # 1/0, bcftools' mark of the first half of a split 1/2
    index: Ints
    pos: Ints
    haplotype: Ints
    label: Ints
    quality: Floats

    def __len__(self) -> int:
        return len(self.pos)

    def __getitem__(self, chosen: Ints | slice) -> "HetRecords":
        return HetRecords(*(column[chosen] for column in vars(self).values()))


def contig_variants(
    as_written: HetRecords, usable: Bools, sets: Sequence[PhaseSet]
) -> ContigVariants:
    records = as_written
    lead: Ints | slice = slice(None)  # the record that speaks for each site
    written: Bools | slice = slice(None)  # the records that get their site's phase
    if np.all(records.pos[1:] > records.pos[:-1]):
        sites = Sites(records.pos, narrowed(records.ref), narrowed(records.alt))
        site: Ints = np.arange(len(sites), dtype=np.int32)
    else:
        records = _with_split_calls_joined(as_written)
        sites, site = Sites.distinct(records.pos, records.ref, records.alt)
        by_site = np.lexsort((records.haplotype == 0, ~usable, site))  # usable and phased first
        lead = by_site[starts_of_runs(site[by_site])]
        written = usable == usable[lead][site]  # a filtered twin of a passing record is left alone
    phasing = Phasing.unphased(len(sites))
    phase_sets: tuple[str, ...] = ()
    if records.haplotype.any():
        stated = records.haplotype[lead], records.label[lead], records.quality[lead]
        phasing, phase_sets = stated_blocks(*stated, sets)
    columns = records.index, site, records.ref_number, records.alt_number
    kept = Records(*(column[written] for column in columns))
    rivals = _rivals(as_written, records.alt_number, site)
    span = records.span[lead]
    return ContigVariants(sites, span, usable[lead], kept, phasing, phase_sets, rivals)


def _rivals(records: HetRecords, alt_number: Ints, site: Ints) -> Ints:
    """As in ContigVariants. `alt_number` stands in each record's GT for its site's `alt`.

    Two ALTs are rivals if they change one base, or are written as the halves of a split call. That
    mark goes when the calls are phased, so it must not decide what a site is.
    """
    is_plain = (records.ref_number == 0) & (records.alt_number == alt_number)
    rows = []
    for left, right in _overlapping(records):
        if site[left] == site[right]:
            continue
        is_split = (
            records.pos[left] == records.pos[right]
            and records.alt_written_first[left] != records.alt_written_first[right]
            and is_plain[left]
            and is_plain[right]
        )
        pairs = itertools.product(_alts(records, left), _alts(records, right))
        for (left_number, left_changes), (right_number, right_changes) in pairs:
            are_halves = is_split and set(left_changes).isdisjoint(right_changes)
            if are_halves or exclude_each_other(left_changes, right_changes):
                is_alike = (left_number == alt_number[left]) == (right_number == alt_number[right])
                rows.append((site[left], site[right], 1 if is_alike else -1))
    return np.array(rows, np.int32).reshape(-1, 3)


def _overlapping(records: HetRecords) -> Iterator[tuple[int, int]]:
    """Each record with those that start inside its REF."""
    for lag in range(1, _MOST_RIVALS):
        left = np.flatnonzero(records.pos[lag:] - records.pos[:-lag] < records.span[:-lag])
        if not len(left):
            break
        yield from zip(left.tolist(), (left + lag).tolist(), strict=True)


def _alts(records: HetRecords, record: int) -> list[tuple[int, list[Change]]]:
    """The number and the placements of each called ALT."""
    pos, reference = int(records.pos[record]), records.reference[record]
    called = [
        (records.ref_number[record], records.ref[record]),
        (records.alt_number[record], records.alt[record]),
    ]
    return [(number, placements(pos, reference, allele)) for number, allele in called if number]


def _with_split_calls_joined(records: HetRecords) -> HetRecords:
    """Both halves of a split 1/2 call get one site, ALT against ALT, so no haplotype has both."""
    repeats = records.pos[1:] == records.pos[:-1]
    shares_position = np.append(repeats, False) | np.append(False, repeats)
    by_position: dict[int, list[int]] = {}
    for record in np.flatnonzero(shares_position & (records.ref_number == 0)).tolist():
        by_position.setdefault(int(records.pos[record]), []).append(record)
    ref, alt = (texts.astype(f"S{MAX_ALLELE_BYTES}") for texts in (records.ref, records.alt))
    copies = {name: getattr(records, name).copy() for name in _CHANGED_BY_JOINING}
    records = replace(records, **copies)
    for group in by_position.values():
        for left, right in itertools.combinations(group[:_MOST_RIVALS], 2):
            if alleles := _joined_alts(records, left, right):
                pair = [left, right]
                ref[pair], alt[pair] = alleles
                records.span[pair] = records.span[pair].max()
                records.ref_number[left], records.alt_number[left] = records.alt_number[left], 0
                records.haplotype[left] *= -1
                break
    return replace(records, ref=narrowed(ref), alt=narrowed(alt))


def _joined_alts(records: HetRecords, left: int, right: int) -> tuple[bytes, bytes] | None:
    """The ALTs of two records over their longer REF, if both are substitutions or both indels."""
    refs, alts = records.ref[[left, right]].tolist(), records.alt[[left, right]].tolist()
    longest = max(refs, key=len)
    first, second = (alt + longest[len(ref) :] for ref, alt in zip(refs, alts, strict=True))
    is_same_kind = (len(first) == len(longest)) == (len(second) == len(longest))
    fits = first != second and max(len(first), len(second)) <= MAX_ALLELE_BYTES
    is_filtered_alike = records.passes[left] == records.passes[right]
    return (first, second) if is_same_kind and fits and is_filtered_alike else None
