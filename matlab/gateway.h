/* What the files of the MEX function share. Arrays come from mxCalloc, which the host frees after
 * an error; the solver is the one thing that it cannot free, so every error goes through fail(). */
#ifndef LORADS_MEX_GATEWAY_H
#define LORADS_MEX_GATEWAY_H

#include <lorads.h>
#include <math.h>
#include <mex.h>
#include <stdbool.h>
#include <string.h>

/* One of the solver's blocks. x holds the free blocks, the nonnegative ones, the second-order ones,
 * the exponential and power cones, and then the matrices. */
typedef struct {
    LoradsBlockKind kind;
    /* Its length or side, and the place in x where it starts. */
    size_t size, start;
    /* One of K.r, which the solver holds as turn_cone() leaves it. */
    bool rotated;
    /* Of a power cone or its dual. */
    double *exponents;
    size_t exponent_count;
} Block;

typedef struct {
    LoradsSolver *solver;
    /* From the options. */
    bool verbose, factors_only;
    const mxArray *warm_start;
    double max_rounds;
    /* Known once the problem is loaded. The lengths are x's, without and with its matrices. */
    Block *blocks;
    size_t block_count, matrix_count, constraints, linear_length, length, cbf_variables;
    /* Whether any block is Hermitian, so that A, c and x may be complex. */
    bool is_complex;
    /* The most rounds that any one phase has made. */
    double rounds;
    /* The library's warnings that have not been raised yet, one a line. */
    char warnings[4096];
} Call;

/* A double matrix, sparse or full, read through its stored entries. */
typedef struct {
    size_t rows, columns;
    const double *values, *imaginary; /* null for a real matrix */
    const mwIndex *starts, *indices; /* null for a full matrix */
} Matrix;

/* Hidden, or a function of the host with one of these names would be called instead. */
#pragma GCC visibility push(hidden)

/* gateway.c */
/* Frees the solver and raises the error lorads:id. */
#ifndef _WIN32
__attribute__((format(printf, 2, 3)))
#endif
void fail(const char *id, const char *format, ...);
void check(const Call *call, LoradsCode code);
void *allocate(size_t count, size_t size);
/* Characters, or one of MATLAB's "strings". */
bool is_text(const mxArray *array);
const char *read_text(const mxArray *array, const char *id, const char *name);
Matrix read_matrix(const mxArray *array, const char *id, const char *name);
/* The same for one that may be complex. */
Matrix read_complex_matrix(const mxArray *array, const char *id, const char *name);
size_t column_start(const Matrix *matrix, size_t column);
size_t row_of(const Matrix *matrix, size_t entry);
/* All rows * columns values, column after column. */
double *full_values(const Matrix *matrix);

/* blocks.c */
/* Whether it is semidefinite, real or Hermitian. */
bool is_matrix(const Block *block);
void read_cone(Call *call, const mxArray *K);
void read_blocks_of_file(Call *call);
mxArray *make_cone(const Call *call);
/* (a, b) becomes (a + b, a - b) / sqrt(2), which takes the rotated cone 2ab >= |z|^2 to the
 * second-order one, and back. */
void turn_cone(double *values);

/* problem.c */
void load_arrays(Call *call, const mxArray *A, const mxArray *b, const mxArray *c,
                 const mxArray *K);
void load_file(Call *call, const char *path);

/* options.c */
void read_options(Call *call, const mxArray *options);
void raise_warnings(Call *call);
void set_warm_start(const Call *call);

/* results.c */
/* Fails if x will not fit in memory, which is better known before the solve. */
void check_room_for_x(const Call *call);
mxArray *make_x(const Call *call);
mxArray *make_y(const Call *call);
/* Call it last: the solver's results are of no use afterwards. */
mxArray *make_info(const Call *call);

#pragma GCC visibility pop

#endif
