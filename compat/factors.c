/* The factors that callers read. They only receive the library's solution: it never reads them. */
#include "internal.h"

/* The original starts at the cap when a problem has few small blocks with many constraints. */
#define FEW_BLOCKS 3
#define SMALL_SIDE 400
#define MANY_PER_ROW 20
#define NEGLIGIBLE_FACTOR 1e-6

void LORADSDetermineRank(lorads_solver *solver, lorads_int *blkDims, double timesLogRank) {
    (void)blkDims;
    Private *own = initialised(__func__, solver);
    if (!own) return;
    own->times_log_rank = timesLogRank;
    free(solver->rank_max);
    solver->rank_max = allocate(own->blocks, sizeof(lorads_int));
    solver->var->rankElem = allocate(own->blocks, sizeof(lorads_int));
    if (!solver->rank_max || !solver->var->rankElem) return;
    for (int64_t block = 0; block < own->blocks; block++) {
        double n = own->sides[block];
        double k = own->core ? constraints_touching(solver->SDPCones[block]) : 0;
        double cap = fmin(floor(sqrt(2 * k)) + 1, n);
        bool at_cap = timesLogRank <= NEGLIGIBLE_FACTOR ||
                      (k >= MANY_PER_ROW * n && n <= SMALL_SIDE && own->blocks <= FEW_BLOCKS);
        double rank = at_cap ? cap : fmax(1, fmin(ceil(timesLogRank * log(n)), cap));
        solver->rank_max[block] = (lorads_int)cap;
        solver->var->rankElem[block] = (lorads_int)rank;
    }
}

static bool set_rank(lorads_sdp_dense *factor, int64_t rank) {
    if (factor->matElem && factor->rank == rank) return true;
    double *values = allocate(factor->nRows * rank, sizeof(double));
    if (!values) return false;
    free(factor->matElem);
    factor->matElem = values;
    factor->rank = (lorads_int)rank;
    return true;
}

static void free_factors(const Private *own, lorads_sdp_dense ***factors, lorads_lp_dense **lp) {
    for (int64_t block = 0; *factors && block < own->blocks; block++) {
        if ((*factors)[block]) free((*factors)[block]->matElem);
        free((*factors)[block]);
    }
    if (*lp) free((*lp)->matElem);
    LORADS_FREE(*factors);
    LORADS_FREE(*lp);
}

/* A rank that is missing or impossible becomes 1: callers index the factors whatever has failed. */
static void make_factors(Private *own, const lorads_int *ranks, lorads_sdp_dense ***factors,
                         lorads_lp_dense **lp) {
    free_factors(own, factors, lp);
    *factors = allocate(own->blocks, sizeof(lorads_sdp_dense *));
    *lp = allocate(1, sizeof(lorads_lp_dense));
    bool made = *factors && *lp;
    for (int64_t block = 0; made && block < own->blocks; block++) {
        lorads_sdp_dense *factor = (*factors)[block] = allocate(1, sizeof(lorads_sdp_dense));
        bool possible = ranks && ranks[block] >= 1 && ranks[block] <= own->sides[block];
        if (factor) factor->nRows = own->sides[block];
        made = factor && set_rank(factor, possible ? ranks[block] : 1);
    }
    if (made && own->lp_columns > 0) {
        made = ((*lp)->matElem = allocate(own->lp_columns, sizeof(double))) != NULL;
        if (made) (*lp)->nCols = (lorads_int)own->lp_columns;
    }
    if (!made) own->broken = true;
}

void LORADSInitALMVars(lorads_solver *solver, lorads_int *ranks, lorads_int *blkDims,
                       lorads_int nBlks, lorads_int nLpCols, lorads_int lbfgsLength) {
    (void)blkDims, (void)nBlks, (void)nLpCols, (void)lbfgsLength;
    Private *own = initialised(__func__, solver);
    if (!own) return;
    make_factors(own, ranks, &solver->var->R, &solver->var->rLp);
    make_factors(own, ranks, &solver->var->Grad, &solver->var->gradLp);
}

void LORADSInitADMMVars(lorads_solver *solver, lorads_int *ranks, lorads_int *blkDims,
                        lorads_int nBlks, lorads_int nLpCols) {
    (void)blkDims, (void)nBlks, (void)nLpCols;
    Private *own = initialised(__func__, solver);
    if (!own) return;
    make_factors(own, ranks, &solver->var->U, &solver->var->uLp);
    make_factors(own, ranks, &solver->var->V, &solver->var->vLp);
}

void LORADSDestroyALMVars(lorads_solver *solver) {
    if (!solver || !solver->var || !solver->CGLinsys) return;
    free_factors(solver->CGLinsys, &solver->var->R, &solver->var->rLp);
    free_factors(solver->CGLinsys, &solver->var->Grad, &solver->var->gradLp);
}

