/* Setting a solver up, and taking it apart. */
#include "internal.h"

/* The library's limit on the rows of all blocks together; it also keeps triangle() in range. */
#define LARGEST_SIDE 2000000000

Private *initialised(const char *function, const lorads_solver *solver) {
    if (solver && solver->var && solver->CGLinsys) return solver->CGLinsys;
    complain(function, "the solver is null, or LORADSInitSolver has not set it up");
    return NULL;
}

Private *preprocessed(const char *function, const lorads_solver *solver) {
    Private *own = initialised(function, solver);
    if (!own || (own->core && !own->broken)) return own;
    complain(function,
             "there is no problem: setting it up failed, or LORADSPreprocess has not run");
    return NULL;
}

static bool check_sizes(lorads_int m, lorads_int nBlks, const lorads_int *sides, lorads_int nLp) {
    if (m < 0 || m > INT_LIMIT - 2 || nBlks < 0 || nLp < 0 || (nBlks > 0 && !sides)) {
        complain("LORADSInitSolver", "a size is out of range, or blkDims is null");
        return false;
    }
    for (lorads_int block = 0; block < nBlks; block++) {
        if (sides[block] < 1 || sides[block] > LARGEST_SIDE) {
            complain("LORADSInitSolver", "block %lld has side %lld", (long long)block,
                     (long long)sides[block]);
            return false;
        }
    }
    return true;
}

static bool allocate_solver(lorads_solver *solver, Private *own, lorads_int m, lorads_int nBlks,
                            const lorads_int *sides) {
    solver->rowRHS = allocate(m, sizeof(double));
    solver->var->dualVar = allocate(m, sizeof(double));
    solver->SDPCones = allocate(nBlks, sizeof(lorads_sdp_cone *));
    own->sides = allocate(nBlks, sizeof(lorads_int));
    if (!(solver->rowRHS && solver->var->dualVar && solver->SDPCones && own->sides)) return false;
    for (lorads_int block = 0; block < nBlks; block++) {
        if (!(solver->SDPCones[block] = create_cone(sides[block], m))) {
            while (block > 0) free_cone(solver->SDPCones[--block]);
            return false;
        }
    }
    return true;
}

void LORADSInitSolver(lorads_solver *solver, lorads_int m, lorads_int nBlks, lorads_int *blkDims,
                      lorads_int nLpCols) {
    if (!solver || !solver->var) {
        complain(__func__, "the solver or its var is null");
        return;
    }
    if (solver->CGLinsys) LORADSDestroySolver(solver);
    Private *own = solver->CGLinsys = allocate(1, sizeof(Private));
    if (!own) return;
    /* Callers read these whatever else fails; the sizes then stay 0, so that their loops are empty.
     */
    solver->dimacError = allocate(ERROR_SLOTS, sizeof(double));
    solver->lpCone = allocate(1, sizeof(lorads_lp_cone));
    solver->scaleObjHis = 1.0;
    own->times_log_rank = NAN;
    own->broken = !(solver->dimacError && solver->lpCone &&
                    check_sizes(m, nBlks, blkDims, nLpCols) &&
                    allocate_solver(solver, own, m, nBlks, blkDims));
    if (own->broken) return;
    own->constraints = solver->nRows = m;
    own->blocks = solver->nCones = nBlks;
    own->lp_columns = solver->nLpCols = nLpCols;
    for (lorads_int block = 0; block < nBlks; block++) own->sides[block] = blkDims[block];
}

void LORADSSetDualObjective(lorads_solver *solver, double *b) {
    Private *own = initialised(__func__, solver);
    if (!own || own->constraints == 0) return;
    if (!b) {
        complain(__func__, "b is null");
        own->broken = true;
        return;
    }
    size_t m = (size_t)own->constraints;
    memmove(solver->rowRHS, b, m * sizeof *b);
    own->tried = own->solved = false;
    if (own->core && !succeeded(__func__, own->core, lorads_set_rhs(own->core, b, m))) {
        own->broken = true;
    }
}

