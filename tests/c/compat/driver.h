/* A caller of the original's ABI, which makes the calls of its driver program in the same order. */
#ifndef DRIVER_H
#define DRIVER_H

#include <lorads_solver.h>

#include "arrays.h"

typedef struct {
    lorads_params params;
    lorads_int m, blocks, lp_columns, squares, entries;
    lorads_int *sides, **begin, **index, *lp_begin, *lp_index;
    double *b, **value, *lp_value;
    user_data **records;
    lorads_solver *solver;
    lorads_alm_state alm;
    lorads_admm_state admm;
    SDPConst norms;
    double t0;
    /* What the first optimiser returned, and the restarts that the caller's rules asked for. */
    lorads_int result;
    int restarts;
} Run;

/* Sets the original's defaults, and reads a file. */
lorads_retcode start(Run *run, char *path);
/* The same for the problem of mixed.h. */
void start_mixed(Run *run);
void set_up(Run *run);
/* Sets the status by the original's rule, and returns it. */
lorads_status optimise(Run *run);
void take_apart(Run *run);

void write_file(const char *path, const char *text);
/* Whether `words` have been printed since the last call. The first call diverts stdout. */
bool printed(const char *words);

#endif
