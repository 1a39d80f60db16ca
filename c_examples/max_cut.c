/* Builds a max-cut relaxation in memory, and rounds its factor to a cut as Goemans and Williamson
 * do. */
#include "example.h"

#include <math.h>

enum { VERTICES = 200, TRIALS = 50 };

static double uniform(void) { return (rand() + 1.0) / (RAND_MAX + 1.0); }

static double normal(void) { return sqrt(-2 * log(uniform())) * cos(2 * acos(-1) * uniform()); }

/* Each row of the factor is a unit vector, and a random hyperplane parts them in two. */
static int random_cut(const double *factor, int64_t rank) {
    double height[VERTICES] = {0};
    for (int64_t k = 0; k < rank; k++) {
        double direction = normal();
        for (int i = 0; i < VERTICES; i++) height[i] += direction * factor[i * rank + k];
    }
    int cut = 0;
    for (int i = 0; i < VERTICES; i++) {
        for (int k = 0; k < EDGES_PER_VERTEX; k++) {
            cut += (height[i] > 0) != (height[neighbour(VERTICES, i, k)] > 0);
        }
    }
    return cut;
}

int main(void) {
    LoradsSolver *solver = lorads_create();
    load_max_cut(solver, VERTICES);
    check(solver, lorads_solve(solver));

    double bound;
    int64_t rank;
    check(solver, lorads_get_dual_objective(solver, &bound));
    check(solver, lorads_get_rank(solver, 0, &rank));
    size_t length = VERTICES * (size_t)rank;
    double *factor = malloc(length * sizeof *factor);
    check(solver, lorads_get_factor(solver, 0, factor, length));

    int best = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        int cut = random_cut(factor, rank);
        if (cut > best) best = cut;
    }
    printf("a cut of %d edges; no cut has more than %.1f\n", best, -bound);
    free(factor);
    lorads_destroy(solver);
    /* On average a cut reaches 0.878 of the bound. */
    return !(0.878 * -bound <= best && best <= -bound);
}
