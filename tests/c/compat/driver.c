#include "driver.h"

lorads_retcode start(Run *r, char *path) {
    *r = (Run){.params = {path, 0, 5000, 1e8, 1e6, 200, 10000, 2, 5, 1.2, 2, 1e-3, 1e-5, 3600, 1, 2,
                          1e-16, 1e-10, false, 2, 2, false}};
    LUtilStartCtrlCCheck();
    return LReadSDPA(path, &r->m, &r->blocks, &r->sides, &r->b, &r->begin, &r->index, &r->value,
                     &r->squares, &r->lp_columns, &r->lp_begin, &r->lp_index, &r->lp_value,
                     &r->entries);
}

void start_mixed(Run *run) {
    FILE *file = fopen("mixed.dat-s", "w");
    fprintf(file, "%d\n%d\n2 3 -2\n", MIXED_M, MIXED_BLOCKS);
    for (int i = 0; i < MIXED_M; i++) fprintf(file, "%g ", mixed_b[i]);
    for (size_t k = 0; k < COUNT(mixed_entries); k++) {
        struct MixedEntry e = mixed_entries[k];
        fprintf(file, "\n%d %d %d %d %g", e.matrix, e.block + 1, e.row + 1, e.column + 1,
                e.matrix == 0 ? -e.value : e.value);
    }
    EXPECT(fputs("\n", file) >= 0 && fclose(file) == 0);
    EXPECT(start(run, "mixed.dat-s") == LORADS_RETCODE_OK);
}

void set_up(Run *r) {
    r->t0 = LUtilGetTimeStamp();
    lorads_solver *solver = LORADS_INIT(r->solver, lorads_solver, 1);
    LORADS_INIT(solver->var, lorads_variable, 1);
    LORADSInitSolver(solver, r->m, r->blocks, r->sides, r->lp_columns);
    LORADS_INIT(r->records, user_data *, r->blocks);
    LORADS_MEMCHECK(r->records);
    LORADSSetDualObjective(solver, r->b);
    LORADSInitConeData(solver, r->records, r->value, r->begin, r->index, r->sides, r->m, r->blocks,
                       r->lp_columns, r->lp_begin, r->lp_index, r->lp_value);
    LORADSPreprocess(solver, r->sides);
    LORADSDetermineRank(solver, r->sides, r->params.timesLogRank);
    solver->hisRecT = r->params.lbfgsListLength;
    lorads_int *ranks = solver->var->rankElem;
    LORADSInitALMVars(solver, ranks, r->sides, r->blocks, r->lp_columns, solver->hisRecT);
    LORADSInitADMMVars(solver, ranks, r->sides, r->blocks, r->lp_columns);
    initial_solver_state(&r->params, solver, &r->alm, &r->admm, &r->norms);
}

static bool out_of_time(const Run *r) {
    return LUtilGetTimeStamp() - r->t0 > r->params.timeSecLimit;
}

static void restart(Run *r, int level) {
    double scale = 5;
    lorads_int alm_iterations = 3, admm_iterations = 50;
    int bad_iteration = 0;
    reopt(&r->params, r->solver, &r->alm, &r->admm, &scale, &alm_iterations, &admm_iterations,
          r->t0, &bad_iteration, level);
    EXPECT(bad_iteration == 0);
    r->restarts++;
}

static void average_factors(lorads_solver *solver) {
    lorads_variable *var = solver->var;
    if (solver->nLpCols > 0) averageUVLP(var->uLp, var->vLp, var->rLp);
    for (lorads_int k = 0; k < solver->nCones; k++) averageUV(var->U[k], var->V[k], var->R[k]);
    (solver->nLpCols > 0 ? copyRtoVLP : copyRtoV)(var->rLp, var->vLp, var->R, var->V,
                                                  solver->nCones);
}

static lorads_status judge(const Run *r) {
    calculate_dual_infeasibility_solver(r->solver);
    const double *errors = r->solver->dimacError, tolerance = r->params.phase2Tol;
    if (errors[LORADS_DIMAC_ERROR_CONSTRVIO_L1] > tolerance ||
        errors[LORADS_DIMAC_ERROR_PDGAP] > 5 * tolerance) {
        return LORADS_MAXITER;
    }
    bool dual_feasible = errors[LORADS_DIMAC_ERROR_DUALFEASIBLE_L1] <= 5 * tolerance;
    return dual_feasible ? LORADS_PRIMAL_DUAL_OPTIMAL : LORADS_PRIMAL_OPTIMAL;
}

static lorads_status run_phases(Run *r) {
    lorads_params *params = &r->params;
    r->result = LORADS_ALMOptimize(params, r->solver, &r->alm, params->maxALMIter, r->t0);
    if (out_of_time(r)) return LORADS_TIME_LIMIT;
    LORADS_ALMtoADMM(r->solver, params, &r->alm, &r->admm);
    EXPECT(LORADSADMMOptimize(params, r->solver, &r->admm, params->maxADMMIter, r->t0) ==
           r->result);
    if (fmax(r->alm.primal_dual_gap, r->alm.l_1_primal_infeasibility) > params->phase2Tol &&
        fmax(r->admm.primal_dual_gap, r->admm.l_1_primal_infeasibility) > params->phase2Tol) {
        restart(r, 1);
    }
    for (int round = 0; round < 2 && judge(r) != LORADS_PRIMAL_DUAL_OPTIMAL; round++) {
        restart(r, 2);
        average_factors(r->solver);
    }
    return judge(r);
}

lorads_status optimise(Run *run) {
    run->solver->AStatus = run_phases(run);
    LORADSEndProgram(run->solver);
    return run->solver->AStatus;
}

void take_apart(Run *r) {
    if (r->solver) {
        LORADSDestroyADMMVars(r->solver);
        LORADSDestroyALMVars(r->solver);
        LORADS_FREE(r->solver->sparsitySDPCoeff);
        LORADS_FREE(r->solver->var->rankElem);
        destroyPreprocess(r->solver);
        LORADSDestroyConeData(r->solver);
        LORADSDestroySolver(r->solver);
        LORADS_FREE(r->solver->var);
        LORADS_FREE(r->solver);
    }
    LORADSClearUsrData(r->begin, r->index, r->value, r->blocks, r->sides, r->b, r->lp_begin,
                       r->lp_index, r->lp_value, r->records);
}

void write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    EXPECT(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

bool printed(const char *words) {
    static char text[1 << 16];
    FILE *file = fflush(stdout) == 0 ? fopen("stdout.txt", "r") : NULL;
    text[file ? fread(text, 1, sizeof text - 1, file) : 0] = '\0';
    if (file) fclose(file);
    EXPECT(freopen("stdout.txt", "w", stdout));
    return strstr(text, words) != NULL;
}
