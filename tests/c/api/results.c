/* The solution in each of its forms, and the proofs of infeasibility. */
#include "../support.h"

#include <stddef.h>

static void the_figures_agree(LoradsSolver *solver) {
    load_mixed(solver);
    LoradsInfo info = solve_mixed(solver);
    LoradsStatus status;
    double p, d;
    OK(lorads_get_status(solver, &status));
    OK(lorads_get_primal_objective(solver, &p));
    OK(lorads_get_dual_objective(solver, &d));
    EXPECT(status == info.status && p == info.primal_objective && d == info.dual_objective);
    EXPECT_NEAR(info.gap, fabs(p - d) / (1 + fabs(p) + fabs(d)), 1e-15);
    EXPECT(info.primal_error <= 1e-5 && info.dual_error <= 1e-5 && info.bound_error <= 1e-5);

    double seconds = 0;
    for (int phase = LORADS_PHASE_SETUP; phase <= LORADS_PHASE_CERTIFICATE; phase++) {
        LoradsPhaseInfo work;
        OK(lorads_get_phase_info(solver, phase, &work, sizeof work));
        seconds += work.seconds;
    }
    EXPECT(info.iterations > 0 && 0 < seconds && seconds <= info.seconds + 1e-9);
}

static void factors_and_entries_agree_with_the_dense_blocks(LoradsSolver *solver) {
    load_mixed(solver);
    solve_mixed(solver);
    MixedPoint point = mixed_point(solver);
    int64_t rank, rows[9], columns[9];
    double x[9], s[9];
    for (int k = 0; k < 9; k++) rows[k] = k / 3, columns[k] = k % 3;
    OK(lorads_get_rank(solver, 1, &rank));
    double *factor = malloc(3 * (size_t)rank * sizeof *factor);
    OK(lorads_get_factor(solver, 1, factor, 3 * (size_t)rank));
    OK(lorads_get_x_entries(solver, 1, 9, rows, columns, x, 9));
    OK(lorads_get_s_entries(solver, 1, 9, rows, columns, s, 9));
    for (int k = 0; k < 9; k++) {
        double product = 0;
        for (int j = 0; j < rank; j++) {
            product += factor[rows[k] * rank + j] * factor[columns[k] * rank + j];
        }
        EXPECT_NEAR(product, point.x[1][k], 1e-12);
        EXPECT_NEAR(x[k], point.x[1][k], 1e-12);
        EXPECT_NEAR(s[k], point.s[1][k], 1e-12);
    }
    free(factor);

    const int64_t second = 1;
    OK(lorads_get_x_entries(solver, MIXED_LP, 1, &second, &second, x, 1));
    OK(lorads_get_s_entries(solver, MIXED_LP, 1, &second, &second, s, 1));
    EXPECT(x[0] == point.x[MIXED_LP][1]);
    EXPECT_NEAR(s[0], point.s[MIXED_LP][1], 1e-12);
}

static void older_and_newer_structs_are_filled_as_far_as_they_go(LoradsSolver *solver) {
    load_mixed(solver);
    LoradsInfo info = solve_mixed(solver);
    struct {
        LoradsInfo known;
        int64_t added;
    } newer = {.known.gap = -1, .added = -1};
    OK(lorads_get_info(solver, &newer.known, offsetof(LoradsInfo, gap)));
    EXPECT(newer.known.dual_error == info.dual_error && newer.known.gap == -1);
    OK(lorads_get_info(solver, &newer.known, sizeof newer));
    EXPECT(newer.known.gap == info.gap && newer.added == 0);
}

static const char *const methods[] = {"auto", "lowrank", "interior"};

/* X00 = 1, X11 = 1 and 2 X01 = 4. */
static void y_proves_that_no_x_exists(LoradsSolver *solver) {
    const int64_t side = 2;
    const double b[] = {1, 1, 4};
    OK(lorads_new_problem(solver, 1, &side, 3, b));
    for (int i = 0; i < 3; i++) OK(lorads_add_entry(solver, 1 + i, 0, i == 1, i > 0, 1));
    for (size_t k = 0; k < COUNT(methods); k++) {
        double y[3];
        OK(lorads_set_param_text(solver, "method", methods[k]));
        SOLVE(PRIMAL_INFEASIBLE);
        OK(lorads_get_y(solver, y, 3));
        double objective = y[0] + y[1] + 4 * y[2];
        double largest_eigenvalue = (y[0] + y[1]) / 2 + hypot((y[0] - y[1]) / 2, y[2]);
        EXPECT(objective > 0 && largest_eigenvalue <= 1e-6 * objective);
    }
}

/* Minimise -2 X01 with X00 - X11 = 1. */
static void x_proves_that_no_y_exists(LoradsSolver *solver) {
    const int64_t side = 2;
    const double b = 1;
    OK(lorads_new_problem(solver, 1, &side, 1, &b));
    OK(lorads_add_entry(solver, 0, 0, 0, 1, -1));
    for (int i = 0; i < 2; i++) OK(lorads_add_entry(solver, 1, 0, i, i, 1 - 2 * i));
    for (size_t k = 0; k < COUNT(methods); k++) {
        double x[MIXED_ROOM] = {0};
        OK(lorads_set_param_text(solver, "method", methods[k]));
        SOLVE(DUAL_INFEASIBLE);
        OK(lorads_get_x_block(solver, 0, x, 4));
        EXPECT(x[1] > 0 && fabs(x[0] - x[3]) <= 1e-6 * 2 * x[1] && is_in_cone(2, x, 1e-12));
    }
}

static void bounds_and_tails_come_on_request(LoradsSolver *solver) {
    LoradsAccuracy more;
    double tails[MIXED_ROOM];
    char notes[] = "unset";
    load_mixed(solver);
    solve_mixed(solver);
    OK(lorads_get_accuracy(solver, &more, sizeof more));
    EXPECT(!more.has_verification && !more.has_tails && more.lower_bound == -INFINITY);
    EXPECT(lorads_get_y_tails(solver, tails, MIXED_ROOM) != LORADS_OK);
    OK(lorads_set_param(solver, "verify", 1));
    OK(lorads_set_param(solver, "phase2Tol", 1e-20));
    LoradsInfo info = solve_mixed(solver);
    OK(lorads_get_accuracy(solver, &more, sizeof more));
    EXPECT(more.lower_bound <= info.primal_objective && info.primal_objective <= more.upper_bound);
    EXPECT(more.upper_bound - more.lower_bound < 1e-8 && more.has_tails && more.needs_tails);
    double gap = info.primal_objective - info.dual_objective;
    EXPECT(fabs(gap + (more.primal_objective_tail - more.dual_objective_tail)) < 1e-18);
    OK(lorads_get_block_tails(solver, 1, tails, MIXED_ROOM));
    EXPECT(tails[0] != 0 && fabs(tails[0]) < 1e-15);
    OK(lorads_get_verification_notes(solver, notes, sizeof notes));
    EXPECT(notes[0] == 0);
}

RUN_TESTS(the_figures_agree, bounds_and_tails_come_on_request,
          factors_and_entries_agree_with_the_dense_blocks,
          older_and_newer_structs_are_filled_as_far_as_they_go, y_proves_that_no_x_exists,
          x_proves_that_no_y_exists)
