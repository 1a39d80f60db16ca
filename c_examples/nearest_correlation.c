/* The correlation matrix nearest to G: minimise |X - G|^2 / 2 with diag(X) = 1, once by the
 * built-in least squares and once by a callback. */
#include "example.h"

#include <math.h>

/* G is [1 1 0; 1 1 1; 0 1 1]. The diagonal of X is fixed, so only these entries can differ. */
enum { SIDE = 3, SAMPLES = 3 };
static const int64_t rows[SAMPLES] = {0, 1, 0}, columns[SAMPLES] = {1, 2, 2};
static double targets[SAMPLES] = {1, 1, 0};
/* Each stands twice in the matrix. */
static const double weights[SAMPLES] = {2, 2, 2};

static int squared_distance(size_t count, const double *samples, double *value, double *gradient,
                            void *user) {
    const double *wanted = user;
    *value = 0;
    for (size_t j = 0; j < count; j++) {
        double miss = samples[j] - wanted[j];
        *value += miss * miss;
        gradient[j] = 2 * miss;
    }
    return 0;
}

static void solve(LoradsSolver *solver, int by_callback) {
    const int64_t side = SIDE;
    const double ones[SIDE] = {1, 1, 1};
    check(solver, lorads_new_problem(solver, 1, &side, SIDE, ones));
    for (int i = 0; i < SIDE; i++) check(solver, lorads_add_entry(solver, 1 + i, 0, i, i, 1));

    check(solver, by_callback ? lorads_set_loss(solver, SAMPLES, squared_distance, targets)
                              : lorads_set_least_squares(solver, SAMPLES, targets, weights));
    /* Sample j is <B_j,X> = X(row, column): one half there, and one half at its mirror image. */
    for (int j = 0; j < SAMPLES; j++) {
        check(solver, lorads_add_entry(solver, 1 + SIDE + j, 0, rows[j], columns[j], 0.5));
    }
    check(solver, lorads_solve(solver));

    LoradsInfo info;
    double x[SAMPLES];
    check(solver, lorads_get_info(solver, &info, sizeof info));
    check(solver, lorads_get_x_entries(solver, 0, SAMPLES, rows, columns, x, SAMPLES));
    printf("%s: %s, off-diagonals %.4f %.4f %.4f, distance %.4f\n",
           by_callback ? "callback" : "least squares", lorads_status_text(info.status), x[0], x[1],
           x[2], sqrt(2 * info.primal_objective));
}

int main(void) {
    LoradsSolver *solver = lorads_create();
    check(solver, lorads_set_param(solver, "phase2Tol", 1e-7));
    solve(solver, 0);
    solve(solver, 1);
    lorads_destroy(solver);
    return 0;
}
