/* The library as a guest: solves at once and after a fork, and nothing of the host's is changed. */
#define _GNU_SOURCE
#include "../support.h"
#include "tasks.h"

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

/* LARGE vertices are enough work for a solve to start threads of its own. */
enum { THREADS = 8, LARGE = 6000 };

typedef struct {
    int index;
    pthread_barrier_t *start;
    uint64_t bits;
} Job;

static void *run_job(void *argument) {
    Job *job = argument;
    const char *methods[] = {"auto", "paper", "interior", "alm"};
    LoradsSolver *solver = lorads_create();
    load_max_cut(solver, job->index == 0 ? LARGE : 150 + 10 * job->index);
    OK(lorads_set_param_text(solver, "method", methods[job->index % COUNT(methods)]));
    OK(lorads_set_param(solver, "threads", 3 - job->index % 3));
    OK(lorads_set_param(solver, "seed", job->index));
    OK(lorads_set_param(solver, "phase2Tol", 1e-4));
    if (job->start) pthread_barrier_wait(job->start);
    SOLVE(OPTIMAL);
    job->bits = fingerprint(solver);
    lorads_destroy(solver);
    return NULL;
}

static uint64_t run_alone(int index) {
    Job job = {.index = index};
    run_job(&job);
    return job.bits;
}

static void eight_threads_get_the_bits_of_one(void) {
    pthread_t threads[THREADS];
    Job jobs[THREADS];
    pthread_barrier_t start;
    pthread_barrier_init(&start, NULL, THREADS);
    for (int k = 0; k < THREADS; k++) {
        jobs[k] = (Job){k, &start, 0};
        EXPECT(pthread_create(&threads[k], NULL, run_job, &jobs[k]) == 0);
    }
    for (int k = 0; k < THREADS; k++) pthread_join(threads[k], NULL);
    for (int k = 0; k < THREADS; k++) EXPECT(run_alone(k) == jobs[k].bits);
}

static int note_most_threads(const LoradsProgress *progress, void *user) {
    (void)progress;
    int *most = user, now = count_threads();
    if (now > *most) *most = now;
    return 0;
}

static void solve_on_threads(LoradsSolver *solver) {
    int before = count_threads(), most = 0;
    OK(lorads_set_progress_callback(solver, note_most_threads, &most));
    SOLVE(OPTIMAL);
    EXPECT(most > before);
}

static void a_forked_child_solves_as_its_parent(void) {
    LoradsSolver *solver = lorads_create();
    load_max_cut(solver, LARGE);
    OK(lorads_set_param(solver, "threads", 3));
    OK(lorads_set_param(solver, "phase2Tol", 1e-4));
    int before = count_threads();
    solve_on_threads(solver);
    /* A thread that has been joined stays listed for a moment; one that lives makes this hang. */
    while (count_threads() > before) usleep(1000);

    uint64_t inherited = fingerprint(solver), factored = run_alone(2);
    pid_t child = fork();
    if (child == 0) {
        solve_on_threads(solver);
        EXPECT(fingerprint(solver) == inherited && run_alone(2) == factored);
        exit(0);
    }
    int status;
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
    lorads_destroy(solver);
}

int main(void) {
    int (*blas_threads)(void);
    void (*set_blas_threads)(int);
    *(void **)&blas_threads = dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
    *(void **)&set_blas_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
    EXPECT(blas_threads && set_blas_threads);
    set_blas_threads(2);
    int hosts_blas_threads = blas_threads();
    struct sigaction before[SIGSYS + 1], after;
    for (int number = 1; number <= SIGSYS; number++) sigaction(number, NULL, &before[number]);

    a_forked_child_solves_as_its_parent();
    eight_threads_get_the_bits_of_one();

    EXPECT(blas_threads() == hosts_blas_threads);
    for (int number = 1; number <= SIGSYS; number++) {
        EXPECT(sigaction(number, NULL, &after) == 0);
        EXPECT(after.sa_handler == before[number].sa_handler);
    }
    return 0;
}
