/* Stops a solve from the progress callback once a rough answer is enough. */
#include "example.h"

static int stop_when_close(const LoradsProgress *progress, void *enough) {
    double limit = *(const double *)enough;
    return progress->primal_error < limit && progress->gap < limit;
}

int main(void) {
    LoradsSolver *solver = lorads_create();
    load_max_cut(solver, 200);
    double enough = 1e-2;
    check(solver, lorads_set_progress_callback(solver, stop_when_close, &enough));
    check(solver, lorads_solve(solver));

    /* The best point so far is kept, with its errors. */
    LoradsInfo info;
    check(solver, lorads_get_info(solver, &info, sizeof info));
    printf("%s after %lld iterations: objective %.2f, gap %.1e\n", lorads_status_text(info.status),
           (long long)info.iterations, info.primal_objective, info.gap);
    lorads_destroy(solver);
    return info.status != LORADS_STATUS_INTERRUPTED;
}
