/* SeDuMi's K, as the solver's blocks and their places in x. */
#include "gateway.h"

/* The solver's limit on the rows of all blocks together. It keeps the length of x within 64 bits.
 */
#define MOST_ROWS 2e9

#define EXPONENTIAL_SIZE 3

/* The fields of K, in the order of x. Each holds a size, a list of sizes, or a count of cones. */
static const struct Part {
    const char *name;
    LoradsBlockKind kind;
    bool rotated;
    enum { SIZE, LIST, COUNT } holds;
} parts[] = {
    {"f", LORADS_BLOCK_FREE, false, SIZE},
    {"l", LORADS_BLOCK_DIAGONAL, false, SIZE},
    {"q", LORADS_BLOCK_SECOND_ORDER, false, LIST},
    {"r", LORADS_BLOCK_SECOND_ORDER, true, LIST},
    {"e", LORADS_BLOCK_EXPONENTIAL, false, COUNT},
    {"ed", LORADS_BLOCK_DUAL_EXPONENTIAL, false, COUNT},
    {"p", LORADS_BLOCK_POWER, false, LIST},
    {"pd", LORADS_BLOCK_DUAL_POWER, false, LIST},
    {"s", LORADS_BLOCK_SEMIDEFINITE, false, LIST},
};
enum { PARTS = sizeof parts / sizeof *parts };

bool is_matrix(const Block *block) {
    return block->kind == LORADS_BLOCK_SEMIDEFINITE || block->kind == LORADS_BLOCK_HERMITIAN;
}

static bool is_in(const Block *block, const struct Part *part) {
    if (is_matrix(block)) return part->kind == LORADS_BLOCK_SEMIDEFINITE;
    return block->kind == part->kind && block->rotated == part->rotated;
}

static bool is_power(const Block *block) {
    return block->kind == LORADS_BLOCK_POWER || block->kind == LORADS_BLOCK_DUAL_POWER;
}

static size_t count_powers(const Call *call) {
    size_t count = 0;
    for (size_t k = 0; k < call->block_count; k++) count += is_power(&call->blocks[k]);
    return count;
}

static void place_blocks(Call *call) {
    for (const struct Part *part = parts; part < parts + PARTS; part++) {
        if (part->kind == LORADS_BLOCK_SEMIDEFINITE) call->linear_length = call->length;
        for (Block *block = call->blocks; block < call->blocks + call->block_count; block++) {
            if (!is_in(block, part)) continue;
            block->start = call->length;
            call->length += is_matrix(block) ? block->size * block->size : block->size;
            call->matrix_count += is_matrix(block);
            call->is_complex |= block->kind == LORADS_BLOCK_HERMITIAN;
        }
    }
}

/* The values of a field of K that are not 0, which are positive whole numbers. */
static size_t *read_sizes(const mxArray *K, const char *name, size_t *count) {
    const mxArray *field = mxGetField(K, 0, name);
    *count = 0;
    if (!field || mxIsEmpty(field)) return allocate(0, sizeof(size_t));
    Matrix matrix = read_matrix(field, "cone", "each field of K");
    double *values = full_values(&matrix), sum = 0;
    size_t *sizes = allocate(matrix.rows * matrix.columns, sizeof(size_t));
    for (size_t k = 0; k < matrix.rows * matrix.columns; k++) {
        if (!(values[k] >= 0 && values[k] == floor(values[k]) && (sum += values[k]) <= MOST_ROWS)) {
            fail("cone", "K.%s holds %g; sizes are whole numbers that add up to at most %g", name,
                 values[k], MOST_ROWS);
        }
        if (values[k] > 0) sizes[(*count)++] = (size_t)values[k];
    }
    return sizes;
}

static void refuse_complex_vectors(const mxArray *K) {
    static const char *const names[] = {"xcomplex", "ycomplex"};
    for (size_t k = 0, count; k < sizeof names / sizeof *names; k++) {
        read_sizes(K, names[k], &count);
        if (count > 0) {
            fail("unsupported", "K.%s is not supported: for complex vectors, call the function "
                                "sedumi that comes with lorads", names[k]);
        }
    }
}

/* The last `count` blocks are those of K.s. */
static void mark_hermitian(Call *call, const mxArray *K, size_t count) {
    size_t listed, *numbers = read_sizes(K, "scomplex", &listed);
    if (listed > 0 && count > 0 && count != mxGetNumberOfElements(mxGetField(K, 0, "s"))) {
        fail("cone", "K.scomplex counts the matrices of K.s, which must then hold no 0");
    }
    for (size_t k = 0; k < listed; k++) {
        if (numbers[k] > count) {
            fail("cone", "K.scomplex holds %zu, but K.s has %zu matrices", numbers[k], count);
        }
        call->blocks[call->block_count - count + numbers[k] - 1].kind = LORADS_BLOCK_HERMITIAN;
    }
}

