/* Free and second-order blocks, the conic form and CBF files. */
#include "../support.h"

/* Minimise f + q0 subject to f - q1 = -5, q1 = 3 and q2 = 4, for a free f and q in a cone. */
static void blocks_of_the_new_kinds(LoradsSolver *solver) {
    const int32_t kinds[] = {LORADS_BLOCK_FREE, LORADS_BLOCK_SECOND_ORDER};
    const int64_t sizes[] = {1, 3}, matrices[] = {0, 0, 1, 1, 2, 3}, blocks[] = {0, 1, 0, 1, 1, 1};
    const int64_t places[] = {0, 0, 0, 1, 1, 2};
    const double b[] = {-5, 3, 4}, values[] = {1, 1, 1, -1, 1, 1}, outside[] = {1, 1, 1};
    double x[4], s[4];
    OK(lorads_new_problem_of_kinds(solver, 2, kinds, sizes, 3, b));
    OK(lorads_add_entries(solver, 6, matrices, blocks, places, places, values));
    for (int block = 0; block < 2; block++) {
        LoradsBlockKind kind;
        OK(lorads_get_block_kind(solver, block, &kind));
        EXPECT(kind == kinds[block]);
    }
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, 3, 1e-3);
    for (int block = 0; block < 2; block++) {
        OK(lorads_get_x_block(solver, block, x + block, 3));
        OK(lorads_get_s_block(solver, block, s + block, 3));
    }
    for (int k = 0; k < 4; k++) {
        EXPECT_NEAR(x[k], ((double[]){-2, 5, 3, 4})[k], 1e-3);
        EXPECT_NEAR(s[k], ((double[]){0, 1, -0.6, -0.8})[k], 1e-2);
    }

    REFUSED(lorads_write_sdpa(solver, "unwritten"), UNSUPPORTED, "free block 0");
    REFUSED(lorads_warm_start_block(solver, 1, outside, 3), DATA, "norm");
    OK(lorads_write_solution(solver, "cones.sol"));
    OK(lorads_write_cbf(solver, "cones.cbf"));
    OK(lorads_load_file(solver, "cones.cbf"));
    OK(lorads_warm_start_file(solver, "cones.sol"));
    EXPECT(SOLVE(OPTIMAL).iterations == 0);
}

/* Minimise t subject to u - v = 1.5, u <= bound, |(u, v)| <= t and [u 1; 1 v] semidefinite. */
enum { N = 3, M = 8 };
static const int64_t starts[] = {0, 4, 7, 8}, rows[] = {0, 1, 3, 5, 0, 4, 7, 2};
static const double values[] = {1, 1, -1, -1, -1, -1, -1, -1};
static double b[M], c[N], x[N], y[M], s[M], objective;

static LoradsStatus solve_conic(LoradsSolver *solver, double bound, double cost) {
    const int32_t kinds[] = {LORADS_CONE_ZERO, LORADS_CONE_NONNEGATIVE, LORADS_CONE_SECOND_ORDER,
                             LORADS_CONE_SEMIDEFINITE_UPPER};
    const int64_t sizes[] = {1, 1, 3, 2};
    LoradsStatus status;
    b[0] = 1.5, b[1] = bound, b[6] = sqrt(2), c[2] = cost;
    OK(lorads_load_conic(solver, N, c, M, b, starts, rows, values, 4, kinds, sizes));
    OK(lorads_solve(solver));
    OK(lorads_get_conic_solution(solver, &status, &objective, x, N, y, s, M));
    return status;
}

/* s = share b - Ax and A'y + share c = 0, with both in their cones. A ray has the share 0. */
static void expect_conic_conditions(double share) {
    double slack[M];
    for (int i = 0; i < M; i++) slack[i] = share * b[i];
    for (int j = 0; j < N; j++) {
        double residual = share * c[j];
        for (int64_t k = starts[j]; k < starts[j + 1]; k++) {
            slack[rows[k]] -= values[k] * x[j];
            residual += values[k] * y[rows[k]];
        }
        EXPECT_NEAR(residual, 0, 1e-4);
    }
    for (int i = 0; i < M; i++) EXPECT_NEAR(s[i], slack[i], 1e-12);
    EXPECT_NEAR(s[0], 0, 1e-4);
    for (int side = 0; side < 2; side++) {
        const double *v = side ? y : s;
        EXPECT(v[1] > -1e-4 && v[2] > hypot(v[3], v[4]) - 1e-4);
        EXPECT(v[5] + v[7] > hypot(v[5] - v[7], sqrt(2) * v[6]) - 2e-4);
    }
}

