/* The solution, as the host's arrays. */
#include "gateway.h"

#include <stdlib.h>

/* SeDuMi's accuracy for numerr = 1, its pars.bigeps. */
#define ROUGH_TOLERANCE 1e-3

/* The library gives the real part and then the imaginary one, each row after row. */
static void get_hermitian(const Call *call, size_t index, mxArray *x) {
    const Block *block = &call->blocks[index];
    size_t count = block->size * block->size;
    double *parts = allocate(2 * count, sizeof(double));
    check(call, lorads_get_x_block(call->solver, index, parts, 2 * count));
    double *real = mxGetPr(x) + block->start, *imaginary = mxGetPi(x) + block->start;
    for (size_t k = 0; k < count; k++) {
        real[k] = parts[k];
        imaginary[k] = -parts[count + k];
    }
    mxFree(parts);
}

/* The blocks that lie in the first `length` values of x. */
static mxArray *make_blocks(const Call *call, size_t length) {
    bool is_complex = call->is_complex && length > call->linear_length;
    mxArray *x = mxCreateDoubleMatrix(length, 1, is_complex ? mxCOMPLEX : mxREAL);
    for (size_t k = 0; k < call->block_count; k++) {
        const Block *block = &call->blocks[k];
        if (block->start >= length) continue;
        if (block->kind == LORADS_BLOCK_HERMITIAN) {
            get_hermitian(call, k, x);
            continue;
        }
        double *values = mxGetPr(x) + block->start;
        check(call, lorads_get_x_block(call->solver, k, values, length - block->start));
        if (block->rotated) turn_cone(values);
    }
    return x;
}

static size_t x_length(const Call *call) {
    return call->cbf_variables > 0 ? call->cbf_variables : call->length;
}

void check_room_for_x(const Call *call) {
    if (call->factors_only) return;
    /* volatile keeps the compiler from assuming that an unused allocation succeeds. */
    size_t each = (call->is_complex ? 2 : 1) * sizeof(double);
    void *volatile room = calloc(x_length(call), each);
    if (!room) {
        fail("memory", "x would take %.1f GiB: set options.factorsOnly to get the factors alone",
             x_length(call) / 0x1p30 * each);
    }
    free(room);
}

mxArray *make_x(const Call *call) {
    if (call->factors_only) return mxCreateDoubleMatrix(0, 0, mxREAL);
    if (call->cbf_variables == 0) return make_blocks(call, call->length);
    mxArray *x = mxCreateDoubleMatrix(call->cbf_variables, 1, mxREAL);
    check(call, lorads_get_cbf_variables(call->solver, mxGetPr(x), call->cbf_variables));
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
    size_t side = call->blocks[block].size, rank = (size_t)columns;
    size_t parts = call->blocks[block].kind == LORADS_BLOCK_HERMITIAN ? 2 : 1;
    double *by_rows = allocate(parts * side * rank, sizeof(double));
    check(call, lorads_get_factor(call->solver, block, by_rows, parts * side * rank));
    mxArray *factor = mxCreateDoubleMatrix(side, rank, parts == 2 ? mxCOMPLEX : mxREAL);
    for (size_t part = 0; part < parts; part++) {
        double *by_columns = part == 0 ? mxGetPr(factor) : mxGetPi(factor);
        for (size_t k = 0; k < rank; k++) {
            for (size_t i = 0; i < side; i++) *by_columns++ = by_rows[(part * side + i) * rank + k];
        }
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
    mxArray *factors = mxCreateCellMatrix(call->matrix_count, 1);
    for (size_t block = 0, k = 0; block < call->block_count; block++) {
        if (!is_matrix(&call->blocks[block])) continue;
        mxSetCell(factors, k++, make_factor(call, block));
    }
    put(info, "factors", factors);
    put(info, "linear", make_blocks(call, call->linear_length));
    put(info, "y", make_y(call));
    put(info, "K", make_cone(call));
}

static void put_verification(const Call *call, mxArray *info) {
    LoradsAccuracy accuracy;
    char notes[1024];
    check(call, lorads_get_accuracy(call->solver, &accuracy, sizeof accuracy));
    if (!accuracy.has_verification) return;
    check(call, lorads_get_verification_notes(call->solver, notes, sizeof notes));
    put_number(info, "verifiedLowerBound", accuracy.lower_bound);
    put_number(info, "verifiedUpperBound", accuracy.upper_bound);
    put_number(info, "verifiedInfeasibility", accuracy.is_infeasible);
    put(info, "verificationNotes", mxCreateString(notes));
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

/* Callers take numerr = 1 for solved, so it needs the certificate's word: the point is judged again
 * at the rough tolerance, by a solve that has no time to move it. */
static bool is_roughly_optimal(const Call *call, const LoradsInfo *result) {
    const double errors[] = {result->primal_error, result->dual_error, result->gap,
                             result->bound_error};
    for (size_t k = 0; k < sizeof errors / sizeof *errors; k++) {
        if (!(errors[k] <= ROUGH_TOLERANCE)) return false;
    }
    LoradsSolver *solver = call->solver;
    LoradsStatus status;
    return !(lorads_set_log_callback(solver, NULL, NULL) ||
             lorads_set_progress_callback(solver, NULL, NULL) ||
             lorads_set_param(solver, "phase2Tol", ROUGH_TOLERANCE) ||
             lorads_set_param(solver, "timeSecLimit", 0) || lorads_warm_start_last(solver) ||
             lorads_solve(solver) || lorads_get_status(solver, &status)) &&
           status == LORADS_STATUS_OPTIMAL;
}

mxArray *make_info(const Call *call) {
    LoradsInfo result;
    check(call, lorads_get_info(call->solver, &result, sizeof result));
    if (result.status == LORADS_STATUS_INTERRUPTED && call->rounds >= call->max_rounds) {
        result.status = LORADS_STATUS_ITERATION_LIMIT;
    }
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
    put_number(info, "rounds", ceil(call->rounds));
    put_number(info, "seconds", result.seconds);
    put(info, "phaseSeconds", make_phase_seconds(call));
    put_point(call, info);
    put_verification(call, info);
    put_number(info, "pinf", pinf);
    put_number(info, "dinf", dinf);
    put_number(info, "numerr", proved ? 0 : is_roughly_optimal(call, &result) ? 1 : 2);
    return info;
}