static void read_exponents(Call *call, const mxArray *K) {
    const mxArray *alpha = mxGetField(K, 0, "alpha");
    size_t count = count_powers(call), k = 0;
    if (count > 0 && !(alpha && mxIsCell(alpha) && mxGetNumberOfElements(alpha) == count)) {
        fail("cone", "K.alpha must be a cell with the exponents of each of the %zu power cones",
             count);
    }
    for (Block *block = call->blocks; block < call->blocks + call->block_count; block++) {
        if (!is_power(block)) continue;
        const mxArray *cell = mxGetCell(alpha, k++);
        if (!cell || mxIsEmpty(cell) || mxGetNumberOfElements(cell) > block->size) {
            fail("cone", "K.alpha{%zu} must have from 1 to %zu exponents", k, block->size);
        }
        Matrix list = read_matrix(cell, "cone", "each of K.alpha");
        block->exponents = full_values(&list);
        block->exponent_count = list.rows * list.columns;
        for (size_t j = 0; j < block->exponent_count; j++) {
            if (block->exponents[j] > 0 && isfinite(block->exponents[j])) continue;
            fail("cone", "K.alpha{%zu}(%zu) is not a positive number", k, j + 1);
        }
    }
}

void read_cone(Call *call, const mxArray *K) {
    if (!mxIsStruct(K) || mxGetNumberOfElements(K) != 1) {
        fail("cone", "K must be a struct with any of the fields f, l, q, r, e, ed, p, pd and s");
    }
    refuse_complex_vectors(K);
    size_t *sizes[PARTS], counts[PARTS];
    for (size_t p = 0; p < PARTS; p++) {
        sizes[p] = read_sizes(K, parts[p].name, &counts[p]);
        if (counts[p] > 1 && parts[p].holds != LIST) {
            fail("cone", "K.%s must be one number", parts[p].name);
        }
        if (counts[p] > 0 && parts[p].holds == COUNT) counts[p] = sizes[p][0];
        call->block_count += counts[p];
    }
    if (call->block_count == 0) fail("cone", "K has no variables: give K.f, K.l, K.q, K.r or K.s");
    Block *next = call->blocks = allocate(call->block_count, sizeof(Block));
    for (size_t p = 0; p < PARTS; p++) {
        for (size_t k = 0; k < counts[p]; k++) {
            if (parts[p].rotated && sizes[p][k] < 2) {
                fail("cone", "K.r holds 1; a rotated cone has at least 2 variables");
            }
            size_t size = parts[p].holds == COUNT ? EXPONENTIAL_SIZE : sizes[p][k];
            *next++ = (Block){.kind = parts[p].kind, .size = size, .rotated = parts[p].rotated};
        }
    }
    read_exponents(call, K);
    mark_hermitian(call, K, counts[PARTS - 1]);
    place_blocks(call);
}

void read_blocks_of_file(Call *call) {
    LoradsProblemInfo info;
    check(call, lorads_get_problem_info(call->solver, &info, sizeof info));
    call->constraints = (size_t)info.constraints;
    call->block_count = (size_t)info.blocks;
    call->blocks = allocate(call->block_count, sizeof(Block));
    for (size_t k = 0; k < call->block_count; k++) {
        Block *block = &call->blocks[k];
        int64_t size, count;
        check(call, lorads_get_block_size(call->solver, k, &size));
        check(call, lorads_get_block_kind(call->solver, k, &block->kind));
        block->size = (size_t)(size < 0 ? -size : size);
        if (!is_power(block)) continue;
        check(call, lorads_get_exponent_count(call->solver, k, &count));
        block->exponents = allocate(block->exponent_count = (size_t)count, sizeof(double));
        check(call, lorads_get_exponents(call->solver, k, block->exponents, (size_t)count));
    }
    place_blocks(call);
}

static mxArray *make_row(const double *values, size_t count) {
    mxArray *row = mxCreateDoubleMatrix(1, count, mxREAL);
    for (size_t k = 0; k < count; k++) mxGetPr(row)[k] = values[k];
    return row;
}

mxArray *make_cone(const Call *call) {
    mxArray *K = mxCreateStructMatrix(1, 1, 0, NULL);
    mxArray *alpha = mxCreateCellMatrix(1, count_powers(call));
    size_t powers = 0;
    double *sizes = allocate(call->block_count, sizeof(double));
    for (const struct Part *part = parts; part < parts + PARTS; part++) {
        size_t count = 0;
        double sum = 0;
        for (const Block *block = call->blocks; block < call->blocks + call->block_count; block++) {
            if (!is_in(block, part)) continue;
            sum += sizes[count++] = (double)block->size;
            if (!is_power(block)) continue;
            mxSetCell(alpha, powers++, make_row(block->exponents, block->exponent_count));
        }
        if (count == 0 && part->holds != SIZE && part->kind != LORADS_BLOCK_SEMIDEFINITE) continue;
        if (part->holds != LIST) sizes[0] = part->holds == SIZE ? sum : (double)count;
        mxArray *field = make_row(sizes, part->holds == LIST ? count : 1);
        mxSetFieldByNumber(K, 0, mxAddField(K, part->name), field);
    }
    if (powers > 0) mxSetFieldByNumber(K, 0, mxAddField(K, "alpha"), alpha);
    size_t matrices = 0, hermitian = 0;
    for (const Block *block = call->blocks; block < call->blocks + call->block_count; block++) {
        matrices += is_matrix(block);
        if (block->kind == LORADS_BLOCK_HERMITIAN) sizes[hermitian++] = (double)matrices;
    }
    if (hermitian > 0) {
        mxSetFieldByNumber(K, 0, mxAddField(K, "scomplex"), make_row(sizes, hermitian));
    }
    return K;
}

void turn_cone(double *values) {
    double a = values[0] * sqrt(0.5), b = values[1] * sqrt(0.5);
    values[0] = a + b;
    values[1] = a - b;
}