static void the_conic_form_is_solved_in_its_own_terms(LoradsSolver *solver) {
    for (int presolve = 0; presolve < 2; presolve++) {
        OK(lorads_set_param(solver, "presolve", presolve));
        EXPECT(solve_conic(solver, 3, 1) == LORADS_STATUS_OPTIMAL);
        EXPECT_NEAR(objective, hypot(2, 0.5), 1e-3);
        expect_conic_conditions(1);
    }
    OK(lorads_warm_start_conic(solver, x, N, y, M));
    EXPECT(SOLVE(OPTIMAL).iterations == 0);
    OK(lorads_get_conic_solution(solver, NULL, NULL, NULL, 0, NULL, NULL, 0));

    x[0] = 7;
    REFUSED(lorads_get_conic_solution(solver, NULL, NULL, x, N, y, s, M - 1), ARGUMENT, "y");
    EXPECT(x[0] == 7);
    REFUSED(lorads_warm_start_conic(solver, x, N - 1, y, M), DATA, "2 values for 3");
    REFUSED(lorads_warm_start_conic(solver, x, N, y, M - 1), DATA, "7 values for 8");
}

static void so_are_its_rays(LoradsSolver *solver) {
    EXPECT(solve_conic(solver, 1.75, 1) == LORADS_STATUS_PRIMAL_INFEASIBLE);
    EXPECT(objective == INFINITY);
    EXPECT_NEAR(b[0] * y[0] + b[1] * y[1] + b[6] * y[6], -1, 1e-9);
    expect_conic_conditions(0);

    EXPECT(solve_conic(solver, 3, -1) == LORADS_STATUS_DUAL_INFEASIBLE);
    EXPECT(objective == -INFINITY);
    EXPECT_NEAR(x[2], 1, 1e-9);
    expect_conic_conditions(0);
}

static LoradsStatus solve_again(LoradsSolver *solver) {
    LoradsStatus status;
    REFUSED(lorads_get_status(solver, &status), STATE, "has changed");
    OK(lorads_warm_start_last(solver));
    OK(lorads_solve(solver));
    OK(lorads_get_conic_solution(solver, &status, &objective, x, N, y, s, M));
    return status;
}

static void its_data_can_be_changed(LoradsSolver *solver) {
    EXPECT(solve_conic(solver, INFINITY, 1) == LORADS_STATUS_OPTIMAL);
    OK(lorads_set_conic_cost(solver, (double[]){0, 0, 2}, N));
    EXPECT(solve_again(solver) == LORADS_STATUS_OPTIMAL);
    EXPECT_NEAR(objective, 2 * hypot(2, 0.5), 1e-3);

    /* The bound on u comes, with the entry that it had while it was absent, and goes. */
    for (int absent = 0; absent < 2; absent++) {
        b[1] = absent ? INFINITY : 1.75;
        OK(lorads_set_conic_rhs(solver, b, M));
        EXPECT(solve_again(solver) ==
               (absent ? LORADS_STATUS_OPTIMAL : LORADS_STATUS_PRIMAL_INFEASIBLE));
    }
    EXPECT(s[1] == INFINITY && y[1] == 0);

    /* Now u - v = 0, the bound is on 2u, and the cone holds (t, 3u, 4v). */
    const double steeper[] = {1, 2, -3, -1, -1, -4, -1, -1};
    OK(lorads_set_conic_matrix(solver, N, starts, rows, steeper));
    for (int tight = 0; tight < 2; tight++) {
        b[0] = 0, b[1] = tight ? 1.75 : 2.25;
        OK(lorads_set_conic_rhs(solver, b, M));
        EXPECT(solve_again(solver) ==
               (tight ? LORADS_STATUS_PRIMAL_INFEASIBLE : LORADS_STATUS_OPTIMAL));
        if (!tight) EXPECT_NEAR(objective, 10, 1e-3);
    }
}

static void a_refused_change_is_none(LoradsSolver *solver) {
    const int64_t outside[] = {0, 1, 3, 5, 0, 4, 7, M};
    char log[LOG_ROOM] = "";
    solve_conic(solver, 3, 1);
    REFUSED(lorads_set_conic_cost(solver, c, N - 1), DATA, "c has 2 values for 3");
    REFUSED(lorads_set_conic_cost(solver, (double[]){0, NAN, 0}, N), DATA, "c[1]");
    REFUSED(lorads_set_conic_rhs(solver, b, M - 1), DATA, "b has 7");
    REFUSED(lorads_set_conic_rhs(solver, (double[M]){0, INFINITY, INFINITY}, M), DATA, "b[2]");
    REFUSED(lorads_set_conic_matrix(solver, N - 1, starts, rows, values), DATA, "3 columns");
    REFUSED(lorads_set_conic_matrix(solver, N, starts, outside, values), DATA, "row_indices[7]");
    OK(lorads_get_conic_solution(solver, NULL, NULL, x, N, y, s, M));
    expect_conic_conditions(1);
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, objective, 0);

    OK(lorads_set_log_callback(solver, keep_line, log));
    OK(lorads_set_rhs(solver, c, N));
    OK(lorads_set_cost(solver, 0, NULL, NULL, NULL, NULL));
    EXPECT(strstr(log, "lorads_set_conic_rhs") && strstr(log, "lorads_set_conic_cost"));
}

