/* What the files of the compatibility layer share. None of it is exported. */
#ifndef LORADS_COMPAT_INTERNAL_H
#define LORADS_COMPAT_INTERNAL_H

#include <lorads.h>
#include <math.h>
#include <string.h>

#ifdef _WIN32 /* The build lists the DLL's exports. */
#include "lorads_compat.h"
#define LIKE_PRINTF
#else
#pragma GCC visibility push(default)
#include "lorads_compat.h"
#pragma GCC visibility pop
#define LIKE_PRINTF __attribute__((format(printf, 2, 3)))
#endif

#define INT_LIMIT (sizeof(lorads_int) == 4 ? (int64_t)INT32_MAX : INT64_MAX)
/* The original's value for an objective or an error that is not known. */
#define UNKNOWN LORADS_INFINITY
#define ERROR_SLOTS 5
#define PARAM_COUNT 20

/* A compressed-column matrix that owns its arrays. */
typedef struct {
    int64_t count; /* columns */
    lorads_int *begin, *index;
    double *value;
} Columns;

/* Entries in any order, on their way to Columns. */
typedef struct {
    int64_t count;
    int64_t *column, *index;
    double *value;
} Triplets;

/* Behind a cone's coneData. */
typedef struct {
    int64_t side;
    Columns matrices;
} ConeData;

/* Behind a solver's CGLinsys. It keeps its own sizes, because callers zero the solver's. */
typedef struct {
    int64_t constraints, blocks, lp_columns;
    lorads_int *sides;
    /* A call that sets up the problem has failed, so there is nothing to solve. */
    bool broken;
    /* Null until LORADSPreprocess succeeds. Its LP part is the block after the others. */
    LoradsSolver *core;
    double times_log_rank;
    /* Whether a solve has been tried, with which parameters, and whether it gave `info`. */
    bool tried, solved;
    double params[PARAM_COUNT];
    LoradsInfo info;
    double penalty;
} Private;

static inline bool proves_infeasibility(LoradsStatus status) {
    return status == LORADS_STATUS_PRIMAL_INFEASIBLE || status == LORADS_STATUS_DUAL_INFEASIBLE;
}

/* utilities.c */
void complain(const char *function, const char *format, ...) LIKE_PRINTF;
/* Zeroed memory, even for 0 elements; or a message and null. */
void *allocate(int64_t count, size_t size);
/* A solver of the library that logs to stdout. */
LoradsSolver *create_core(void);
/* Whether `code` is LORADS_OK; if not, prints why. */
bool succeeded(const char *function, const LoradsSolver *core, LoradsCode code);
lorads_int saturated(int64_t value);

/* columns.c */
int64_t triangle(int64_t side);
int64_t pack(int64_t side, int64_t row, int64_t column);
void unpack(int64_t side, int64_t index, int64_t *row, int64_t *column);
/* Checks a caller's arrays of `count` columns and `rows` rows, and copies them. */
bool copy_columns(const char *what, Columns *out, int64_t count, int64_t rows,
                  const lorads_int *begin, const lorads_int *index, const double *value);
void free_columns(Columns *columns);
bool allocate_triplets(Triplets *triplets, int64_t count);
bool compress(const Triplets *triplets, int64_t columns, Columns *out);
void free_triplets(Triplets *triplets);

/* solver.c. Both print a message and return null for a solver that has not come so far. */
Private *initialised(const char *function, const lorads_solver *solver);
Private *preprocessed(const char *function, const lorads_solver *solver);

/* cones.c */
/* A block without data. Callers read its side and call its callbacks whatever is refused later. */
lorads_sdp_cone *create_cone(lorads_int side, lorads_int constraints);
void free_cone(lorads_sdp_cone *cone);
bool copy_cone(lorads_sdp_cone *cone, const Private *own, int64_t block);
bool load_cone(LoradsSolver *core, const lorads_sdp_cone *cone, int64_t block);
bool load_lp_cone(LoradsSolver *core, const lorads_lp_cone *cone, const Private *own);
/* Puts zeros of the solver's sizes in place of an LP part that is missing or has other sizes. */
void keep_lp_cone_readable(lorads_lp_cone *cone, const Private *own);
void free_cone_copy(lorads_sdp_cone *cone);
void free_lp_data(lorads_lp_cone *cone);
/* The constraints that have an entry in a preprocessed block. */
int64_t constraints_touching(const lorads_sdp_cone *cone);
/* The columns, after that of C, that are not empty. */
int64_t constraints_among(const Columns *matrices);

/* factors.c */
/* Copies the library's solution into every factor that exists, and into dualVar. */
bool publish_point(lorads_solver *solver, const Private *own);

#endif
