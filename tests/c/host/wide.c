/* A host whose global LAPACK takes 64-bit integers, as MATLAB's does. The library binds to it. */
#include "../support.h"

static int factorisations;

/* It goes no further than the examination does. A caller that passes 32 bits is read wrongly. */
void dpotrf_(const char *part, const int64_t *n, double *a, const int64_t *lda, int64_t *info) {
    EXPECT(*part == 'L' && *n > 0 && *n <= *lda && *lda < 100 && ++factorisations <= 2);
    *info = !(*a > 0);
    if (*info == 0) *a = sqrt(*a);
}

void dsyevr_(void) { FAIL("the host's dsyevr was called"); }
void dsytrd_(void) { FAIL("the host's dsytrd was called"); }

static void every_method_ends_with_a_proof(LoradsSolver *solver) {
    const char *methods[] = {"auto", "paper", "interior"};
    load_max_cut(solver, 150);
    for (size_t k = 0; k < COUNT(methods); k++) {
        static char log[LOG_ROOM];
        *log = '\0';
        OK(lorads_set_log_callback(solver, keep_line, log));
        OK(lorads_set_param_text(solver, "method", methods[k]));
        SOLVE(OPTIMAL);
        EXPECT(strstr(log, "dense kernels: built-in") && strstr(log, "takes 64-bit integers"));
    }
    EXPECT(factorisations > 0);
}

static void the_answer_is_right(LoradsSolver *solver) {
    load_mixed(solver);
    solve_mixed(solver);
}

RUN_TESTS(every_method_ends_with_a_proof, the_answer_is_right)
