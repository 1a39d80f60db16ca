/* The entry point, errors, and reading the host's matrices. */
#include "gateway.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>

/* The solver of the call that is running. The host's own errors, such as running out of memory,
 * leave without telling us; the next call, or unloading, then frees it. */
static LoradsSolver *live_solver;

static void free_solver(void) {
    lorads_destroy(live_solver);
    live_solver = NULL;
}

void fail(const char *id, const char *format, ...) {
    char identifier[64], message[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    snprintf(identifier, sizeof identifier, "lorads:%s", id);
    free_solver();
    mexErrMsgIdAndTxt(identifier, "%s", message);
}

static const char *error_id(LoradsCode code) {
    switch (code) {
    case LORADS_ERROR_DATA: return "data";
    case LORADS_ERROR_PARAM: return "options";
    case LORADS_ERROR_IO:
    case LORADS_ERROR_FORMAT: return "file";
    case LORADS_ERROR_MEMORY: return "memory";
    case LORADS_ERROR_UNSUPPORTED: return "unsupported";
    case LORADS_ERROR_ARGUMENT: return "usage";
    default: return "internal";
    }
}

void check(const Call *call, LoradsCode code) {
    if (code != LORADS_OK) fail(error_id(code), "%s", lorads_last_error(call->solver));
}

void *allocate(size_t count, size_t size) {
    void *memory = count < SIZE_MAX / 2 / size ? mxCalloc(count + 1, size) : NULL;
    if (!memory)
        fail("memory", "out of memory: %.1f MiB more was wanted", count / 1048576.0 * size);
    return memory;
}

bool is_text(const mxArray *array) { return mxIsChar(array) || mxIsClass(array, "string"); }

const char *read_text(const mxArray *array, const char *id, const char *name) {
    if (mxIsClass(array, "string")) {
        /* No function of the C interface can look into a string. */
        mxArray *string = (mxArray *)array, *characters = NULL;
        if (!mexCallMATLABWithTrap(1, &characters, 1, &string, "char")) array = characters;
    }
    /* A character takes at most four bytes. */
    size_t length = 4 * mxGetNumberOfElements(array) + 1;
    char *text = mxIsChar(array) && mxGetM(array) <= 1 ? allocate(length, 1) : NULL;
    if (!text || mxGetString(array, text, (mwSize)length))
        fail(id, "%s must be one line of text", name);
    return text;
}

Matrix read_matrix(const mxArray *array, const char *id, const char *name) {
    if (!array || !mxIsDouble(array) || mxIsComplex(array) || mxGetNumberOfDimensions(array) != 2) {
        fail(id, "%s must be a real two-dimensional array of class double", name);
    }
    return read_complex_matrix(array, id, name);
}

Matrix read_complex_matrix(const mxArray *array, const char *id, const char *name) {
    if (!array || !mxIsDouble(array) || mxGetNumberOfDimensions(array) != 2) {
        fail(id, "%s must be a two-dimensional array of class double", name);
    }
    const double *imaginary = mxIsComplex(array) ? mxGetPi(array) : NULL;
    Matrix matrix = {mxGetM(array), mxGetN(array), mxGetPr(array), imaginary, NULL, NULL};
    if (mxIsSparse(array)) {
        matrix.starts = mxGetJc(array);
        matrix.indices = mxGetIr(array);
    }
    return matrix;
}

size_t column_start(const Matrix *matrix, size_t column) {
    return matrix->starts ? (size_t)matrix->starts[column] : column * matrix->rows;
}

size_t row_of(const Matrix *matrix, size_t entry) {
    return matrix->starts ? (size_t)matrix->indices[entry] : entry % matrix->rows;
}

double *full_values(const Matrix *matrix) {
    double *values = allocate(matrix->rows * matrix->columns, sizeof(double));
    for (size_t j = 0; j < matrix->columns; j++) {
        for (size_t k = column_start(matrix, j); k < column_start(matrix, j + 1); k++) {
            values[j * matrix->rows + row_of(matrix, k)] = matrix->values[k];
        }
    }
    return values;
}

/* Limits on rounds are meant for interior-point methods. First-order ones need far more steps. */
#define ITERATIONS_PER_ROUND 100

static int count_rounds(const LoradsProgress *progress, void *user) {
    Call *call = user;
    if (progress->phase == LORADS_PHASE_CERTIFICATE) return 0;
    double rounds = (double)progress->iterations;
    if (progress->phase != LORADS_PHASE_INTERIOR && progress->phase != LORADS_PHASE_ALM) {
        rounds /= ITERATIONS_PER_ROUND;
    }
    call->rounds = fmax(call->rounds, rounds);
    return call->rounds >= call->max_rounds;
}

#ifdef _WIN32
/* There the hosts keep Ctrl-C to themselves. */
static LoradsCode solve(void) { return lorads_solve(live_solver); }
#else
static void interrupt(int signal_number) {
    (void)signal_number;
    lorads_interrupt(live_solver);
}

/* Neither host can stop a MEX function, so Ctrl-C is ours while the solve lasts. Octave blocks it
 * on this thread, to wait for it on another. */
static LoradsCode solve(void) {
    struct sigaction ours = {.sa_handler = interrupt, .sa_flags = SA_RESTART}, hosts;
    sigset_t ctrl_c, blocked;
    sigemptyset(&ctrl_c);
    sigaddset(&ctrl_c, SIGINT);
    sigaction(SIGINT, &ours, &hosts);
    pthread_sigmask(SIG_UNBLOCK, &ctrl_c, &blocked);
    LoradsCode code = lorads_solve(live_solver);
    pthread_sigmask(SIG_SETMASK, &blocked, NULL);
    sigaction(SIGINT, &hosts, NULL);
    return code;
}
#endif

void mexFunction(int output_count, mxArray *outputs[], int input_count, const mxArray *inputs[]) {
    free_solver();
    mexAtExit(free_solver);
    bool from_file = input_count >= 1 && is_text(inputs[0]);
    int required = from_file ? 1 : 4;
    if (output_count > 3 || input_count < required || input_count > required + 1) {
        fail("usage", "call it as [x, y, info] = lorads(A, b, c, K, options) or "
                      "lorads(filename, options); options may be left out");
    }
    Call call = {.solver = live_solver = lorads_create(), .max_rounds = INFINITY};
    if (!call.solver) fail("memory", "out of memory");

    read_options(&call, input_count > required ? inputs[required] : NULL);
    if (from_file) {
        load_file(&call, read_text(inputs[0], "usage", "filename"));
    } else {
        load_arrays(&call, inputs[0], inputs[1], inputs[2], inputs[3]);
    }
    raise_warnings(&call);
    check_room_for_x(&call);
    set_warm_start(&call);
    check(&call, lorads_set_progress_callback(call.solver, count_rounds, &call));
    check(&call, solve());
    raise_warnings(&call);
    if (call.verbose && call.rounds >= call.max_rounds) {
        mexPrintf("The limit of %.0f rounds was reached.\n", call.max_rounds);
    }

    outputs[0] = make_x(&call);
    if (output_count > 1) outputs[1] = make_y(&call);
    if (output_count > 2) outputs[2] = make_info(&call);
    free_solver();
}
