/* Convex objectives: the correlation matrix nearest to [1 1 0; 1 1 1; 0 1 1]. */
#include "../support.h"

enum { SIDE = 3, SAMPLES = SIDE * SIDE };
static const double targets[SAMPLES] = {1, 1, 0, 1, 1, 1, 0, 1, 1};

typedef enum { NONE, RETURN_CODE, NAN_VALUE, NAN_GRADIENT, NO_VALUE } Fault;

typedef struct {
    Fault fault;
    int good_calls;
} Plan;

static int half_squared_distance(size_t count, const double *samples, double *value,
                                 double *gradient, void *user) {
    Plan *plan = user;
    Fault fault = plan->good_calls-- > 0 ? NONE : plan->fault;
    double sum = 0;
    EXPECT(count == SAMPLES);
    for (size_t j = 0; j < count; j++) {
        gradient[j] = samples[j] - targets[j];
        sum += gradient[j] * gradient[j] / 2;
    }
    if (fault != NO_VALUE) *value = fault == NAN_VALUE ? NAN : sum;
    if (fault == NAN_GRADIENT) gradient[4] = NAN;
    return fault == RETURN_CODE ? 42 : 0;
}

/* With the callback if there is a plan for it. */
static void load(LoradsSolver *solver, Plan *plan, const double *weights) {
    const int64_t side = SIDE;
    const double ones[SIDE] = {1, 1, 1};
    OK(lorads_new_problem(solver, 1, &side, SIDE, ones));
    OK(plan ? lorads_set_loss(solver, SAMPLES, half_squared_distance, plan)
            : lorads_set_least_squares(solver, SAMPLES, targets, weights));
    for (int i = 0; i < SIDE; i++) OK(lorads_add_entry(solver, 1 + i, 0, i, i, 1));
    for (int j = 0; j < SAMPLES; j++) {
        int row = j / SIDE, column = j % SIDE;
        OK(lorads_add_entry(solver, 1 + SIDE + j, 0, row, column, row == column ? 1 : 0.5));
    }
}

static void expect_nearest(LoradsSolver *solver, double weight) {
    double x[SAMPLES], s[SAMPLES], y[SIDE];
    OK(lorads_set_param(solver, "phase2Tol", 1e-7));
    EXPECT_NEAR(sqrt(2 * SOLVE(OPTIMAL).primal_objective / weight), 0.5278, 5e-5);
    OK(lorads_get_x_block(solver, 0, x, SAMPLES));
    EXPECT_NEAR(x[1], 0.7607, 5e-5);
    EXPECT_NEAR(x[5], 0.7607, 5e-5);
    EXPECT_NEAR(x[2], 0.1573, 5e-5);

    OK(lorads_get_s_block(solver, 0, s, SAMPLES));
    OK(lorads_get_y(solver, y, SIDE));
    for (int j = 0; j < SAMPLES; j++) {
        double multiplier = j / SIDE == j % SIDE ? y[j / SIDE] : 0;
        EXPECT_NEAR(s[j], weight * (x[j] - targets[j]) - multiplier, 1e-12);
    }
}

static void both_losses_find_the_nearest_correlation_matrix(LoradsSolver *solver) {
    const double weights[SAMPLES] = {3, 3, 3, 3, 3, 3, 3, 3, 3};
    Plan plan = {NONE, 0};
    load(solver, NULL, NULL);
    expect_nearest(solver, 1);
    load(solver, NULL, weights);
    expect_nearest(solver, 3);
    load(solver, &plan, NULL);
    expect_nearest(solver, 1);
}

static void a_faulty_callback_ends_the_solve_and_spares_the_solver(LoradsSolver *solver) {
    const char *words[] = {"", "returned 42", "NaN", "gradient[4] is NaN", "NaN"};
    Plan plan;
    load(solver, &plan, NULL);
    for (Fault fault = RETURN_CODE; fault <= NO_VALUE; fault++) {
        for (int good_calls = 0; good_calls <= 10; good_calls += 5) {
            plan = (Plan){fault, good_calls};
            REFUSED(lorads_solve(solver), LOSS, words[fault]);
            EXPECT(plan.good_calls == -1);
        }
    }
    plan.fault = NONE;
    expect_nearest(solver, 1);
}

static void what_cannot_take_a_loss_says_so(LoradsSolver *solver) {
    LoradsProblemInfo info;
    load(solver, NULL, NULL);
    OK(lorads_get_problem_info(solver, &info, sizeof info));
    EXPECT(info.samples == SAMPLES);
    REFUSED(lorads_set_least_squares(solver, SAMPLES, targets, NULL), DATA, "already has a loss");
    REFUSED(lorads_write_sdpa(solver, "loss.dat-s"), UNSUPPORTED, "");
    OK(lorads_set_param_text(solver, "method", "interior"));
    REFUSED(lorads_solve(solver), UNSUPPORTED, "interior");
}

RUN_TESTS(both_losses_find_the_nearest_correlation_matrix,
          a_faulty_callback_ends_the_solve_and_spares_the_solver, what_cannot_take_a_loss_says_so)
