# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The sites under each read, and the base that its CIGAR puts over them."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp

from gam_tools.kernels.cigar cimport Cursor, advanced
from gam_tools.kernels.prefetch cimport CACHE_LINE_BYTES, prefetch
from gam_tools.kernels.record cimport (
    ANY_BASE, BASE_A, BASE_C, BASE_G, BASE_T, Record, base_at, consumes_read, operation, record_at,
    tag_end, uint16_at, unconverted,
)

cdef enum:
    REF, ALT, CONVERTED, AS_IF_CONVERTED, OTHER_BASE, NO_BASE  # as in assays/calling.py

cdef enum:
    SITES_PER_BIN = 2  # on average, or up to twice as many; few enough to share a cache line
    PREFETCH_READS = 8  # far enough ahead for memory to answer
    SHORT_RECORD_LINES = 6  # a record of 150 bases, with its tags
    BASES_JUDGED = 100  # of a read, for its composition: most of a short read
    DEPLETION = 8  # how many times rarer than its complement a converted base is, at least
    A_AND_T_PERCENT = 10  # the least of each; conversion leaves both, unlike a simple repeat


@cython.final
cdef class StrandTags:
    """The tags by which aligners give the strand of a converted read."""

    cdef const uint8_t[:, ::1] packed  # each tag as BAM holds it, and then zeros
    cdef const uint8_t[::1] strands
    cdef uint8_t types[1 << 16]  # by a tag's letters, the bits of its types; this rules out most

    def __init__(self, dict strand_by_tag):
        """The tags are of type A or Z, and written as in SAM: XG:Z:CT."""
        tags = np.array([tag.replace(":", "", 2).encode() + b"\0" for tag in strand_by_tag])
        self.packed = tags.view(np.uint8).reshape(len(tags), -1)
        self.strands = np.array(list(strand_by_tag.values()), np.uint8)
        cdef Py_ssize_t number
        for number in range(len(tags)):
            self.types[uint16_at(&self.packed[number, 0])] |= self.packed[number, 2]

    cdef inline uint8_t strand(self, const Record* record) noexcept nogil:
        """By the first such tag in the record; 0 if it has none."""
        cdef const uint8_t* tag = record.tags
        cdef const uint8_t* following = tag_end(tag, record.end)
        cdef Py_ssize_t number, size
        while following != NULL:
            size = following - tag
            if self.types[uint16_at(tag)] & tag[2] == tag[2] and size <= self.packed.shape[1]:
                for number in range(self.packed.shape[0]):
                    if memcmp(tag, &self.packed[number, 0], size) == 0:
                        return self.strands[number]
            tag, following = following, tag_end(following, record.end)
        return 0


