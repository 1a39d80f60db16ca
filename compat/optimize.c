/* The original's phases, mapped onto one solve. The library's driver chooses its own phases and
 * restarts, so the first optimiser call runs all of it, and every call reports the result. */
#include "internal.h"

/* The slots are relative to 1 + the 1-norm; the states also hold them relative to other norms. */
typedef struct {
    double one, two, max;
} Error;

static Error in_all_norms(double slot, double one, double two, double max) {
    return (Error){slot, slot * (1 + one) / (1 + two), slot * (1 + one) / (1 + max)};
}

static double slot(const lorads_solver *solver, int index) {
    return solver && solver->dimacError ? solver->dimacError[index] : UNKNOWN;
}

static int remember_penalty(const LoradsProgress *progress, void *own) {
    if (!isnan(progress->penalty)) ((Private *)own)->penalty = progress->penalty;
    return 0;
}

/* Hands the parameters to the library. Returns whether they differ from the last ones. */
static bool set_params(const char *function, Private *own, const lorads_params *p, bool *valid) {
    double times_log_rank = isnan(own->times_log_rank) ? p->timesLogRank : own->times_log_rank;
#define FIELD(name) {#name, (double)p->name}
    const struct {
        const char *name;
        double value;
    } table[PARAM_COUNT] = {
        FIELD(initRho),         FIELD(rhoMax),          FIELD(rhoCellingALM),
        FIELD(rhoCellingADMM),  FIELD(maxALMIter),      FIELD(maxADMMIter),
        FIELD(rhoFreq),         FIELD(rhoFactor),       FIELD(ALMRhoFactor),
        FIELD(phase1Tol),       FIELD(phase2Tol),       FIELD(timeSecLimit),
        FIELD(heuristicFactor), FIELD(lbfgsListLength), FIELD(endTauTol),
        FIELD(endALMSubTol),    FIELD(reoptLevel),      FIELD(dyrankLevel),
        FIELD(highAccMode),     {"timesLogRank", times_log_rank},
    };
    bool differ = !own->tried;
    for (int k = 0; k < PARAM_COUNT; k++) {
        differ = differ || memcmp(&own->params[k], &table[k].value, sizeof(double)) != 0;
        own->params[k] = table[k].value;
    }
    for (int k = 0; differ && k < PARAM_COUNT; k++) {
        LoradsCode code = lorads_set_param(own->core, table[k].name, table[k].value);
        if (!succeeded(function, own->core, code)) *valid = false;
    }
    return differ;
}

/* Solves, unless that has been done with these parameters and more time would not help. */
static void solve_if_needed(const char *function, Private *own, const lorads_params *p, double t0) {
    double seconds_left = fmax(0.0, p->timeSecLimit - (LUtilGetTimeStamp() - t0));
    bool resume = own->solved && own->info.status == LORADS_STATUS_TIME_LIMIT && seconds_left > 0;
    bool valid = true;
    if (!set_params(function, own, p, &valid) && !resume) return;
    LoradsSolver *core = own->core;
    LoradsCode code = own->solved ? lorads_warm_start_last(core) : lorads_cold_start(core);
    if (!code) code = lorads_set_param(core, "timeSecLimit", seconds_left);
    if (!code) code = lorads_set_progress_callback(core, remember_penalty, own);
    if (!code && valid) code = lorads_solve(core);
    if (!code && valid) code = lorads_get_info(core, &own->info, sizeof own->info);
    own->tried = true;
    own->solved = succeeded(function, core, code) && valid;
}

static bool publish_norms(lorads_solver *solver, const Private *own) {
    LoradsProblemInfo info;
    LoradsCode code = lorads_get_problem_info(own->core, &info, sizeof info);
    if (!succeeded("the problem's norms", own->core, code)) return false;
    solver->bRHSNrm1 = info.rhs_norms[0], solver->cObjNrm1 = info.cost_norms[0];
    solver->bRHSNrm2 = info.rhs_norms[1], solver->cObjNrm2 = info.cost_norms[1];
    solver->bRHSNrmInf = info.rhs_norms[2], solver->cObjNrmInf = info.cost_norms[2];
    return true;
}

static void set_slots(lorads_solver *solver, double primal, double gap, double dual) {
    /* fmin also turns an error that was not computed, a NaN, into UNKNOWN. */
    solver->pInfeas = fmin(primal, UNKNOWN);
    solver->dInfeas = fmin(dual, UNKNOWN);
    if (!solver->dimacError) return;
    solver->dimacError[LORADS_DIMAC_ERROR_CONSTRVIO_L1] = solver->pInfeas;
    solver->dimacError[LORADS_DIMAC_ERROR_PDGAP] = fmin(gap, UNKNOWN);
    solver->dimacError[LORADS_DIMAC_ERROR_DUALFEASIBLE_L1] = solver->dInfeas;
}