static void either_side_starts_it(LoradsSolver *solver) {
    solve_conic(solver, 3, 1);
    for (int sides = 1; sides < 4; sides++) {
        if (sides & 1) OK(lorads_warm_start_conic_x(solver, x, N));
        if (sides & 2) OK(lorads_warm_start_conic_y(solver, y, M));
        LoradsInfo info = SOLVE(OPTIMAL);
        EXPECT_NEAR(info.primal_objective, objective, 1e-3);
        EXPECT((info.iterations == 0) == (sides == 3));
    }
    REFUSED(lorads_warm_start_conic_x(solver, x, N - 1), DATA, "2 values for 3");
    REFUSED(lorads_warm_start_conic_y(solver, y, M - 1), DATA, "7 values for 8");
}

static int keep_objective(const LoradsProgress *progress, void *last) {
    *(double *)last = progress->primal_objective;
    return 0;
}

static void objectives_are_reported_as_the_caller_says(LoradsSolver *solver) {
    double shown;
    OK(lorads_set_progress_callback(solver, keep_objective, &shown));
    for (int conic = 0; conic < 2; conic++) {
        for (int sense = 0; sense < 2; sense++) {
            conic ? (void)solve_conic(solver, 3, 1) : load_mixed(solver);
            LoradsInfo plain = SOLVE(OPTIMAL);
            OK(lorads_report_objective_as(solver, LORADS_SENSE_MAXIMISE, 1));
            OK(lorads_report_objective_as(solver, sense, 100));
            LoradsInfo told = SOLVE(OPTIMAL);
            double sign = sense == LORADS_SENSE_MAXIMISE ? -1 : 1;
            EXPECT(told.primal_objective == 100 + sign * plain.primal_objective);
            EXPECT(told.dual_objective == 100 + sign * plain.dual_objective);
            EXPECT(told.gap == plain.gap && shown == told.primal_objective);
            OK(lorads_write_cbf(solver, "told.cbf"));
            OK(lorads_load_file(solver, "told.cbf"));
            EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, told.primal_objective, 1e-2);
        }
    }
    solve_conic(solver, 3, -1);
    OK(lorads_report_objective_as(solver, LORADS_SENSE_MAXIMISE, 100));
    EXPECT(solve_again(solver) == LORADS_STATUS_DUAL_INFEASIBLE && objective == INFINITY);
    EXPECT_NEAR(SOLVE(DUAL_INFEASIBLE).primal_objective, 1, 1e-9);
}

static void so_is_a_cbf_file(LoradsSolver *solver) {
    /* Maximise 10 + 3 x0 + 4 x1 subject to |x| <= 1. */
    const char *text = "VER\n1\nOBJSENSE\nMAX\nVAR\n2 1\nF 2\nCON\n3 1\nQ 3\n"
                       "OBJACOORD\n2\n0 3\n1 4\nOBJBCOORD\n10\n"
                       "ACOORD\n2\n1 0 1\n2 1 1\nBCOORD\n1\n0 1\n";
    int64_t count;
    REFUSED(lorads_load_sdpa_text(solver, text, strlen(text)), FORMAT, "CBF");
    OK(lorads_load_text(solver, text, strlen(text)));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, 15, 1e-3);
    OK(lorads_get_cbf_variable_count(solver, &count));
    EXPECT(count == 2);
    REFUSED(lorads_get_cbf_variables(solver, x, 1), ARGUMENT, "out");
    OK(lorads_get_cbf_variables(solver, x, 2));
    EXPECT_NEAR(x[0], 0.6, 1e-2);
    EXPECT_NEAR(x[1], 0.8, 1e-2);

    load_mixed(solver);
    OK(lorads_get_cbf_variable_count(solver, &count));
    EXPECT(count == 0);
}

RUN_TESTS(blocks_of_the_new_kinds, the_conic_form_is_solved_in_its_own_terms, so_are_its_rays,
          its_data_can_be_changed, a_refused_change_is_none, either_side_starts_it,
          objectives_are_reported_as_the_caller_says, so_is_a_cbf_file)
