/* blas WORDS: on whichever BLAS the environment gives, the log says WORDS of its kernels, a solve
 * keeps to its threads, and neither another solve nor the host's rounding changes a bit.
 * With "threads" after WORDS it checks only the first two, for a library that is not optimised. */
#define _GNU_SOURCE
#include "../support.h"
#include "tasks.h"

#include <dlfcn.h>
#include <fenv.h>
#include <float.h>
#include <pthread.h>

/* Enough vertices for OpenBLAS to use threads if it may. */
enum { VERTICES = 260, SMALL = 90, ROUNDS = 20 };

typedef struct {
    int most_threads, most_blas_threads;
} Seen;

static int blas_threads(void) {
    int (*count)(void);
    *(void **)&count = dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
    EXPECT(count);
    return count();
}

static int look_around(const LoradsProgress *progress, void *user) {
    (void)progress;
    Seen *seen = user;
    seen->most_threads = (int)fmax(seen->most_threads, count_threads());
    seen->most_blas_threads = (int)fmax(seen->most_blas_threads, blas_threads());
    return 0;
}

static LoradsSolver *dense_solver(int vertices, int threads) {
    LoradsSolver *solver = lorads_create();
    load_max_cut(solver, vertices);
    OK(lorads_set_param_text(solver, "method", "interior"));
    OK(lorads_set_param(solver, "threads", threads));
    return solver;
}

static void a_solve_names_its_kernels_and_keeps_to_its_threads(const char *words) {
    static char log[LOG_ROOM];
    LoradsSolver *solver = dense_solver(VERTICES, 2);
    Seen seen = {0}, before = {count_threads(), blas_threads()};
    OK(lorads_set_log_callback(solver, keep_line, log));
    OK(lorads_set_progress_callback(solver, look_around, &seen));
    SOLVE(OPTIMAL);
    if (!strstr(log, words)) FAIL("no \"%s\" in %s", words, log);
    EXPECT(strstr(log, "\ninterior "));
    EXPECT(seen.most_threads <= before.most_threads + 1);
    EXPECT(blas_threads() == before.most_blas_threads);
    EXPECT(seen.most_blas_threads == (strstr(log, "built-in") ? before.most_blas_threads : 1));
    lorads_destroy(solver);
}

static uint64_t solve_small(LoradsProgressCallback callback) {
    LoradsSolver *solver = dense_solver(SMALL, 1);
    OK(lorads_set_progress_callback(solver, callback, NULL));
    SOLVE(OPTIMAL);
    uint64_t bits = fingerprint(solver);
    lorads_destroy(solver);
    return bits;
}

static void *repeat(void *alone) {
    for (int round = 0; round < ROUNDS; round++) EXPECT(solve_small(NULL) == *(uint64_t *)alone);
    return NULL;
}

static int expect_hosts_mode(const LoradsProgress *progress, void *user) {
    (void)progress, (void)user;
    volatile double least = DBL_MIN, one = 1;
    EXPECT(least / 4 > 0 && one + least > 1);
    return 0;
}

int main(int argc, char **argv) {
    EXPECT(argc >= 2);
    a_solve_names_its_kernels_and_keeps_to_its_threads(argv[1]);
    if (argc > 2) return 0;

    uint64_t alone = solve_small(NULL);
    pthread_t other;
    EXPECT(pthread_create(&other, NULL, repeat, &alone) == 0);
    repeat(&alone);
    EXPECT(pthread_join(other, NULL) == 0);

    EXPECT(fesetround(FE_UPWARD) == 0);
    EXPECT(solve_small(expect_hosts_mode) == alone);
    return expect_hosts_mode(NULL, NULL);
}
