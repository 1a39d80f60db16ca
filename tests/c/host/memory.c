/* Under the limit that `ulimit -v` sets, a call works or says how much it wanted. The host lives.
 */
#include "../support.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MIB = 1 << 20, WORKED = 0, WAS_REFUSED = 3 };

/* Leaves the process this much more address space; for 0, all that it may have. */
static void allow(size_t mebibytes) {
    struct rlimit limit;
    EXPECT(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = limit.rlim_max;
    if (mebibytes > 0) {
        size_t pages;
        FILE *usage = fopen("/proc/self/statm", "r");
        EXPECT(usage && fscanf(usage, "%zu", &pages) == 1 && fclose(usage) == 0);
        limit.rlim_cur = pages * (size_t)sysconf(_SC_PAGESIZE) + mebibytes * MIB;
    }
    EXPECT(setrlimit(RLIMIT_AS, &limit) == 0);
}

static int stop_soon(const LoradsProgress *progress, void *user) {
    (void)user;
    return progress->iterations >= 2;
}

static int load_and_solve(const char *path, const char *method, size_t mebibytes) {
    /* A child that hangs must not outlive the test. */
    alarm(60);
    LoradsSolver *solver = lorads_create();
    OK(lorads_set_param_text(solver, "method", method));
    OK(lorads_set_param(solver, "threads", 1));
    OK(lorads_set_progress_callback(solver, stop_soon, NULL));
    allow(mebibytes);
    LoradsCode code = lorads_load_sdpa(solver, path);
    if (code == LORADS_OK) code = lorads_solve(solver);
    if (code == LORADS_OK) return WORKED;
    /* The interior-point method estimates its needs first. */
    if (code != LORADS_ERROR_UNSUPPORTED) REFUSED(code, MEMORY, "MiB more was wanted");

    allow(0);
    OK(lorads_set_progress_callback(solver, NULL, NULL));
    OK(lorads_set_param_text(solver, "method", "auto"));
    load_mixed(solver);
    solve_mixed(solver);
    return WAS_REFUSED;
}

/* Each limit gets a new process, in which the BLAS has yet to take its buffer. */
static void raise_the_limit_until_it_works(LoradsSolver *solver, int vertices, const char *method) {
    load_max_cut(solver, vertices);
    OK(lorads_write_sdpa(solver, "limited.dat-s"));
    for (size_t mebibytes = 1;; mebibytes += 1 + mebibytes / 16) {
        pid_t child = fork();
        if (child == 0) _exit(load_and_solve("limited.dat-s", method, mebibytes));
        int status;
        EXPECT(waitpid(child, &status, 0) == child);
        int outcome = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
        if (outcome == WORKED && mebibytes > 1) return;
        if (outcome != WAS_REFUSED) FAIL("%s with %zu MiB: status %d", method, mebibytes, status);
    }
}

static void every_limit_gives_an_answer_or_an_error(LoradsSolver *solver) {
    raise_the_limit_until_it_works(solver, 400, "interior");
    raise_the_limit_until_it_works(solver, 8000, "paper");
    raise_the_limit_until_it_works(solver, 8000, "auto");
}

static void entries_can_be_added_until_memory_ends(LoradsSolver *solver) {
    load_mixed(solver);
    allow(16);
    LoradsCode code;
    while ((code = lorads_add_entry(solver, 0, 0, 0, 0, 1e-30)) == LORADS_OK) continue;
    allow(0);
    REFUSED(code, MEMORY, "MiB more was wanted");
    solve_mixed(solver);
}

/* Minimise <-J,X> with diag(X) = 1, for the all-ones J. Expanded, J would take 75 GiB. */
static void an_all_ones_matrix_costs_one_vector(LoradsSolver *solver) {
    enum { SIDE = 100000 };
    static double ones[SIDE];
    const int64_t side = SIDE;
    const double weight = -1;
    for (int i = 0; i < SIDE; i++) ones[i] = 1;
    OK(lorads_set_param(solver, "threads", 1));
    allow(1024);
    OK(lorads_new_problem(solver, 1, &side, SIDE, ones));
    OK(lorads_add_low_rank(solver, 0, 0, 1, &weight, ones, SIDE));
    for (int i = 0; i < SIDE; i++) OK(lorads_add_entry(solver, 1 + i, 0, i, i, 1));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective / SIDE / SIDE, -1, 1e-4);
    allow(0);
}

RUN_TESTS(every_limit_gives_an_answer_or_an_error, entries_can_be_added_until_memory_ends,
          an_all_ones_matrix_costs_one_vector)