@cython.final
cdef class SiteIndex:
    """Each contig is cut into bins of one width, and a bin knows its first site.

    A binary search of all sites would wait for memory at every step.
    """

    cdef const int64_t[::1] pos
    cdef const int64_t[::1] first_bin  # of each contig, whose last bin lies beyond its sites
    cdef int64_t[::1] first_site  # of each bin
    cdef int shift  # log2 of the width

    def __init__(self, first_of_contig, pos):
        """`pos` ascends in each contig, and `first_of_contig` ends with the number of sites."""
        contigs = np.split(pos, first_of_contig[1:])[: len(first_of_contig) - 1]
        last = np.array([sites.max(initial=0) for sites in contigs], np.int64)
        self.shift = int(last.sum() * SITES_PER_BIN // max(len(pos), 1)).bit_length()
        bins = (last >> self.shift) + 2
        first_sites = [
            first + np.searchsorted(sites, np.arange(count) << self.shift)
            for first, sites, count in zip(first_of_contig, contigs, bins)
        ]
        self.pos, self.first_bin = pos, np.append(0, np.cumsum(bins))
        self.first_site = np.concatenate([*first_sites, [len(pos)]])

    def overlaps(self, const int32_t[::1] contig, const int64_t[::1] start, const int64_t[::1] end):
        """The reads that lie over sites, and the range of sites under each. Contig -1 has none."""
        cdef Py_ssize_t reads = contig.shape[0], row, later, count = 0
        columns = np.empty((3, reads), np.int64)
        cdef int64_t[::1] over_sites = columns[0], first_under = columns[1], stop_under = columns[2]
        cdef const int64_t* pos = &self.pos[0]
        cdef int64_t first, stop, limit
        cdef const int64_t* bounds
        with nogil:
            for row in range(reads):
                later = min(row + 4 * PREFETCH_READS, reads - 1)
                prefetch(self._bin(contig[later], start[later]))
                later = min(row + 2 * PREFETCH_READS, reads - 1)
                prefetch(pos + self._bin(contig[later], start[later])[0])
                if contig[row] < 0:
                    continue
                bounds = self._bin(contig[row], start[row])
                limit = self.first_site[self.first_bin[contig[row] + 1] - 1]
                first = stop = _first_from(pos, start[row], bounds[0], min(bounds[1], limit))
                while stop < limit and pos[stop] < end[row]:
                    stop += 1
                over_sites[count], first_under[count], stop_under[count] = row, first, stop
                count += stop > first
        return columns[0, :count], columns[1, :count], columns[2, :count]

    cdef inline const int64_t* _bin(self, int32_t contig, int64_t pos) noexcept nogil:
        """The entry of `first_site` for a position."""
        if contig < 0:
            return &self.first_site[0]
        cdef int64_t number = self.first_bin[contig] + (max(pos, 0) >> self.shift)
        return &self.first_site[min(number, self.first_bin[contig + 1] - 1)]


cdef inline int64_t _first_from(
    const int64_t* pos, int64_t wanted, int64_t first, int64_t stop
) noexcept nogil:
    """The first of these sites at or after a position, by bisection without branches."""
    cdef int64_t size = stop - first, half
    while size > 1:
        half = size // 2
        first += half * (pos[first + half - 1] < wanted)
        size -= half
    return first + (size > 0 and pos[first] < wanted)


def aligned_alleles(
    bytes text,
    const int64_t[::1] offset,
    tuple overlapping,
    const int64_t[::1] pos,
    const uint8_t[:, ::1] bases,
    StrandTags strand_tags,
):
    """What the reads show at the sites under them, in one visit to each record.

    Args:
        overlapping: From `SiteIndex.overlaps`.
        bases: Each site's REF, ALT and reference base.

    Returns:
        For each pair of a read and a site, by read and then by site: the read, the site, the
        outcome, the base's quality, and the fields of a Cursor at the operation over the site.
        Then the bases that conversion makes in each read, and how many pairs have each outcome.
    """
    cdef const uint8_t* data = text
    cdef const int64_t[::1] over_sites = overlapping[0]
    cdef const int64_t[::1] first = overlapping[1], stop = overlapping[2]
    cdef Py_ssize_t row, later, rows = over_sites.shape[0], pair = 0, pairs = 0, at
    for row in range(rows):
        pairs += stop[row] - first[row]
    columns = [np.empty(pairs, kind) for kind in (np.int64, np.int64, np.uint8, np.uint8)]
    columns += [np.empty((pairs, 3), np.int64), np.zeros(offset.shape[0], np.uint8)]
    cdef int64_t[::1] read = columns[0], site = columns[1]
    cdef uint8_t[::1] allele = columns[2], quality = columns[3], strands = columns[5]
    cdef int64_t[:, ::1] cursor_fields = columns[4]
    cdef Cursor* cursors = <Cursor*>&cursor_fields[0, 0]
    cdef int64_t[NO_BASE + 1] outcomes = [0, 0, 0, 0, 0, 0]
    cdef uint8_t strand
    cdef int64_t base
    cdef Record record
    with nogil:
        for row in range(rows):
            later = min(row + PREFETCH_READS, rows - 1)
            _prefetch_record(data + offset[over_sites[later]])
            prefetch(&bases[first[later], 0])
            prefetch(&pos[first[later]])
            record = record_at(data + offset[over_sites[row]])
            _locate(&record, &pos[first[row]], stop[row] - first[row], cursors + pair)
            strands[over_sites[row]] = strand = strand_tags.strand(&record)
            for at in range(first[row], stop[row]):
                read[pair], site[pair] = over_sites[row], at
                base = _aligned_base(&record, cursors[pair], pos[at])
                if base < 0:
                    allele[pair], quality[pair] = NO_BASE, 0
                else:
                    allele[pair] = _allele(base_at(&record, base), &bases[at, 0], strand)
                    quality[pair] = record.quality[base]
                outcomes[allele[pair]] += 1
                pair += 1
    return *columns, outcomes


cdef inline void _prefetch_record(const uint8_t* record) noexcept nogil:
    cdef int line
    for line in range(SHORT_RECORD_LINES):
        prefetch(record + line * CACHE_LINE_BYTES)


cdef inline void _locate(
    const Record* record, const int64_t* pos, int64_t sites, Cursor* cursors
) noexcept nogil:
    """Put a cursor at the operation over each site."""
    cdef Cursor cursor = Cursor(0, record.start, 0)
    cdef int64_t site, at
    for site in range(sites):
        cursor = advanced(record, cursor, pos[site])
        cursors[site] = cursor
        # In a long read, most of the time would go in waiting for the base.
        at = min(cursor.on_read + pos[site] - cursor.on_reference, record.bases)
        prefetch(record.sequence + at // 2)
        prefetch(record.quality + at)


cdef inline int64_t _aligned_base(const Record* record, Cursor cursor, int64_t pos) noexcept nogil:
    """The place in the read of the base over a position; -1 in a gap, or without a sequence."""
    cdef int64_t at = cursor.on_read + pos - cursor.on_reference
    if cursor.index == record.operations or not 0 <= at < record.bases:
        return -1
    return at if consumes_read(operation(record, cursor.index)) else -1


cdef inline uint8_t _allele(uint8_t base, const uint8_t* site_bases, uint8_t strand) noexcept nogil:
    cdef uint8_t ref = site_bases[0], alt = site_bases[1]
    base = base or site_bases[2]  # `=` stands for the reference's base
    if not base or base == ANY_BASE or not ref:  # an indel has no bases here
        return NO_BASE
    if strand and unconverted(base, strand) & (ref | alt):
        return CONVERTED
    if (base == ref) | (base == alt):  # without a branch on which, since that is a toss-up
        return ALT * (base != ref)
    return AS_IF_CONVERTED if unconverted(base, ANY_BASE) & (ref | alt) else OTHER_BASE


def good_calls(
    const int64_t[::1] read,
    const int64_t[::1] site,
    const uint8_t[::1] allele,
    const uint8_t[::1] quality,
    const uint8_t[::1] is_good,
    const int32_t[::1] contig,
    const int32_t[::1] place_in_contig,
):
    """The pairs that are good and show REF or ALT; and how many do so, whether good or not.

    The columns are the site, and then the first five fields of `Calls`.
    """
    kinds = (np.int64, np.int64, np.int32, np.int32, np.uint8, np.uint8)
    columns = [np.empty(read.shape[0], kind) for kind in kinds]
    cdef int64_t[::1] good_site = columns[0], good_read = columns[1]
    cdef int32_t[::1] good_contig = columns[2], good_place = columns[3]
    cdef uint8_t[::1] is_alt = columns[4], good_quality = columns[5]
    cdef Py_ssize_t pair, count = 0, called = 0
    with nogil:
        for pair in range(read.shape[0]):
            prefetch(&place_in_contig[site[min(pair + 4 * PREFETCH_READS, read.shape[0] - 1)]])
            called += allele[pair] <= ALT
            if allele[pair] <= ALT and is_good[pair]:
                good_site[count], good_read[count] = site[pair], read[pair]
                good_contig[count] = contig[read[pair]]
                good_place[count] = place_in_contig[site[pair]]
                is_alt[count], good_quality[count] = allele[pair] == ALT, max(quality[pair], 1)
                count += 1
    columns[4] = columns[4].view(bool)
    return [column[:count] for column in columns], called


def count_depleted(bytes text, const int64_t[::1] offset):
    """How many reads all but lack C, or else G. CpG is left out, since methylation protects it."""
    cdef const uint8_t* data = text
    cdef int64_t row, depleted = 0
    cdef Record record
    with nogil:
        for row in range(offset.shape[0]):
            record = record_at(data + offset[row])
            depleted += _is_depleted(&record)
    return depleted


cdef bint _is_depleted(const Record* record) noexcept nogil:
    cdef int64_t at, size = min(record.bases, <int64_t>BASES_JUDGED), a = 0, c = 0, g = 0, t = 0
    cdef uint8_t base, previous = 0
    for at in range(size):
        base = base_at(record, at)
        a, t = a + (base == BASE_A), t + (base == BASE_T)
        c += (base == BASE_C) - (previous == BASE_C and base == BASE_G)
        g += base == BASE_G and previous != BASE_C
        previous = base
    cdef bint lacks_c_or_g = max(c, g) > DEPLETION * max(<double>min(c, g), 0.5)
    return lacks_c_or_g and 100 * min(a, t) >= A_AND_T_PERCENT * size
