/* Four floats in one register: a value for each context of the hidden chain. */
typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));

static inline quad quad_of(float value) { return (quad){value, value, value, value}; }
static inline quad quad_load(const float *from) { return *(const quad *)from; }
static inline void quad_store(float *to, quad value) { *(quad *)to = value; }
static inline float quad_total(quad value) { return (value[0] + value[1]) + (value[2] + value[3]); }

/* A row vector times a row-major 4 x 4 matrix. */
static inline quad quad_times(quad row, const float *matrix) {
    return (row[0] * quad_load(matrix) + row[1] * quad_load(matrix + 4))
         + (row[2] * quad_load(matrix + 8) + row[3] * quad_load(matrix + 12));
}

static inline void quad_add_outer(float *matrix, quad column, quad row) {
    for (int at = 0; at < 4; at++) quad_store(matrix + 4 * at, quad_load(matrix + 4 * at) + column[at] * row);
}
