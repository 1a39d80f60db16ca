/* What the examples share: a way to stop on an error, and a problem to solve. */
#ifndef EXAMPLE_H
#define EXAMPLE_H

#include <lorads.h>
#include <stdio.h>
#include <stdlib.h>

static inline void check(const LoradsSolver *solver, LoradsCode code) {
    if (code != LORADS_OK) {
        fprintf(stderr, "%s: %s\n", lorads_code_text(code), lorads_last_error(solver));
        exit(1);
    }
}

/* Vertex i of n is joined to three others. */
enum { EDGES_PER_VERTEX = 3 };
static inline int neighbour(int n, int i, int k) {
    return (i + 1 + (i * i * k + 7 * k) % (n - 1)) % n;
}

/* The max-cut relaxation of that graph: minimise -<L,X>/4 with diag(X) = 1, for its Laplacian L. */
static inline void load_max_cut(LoradsSolver *solver, int n) {
    int64_t side = n;
    double *ones = malloc((size_t)n * sizeof *ones);
    for (int i = 0; ones && i < n; i++) ones[i] = 1;
    check(solver, lorads_new_problem(solver, 1, &side, (size_t)n, ones));
    free(ones);
    for (int i = 0; i < n; i++) {
        check(solver, lorads_add_entry(solver, 1 + i, 0, i, i, 1));
        for (int k = 0; k < EDGES_PER_VERTEX; k++) {
            int j = neighbour(n, i, k);
            check(solver, lorads_add_entry(solver, 0, 0, i, i, -0.25));
            check(solver, lorads_add_entry(solver, 0, 0, j, j, -0.25));
            check(solver, lorads_add_entry(solver, 0, 0, i, j, 0.25));
        }
    }
}

#endif
