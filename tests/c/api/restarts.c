/* Changing a problem, and warm starts. */
#include "../support.h"

static void a_small_change_of_b_costs_under_half_the_iterations(LoradsSolver *solver) {
    enum { VERTICES = 400 };
    double b[VERTICES];
    for (int i = 0; i < VERTICES; i++) b[i] = i % 2 ? 1.01 : 0.99;
    load_max_cut(solver, VERTICES);
    SOLVE(OPTIMAL);
    OK(lorads_set_rhs(solver, b, VERTICES));
    OK(lorads_warm_start_last(solver));
    LoradsInfo warm = SOLVE(OPTIMAL), cold = SOLVE(OPTIMAL);
    EXPECT_NEAR(warm.primal_objective / cold.primal_objective, 1, 1e-4);
    if (2 * warm.iterations >= cold.iterations) {
        FAIL("%d iterations warm, %d cold", (int)warm.iterations, (int)cold.iterations);
    }
}

static void new_values_give_the_new_optimum(LoradsSolver *solver) {
    const double b[MIXED_M] = {1, 9, 2, 0.5, 0}, values[] = {-2, 1, 1};
    const int64_t blocks[] = {0, 2, 2}, rows[] = {1, 0, 1}, columns[] = {0, 0, 1};
    for (int low_rank = 0; low_rank < 2; low_rank++) {
        double objective;
        OK(lorads_set_param_text(solver, "method", low_rank ? "lowrank" : "auto"));
        load_mixed(solver);
        solve_mixed(solver);
        OK(lorads_warm_start_last(solver));
        OK(lorads_set_rhs(solver, b, MIXED_M));
        REFUSED(lorads_get_primal_objective(solver, &objective), STATE, "has changed");
        EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, -3.5, 1e-3);

        OK(lorads_set_cost(solver, 3, blocks, rows, columns, values));
        REFUSED(lorads_get_primal_objective(solver, &objective), STATE, "has changed");
        OK(lorads_warm_start_last(solver));
        EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, -11.5, 1e-3);
    }
}

static void a_solution_file_needs_no_iterations_and_applies_once(LoradsSolver *solver) {
    load_mixed(solver);
    int64_t cold = solve_mixed(solver).iterations;
    OK(lorads_write_solution(solver, "mixed.sol"));
    load_mixed(solver);
    OK(lorads_warm_start_file(solver, "mixed.sol"));
    EXPECT(solve_mixed(solver).iterations == 0);
    EXPECT(solve_mixed(solver).iterations == cold);
    OK(lorads_warm_start_file(solver, "mixed.sol"));
    OK(lorads_cold_start(solver));
    EXPECT(solve_mixed(solver).iterations == cold);

    OK(lorads_write_sdpa(solver, "mixed.dat-s"));
    REFUSED(lorads_warm_start_file(solver, "mixed.dat-s"), FORMAT, "line 1");
    load_max_cut(solver, 10);
    REFUSED(lorads_warm_start_file(solver, "mixed.sol"), DATA, "does not fit");
}

static void arrays_start_a_solve_whole_or_in_part(LoradsSolver *solver) {
    const double a = sqrt(0.375), y[] = {-1.5, -2.0 / 3, 1, 1, -1};
    const double first[] = {2, -3}, second[] = {a, 0, a, a, 0, a}, third[] = {0.5, 0};
    load_mixed(solver);
    for (int parts = 1; parts < 4; parts++) {
        if (parts & 1) OK(lorads_warm_start_y(solver, y, MIXED_M));
        if (parts & 2) {
            OK(lorads_warm_start_block(solver, 0, first, COUNT(first)));
            OK(lorads_warm_start_block(solver, 1, second, COUNT(second)));
            OK(lorads_warm_start_block(solver, 2, third, COUNT(third)));
        }
        EXPECT((solve_mixed(solver).iterations == 0) == (parts == 3));
    }
}

static void dense_blocks_are_moved_into_their_cones(LoradsSolver *solver) {
    load_mixed(solver);
    solve_mixed(solver);
    MixedPoint point = mixed_point(solver);
    point.x[MIXED_LP][1] = -5;
    OK(lorads_warm_start_y(solver, point.y, MIXED_M));
    for (int block = 0; block < MIXED_BLOCKS; block++) {
        int64_t size = mixed_sizes[block];
        OK(lorads_warm_start_x_block(solver, block, point.x[block], size < 0 ? -size : size * size));
    }
    EXPECT(solve_mixed(solver).iterations == 0);
}

static void a_checkpoint_is_a_warm_start(LoradsSolver *solver) {
    remove("checkpoint.sol");
    load_max_cut(solver, 20);
    OK(lorads_set_param(solver, "checkpointSec", 1e-9));
    OK(lorads_set_checkpoint_file(solver, "checkpoint.sol"));
    LoradsInfo cold = SOLVE(OPTIMAL);
    OK(lorads_set_checkpoint_file(solver, NULL));
    OK(lorads_warm_start_file(solver, "checkpoint.sol"));
    EXPECT(remove("checkpoint.sol") == 0);
    EXPECT(SOLVE(OPTIMAL).iterations < cold.iterations);
    EXPECT(remove("checkpoint.sol") != 0);
}

RUN_TESTS(a_small_change_of_b_costs_under_half_the_iterations, new_values_give_the_new_optimum,
          a_solution_file_needs_no_iterations_and_applies_once,
          arrays_start_a_solve_whole_or_in_part, dense_blocks_are_moved_into_their_cones,
          a_checkpoint_is_a_warm_start)
