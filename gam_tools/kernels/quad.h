/* Four floats in one register: a value for each context of the hidden chain.
   These are the compiler's generic vectors, which it builds for any processor. */
typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));

static inline quad quad_of(float value) { return (quad){value, value, value, value}; }
static inline quad quad_load(const float *from) { return *(const quad *)from; }
static inline void quad_store(float *to, quad value) { *(quad *)to = value; }
static inline float quad_total(quad value) { return (value[0] + value[1]) + (value[2] + value[3]); }

static inline quad quad_pair_totals(quad a, quad b) {
    return (quad){a[0], a[2], b[0], b[2]} + (quad){a[1], a[3], b[1], b[3]};
}

/* The total of each argument, in a lane of its own. */
static inline quad quad_totals(quad a, quad b, quad c, quad d) {
    return quad_pair_totals(quad_pair_totals(a, b), quad_pair_totals(c, d));
}

/* A row vector times a row-major 4 x 4 matrix. */
static inline quad quad_times(quad row, const float *matrix) {
    return (row[0] * quad_load(matrix) + row[1] * quad_load(matrix + 4))
         + (row[2] * quad_load(matrix + 8) + row[3] * quad_load(matrix + 12));
}

static inline void quad_add_outer(float *matrix, quad column, quad row) {
    for (int at = 0; at < 4; at++) {
        quad_store(matrix + 4 * at, quad_load(matrix + 4 * at) + column[at] * row);
    }
}