void LORADSDestroyADMMVars(lorads_solver *solver) {
    if (!solver || !solver->var || !solver->CGLinsys) return;
    free_factors(solver->CGLinsys, &solver->var->U, &solver->var->uLp);
    free_factors(solver->CGLinsys, &solver->var->V, &solver->var->vLp);
}

static bool publish_block(lorads_solver *solver, const Private *own, int64_t block) {
    lorads_variable *var = solver->var;
    int64_t side = own->sides[block], rank = 0;
    if (lorads_get_rank(own->core, block, &rank) != LORADS_OK) return false;
    double *by_rows = allocate(side * rank, sizeof(double));
    bool done = by_rows && !lorads_get_factor(own->core, block, by_rows, (size_t)(side * rank));
    lorads_sdp_dense **copies[] = {var->R, var->U, var->V};
    for (int copy = 0; done && copy < 3; copy++) {
        if (!copies[copy] || !(done = set_rank(copies[copy][block], rank))) continue;
        double *by_columns = copies[copy][block]->matElem;
        for (int64_t i = 0; i < side; i++) {
            for (int64_t k = 0; k < rank; k++) by_columns[k * side + i] = by_rows[i * rank + k];
        }
    }
    free(by_rows);
    if (!done) return false;
    if (var->rankElem) var->rankElem[block] = (lorads_int)rank;
    if (solver->rank_max && solver->rank_max[block] < rank)
        solver->rank_max[block] = (lorads_int)rank;
    return !var->Grad || set_rank(var->Grad[block], rank);
}

static bool publish_lp(lorads_lp_dense *roots, const Private *own) {
    if (!roots || own->lp_columns == 0) return true;
    if (lorads_get_x_block(own->core, own->blocks, roots->matElem, (size_t)own->lp_columns)) {
        return false;
    }
    for (int64_t j = 0; j < own->lp_columns; j++) roots->matElem[j] = sqrt(roots->matElem[j]);
    return true;
}

bool publish_point(lorads_solver *solver, const Private *own) {
    lorads_variable *var = solver->var;
    for (int64_t block = 0; block < own->blocks; block++) {
        if (!publish_block(solver, own, block)) return false;
    }
    return publish_lp(var->rLp, own) && publish_lp(var->uLp, own) && publish_lp(var->vLp, own) &&
           lorads_get_y(own->core, var->dualVar, (size_t)own->constraints) == LORADS_OK;
}

static void average(int64_t count, const double *u, const double *v, double *out) {
    for (int64_t k = 0; k < count; k++) out[k] = 0.5 * (u[k] + v[k]);
}

static bool same_shape(const lorads_sdp_dense *a, const lorads_sdp_dense *b) {
    return a && b && a->nRows == b->nRows && a->rank == b->rank;
}

void averageUV(lorads_sdp_dense *u, lorads_sdp_dense *v, lorads_sdp_dense *out) {
    if (!same_shape(u, v) || !same_shape(u, out)) {
        complain(__func__, "a factor is null, or the shapes differ");
        return;
    }
    average((int64_t)u->nRows * u->rank, u->matElem, v->matElem, out->matElem);
}

void averageUVLP(lorads_lp_dense *u, lorads_lp_dense *v, lorads_lp_dense *out) {
    if (!u || !v || !out || u->nCols != v->nCols || u->nCols != out->nCols) {
        complain(__func__, "a vector is null, or the lengths differ");
        return;
    }
    average(u->nCols, u->matElem, v->matElem, out->matElem);
}

void copyRtoV(lorads_lp_dense *r, lorads_lp_dense *v, lorads_sdp_dense **R, lorads_sdp_dense **V,
              lorads_int nBlks) {
    (void)r, (void)v;
    for (lorads_int block = 0; block < nBlks; block++) {
        if (!R || !V || !same_shape(R[block], V[block])) {
            complain(__func__, "a factor is null, or the shapes differ");
            return;
        }
        size_t count = (size_t)R[block]->nRows * (size_t)R[block]->rank;
        if (count > 0) memmove(V[block]->matElem, R[block]->matElem, count * sizeof(double));
    }
}

void copyRtoVLP(lorads_lp_dense *r, lorads_lp_dense *v, lorads_sdp_dense **R, lorads_sdp_dense **V,
                lorads_int nBlks) {
    if (!r || !v || r->nCols != v->nCols) {
        complain(__func__, "a vector is null, or the lengths differ");
        return;
    }
    if (r->nCols > 0) memmove(v->matElem, r->matElem, (size_t)r->nCols * sizeof(double));
    copyRtoV(r, v, R, V, nBlks);
}
