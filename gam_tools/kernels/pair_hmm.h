/* The forward algorithm of a pair hidden Markov model, for several alignments side by side.
 *
 * A lane holds one read and one haplotype. No value passes between lanes, and each instruction set
 * does the same operations in the same order, so a result depends on nothing but its own lane.
 */
#include <stdint.h>

enum {
    LANES = 4,        /* the doubles in an AVX2 register */
    MOST_BASES = 400  /* of a read or haplotype; the longest allele in the longest repeat has 274 */
};

/* A base has a bit for each of A, C, G and T that it can be. */
typedef struct {
    int64_t read_length[LANES], haplotype_length[LANES];
    double insertion[LANES], deletion[LANES], extension[LANES]; /* probabilities per base */
    int64_t read[MOST_BASES][LANES], haplotype[MOST_BASES][LANES];
    double error[MOST_BASES][LANES];                            /* of each base of the read */
    double likelihood[LANES];                                   /* the result */
} Lanes;

typedef double Doubles __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

static inline int64_t longest(const int64_t *lengths) {
    int64_t most = 0;
    for (int lane = 0; lane < LANES; lane++) most = lengths[lane] > most ? lengths[lane] : most;
    return most;
}

/* Sums the alignments that stay within `band` cells of the diagonal. A row is a base of the read,
 * and a column one of the haplotype; only one row is kept. No read may differ in length from its
 * haplotype by more than `band`.
 *
 * The cost of opening and closing a gap is charged once, where the gap ends, which saves two
 * multiplications in each cell. A gap at the very end is closed too, since the read goes on.
 */
static inline __attribute__((always_inline)) void forward_in_band(Lanes *lanes, int64_t band) {
    const int64_t rows = longest(lanes->read_length), columns = longest(lanes->haplotype_length);
    const Doubles zero = {0}, extension = *(Doubles *)lanes->extension;
    const Doubles insertion = *(Doubles *)lanes->insertion, deletion = *(Doubles *)lanes->deletion;
    const Doubles no_gap = 1 - insertion - deletion, closing = (1 - extension) / no_gap;
    /* An inserted base is any of four. */
    const Doubles insertion_cost = insertion * closing / 4, longer_insertion = extension / 4;
    const Doubles deletion_cost = deletion * closing;
    Doubles total[MOST_BASES + 1];    /* of all three states, from which a match may follow */
    Doubles inserted[MOST_BASES + 1]; /* of the row to come */

    /* Before the read's first base, bases of the haplotype can only have been deleted. */
    Doubles deleted = total[0] = inserted[0] = zero + 1;
    for (int64_t column = 1; column <= columns; column++) {
        total[column] = deleted * deletion_cost;
        inserted[column] = zero;
        deleted *= column < band ? extension : zero;
    }

    for (int64_t row = 1; row <= rows; row++) {
        const int64_t first = row > band ? row - band : 1;
        const int64_t last = row + band < columns ? row + band : columns;
        const Bits base = *(Bits *)lanes->read[row - 1];
        const Doubles error = *(Doubles *)lanes->error[row - 1];
        const Bits different = (Bits)(no_gap * error * (1.0 / 3));
        const Bits to_same = different ^ (Bits)(no_gap * (1 - error));
        Doubles diagonal = total[first - 1];
        total[0] = inserted[0] * insertion_cost;
        inserted[0] *= longer_insertion;
        deleted = zero;
        for (int64_t column = first; column <= last; column++) {
            /* All ones where the bases share a bit. SSE2 cannot compare 64-bit numbers. */
            const Bits shared = base & *(Bits *)lanes->haplotype[column - 1];
            const Bits is_same = ((shared - 1) >> 63) - 1;
            const Doubles matched = diagonal * (Doubles)(different ^ (to_same & is_same));
            diagonal = total[column];
            total[column] = matched + (inserted[column] * insertion_cost + deleted * deletion_cost);
            inserted[column] = matched + inserted[column] * longer_insertion;
            deleted = matched + deleted * extension;
        }
        for (int lane = 0; lane < LANES; lane++)
            if (lanes->read_length[lane] == row)
                lanes->likelihood[lane] = total[lanes->haplotype_length[lane]][lane];
    }
}

static void forward_portable(Lanes *lanes, int64_t band) { forward_in_band(lanes, band); }

#ifdef __x86_64__
__attribute__((target("avx2"))) static void forward_avx2(Lanes *lanes, int64_t band) {
    forward_in_band(lanes, band);
}

static void forward_fastest(Lanes *lanes, int64_t band) {
    (__builtin_cpu_supports("avx2") ? forward_avx2 : forward_portable)(lanes, band);
}
#else
#define forward_fastest forward_portable
#endif
