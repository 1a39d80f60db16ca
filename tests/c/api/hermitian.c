/* Hermitian blocks. */
#include "../support.h"

/* Minimise 2 Re((3 - 4i) X01) subject to X00 = X11 = 1, so that X01 = -(3 + 4i) / 5. */
int main(void) {
    const int32_t kind = LORADS_BLOCK_HERMITIAN;
    const int64_t side = 2, matrices[] = {0, 1, 2}, blocks[] = {0, 0, 0};
    const int64_t rows[] = {0, 0, 1}, columns[] = {1, 0, 1};
    const double b[] = {1, 1}, values[] = {3, 4, 1, 0, 1, 0}, wrong[] = {3, 4, 1, 0, 1, 1};
    const double wanted_x[] = {1, -0.6, -0.6, 1, 0, -0.8, 0.8, 0};
    const double wanted_s[] = {5, 3, 3, 5, 0, 4, -4, 0};
    const double factor[] = {1, -0.6, 0, 0.8}, y[] = {-5, -5};
    double x[8], s[8];
    LoradsSolver *solver = lorads_create();
    OK(lorads_new_problem_of_kinds(solver, 1, &kind, &side, 2, b));
    REFUSED(lorads_add_complex_entries(solver, 3, matrices, blocks, rows, columns, wrong), DATA,
            "real diagonal");
    OK(lorads_add_complex_entries(solver, 3, matrices, blocks, rows, columns, values));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, -10, 1e-3);
    OK(lorads_get_x_block(solver, 0, x, 8));
    OK(lorads_get_s_block(solver, 0, s, 8));
    for (int k = 0; k < 8; k++) {
        EXPECT_NEAR(x[k], wanted_x[k], 1e-2);
        EXPECT_NEAR(s[k], wanted_s[k], 1e-2);
    }

    OK(lorads_warm_start_y(solver, y, 2));
    OK(lorads_warm_start_block(solver, 0, factor, 4));
    EXPECT(SOLVE(OPTIMAL).iterations == 0);
    OK(lorads_warm_start_y(solver, y, 2));
    OK(lorads_warm_start_x_block(solver, 0, wanted_x, 8));
    EXPECT(SOLVE(OPTIMAL).iterations == 0);
    lorads_destroy(solver);
    return 0;
}
