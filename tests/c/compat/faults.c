/* Bad arrays, a failed read and a half-built solver get a message and a safe return. */
#include "driver.h"

/* Forms X and S as callers do, who cannot know that their data was refused. */
static void read_the_point(const lorads_solver *solver) {
    lorads_variable *var = solver->var;
    for (lorads_int k = 0; k < solver->nCones; k++) {
        const lorads_sdp_cone *cone = solver->SDPCones[k];
        lorads_int side = cone->sdp_slack_var->nSDPCol;
        double s[9] = {0};
        sdp_coeff target = {side, SDP_COEFF_DENSE, &(sdp_coeff_dense){side, s}, {0}};
        EXPECT(side == mixed_sizes[k] && var->R[k]->matElem[side - 1] == 0);
        cone->addObjCoeff(cone->coneData, &target);
        cone->sdpDataWSum(cone->coneData, var->dualVar, &target);
        EXPECT(isfinite(s[0]));
    }
    lorads_lp_cone_data *data = solver->lpCone->coneData;
    EXPECT(data->nCol == solver->nLpCols);
    for (lorads_int j = 0; j < solver->nLpCols; j++) {
        double s = data->objMatElem[j];
        solver->lpCone->lpDataWSum(data, var->dualVar, &s, j);
        EXPECT(isfinite(s) && var->rLp->matElem[j] == 0);
    }
}

static void expect_no_solve(Run *run, const char *words) {
    set_up(run);
    EXPECT(optimise(run) == LORADS_MAXITER && run->result == RET_CODE_NUM_ERR);
    if (!printed(words)) FAIL("\"%s\" was not printed", words);
    read_the_point(run->solver);
    take_apart(run);
}

#define WITH(fault, words) (start_mixed(&run), (fault), expect_no_solve(&run, words))

static void bad_arrays_and_parameters(void) {
    Run run;
    WITH(run.index[1][0] = 6, "block 1: entry 0 has the index 6");
    WITH(run.index[0][1] = -1, "block 0: entry 1 has the index -1");
    WITH(run.value[0][2] = NAN, "entry 2 is nan");
    WITH(run.begin[0][0] = 1, "do not begin with 0");
    WITH(run.begin[1][2] = 0, "column 1 ends before it starts");
    WITH(run.lp_index[0] = 2, "LORADSSetLpCone: entry 0 has the index 2");
    WITH(run.sides[1] = 0, "block 1 has side 0");
    WITH(run.m = -1, "out of range");
    WITH(run.b[3] = INFINITY, "b[3] is inf");
    WITH(LORADS_FREE(run.b), "b is null");
    WITH(LORADS_FREE(run.value[1]), "are null");
    WITH(LORADS_FREE(run.lp_begin), "are null");
    WITH(run.params.rhoFreq = 0, "rhoFreq must be");
}

/* A caller that counts the cost among the constraints. */
static void sizes_that_disagree(void) {
    Run r;
    start_mixed(&r);
    lorads_variable var = {0};
    lorads_solver solver = {.var = &var};
    LORADSInitSolver(&solver, r.m, r.blocks, r.sides, r.lp_columns);
    LORADSInitConeData(&solver, NULL, r.value, r.begin, r.index, r.sides, r.m + 1, r.blocks,
                       r.lp_columns, r.lp_begin, r.lp_index, r.lp_value);
    EXPECT(printed("6 constraints, 2 blocks and 2 LP variables are not the 5, 2 and 2"));
    LORADSSetLpCone(solver.lpCone, 0, 1, (lorads_int[]){0, 0}, NULL, NULL);
    LORADSPreprocess(&solver, r.sides);
    LORADSInitALMVars(&solver, NULL, r.sides, r.blocks, r.lp_columns, 2);
    read_the_point(&solver);
    LORADSDestroySolver(&solver);
    take_apart(&r);
}

static void failed_reads(void) {
    Run run;
    EXPECT(start(&run, "missing.dat-s") == LORADS_RETCODE_FAILED && printed("missing.dat-s"));
    EXPECT(start(&run, NULL) == LORADS_RETCODE_FAILED && printed("path is NULL"));
    write_file("bad.dat-s", "1\n1\n2\n1\n1 1 3 3 1\n");
    EXPECT(start(&run, "bad.dat-s") == LORADS_RETCODE_FAILED && printed("line 5"));
    EXPECT(run.m == 0 && run.b == NULL);
    take_apart(&run);

    write_file("wide.dat-s", "1\n1\n70000\n1\n1 1 70000 70000 1\n");
    if (sizeof(lorads_int) == 4) {
        EXPECT(start(&run, "wide.dat-s") == LORADS_RETCODE_FAILED && printed("compat64"));
    } else {
        EXPECT(start(&run, "wide.dat-s") == LORADS_RETCODE_OK);
        int64_t last = run.index[0][0];
        EXPECT(last == INT64_C(70000) * 70001 / 2 - 1);
    }
    take_apart(&run);
}

