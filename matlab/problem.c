/* SeDuMi's A, b and c, or a file, as the solver's problem. */
#include "gateway.h"

/* Adds real((value + imaginary * i)' * x(place + 1)) to one of the solver's matrices. */
static void add(const Call *call, size_t matrix, size_t place, double value, double imaginary) {
    size_t low = 0, high = call->block_count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(call->blocks[middle].start <= place ? &low : &high) = middle;
    }
    const Block *block = &call->blocks[low];
    size_t inside = place - block->start;
    if (is_matrix(block)) {
        size_t row = inside % block->size, column = inside / block->size;
        /* An entry stands for its mirror image too, so halves add up to (M + M') / 2. */
        double share = row == column ? value : value / 2;
        check(call, lorads_add_entry(call->solver, matrix, low, row, column, share));
        if (block->kind == LORADS_BLOCK_HERMITIAN && row != column && imaginary != 0) {
            check(call, lorads_add_entry(call->solver, matrix, low, block->size + row, column,
                                         imaginary / 2));
        }
    } else if (block->rotated && inside < 2) {
        double pair[2] = {0, 0};
        pair[inside] = value;
        turn_cone(pair);
        for (int j = 0; j < 2; j++)
            check(call, lorads_add_entry(call->solver, matrix, low, j, j, pair[j]));
    } else {
        check(call, lorads_add_entry(call->solver, matrix, low, inside, inside, value));
    }
}

/* Adds the solver's matrices from `first` on, which are the rows or else the columns of `data`.
 * A row of A multiplies x as it is, and all else as its conjugate. */
static void add_all(const Call *call, const Matrix *data, const char *name, size_t first,
                    bool by_rows) {
    double sign = by_rows && first > 0 ? -1 : 1;
    for (size_t j = 0; j < data->columns; j++) {
        for (size_t k = column_start(data, j); k < column_start(data, j + 1); k++) {
            double value = data->values[k], imaginary = data->imaginary ? data->imaginary[k] : 0;
            if (value == 0 && imaginary == 0) continue;
            size_t i = row_of(data, k);
            if (!isfinite(value) || !isfinite(imaginary)) {
                fail("data", "%s(%zu, %zu) is not finite", name, i + 1, j + 1);
            }
            add(call, first + (by_rows ? i : j), by_rows ? j : i, value, sign * imaginary);
        }
    }
}

/* SeDuMi takes 0 or [] for a zero vector of any length. */
static bool is_zero(const Matrix *vector) {
    if (vector->rows == 0 || vector->columns == 0) return true;
    if (vector->rows > 1 || vector->columns > 1) return false;
    return column_start(vector, 1) == 0 || vector->values[0] == 0;
}

static bool is_vector(const Matrix *vector, size_t length) {
    return (vector->rows == length && vector->columns == 1) ||
           (vector->rows == 1 && vector->columns == length);
}

static void start_problem(const Call *call, const Matrix *b) {
    size_t m = call->constraints, count = call->block_count;
    double *rhs = is_zero(b) ? allocate(m, sizeof(double)) : full_values(b);
    for (size_t i = 0; i < m; i++) {
        if (!isfinite(rhs[i])) fail("data", "b(%zu) is not finite", i + 1);
    }
    int32_t *kinds = allocate(count, sizeof(int32_t));
    int64_t *sizes = allocate(count, sizeof(int64_t)), *counts = allocate(count, sizeof(int64_t));
    size_t length = 0;
    for (size_t k = 0; k < count; k++) length += call->blocks[k].exponent_count;
    double *exponents = allocate(length, sizeof(double)), *next = exponents;
    for (size_t k = 0; k < count; k++) {
        const Block *block = &call->blocks[k];
        kinds[k] = block->kind;
        sizes[k] = (int64_t)block->size;
        counts[k] = (int64_t)block->exponent_count;
        for (size_t j = 0; j < block->exponent_count; j++) *next++ = block->exponents[j];
    }
    check(call, lorads_new_problem_with_exponents(call->solver, count, kinds, sizes, counts,
                                                  exponents, length, m, rhs));
}

void load_arrays(Call *call, const mxArray *A, const mxArray *b, const mxArray *c,
                 const mxArray *K) {
    Matrix constraints = read_complex_matrix(A, "type", "A");
    Matrix rhs = read_matrix(b, "type", "b"), cost = read_complex_matrix(c, "type", "c");
    read_cone(call, K);
    if (!call->is_complex && (constraints.imaginary || cost.imaginary)) {
        fail("type", "%s must be real, unless K.scomplex names Hermitian matrices",
             constraints.imaginary ? "A" : "c");
    }
    bool by_rows = constraints.columns == call->length || mxIsEmpty(A);
    if (!by_rows && constraints.rows != call->length) {
        fail("size", "A is %zu by %zu, but K describes %zu variables", constraints.rows,
             constraints.columns, call->length);
    }
    size_t m = mxIsEmpty(A) ? 0 : by_rows ? constraints.rows : constraints.columns;
    if (!is_zero(&rhs) && !is_vector(&rhs, m)) {
        fail("size", "b is %zu by %zu, but A has %zu constraints", rhs.rows, rhs.columns, m);
    }
    if (!is_zero(&cost) && !is_vector(&cost, call->length)) {
        fail("size", "c is %zu by %zu, but K describes %zu variables", cost.rows, cost.columns,
             call->length);
    }
    call->constraints = m;
    start_problem(call, &rhs);
    add_all(call, &cost, "c", 0, cost.rows == 1);
    add_all(call, &constraints, "A", 1, by_rows);
}

void load_file(Call *call, const char *path) {
    int64_t variables;
    check(call, lorads_load_file(call->solver, path));
    check(call, lorads_get_cbf_variable_count(call->solver, &variables));
    call->cbf_variables = (size_t)variables;
    read_blocks_of_file(call);
}