static void publish_errors(lorads_solver *solver, const LoradsInfo *info) {
    solver->pObjVal = info ? info->primal_objective : UNKNOWN;
    solver->dObjVal = info ? info->dual_objective : UNKNOWN;
    if (!info || proves_infeasibility(info->status)) {
        set_slots(solver, UNKNOWN, UNKNOWN, UNKNOWN);
        return;
    }
    double dual = info->dual_violation / (1 + solver->cObjNrm1);
    if (info->status == LORADS_STATUS_OPTIMAL) {
        double primal = info->primal_error * (1 + solver->bRHSNrmInf) / (1 + solver->bRHSNrm1);
        set_slots(solver, primal, info->gap, dual);
    } else {
        /* The original's measures pass points that are not optimal, so these are the stricter ones.
         */
        set_slots(solver, info->primal_error, info->gap,
                  isnan(dual) ? UNKNOWN : fmax(dual, info->bound_error));
    }
}

static LoradsPhaseInfo work(const lorads_solver *solver, LoradsPhase phase) {
    const Private *own = solver->CGLinsys;
    LoradsPhaseInfo info = {0};
    if (own && own->solved) lorads_get_phase_info(own->core, phase, &info, sizeof info);
    return info;
}

/* Fills the solver's fields, and returns what an optimiser returns. `own` is null after a failure.
 */
static lorads_int publish(lorads_solver *solver, const Private *own) {
    if (!solver) return RET_CODE_NUM_ERR;
    if (!own || !own->solved || !publish_norms(solver, own) || !publish_point(solver, own)) {
        publish_errors(solver, NULL);
        return RET_CODE_NUM_ERR;
    }
    publish_errors(solver, &own->info);
    LoradsPhaseInfo admm = work(solver, LORADS_PHASE_ADMM);
    solver->nIterCount = saturated(own->info.iterations);
    solver->cgIter = saturated(admm.inner_iterations);
    solver->cgTime = admm.seconds;
    solver->checkSolTimes = saturated(work(solver, LORADS_PHASE_CERTIFICATE).iterations);
    return own->info.status == LORADS_STATUS_TIME_LIMIT ? RET_CODE_TIME_OUT : RET_CODE_OK;
}

/* The two states name these fields alike. */
#define SET_FIGURES(state, s)                                                                      \
    do {                                                                                           \
        Error primal = in_all_norms(slot(s, LORADS_DIMAC_ERROR_CONSTRVIO_L1), (s)->bRHSNrm1,       \
                                    (s)->bRHSNrm2, (s)->bRHSNrmInf);                               \
        Error dual = in_all_norms(slot(s, LORADS_DIMAC_ERROR_DUALFEASIBLE_L1), (s)->cObjNrm1,      \
                                  (s)->cObjNrm2, (s)->cObjNrmInf);                                 \
        (state)->l_1_primal_infeasibility = primal.one;                                            \
        (state)->l_2_primal_infeasibility = primal.two;                                            \
        (state)->l_inf_primal_infeasibility = primal.max;                                          \
        (state)->l_1_dual_infeasibility = dual.one;                                                \
        (state)->l_2_dual_infeasibility = dual.two;                                                \
        (state)->l_inf_dual_infeasibility = dual.max;                                              \
        (state)->primal_dual_gap = slot(s, LORADS_DIMAC_ERROR_PDGAP);                              \
        (state)->primal_objective_value = (s)->pObjVal;                                            \
        (state)->dual_objective_value = (s)->dObjVal;                                              \
        (state)->rho = (s)->CGLinsys ? ((const Private *)(s)->CGLinsys)->penalty : 0.0;            \
    } while (0)

static void publish_states(const lorads_solver *solver, lorads_alm_state *alm,
                           lorads_admm_state *admm) {
    const lorads_solver blank = {.pObjVal = UNKNOWN, .dObjVal = UNKNOWN};
    if (!solver) solver = &blank;
    if (alm) {
        /* Sweeps and interior-point iterations stand in for the first phase. */
        LoradsPhaseInfo first = work(solver, LORADS_PHASE_ALM);
        int64_t others = work(solver, LORADS_PHASE_SWEEPS).iterations +
                         work(solver, LORADS_PHASE_INTERIOR).iterations;
        *alm = (lorads_alm_state){.outerIter = saturated(first.iterations + others),
                                  .innerIter = saturated(first.inner_iterations + others)};
        SET_FIGURES(alm, solver);
    }
    if (admm) {
        LoradsPhaseInfo second = work(solver, LORADS_PHASE_ADMM);
        *admm = (lorads_admm_state){.iter = saturated(second.iterations),
                                    .nBlks = solver->nCones,
                                    .cg_iter = saturated(second.inner_iterations)};
        SET_FIGURES(admm, solver);
    }
}

