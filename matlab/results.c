/* The solution, as the host's arrays. */
#include "gateway.h"

#include <stdlib.h>

static size_t linear_count(const Call *call) { return call->nonnegative_count - call->free_count; }

/* The free and nonnegative variables. */
static void fill_linear(const Call *call, double *out) {
    double *all = allocate(call->nonnegative_count, sizeof(double)), *next = all;
    for (size_t block = 0; block < call->blocks; block++) {
        if (call->sizes[block] > 0) continue;
        check(call, lorads_get_x_block(call->solver, block, next, (size_t)-call->sizes[block]));
        next -= call->sizes[block];
    }
    size_t count = linear_count(call);
    for (size_t j = 0; j < count; j++)
        out[j] = all[j] - (j < call->free_count ? all[count + j] : 0);
    mxFree(all);
}

static size_t x_length(const Call *call) {
    size_t length = linear_count(call);
    for (size_t block = 0; block < call->blocks; block++) {
        if (call->sizes[block] > 0) length += (size_t)(call->sizes[block] * call->sizes[block]);
    }
    return length;
}

void check_room_for_x(const Call *call) {
    if (call->factors_only) return;
    /* volatile keeps the compiler from assuming that an unused allocation succeeds. */
    void *volatile room = calloc(x_length(call), sizeof(double));
    if (!room) {
        fail("memory", "x would take %.1f GiB: set options.factorsOnly to get the factors alone",
             x_length(call) / 0x1p30 * sizeof(double));
    }
    free(room);
}

mxArray *make_x(const Call *call) {
    if (call->factors_only) return mxCreateDoubleMatrix(0, 0, mxREAL);
    size_t length = x_length(call), next = linear_count(call);
    mxArray *x = mxCreateDoubleMatrix(length, 1, mxREAL);
    fill_linear(call, mxGetPr(x));
    for (size_t block = 0; block < call->blocks; block++) {
        if (call->sizes[block] < 0) continue;
        check(call, lorads_get_x_block(call->solver, block, mxGetPr(x) + next, length - next));
        next += (size_t)(call->sizes[block] * call->sizes[block]);
    }
    return x;
}

mxArray *make_y(const Call *call) {
    mxArray *y = mxCreateDoubleMatrix(call->constraints, 1, mxREAL);
    check(call, lorads_get_y(call->solver, mxGetPr(y), call->constraints));
    return y;
}

static mxArray *make_factor(const Call *call, size_t block) {
    int64_t columns;
    check(call, lorads_get_rank(call->solver, block, &columns));
    size_t side = (size_t)call->sizes[block], rank = (size_t)columns;
    double *by_rows = allocate(side * rank, sizeof(double));
    check(call, lorads_get_factor(call->solver, block, by_rows, side * rank));
    mxArray *factor = mxCreateDoubleMatrix(side, rank, mxREAL);
    double *by_columns = mxGetPr(factor);
    for (size_t k = 0; k < rank; k++) {
        for (size_t i = 0; i < side; i++) *by_columns++ = by_rows[i * rank + k];
    }
    mxFree(by_rows);
    return factor;
}

static mxArray *new_struct(void) { return mxCreateStructMatrix(1, 1, 0, NULL); }

static void put(mxArray *record, const char *name, mxArray *value) {
    mxSetFieldByNumber(record, 0, mxAddField(record, name), value);
}

static void put_number(mxArray *record, const char *name, double value) {
    put(record, name, mxCreateDoubleScalar(value));
}

static void put_point(const Call *call, mxArray *info) {
    mxArray *factors = mxCreateCellMatrix(call->matrix_blocks, 1);
    mxArray *sides = mxCreateDoubleMatrix(1, call->matrix_blocks, mxREAL);
    for (size_t block = 0, k = 0; block < call->blocks; block++) {
        if (call->sizes[block] < 0) continue;
        mxGetPr(sides)[k] = (double)call->sizes[block];
        mxSetCell(factors, k++, make_factor(call, block));
    }
    put(info, "factors", factors);
    mxArray *linear = mxCreateDoubleMatrix(linear_count(call), 1, mxREAL);
    fill_linear(call, mxGetPr(linear));
    put(info, "linear", linear);
    put(info, "y", make_y(call));
    mxArray *K = new_struct();
    put_number(K, "f", (double)call->free_count);
    put_number(K, "l", (double)(linear_count(call) - call->free_count));
    put(K, "s", sides);
    put(info, "K", K);
}

static mxArray *make_phase_seconds(const Call *call) {
    mxArray *seconds = new_struct();
    LoradsPhaseInfo work;
    for (int32_t phase = 0; !lorads_get_phase_info(call->solver, phase, &work, sizeof work);
         phase++) {
        put_number(seconds, lorads_phase_text(phase), work.seconds);
    }
    return seconds;
}

mxArray *make_info(const Call *call) {
    LoradsInfo result;
    check(call, lorads_get_info(call->solver, &result, sizeof result));
    bool pinf = result.status == LORADS_STATUS_PRIMAL_INFEASIBLE;
    bool dinf = result.status == LORADS_STATUS_DUAL_INFEASIBLE;
    bool proved = pinf || dinf || result.status == LORADS_STATUS_OPTIMAL;
    mxArray *info = new_struct();
    put(info, "status", mxCreateString(lorads_status_text(result.status)));
    put_number(info, "primalObjective", result.primal_objective);
    put_number(info, "dualObjective", result.dual_objective);
    put_number(info, "primalError", result.primal_error);
    put_number(info, "dualError", result.dual_error);
    put_number(info, "gap", result.gap);
    put_number(info, "boundError", result.bound_error);
    put_number(info, "iterations", (double)result.iterations);
    put_number(info, "seconds", result.seconds);
    put(info, "phaseSeconds", make_phase_seconds(call));
    put_point(call, info);
    put_number(info, "pinf", pinf);
    put_number(info, "dinf", dinf);
    put_number(info, "numerr", proved ? 0 : result.status == LORADS_STATUS_PRIMAL_FEASIBLE ? 1 : 2);
    return info;
}