/* Everything after LORADSPreprocess, on a solver that has not come so far, and twice destroyed. */
static void go_on_regardless(lorads_solver *solver) {
    Run run = {0};
    lorads_int is_max_cut = 0;
    LORADSPreprocess(solver, NULL);
    LORADSInitALMVars(solver, NULL, NULL, 0, 0, 2);
    LORADSInitADMMVars(solver, NULL, NULL, 0, 0);
    initial_solver_state(&run.params, solver, &run.alm, &run.admm, &run.norms);
    EXPECT(LORADS_ALMOptimize(&run.params, solver, &run.alm, 0, 0) == RET_CODE_NUM_ERR);
    LORADS_ALMtoADMM(solver, &run.params, &run.alm, &run.admm);
    EXPECT(LORADSADMMOptimize(NULL, solver, NULL, 0, 0) == RET_CODE_NUM_ERR);
    reopt(&run.params, solver, &run.alm, &run.admm, NULL, NULL, NULL, 0, NULL, 1);
    EXPECT(run.alm.primal_dual_gap == 1e30 && run.admm.l_1_primal_infeasibility == 1e30);
    calculate_dual_infeasibility_solver(solver);
    detectSparsitySDPCoeff(solver);
    detectMaxCutProb(solver, NULL, &is_max_cut);
    LORADSEndProgram(solver);
    EXPECT(is_max_cut == -1 && printed("nothing has been solved"));
    for (int round = 0; round < 2; round++) {
        LORADSDestroySolver(solver);
        LORADSDestroyConeData(solver);
        destroyPreprocess(solver);
        LORADSDestroyALMVars(solver);
        LORADSDestroyADMMVars(solver);
    }
}

static void half_built_solvers(void) {
    lorads_variable var = {0};
    lorads_solver solver = {0};
    lorads_int sides[] = {2, 3};
    go_on_regardless(NULL);
    LORADSInitSolver(&solver, MIXED_M, 2, sides, 0);
    go_on_regardless(&solver);
    solver.var = &var;
    go_on_regardless(&solver);
    for (int cones = 0; cones < 3; cones++) {
        Arrays arrays[] = {mixed_arrays(0), mixed_arrays(1)};
        LORADSInitSolver(&solver, MIXED_M, 2, sides, 2);
        for (int k = 0; k < cones; k++) {
            user_data *record;
            LUserDataCreate(&record);
            LUserDataSetConeData(record, LORADS_CONETYPE_SPARSE_SDP, MIXED_M, sides[k],
                                 arrays[k].begin, arrays[k].index, arrays[k].value);
            LORADSSetCone(&solver, k, record);
        }
        go_on_regardless(&solver);
    }
}

#define COMPLAINS(call, words) ((call), EXPECT(printed(words)))

static void helpers_with_nothing_to_work_on(void) {
    double value = 1;
    lorads_sdp_dense one = {1, 1, &value}, two = {2, 1, &value}, *r = &one, *v = &two;
    COMPLAINS(averageUV(&one, &two, &one), "shapes differ");
    COMPLAINS(copyRtoV(NULL, NULL, &r, &v, 1), "shapes differ");
    COMPLAINS(averageUVLP(NULL, NULL, NULL), "null");
    COMPLAINS(copyRtoVLP(NULL, NULL, NULL, NULL, 0), "null");
    COMPLAINS(LUserDataCreate(NULL), "null");
    COMPLAINS(LORADSSetCone(NULL, 0, NULL), "null");
    COMPLAINS(LORADSSetLpCone(NULL, 1, 1, NULL, NULL, NULL), "null");
    COMPLAINS(REALLOC(NULL, 0, 0), "null");
}

int main(void) {
    printed("");
    bad_arrays_and_parameters();
    sizes_that_disagree();
    failed_reads();
    half_built_solvers();
    helpers_with_nothing_to_work_on();
    return 0;
}
