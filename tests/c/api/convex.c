/* Exponential, power and quadratic blocks, a quadratic objective, and bounds. */
#include "../support.h"

/* Minimise e0 - p3 + q^2 / 2 - q with (e1, e2) = (1, 1) and (p0, p1, p2) <= (4, 4, 4). */
static void blocks_with_bounds(LoradsSolver *solver) {
    const int32_t kinds[] = {LORADS_BLOCK_EXPONENTIAL, LORADS_BLOCK_POWER, LORADS_BLOCK_QUADRATIC};
    const int64_t sizes[] = {3, 4, 1}, counts[] = {0, 3, 0};
    const int64_t blocks[] = {0, 0, 1, 1, 1}, places[] = {1, 2, 0, 1, 2}, bad[] = {1, 2, 0, 1, 4};
    const double weights[] = {1, 1, 2}, upper[] = {1, 1, 4, 4, 4};
    const double lower[] = {1, 1, -INFINITY, -INFINITY, -INFINITY};
    double y[5], exponents[3];
    int64_t count;
    OK(lorads_new_problem_with_exponents(solver, 3, kinds, sizes, counts, weights, 3, 0, NULL));
    OK(lorads_add_entry(solver, 0, 0, 0, 0, 1));
    OK(lorads_add_entry(solver, 0, 1, 3, 3, -1));
    OK(lorads_add_entry(solver, 0, 2, 0, 0, -1));
    REFUSED(lorads_add_bounds(solver, 5, blocks, bad, bad, lower, upper), DATA, "bound 4");
    OK(lorads_add_bounds(solver, 5, blocks, places, places, lower, upper));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, exp(1) - 4.5, 1e-3);
    OK(lorads_get_y(solver, y, 5));
    OK(lorads_get_exponents(solver, 1, exponents, 3));
    for (int k = 0; k < 3; k++) {
        LoradsBlockKind kind;
        OK(lorads_get_block_kind(solver, k, &kind));
        OK(lorads_get_exponent_count(solver, k, &count));
        EXPECT(kind == kinds[k] && count == counts[k] && exponents[k] == weights[k] / 4);
        EXPECT_NEAR(y[2 + k], -exponents[k], 1e-2);
    }
}

static void bad_shapes_are_named(LoradsSolver *solver) {
    const int32_t kinds[] = {LORADS_BLOCK_EXPONENTIAL, LORADS_BLOCK_POWER};
    const int64_t sizes[] = {3, 3, 2}, counts[] = {0, 2, 0};
    const double weights[] = {1, 1, -1};
#define START(sizes, counts, weights, length)                                                      \
    lorads_new_problem_with_exponents(solver, 2, kinds, sizes, counts, weights, length, 0, NULL)
    REFUSED(START(sizes, counts, weights + 1, 2), DATA, "block 1: exponent 1 of a power cone");
    REFUSED(START(sizes, counts + 1, weights, 2), DATA, "block 0: only a power cone");
    REFUSED(START(sizes, counts, weights, 1), DATA, "add up to 1");
    REFUSED(START(sizes, counts, weights, 3), DATA, "add up to 3");
    REFUSED(START(sizes, counts, NULL, 2), ARGUMENT, "exponents");
    REFUSED(START(sizes, NULL, NULL, 0), DATA, "block 1: a power cone of size 3 cannot have 0");
    REFUSED(lorads_new_problem_of_kinds(solver, 1, kinds, sizes + 2, 0, NULL), DATA, "3, not 2");
}

/* Minimise x'Px / 2 - 8 x2 with x2 <= sqrt(x0 x1), x0 <= 1 and x1 = 4. P is 0 or e2 e2'. */
static void the_conic_form_changes_under_a_warm_start(LoradsSolver *solver) {
    const int32_t kind = LORADS_CONE_POWER;
    const int64_t size = 3, count = 2, starts[] = {0, 1, 2, 3}, last[] = {0, 0, 0, 1}, row = 2;
    const double c[] = {0, 0, -8}, b[] = {0, 0, 0}, a[] = {-1, -1, -1}, halves[] = {1, 1}, p = 1;
    const double lower[] = {-INFINITY, 4, -INFINITY}, upper[] = {1, 4, INFINITY};
    double x[3], y[3], below[3], above[3];
    REFUSED(lorads_set_conic_bounds(solver, lower, upper, 3), STATE, "no conic problem");
    OK(lorads_load_conic_with_exponents(solver, 3, c, 3, b, starts, starts, a, 1, &kind, &size,
                                        &count, halves, 2));
    REFUSED(lorads_add_bounds(solver, 0, NULL, NULL, NULL, NULL, NULL), STATE, "conic_bounds");
    OK(lorads_set_conic_bounds(solver, lower, upper, 3));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, -16, 1e-2);

    REFUSED(lorads_set_conic_quadratic(solver, 3, last, &row, a), DATA, "x[2]");
    OK(lorads_set_conic_quadratic(solver, 3, last, &row, &p));
    OK(lorads_warm_start_last(solver));
    OK(lorads_set_param(solver, "phase2Tol", 1e-8));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, -14, 1e-5);
    OK(lorads_get_conic_solution(solver, NULL, NULL, x, 3, y, NULL, 3));
    REFUSED(lorads_get_conic_bound_multipliers(solver, below, above, 2), ARGUMENT, "lower");
    OK(lorads_get_conic_bound_multipliers(solver, below, above, 3));
    for (int j = 0; j < 3; j++) EXPECT_NEAR(above[j] - below[j], ((double[]){6, 1.5, 0})[j], 1e-2);

    OK(lorads_set_param(solver, "phase2Tol", 1e-5));
    OK(lorads_warm_start_conic(solver, x, 3, y, 3));
    EXPECT(SOLVE(OPTIMAL).iterations == 0);
}

RUN_TESTS(blocks_with_bounds, bad_shapes_are_named, the_conic_form_changes_under_a_warm_start)
