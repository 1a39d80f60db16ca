/* Changes b by up to 1% and solves again, from the last solution and then from a cold start. */
#include "example.h"

enum { VERTICES = 400 };

static long long iterations_to_solve(LoradsSolver *solver) {
    LoradsInfo info;
    check(solver, lorads_solve(solver));
    check(solver, lorads_get_info(solver, &info, sizeof info));
    if (info.status != LORADS_STATUS_OPTIMAL) {
        fprintf(stderr, "the solve ended as %s\n", lorads_status_text(info.status));
        exit(1);
    }
    return info.iterations;
}

int main(void) {
    LoradsSolver *solver = lorads_create();
    load_max_cut(solver, VERTICES);
    /* On a problem this small, auto may choose the interior-point method, which starts afresh. */
    check(solver, lorads_set_param_text(solver, "method", "lowrank"));
    iterations_to_solve(solver);

    double b[VERTICES];
    for (int i = 0; i < VERTICES; i++) b[i] = 1 + 0.01 * (i % 3 - 1);
    check(solver, lorads_set_rhs(solver, b, VERTICES));
    check(solver, lorads_warm_start_last(solver));
    long long warm = iterations_to_solve(solver);
    long long cold = iterations_to_solve(solver);

    printf("%lld iterations from the last solution, %lld from a cold start\n", warm, cold);
    lorads_destroy(solver);
    return warm >= cold;
}
