"""Queues of alignments for the pair hidden Markov model in pair_hmm.h."""

from libc.stdint cimport int64_t, uint8_t


cdef extern from "pair_hmm.h" nogil:
    enum:
        LANES
        MOST_BASES

    ctypedef struct Lanes:
        int64_t[LANES] read_length, haplotype_length
        double[LANES] insertion, deletion, extension, likelihood
        int64_t[MOST_BASES][LANES] read, haplotype
        double[MOST_BASES][LANES] error

    void forward_portable(Lanes* lanes, int64_t band)
    void forward_fastest(Lanes* lanes, int64_t band)


cdef enum:
    BANDS = 10  # of 1, 2, 4... cells to each side of the diagonal; the last exceeds MOST_BASES


cdef struct Rates:
    double insertion
    double deletion
    double extension
    double mismatch  # the least, whatever a base's quality claims
    uint8_t has_qualities


cdef struct Bases:  # of a read
    int64_t length
    uint8_t[MOST_BASES] base
    double[MOST_BASES] error


cdef struct Queue:  # alignments of one band, which wait until they fill the lanes
    Lanes lanes
    double* result[LANES]
    int waiting
    int64_t band
    bint portable


cdef inline void start_queues(Queue* queues, bint portable) noexcept nogil:
    """`queues` is one for each of BANDS, filled with zeros."""
    cdef int level
    for level in range(BANDS):
        queues[level].band, queues[level].portable = 1 << level, portable


cdef inline void finish_queues(Queue* queues) noexcept nogil:
    cdef int level
    for level in range(BANDS):
        if queues[level].waiting:
            _run(&queues[level])


cdef inline void enqueue(
    Queue* queues,
    int64_t band,
    const Bases* read,
    const Rates* rates,
    const uint8_t* haplotype,
    int64_t haplotype_length,
    double* result,
) noexcept nogil:
    """By the time the queues are finished, `result` has been raised to the read's likelihood."""
    cdef Queue* queue = queues
    while queue.band < min(band, <int64_t>MOST_BASES):
        queue += 1
    cdef Lanes* lanes = &queue.lanes
    cdef int64_t lane = queue.waiting, at, read_length = read.length
    lanes.read_length[lane], lanes.haplotype_length[lane] = read_length, haplotype_length
    lanes.insertion[lane], lanes.deletion[lane] = rates.insertion, rates.deletion
    lanes.extension[lane] = rates.extension
    for at in range(read_length):
        lanes.read[at][lane], lanes.error[at][lane] = read.base[at], read.error[at]
    for at in range(haplotype_length):
        lanes.haplotype[at][lane] = haplotype[at]
    queue.result[lane] = result
    queue.waiting += 1
    if queue.waiting == LANES:
        _run(queue)


cdef inline void _run(Queue* queue) noexcept nogil:
    cdef int lane
    if queue.portable:
        forward_portable(&queue.lanes, queue.band)
    else:
        forward_fastest(&queue.lanes, queue.band)
    for lane in range(queue.waiting):
        queue.result[lane][0] = max(queue.result[lane][0], queue.lanes.likelihood[lane])
    queue.waiting = 0