void LORADSInitConeData(lorads_solver *solver, user_data **records, double **elem, lorads_int **beg,
                        lorads_int **idx, lorads_int *blkDims, lorads_int m, lorads_int nBlks,
                        lorads_int nLpCols, lorads_int *lpBeg, lorads_int *lpIdx, double *lpElem) {
    Private *own = initialised(__func__, solver);
    if (!own) return;
    if (m != own->constraints || nBlks != own->blocks || nLpCols != own->lp_columns) {
        complain(__func__,
                 "%lld constraints, %lld blocks and %lld LP variables are not the %lld, %lld and "
                 "%lld of LORADSInitSolver",
                 (long long)m, (long long)nBlks, (long long)nLpCols, (long long)own->constraints,
                 (long long)own->blocks, (long long)own->lp_columns);
        own->broken = true;
        return;
    }
    if (nBlks > 0 && !(records && elem && beg && idx && blkDims)) {
        complain(__func__, "an array is null");
        own->broken = true;
        return;
    }
    for (lorads_int block = 0; block < nBlks; block++) {
        LUserDataCreate(&records[block]);
        LUserDataSetConeData(records[block], LORADS_CONETYPE_DENSE_SDP, m, blkDims[block],
                             beg[block], idx[block], elem[block]);
        LORADSSetCone(solver, block, records[block]);
    }
    if (nLpCols > 0) LORADSSetLpCone(solver->lpCone, m, nLpCols, lpBeg, lpIdx, lpElem);
}

static bool start_problem(LoradsSolver *core, const Private *own, const double *b) {
    int64_t *sizes = allocate(own->blocks + 1, sizeof(int64_t));
    if (!sizes) return false;
    for (int64_t block = 0; block < own->blocks; block++) sizes[block] = own->sides[block];
    sizes[own->blocks] = -own->lp_columns;
    size_t blocks = (size_t)own->blocks + (own->lp_columns > 0);
    LoradsCode code = lorads_new_problem(core, blocks, sizes, (size_t)own->constraints, b);
    free(sizes);
    return succeeded("LORADSPreprocess", core, code);
}

static void load_problem(lorads_solver *solver, Private *own) {
    puts("Pre-solver starts \n  Processing the cones ");
    destroyPreprocess(solver);
    LoradsSolver *core = create_core();
    bool loaded = core && start_problem(core, own, solver->rowRHS);
    for (int64_t block = 0; loaded && block < own->blocks; block++) {
        lorads_sdp_cone *cone = solver->SDPCones[block];
        loaded = copy_cone(cone, own, block) && load_cone(core, cone, block);
    }
    if (loaded && load_lp_cone(core, solver->lpCone, own)) {
        own->core = core;
        puts("  End preprocess ");
    } else {
        lorads_destroy(core);
    }
}

void LORADSPreprocess(lorads_solver *solver, lorads_int *blkDims) {
    (void)blkDims;
    Private *own = initialised(__func__, solver);
    if (!own) return;
    if (!own->broken) load_problem(solver, own);
    keep_lp_cone_readable(solver->lpCone, own);
}

void destroyPreprocess(lorads_solver *solver) {
    Private *own = solver ? solver->CGLinsys : NULL;
    if (!own) return;
    for (int64_t block = 0; block < own->blocks; block++) free_cone_copy(solver->SDPCones[block]);
    lorads_destroy(own->core);
    own->core = NULL;
    own->tried = own->solved = false;
}

void LORADSDestroyConeData(lorads_solver *solver) {
    const Private *own = solver ? solver->CGLinsys : NULL;
    if (!own) return;
    for (int64_t block = 0; block < own->blocks; block++) {
        LORADS_FREE(solver->SDPCones[block]->usrData);
    }
    if (solver->lpCone) free_lp_data(solver->lpCone);
    LORADS_FREE(solver->lpCone);
}

void LORADSDestroySolver(lorads_solver *solver) {
    Private *own = solver ? solver->CGLinsys : NULL;
    if (!own) return;
    LORADSDestroyADMMVars(solver);
    LORADSDestroyALMVars(solver);
    destroyPreprocess(solver);
    LORADSDestroyConeData(solver);
    for (int64_t block = 0; block < own->blocks; block++) free_cone(solver->SDPCones[block]);
    if (solver->var) LORADS_FREE(solver->var->dualVar);
    LORADS_FREE(solver->SDPCones);
    LORADS_FREE(solver->rowRHS);
    LORADS_FREE(solver->dimacError);
    LORADS_FREE(solver->rank_max);
    free(own->sides);
    LORADS_FREE(solver->CGLinsys);
}
