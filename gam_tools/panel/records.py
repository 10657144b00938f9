"""Which of a panel's records bear on which of the individual's calls."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gam_tools.formats.vcf.genotypes import Genotypes
from gam_tools.formats.vcf.panel import PanelFile, PanelRecord
from gam_tools.limits import MAX_ALLELE_BYTES, MAX_POSITION
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.changes import Change, placements
from gam_tools.model.contigs import MITOCHONDRION, plain_name
from gam_tools.model.regions import Regions


class _CalledContig:
    """Where one contig has calls, within the regions asked for."""

    def __init__(self, name: str, genotypes: Genotypes, regions: Regions | None) -> None:
        self.name, self._regions = name, regions
        asked = regions.on(name) if regions else [(0, MAX_POSITION)]
        self.first = int(max(min(first for first, _ in asked), genotypes.pos[0], 1))
        self.last = int(min(max(last for _, last in asked), genotypes.pos[-1]))

        is_asked = regions.cover(name, genotypes.pos) if regions else slice(None)
        lengths = [len(call.alleles[0]) if call.alleles else 0 for call in genotypes.calls]
        ref_length = np.minimum(lengths, MAX_ALLELE_BYTES)[genotypes.call[is_asked]]
        self._call_start = genotypes.pos[is_asked]
        self._furthest_end = np.maximum.accumulate(np.append(-1, self._call_start + ref_length))

    def spans(self, pos: Ints) -> Bools:
        is_inside = (pos >= self.first) & (pos <= self.last)
        return is_inside & self._regions.cover(self.name, pos) if self._regions else is_inside

    def touches(self, pos: Ints, ref_length: Ints) -> Bools:
        """A panel's record can spell a called variant only if their REF alleles touch."""
        calls_started = self._call_start.searchsorted(pos + ref_length, "right")
        return self._furthest_end[calls_started] >= pos


def records_by_contig(
    file: PanelFile, genotypes: dict[str, Genotypes], regions: Regions | None, absent_as_ref: bool
) -> Iterator[tuple[str, Iterator[PanelRecord]]]:
    """The panel's records that can bear on the calls, under the VCF's contig names."""
    contigs = (_CalledContig(name, calls, regions) for name, calls in genotypes.items())
    called = {plain_name(contig.name): contig for contig in contigs if contig.first <= contig.last}
    called.pop(MITOCHONDRION, None)

    def wanted(panel_contig: str, pos: Ints, ref_length: Ints) -> Bools:
        if not (contig := called.get(plain_name(panel_contig))):
            return np.zeros(len(pos), bool)
        return (contig.spans(pos) & absent_as_ref) | contig.touches(pos, ref_length)

    bounds = {
        name: (max(contig.first - 1, 1), contig.last + MAX_ALLELE_BYTES)
        for name, contig in called.items()
    }
    records = file.records(wanted, bounds)
    return itertools.groupby(records, lambda record: called[plain_name(record.contig)].name)


def records_by_position(
    genotypes: Genotypes, records: Iterable[PanelRecord]
) -> Iterator[tuple[int, list[PanelRecord]]]:
    """Ascending positions, each with its records.

    A record that spells a called variant in another way goes to the position of that call.
    """
    pending: dict[int, list[PanelRecord]] = {}
    for record in records:
        for pos in sorted(pos for pos in pending if pos < record.pos - MAX_ALLELE_BYTES):
            yield pos, pending.pop(pos)
        for pos in _positions_of_calls(genotypes, record) or [record.pos]:
            pending.setdefault(pos, []).append(record)
    yield from sorted(pending.items())


def alt_changes(pos: int, alleles: Sequence[str]) -> dict[Change, int]:
    """Every placement of a record's ALTs, with the ALT's number."""
    ref, *alts = (allele.encode() for allele in alleles)
    return {
        change: number for number, alt in enumerate(alts, 1) for change in placements(pos, ref, alt)
    }


def swapped(change: Change) -> Change:
    """A substitution with REF and ALT exchanged. A swapped indel would be another variant."""
    is_substitution = len(change.old) == len(change.new)
    return Change(change.pos, change.new, change.old) if is_substitution else change


def _positions_of_calls(genotypes: Genotypes, record: PanelRecord) -> set[int]:
    """Those of the calls that start where the record does, or share a variant with it."""
    reach = [record.pos - MAX_ALLELE_BYTES, record.pos + len(record.alleles[0]) + 1]
    near = slice(*genotypes.pos.searchsorted(reach))
    positions = set()
    for pos, call in zip(genotypes.pos[near].tolist(), genotypes.call[near].tolist(), strict=True):
        alleles = genotypes.calls[call].alleles
        if pos == record.pos:
            positions.add(pos)
        elif alleles and pos + len(alleles[0]) >= record.pos:
            in_panel, called = alt_changes(record.pos, record.alleles), alt_changes(pos, alleles)
            if any(change in in_panel or swapped(change) in in_panel for change in called):
                positions.add(pos)
    return positions
