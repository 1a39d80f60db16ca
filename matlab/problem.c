/* SeDuMi's A, b, c and K, as the solver's blocks and entries. */
#include "gateway.h"

/* The solver's limit on the rows of all blocks together. It keeps the length of x within 64 bits.
 */
#define MOST_ROWS 2e9

/* Where the parts of x lie. */
typedef struct {
    size_t free_count, linear_count, matrices, length;
    /* The side of each semidefinite block, and the place in x where it starts. */
    size_t *sides, *starts;
} Cone;

/* The values of a field of K that are not 0, which are positive whole numbers. */
static size_t *read_counts(const mxArray *K, const char *name, size_t *count) {
    const mxArray *field = mxGetField(K, 0, name);
    *count = 0;
    if (!field || mxIsEmpty(field)) return allocate(0, sizeof(size_t));
    Matrix matrix = read_matrix(field, "cone", "each field of K");
    double *values = full_values(&matrix), sum = 0;
    size_t *counts = allocate(matrix.rows * matrix.columns, sizeof(size_t));
    for (size_t k = 0; k < matrix.rows * matrix.columns; k++) {
        if (!(values[k] >= 0 && values[k] == floor(values[k]) && (sum += values[k]) <= MOST_ROWS)) {
            fail("cone", "K.%s holds %g; sizes are whole numbers that add up to at most %g", name,
                 values[k], MOST_ROWS);
        }
        if (values[k] > 0) counts[(*count)++] = (size_t)values[k];
    }
    return counts;
}

static size_t read_count(const mxArray *K, const char *name) {
    size_t count, *values = read_counts(K, name, &count);
    if (count > 1) fail("cone", "K.%s must be one number", name);
    return count == 1 ? values[0] : 0;
}

static void refuse_other_cones(const mxArray *K) {
    static const char *const names[] = {"q", "r", "xcomplex", "scomplex", "ycomplex"};
    for (size_t k = 0, count; k < sizeof names / sizeof *names; k++) {
        read_counts(K, names[k], &count);
        if (count > 0) {
            fail("unsupported", "K.%s is not supported: lorads has no %s, only K.f, K.l and K.s",
                 names[k], k < 2 ? "second-order cones" : "complex variables");
        }
    }
}

static Cone read_cone(const mxArray *K) {
    if (!mxIsStruct(K) || mxGetNumberOfElements(K) != 1) {
        fail("cone", "K must be a struct with any of the fields f, l and s");
    }
    refuse_other_cones(K);
    Cone cone = {.free_count = read_count(K, "f")};
    cone.length = cone.linear_count = cone.free_count + read_count(K, "l");
    cone.sides = read_counts(K, "s", &cone.matrices);
    cone.starts = allocate(cone.matrices, sizeof(size_t));
    for (size_t k = 0; k < cone.matrices; k++) {
        cone.starts[k] = cone.length;
        cone.length += cone.sides[k] * cone.sides[k];
    }
    if (cone.length == 0) fail("cone", "K has no variables: give K.f, K.l or K.s");
    return cone;
}

/* Adds the coefficient of x(place + 1) to one of the solver's matrices. */
static void add(const Call *call, const Cone *cone, size_t matrix, size_t place, double value) {
    if (place < cone->linear_count) {
        check(call, lorads_add_entry(call->solver, matrix, 0, place, place, value));
        size_t minus = cone->linear_count + place;
        if (place < cone->free_count) {
            check(call, lorads_add_entry(call->solver, matrix, 0, minus, minus, -value));
        }
        return;
    }
    size_t low = 0, high = cone->matrices;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(cone->starts[middle] <= place ? &low : &high) = middle;
    }
    size_t side = cone->sides[low], inside = place - cone->starts[low];
    size_t row = inside % side, column = inside / side, block = low + (cone->linear_count > 0);
    /* An entry stands for its mirror image too, so halves add up to (M + M') / 2. */
    double share = row == column ? value : value / 2;
    check(call, lorads_add_entry(call->solver, matrix, block, row, column, share));
}

/* Adds the solver's matrices from `first` on, which are the rows or else the columns of `data`. */
static void add_all(const Call *call, const Cone *cone, const Matrix *data, const char *name,
                    size_t first, bool by_rows) {
    for (size_t j = 0; j < data->columns; j++) {
        for (size_t k = column_start(data, j); k < column_start(data, j + 1); k++) {
            double value = data->values[k];
            if (value == 0) continue;
            size_t i = row_of(data, k);
            if (!isfinite(value)) fail("data", "%s(%zu, %zu) is not finite", name, i + 1, j + 1);
            add(call, cone, first + (by_rows ? i : j), by_rows ? j : i, value);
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

static void start_problem(const Call *call, const Cone *cone, size_t m, const Matrix *b) {
    double *rhs = is_zero(b) ? allocate(m, sizeof(double)) : full_values(b);
    for (size_t i = 0; i < m; i++) {
        if (!isfinite(rhs[i])) fail("data", "b(%zu) is not finite", i + 1);
    }
    int64_t *sizes = allocate(cone->matrices + 1, sizeof(int64_t));
    size_t blocks = 0;
    if (cone->linear_count > 0) sizes[blocks++] = -(int64_t)(cone->linear_count + cone->free_count);
    for (size_t k = 0; k < cone->matrices; k++) sizes[blocks++] = (int64_t)cone->sides[k];
    check(call, lorads_new_problem(call->solver, blocks, sizes, m, rhs));
}

void load_arrays(Call *call, const mxArray *A, const mxArray *b, const mxArray *c,
                 const mxArray *K) {
    Matrix constraints = read_matrix(A, "type", "A");
    Matrix rhs = read_matrix(b, "type", "b"), cost = read_matrix(c, "type", "c");
    Cone cone = read_cone(K);
    bool by_rows = constraints.columns == cone.length || mxIsEmpty(A);
    if (!by_rows && constraints.rows != cone.length) {
        fail("size", "A is %zu by %zu, but K describes %zu variables", constraints.rows,
             constraints.columns, cone.length);
    }
    size_t m = mxIsEmpty(A) ? 0 : by_rows ? constraints.rows : constraints.columns;
    if (!is_zero(&rhs) && !is_vector(&rhs, m)) {
        fail("size", "b is %zu by %zu, but A has %zu constraints", rhs.rows, rhs.columns, m);
    }
    if (!is_zero(&cost) && !is_vector(&cost, cone.length)) {
        fail("size", "c is %zu by %zu, but K describes %zu variables", cost.rows, cost.columns,
             cone.length);
    }
    call->free_count = cone.free_count;
    start_problem(call, &cone, m, &rhs);
    add_all(call, &cone, &cost, "c", 0, cost.rows == 1);
    add_all(call, &cone, &constraints, "A", 1, by_rows);
}

void read_sizes(Call *call) {
    LoradsProblemInfo info;
    check(call, lorads_get_problem_info(call->solver, &info, sizeof info));
    call->constraints = (size_t)info.constraints;
    call->blocks = (size_t)info.blocks;
    call->sizes = allocate(call->blocks, sizeof(int64_t));
    for (size_t k = 0; k < call->blocks; k++) {
        check(call, lorads_get_block_size(call->solver, k, &call->sizes[k]));
        call->matrix_blocks += call->sizes[k] > 0;
        call->nonnegative_count += call->sizes[k] < 0 ? (size_t)-call->sizes[k] : 0;
    }
}
