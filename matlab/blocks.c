/* SeDuMi's K, as the solver's blocks and their places in x. */
#include "gateway.h"

/* The solver's limit on the rows of all blocks together. It keeps the length of x within 64 bits.
 */
#define MOST_ROWS 2e9

/* The fields of K, in the order of x. */
static const struct Part {
    const char *name;
    LoradsBlockKind kind;
    bool rotated, is_list;
} parts[] = {
    {"f", LORADS_BLOCK_FREE, false, false},        {"l", LORADS_BLOCK_DIAGONAL, false, false},
    {"q", LORADS_BLOCK_SECOND_ORDER, false, true}, {"r", LORADS_BLOCK_SECOND_ORDER, true, true},
    {"s", LORADS_BLOCK_SEMIDEFINITE, false, true},
};
enum { PARTS = sizeof parts / sizeof *parts };

static bool is_in(const Block *block, const struct Part *part) {
    return block->kind == part->kind && block->rotated == part->rotated;
}

static void place_blocks(Call *call) {
    for (const struct Part *part = parts; part < parts + PARTS; part++) {
        bool is_matrix = part->kind == LORADS_BLOCK_SEMIDEFINITE;
        if (is_matrix) call->linear_length = call->length;
        for (Block *block = call->blocks; block < call->blocks + call->block_count; block++) {
            if (!is_in(block, part)) continue;
            block->start = call->length;
            call->length += is_matrix ? block->size * block->size : block->size;
            call->matrix_count += is_matrix;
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

static void refuse_complex_variables(const mxArray *K) {
    static const char *const names[] = {"xcomplex", "scomplex", "ycomplex"};
    for (size_t k = 0, count; k < sizeof names / sizeof *names; k++) {
        read_sizes(K, names[k], &count);
        if (count > 0) {
            fail("unsupported", "K.%s is not supported: for complex variables, call the function "
                                "sedumi that comes with lorads", names[k]);
        }
    }
}

void read_cone(Call *call, const mxArray *K) {
    if (!mxIsStruct(K) || mxGetNumberOfElements(K) != 1) {
        fail("cone", "K must be a struct with any of the fields f, l, q, r and s");
    }
    refuse_complex_variables(K);
    size_t *sizes[PARTS], counts[PARTS];
    for (size_t p = 0; p < PARTS; p++) {
        sizes[p] = read_sizes(K, parts[p].name, &counts[p]);
        if (counts[p] > 1 && !parts[p].is_list) {
            fail("cone", "K.%s must be one number", parts[p].name);
        }
        call->block_count += counts[p];
    }
    if (call->block_count == 0) fail("cone", "K has no variables: give K.f, K.l, K.q, K.r or K.s");
    Block *next = call->blocks = allocate(call->block_count, sizeof(Block));
    for (size_t p = 0; p < PARTS; p++) {
        for (size_t k = 0; k < counts[p]; k++) {
            if (parts[p].rotated && sizes[p][k] < 2) {
                fail("cone", "K.r holds 1; a rotated cone has at least 2 variables");
            }
            *next++ = (Block){parts[p].kind, sizes[p][k], 0, parts[p].rotated};
        }
    }
    place_blocks(call);
}

void read_blocks_of_file(Call *call) {
    LoradsProblemInfo info;
    check(call, lorads_get_problem_info(call->solver, &info, sizeof info));
    call->constraints = (size_t)info.constraints;
    call->block_count = (size_t)info.blocks;
    call->blocks = allocate(call->block_count, sizeof(Block));
    for (size_t k = 0; k < call->block_count; k++) {
        int64_t size;
        check(call, lorads_get_block_size(call->solver, k, &size));
        check(call, lorads_get_block_kind(call->solver, k, &call->blocks[k].kind));
        call->blocks[k].size = (size_t)(size < 0 ? -size : size);
    }
    place_blocks(call);
}

mxArray *make_cone(const Call *call) {
    mxArray *K = mxCreateStructMatrix(1, 1, 0, NULL);
    double *sizes = allocate(call->block_count, sizeof(double));
    for (const struct Part *part = parts; part < parts + PARTS; part++) {
        size_t count = 0;
        double sum = 0;
        for (const Block *block = call->blocks; block < call->blocks + call->block_count; block++) {
            if (is_in(block, part)) sum += sizes[count++] = (double)block->size;
        }
        if (count == 0 && part->kind == LORADS_BLOCK_SECOND_ORDER) continue;
        mxArray *field = mxCreateDoubleMatrix(1, part->is_list ? count : 1, mxREAL);
        if (!part->is_list) sizes[0] = sum;
        for (size_t k = 0; k < mxGetN(field); k++) mxGetPr(field)[k] = sizes[k];
        mxSetFieldByNumber(K, 0, mxAddField(K, part->name), field);
    }
    return K;
}

void turn_cone(double *values) {
    double a = values[0] * sqrt(0.5), b = values[1] * sqrt(0.5);
    values[0] = a + b;
    values[1] = a - b;
}