void cal_sdp_const(lorads_params *params, lorads_solver *solver, SDPConst *norms) {
    (void)params;
    Private *own = preprocessed(__func__, solver);
    if (own) own->broken = !publish_norms(solver, own);
    if (!norms) return;
    *norms = own ? (SDPConst){solver->cObjNrm1, solver->cObjNrm2, solver->cObjNrmInf,
                              solver->bRHSNrm1, solver->bRHSNrm2, solver->bRHSNrmInf}
                 : (SDPConst){0};
}

void initial_solver_state(lorads_params *params, lorads_solver *solver, lorads_alm_state *alm,
                          lorads_admm_state *admm, SDPConst *norms) {
    Private *own = preprocessed(__func__, solver);
    if (norms) *norms = (SDPConst){0};
    if (own) {
        double rows = 0.0;
        for (int64_t block = 0; block < own->blocks; block++) rows += own->sides[block];
        own->penalty = params && params->initRho > 0 ? params->initRho : 1 / sqrt(fmax(rows, 1));
        own->tried = own->solved = false;
        solver->scaleObjHis = 1.0;
        cal_sdp_const(params, solver, norms);
    }
    publish(solver, NULL);
    publish_states(solver, alm, admm);
}

static lorads_int optimize(const char *function, const lorads_params *params, lorads_solver *solver,
                           lorads_alm_state *alm, lorads_admm_state *admm, double t0) {
    if (!params) complain(function, "the parameters are null");
    Private *own = params ? preprocessed(function, solver) : NULL;
    if (own) solve_if_needed(function, own, params, t0);
    lorads_int result = publish(solver, own);
    publish_states(solver, alm, admm);
    return result;
}

lorads_int LORADS_ALMOptimize(lorads_params *params, lorads_solver *solver, lorads_alm_state *alm,
                              double unused, double t0) {
    (void)unused;
    return optimize(__func__, params, solver, alm, NULL, t0);
}

void LORADS_ALMtoADMM(lorads_solver *solver, lorads_params *params, lorads_alm_state *alm,
                      lorads_admm_state *admm) {
    (void)params, (void)alm;
    publish(solver, preprocessed(__func__, solver));
    publish_states(solver, NULL, admm);
}

lorads_int LORADSADMMOptimize(lorads_params *params, lorads_solver *solver, lorads_admm_state *admm,
                              lorads_int iterLimit, double t0) {
    (void)iterLimit;
    return optimize(__func__, params, solver, NULL, admm, t0);
}

lorads_int LORADS_ALMOptimize_reopt(lorads_params *params, lorads_solver *solver,
                                    lorads_alm_state *alm, bool earlyStop, double unused,
                                    double t0) {
    (void)earlyStop;
    return LORADS_ALMOptimize(params, solver, alm, unused, t0);
}

lorads_int LORADSADMMOptimize_reopt(lorads_params *params, lorads_solver *solver,
                                    lorads_admm_state *admm, lorads_int iterLimit, double t0) {
    return LORADSADMMOptimize(params, solver, admm, iterLimit, t0);
}

double reopt(lorads_params *params, lorads_solver *solver, lorads_alm_state *alm,
             lorads_admm_state *admm, double *scale, lorads_int *almIters, lorads_int *admmIters,
             double t0, int *badIter, int level) {
    (void)scale, (void)almIters, (void)admmIters, (void)level;
    double began = LUtilGetTimeStamp();
    optimize(__func__, params, solver, alm, admm, t0);
    if (badIter) *badIter = 0;
    return LUtilGetTimeStamp() - began;
}

void calculate_dual_infeasibility_solver(lorads_solver *solver) {
    const Private *own = preprocessed(__func__, solver);
    if (solver) publish_errors(solver, own && own->solved ? &own->info : NULL);
}

lorads_int LORADSCheckSolverStatus(lorads_solver *solver) {
    bool over = solver && solver->AStatus == LORADS_PRIMAL_OPTIMAL;
    return over ? LORADS_RETCODE_EXIT : LORADS_RETCODE_OK;
}
