/* Watching a solve, and every way to stop it. */
#include "../support.h"

#include <pthread.h>
#include <signal.h>

enum { VERTICES = 60 };

static void the_log_tells_the_story_until_it_is_removed(LoradsSolver *solver) {
    char log[LOG_ROOM] = "";
    load_mixed(solver);
    OK(lorads_set_log_callback(solver, keep_line, log));
    solve_mixed(solver);
    EXPECT(strstr(log, "certificate") && strstr(log, "Status optimal"));
    OK(lorads_log_summary(solver));
    EXPECT(strstr(log, "Official terminate criteria"));
    uint64_t logged = fingerprint(solver);

    log[0] = '\0';
    OK(lorads_set_log_callback(solver, NULL, NULL));
    solve_mixed(solver);
    EXPECT(log[0] == '\0' && fingerprint(solver) == logged);
}

typedef struct {
    pthread_t caller;
    int calls, stop_at;
} Watch;

static int count_calls(const LoradsProgress *progress, void *user) {
    Watch *watch = user;
    EXPECT(pthread_equal(watch->caller, pthread_self()));
    EXPECT(progress->size == sizeof *progress && progress->iterations > 0 && progress->rank > 0);
    EXPECT(isfinite(progress->primal_objective) && progress->seconds >= 0);
    return ++watch->calls == watch->stop_at;
}

static void the_progress_callback_can_stop_each_method(LoradsSolver *solver) {
    const char *methods[] = {"auto", "paper", "admm", "interior"};
    load_max_cut(solver, VERTICES);
    for (size_t k = 0; k < COUNT(methods); k++) {
        Watch watch = {pthread_self(), 0, 2};
        double y[VERTICES];
        OK(lorads_set_param_text(solver, "method", methods[k]));
        OK(lorads_set_progress_callback(solver, count_calls, &watch));
        LoradsInfo info = SOLVE(INTERRUPTED);
        EXPECT(watch.calls == 2 && isfinite(info.primal_objective));
        OK(lorads_get_y(solver, y, VERTICES));
        for (int i = 0; i < VERTICES; i++) EXPECT(isfinite(y[i]));
    }
    OK(lorads_set_progress_callback(solver, NULL, NULL));
    SOLVE(OPTIMAL);
}

/* The solver is busy, so all but the interrupt is refused, and destroying it does nothing. */
static void *meddle(void *solver) {
    REFUSED(lorads_set_param(solver, "seed", 1), STATE, "in use");
    REFUSED(lorads_solve(solver), STATE, "in use");
    lorads_destroy(solver);
    OK(lorads_interrupt(solver));
    return NULL;
}

static int meddle_here(const LoradsProgress *progress, void *solver) {
    (void)progress;
    meddle(solver);
    return 0;
}

static int meddle_from_a_thread(const LoradsProgress *progress, void *solver) {
    (void)progress;
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, meddle, solver) == 0 && pthread_join(thread, NULL) == 0);
    return 0;
}

static LoradsSolver *signalled;

static void on_signal(int number) {
    (void)number;
    lorads_interrupt(signalled);
}

static int send_signal(const LoradsProgress *progress, void *solver) {
    (void)progress;
    signalled = solver;
    signal(SIGUSR1, on_signal);
    return raise(SIGUSR1);
}

static void an_interrupt_stops_one_solve(LoradsSolver *solver) {
    LoradsProgressCallback senders[] = {meddle_here, meddle_from_a_thread, send_signal};
    load_max_cut(solver, VERTICES);
    for (size_t k = 0; k < COUNT(senders); k++) {
        OK(lorads_set_progress_callback(solver, senders[k], solver));
        EXPECT(SOLVE(INTERRUPTED).iterations > 0);
    }
    OK(lorads_set_progress_callback(solver, NULL, NULL));
    OK(lorads_interrupt(solver));
    EXPECT(SOLVE(INTERRUPTED).iterations == 0);
    SOLVE(OPTIMAL);
}

static void a_pending_interrupt_can_be_withdrawn(LoradsSolver *solver) {
    for (int withdrawn = 0; withdrawn < 2; withdrawn++) {
        OK(lorads_interrupt(solver));
        load_mixed(solver);
        if (withdrawn) OK(lorads_clear_interrupt(solver));
        withdrawn ? SOLVE(OPTIMAL) : SOLVE(INTERRUPTED);
    }
}

static int count_polls(void *user) {
    Watch *watch = user;
    EXPECT(pthread_equal(watch->caller, pthread_self()));
    return ++watch->calls == watch->stop_at;
}

static void the_poll_callback_stops_one_solve(LoradsSolver *solver) {
    Watch watch = {pthread_self(), 0, 3};
    load_max_cut(solver, VERTICES);
    OK(lorads_set_poll_callback(solver, count_polls, &watch));
    SOLVE(INTERRUPTED);
    EXPECT(watch.calls == 3);
    SOLVE(OPTIMAL);
}

static void limits_are_statuses_and_not_errors(LoradsSolver *solver) {
    load_max_cut(solver, VERTICES);
    OK(lorads_set_param_text(solver, "method", "admm"));
    OK(lorads_set_param(solver, "maxADMMIter", 1));
    SOLVE(ITERATION_LIMIT);
    OK(lorads_set_param(solver, "timeSecLimit", 0));
    SOLVE(TIME_LIMIT);
}

static void no_gather(const void *own, size_t length, void *all, void *user) {
    FAIL("a gather of %zu bytes from %p to %p for %p", length, own, all, user);
}

static void no_shift(int32_t to, const void *sent, size_t sent_length, int32_t from, void *received,
                     size_t received_length, void *user) {
    (void)sent, (void)sent_length, (void)received, (void)received_length, (void)user;
    FAIL("a shift to %d and from %d", to, from);
}

/* tests/mpi has several. */
static void one_process_sends_nothing(LoradsSolver *solver) {
    int64_t constraint = -1, row = -1;
    REFUSED(lorads_set_processes(solver, 2, 2, no_gather, no_shift, NULL), ARGUMENT, "no process 2");
    REFUSED(lorads_set_processes(solver, 0, 2, no_gather, NULL, NULL), ARGUMENT, "shift is NULL");
    OK(lorads_set_processes(solver, 0, 1, no_gather, no_shift, NULL));
    load_max_cut(solver, VERTICES);
    OK(lorads_share_constraints(solver));
    OK(lorads_get_share(solver, &constraint, &row));
    EXPECT(constraint == 0 && row == 0);
    SOLVE(OPTIMAL);
}

RUN_TESTS(the_log_tells_the_story_until_it_is_removed, the_progress_callback_can_stop_each_method,
          an_interrupt_stops_one_solve, a_pending_interrupt_can_be_withdrawn,
          the_poll_callback_stops_one_solve, limits_are_statuses_and_not_errors,
          one_process_sends_nothing)
