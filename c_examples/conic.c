/* A problem as a modelling tool hands it to SCS or Clarabel: minimise c'x with b - Ax in a cone.
 *
 *     minimise t  subject to  u - v = 1.5,  u <= 3,  |(u, v)| <= t,  [u 1; 1 v] semidefinite. */
#include "example.h"

#include <math.h>

int main(void) {
    enum { N = 3, M = 8, CONES = 4 };
    const int32_t kinds[CONES] = {LORADS_CONE_ZERO, LORADS_CONE_NONNEGATIVE,
                                  LORADS_CONE_SECOND_ORDER, LORADS_CONE_SEMIDEFINITE_LOWER};
    const int64_t sizes[CONES] = {1, 1, 3, 2};

    /* With x = (u, v, t), b - Ax is (1.5 - u + v;  3 - u;  t, u, v;  u, sqrt(2), v). */
    const double c[N] = {0, 0, 1}, b[M] = {1.5, 3, 0, 0, 0, 0, sqrt(2), 0};
    const int64_t column_starts[N + 1] = {0, 4, 7, 8};
    const int64_t rows[] = {0, 1, 3, 5, 0, 4, 7, 2};
    const double values[] = {1, 1, -1, -1, -1, -1, -1, -1};

    LoradsStatus status;
    double objective, x[N], y[M], s[M];
    LoradsSolver *solver = lorads_create();
    check(solver, lorads_set_param(solver, "phase2Tol", 1e-7));
    check(solver, lorads_load_conic(solver, N, c, M, b, column_starts, rows, values, CONES, kinds,
                                    sizes));
    check(solver, lorads_solve(solver));
    check(solver, lorads_get_conic_solution(solver, &status, &objective, x, N, y, s, M));
    lorads_destroy(solver);

    printf("%s, distance %.4f at (%.3f, %.3f)\n", lorads_status_text(status), objective, x[0],
           x[1]);
    printf("the equality's multiplier is %.3f, and the bound's slack %.3f\n", y[0], s[1]);
    return 0;
}
