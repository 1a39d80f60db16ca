/* What the files of the MEX function share. Arrays come from mxCalloc, which the host frees after
 * an error; the solver is the one thing that it cannot free, so every error goes through fail(). */
#ifndef LORADS_MEX_GATEWAY_H
#define LORADS_MEX_GATEWAY_H

#include <lorads.h>
#include <math.h>
#include <mex.h>
#include <stdbool.h>
#include <string.h>

/* The solver has no free variables. Each is u - v: u comes first among the nonnegative variables,
 * where the caller has the free one, and v after all others. */
typedef struct {
    LoradsSolver *solver;
    size_t free_count;
    /* Known once the problem is loaded: the solver's blocks, signed as it signs them. */
    size_t constraints, blocks, matrix_blocks, nonnegative_count;
    int64_t *sizes;
    bool factors_only;
    const mxArray *warm_start;
} Call;

/* A real double matrix, sparse or full, read through its stored entries. */
typedef struct {
    size_t rows, columns;
    const double *values;
    const mwIndex *starts, *indices; /* null for a full matrix */
} Matrix;

/* Hidden, or a function of the host with one of these names would be called instead. */
#pragma GCC visibility push(hidden)

/* gateway.c */
/* Frees the solver and raises the error lorads:id. */
void fail(const char *id, const char *format, ...) __attribute__((format(printf, 2, 3)));
void check(const Call *call, LoradsCode code);
void *allocate(size_t count, size_t size);
const char *read_text(const mxArray *array, const char *id, const char *name);
Matrix read_matrix(const mxArray *array, const char *id, const char *name);
size_t column_start(const Matrix *matrix, size_t column);
size_t row_of(const Matrix *matrix, size_t entry);
/* All rows * columns values, column after column. */
double *full_values(const Matrix *matrix);

/* problem.c */
void load_arrays(Call *call, const mxArray *A, const mxArray *b, const mxArray *c,
                 const mxArray *K);
void read_sizes(Call *call);

/* options.c */
void read_options(Call *call, const mxArray *options);
void set_warm_start(const Call *call);

/* results.c */
/* Fails if x will not fit in memory, which is better known before the solve. */
void check_room_for_x(const Call *call);
mxArray *make_x(const Call *call);
mxArray *make_y(const Call *call);
mxArray *make_info(const Call *call);

#pragma GCC visibility pop

#endif
