/* The options struct, the log, and warm starts. */
#include "gateway.h"

#include <stdio.h>

/* A warning is kept until the library has returned. The user may have made it an error, which would
 * leave through the library's frames. */
static void receive_line(const char *line, void *user) {
    static const char mark[] = "warning: ";
    Call *call = user;
    if (strncmp(line, mark, strlen(mark)) == 0) {
        size_t used = strlen(call->warnings);
        snprintf(call->warnings + used, sizeof call->warnings - used, "%s%s", used ? "\n" : "",
                 line + strlen(mark));
    } else if (call->verbose) {
        mexPrintf("%s\n", line);
    }
}

void raise_warnings(Call *call) {
    if (call->warnings[0]) mexWarnMsgIdAndTxt("lorads:warning", "%s", call->warnings);
    call->warnings[0] = '\0';
}

static double read_number(const mxArray *value, const char *name) {
    bool is_real = (mxIsNumeric(value) && !mxIsComplex(value)) || mxIsLogical(value);
    if (!is_real || mxGetNumberOfElements(value) != 1) {
        fail("options", "options.%s must be one real number", name);
    }
    if (!mxIsSparse(value)) return mxGetScalar(value);
    return mxGetJc(value)[1] > 0 ? mxGetScalar(value) : 0;
}

static LoradsDuplicates read_duplicates(const mxArray *value) {
    const char *rule = read_text(value, "options", "options.duplicates");
    if (strcmp(rule, "sum") == 0) return LORADS_DUPLICATES_SUM;
    if (strcmp(rule, "last") != 0) fail("options", "options.duplicates must be 'sum' or 'last'");
    return LORADS_DUPLICATES_LAST;
}

static void set_param(const Call *call, const char *name, const mxArray *value) {
    double current;
    if (lorads_get_param(call->solver, name, &current) != LORADS_OK) {
        fail("options", "%s. The other options are verbose, factorsOnly, warmStart, duplicates and "
                        "maxRounds", lorads_last_error(call->solver));
    }
    if (is_text(value)) {
        check(call, lorads_set_param_text(call->solver, name, read_text(value, "options", name)));
    } else {
        check(call, lorads_set_param(call->solver, name, read_number(value, name)));
    }
}

void read_options(Call *call, const mxArray *options) {
    call->verbose = true;
    bool given = options && !mxIsEmpty(options);
    if (given && (!mxIsStruct(options) || mxGetNumberOfElements(options) != 1)) {
        fail("options", "options must be one struct");
    }
    for (int k = 0; given && k < mxGetNumberOfFields(options); k++) {
        const char *name = mxGetFieldNameByNumber(options, k);
        const mxArray *value = mxGetFieldByNumber(options, 0, k);
        if (!value || mxIsEmpty(value)) continue;
        if (strcmp(name, "verbose") == 0) {
            call->verbose = read_number(value, name) != 0;
        } else if (strcmp(name, "factorsOnly") == 0) {
            call->factors_only = read_number(value, name) != 0;
        } else if (strcmp(name, "warmStart") == 0) {
            call->warm_start = value;
        } else if (strcmp(name, "duplicates") == 0) {
            check(call, lorads_set_duplicates(call->solver, read_duplicates(value)));
        } else if (strcmp(name, "maxRounds") == 0) {
            call->max_rounds = floor(read_number(value, name));
            if (!(call->max_rounds >= 1)) fail("options", "options.maxRounds must be at least 1");
        } else {
            set_param(call, name, value);
        }
    }
    check(call, lorads_set_log_callback(call->solver, receive_line, call));
}

static void check_start(const Call *call, LoradsCode code) {
    if (code == LORADS_ERROR_DATA)
        fail("warmStart", "warmStart: %s", lorads_last_error(call->solver));
    check(call, code);
}

static double *read_start_vector(const Call *call, const char *name, size_t length) {
    const mxArray *field = mxGetField(call->warm_start, 0, name);
    Matrix vector = read_matrix(field, "warmStart", "each of warmStart.y and warmStart.linear");
    if (mxGetNumberOfElements(field) != length) {
        fail("warmStart", "warmStart.%s has %zu values, but the problem has %zu", name,
             (size_t)mxGetNumberOfElements(field), length);
    }
    return full_values(&vector);
}

static void set_start_vector(const Call *call, size_t index, double *linear) {
    const Block *block = &call->blocks[index];
    double *values = linear + block->start, norm = 0;
    if (block->rotated) turn_cone(values);
    if (block->kind == LORADS_BLOCK_SECOND_ORDER) {
        /* Rounding takes a point of the cone's boundary outside it. */
        for (size_t j = 1; j < block->size; j++) norm = hypot(norm, values[j]);
        if (values[0] < norm) values[0] = norm;
    }
    check_start(call, lorads_warm_start_block(call->solver, index, values, block->size));
}

static void set_start_factor(const Call *call, size_t block, const mxArray *array) {
    size_t parts = call->blocks[block].kind == LORADS_BLOCK_HERMITIAN ? 2 : 1;
    Matrix factor = (parts == 2 ? read_complex_matrix : read_matrix)(array, "warmStart",
                                                                     "each of warmStart.factors");
    size_t side = call->blocks[block].size, rank = factor.columns;
    if (factor.rows != side) {
        fail("warmStart", "warmStart has a factor of %zu rows for a block of side %zu", factor.rows,
             side);
    }
    double *by_rows = allocate(parts * side * rank, sizeof(double));
    for (size_t part = 0; part < parts && factor.values; part++, factor.values = factor.imaginary) {
        double *by_columns = full_values(&factor), *rows = by_rows + part * side * rank;
        for (size_t i = 0; i < side; i++) {
            for (size_t k = 0; k < rank; k++) rows[i * rank + k] = by_columns[k * side + i];
        }
        mxFree(by_columns);
    }
    check_start(call, lorads_warm_start_block(call->solver, block, by_rows, parts * side * rank));
    mxFree(by_rows);
}

void set_warm_start(const Call *call) {
    const mxArray *start = call->warm_start;
    if (!start) return;
    if (is_text(start)) {
        const char *path = read_text(start, "warmStart", "options.warmStart");
        check_start(call, lorads_warm_start_file(call->solver, path));
        return;
    }
    const mxArray *factors = mxIsStruct(start) ? mxGetField(start, 0, "factors") : NULL;
    if (!factors || !mxIsCell(factors) || mxGetNumberOfElements(factors) != call->matrix_count) {
        fail("warmStart", "options.warmStart must be a file name, or the info of a call with %zu "
                          "semidefinite blocks", call->matrix_count);
    }
    const double *y = read_start_vector(call, "y", call->constraints);
    check_start(call, lorads_warm_start_y(call->solver, y, call->constraints));
    double *linear = read_start_vector(call, "linear", call->linear_length);
    for (size_t block = 0, factor = 0; block < call->block_count; block++) {
        if (is_matrix(&call->blocks[block])) {
            set_start_factor(call, block, mxGetCell(factors, factor++));
        } else {
            set_start_vector(call, block, linear);
        }
    }
}
