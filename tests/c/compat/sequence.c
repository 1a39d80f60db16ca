/* The original driver's sequence of calls ends with this library's answer, truthfully reported. */
#include "../support.h"
#include "driver.h"

static void expect_same_point(const lorads_variable *var, const LoradsSolver *solver) {
    MixedPoint point = mixed_point(solver);
    EXPECT(memcmp(var->dualVar, point.y, sizeof point.y) == 0);
    lorads_sdp_dense **copies[] = {var->R, var->U, var->V};
    const lorads_lp_dense *roots[] = {var->rLp, var->uLp, var->vLp};
    for (int copy = 0; copy < 3; copy++) {
        for (int block = 0; block < MIXED_LP; block++) {
            const lorads_sdp_dense *factor = copies[copy][block];
            double by_rows[MIXED_ROOM];
            int64_t rank, side = mixed_sizes[block];
            OK(lorads_get_rank(solver, block, &rank));
            OK(lorads_get_factor(solver, block, by_rows, MIXED_ROOM));
            EXPECT(factor->rank == rank && factor->nRows == side && var->rankElem[block] == rank);
            for (int k = 0; k < side * rank; k++) {
                EXPECT(factor->matElem[k] == by_rows[k % side * rank + k / side]);
            }
        }
        for (int j = 0; j < 2; j++) EXPECT(roots[copy]->matElem[j] == sqrt(point.x[MIXED_LP][j]));
    }
}

static void the_defaults_give_the_bits_of_the_library(LoradsSolver *solver) {
    Run run;
    printed("");
    start_mixed(&run);
    EXPECT(run.m == MIXED_M && run.blocks == 2 && run.lp_columns == 2 && run.squares == 13);
    EXPECT(run.entries == COUNT(mixed_entries));
    set_up(&run);
    EXPECT(run.norms.l_1_norm_b == 15.5 && run.norms.l_inf_norm_b == 9);
    EXPECT(run.solver->cObjNrm1 == 17 && run.solver->cObjNrmInf == 3);
    EXPECT(run.alm.primal_dual_gap == 1e30 && run.admm.iter == 0 && run.admm.nBlks == 2);
    EXPECT(optimise(&run) == LORADS_PRIMAL_DUAL_OPTIMAL && run.result == RET_CODE_OK);
    EXPECT(printed("Official terminate criteria") && run.restarts == 0);

    load_mixed(solver);
    LoradsInfo info = solve_mixed(solver);
    expect_same_point(run.solver->var, solver);
    EXPECT(run.solver->pObjVal == info.primal_objective && run.solver->scaleObjHis == 1);
    EXPECT(run.admm.dual_objective_value == info.dual_objective);
    EXPECT(run.alm.primal_dual_gap == info.gap && run.solver->nIterCount == info.iterations);
    EXPECT_NEAR(run.admm.l_inf_primal_infeasibility, info.primal_error, 1e-18);
    take_apart(&run);
}

static void new_parameters_or_a_new_b_solve_again(LoradsSolver *solver) {
    (void)solver;
    Run run;
    start_mixed(&run);
    set_up(&run);
    run.params.phase2Tol = 1e-2;
    EXPECT(optimise(&run) == LORADS_PRIMAL_DUAL_OPTIMAL);
    run.params.phase2Tol = 1e-8;
    EXPECT(optimise(&run) == LORADS_PRIMAL_DUAL_OPTIMAL);
    EXPECT_NEAR(run.solver->pObjVal, MIXED_OPTIMUM, 5e-7);
    run.b[0] = 1;
    LORADSSetDualObjective(run.solver, run.b);
    EXPECT(optimise(&run) == LORADS_PRIMAL_DUAL_OPTIMAL);
    EXPECT_NEAR(run.solver->pObjVal, -3.5, 5e-7);
    take_apart(&run);
}

static void an_infeasible_problem_passes_no_rule(LoradsSolver *solver) {
    (void)solver;
    Run run;
    start_mixed(&run);
    run.b[0] = -4;
    set_up(&run);
    EXPECT(optimise(&run) == LORADS_MAXITER && run.restarts == 3);
    EXPECT(printed("primal_infeasible: the problem is proved to have NO optimum"));
    for (int slot = 0; slot < 3; slot++) EXPECT(run.solver->dimacError[slot] == 1e30);
    take_apart(&run);
}

static void a_time_limit_leaves_a_point_and_its_errors(LoradsSolver *solver) {
    (void)solver;
    Run run;
    start_mixed(&run);
    run.params.timeSecLimit = 0;
    set_up(&run);
    EXPECT(optimise(&run) == LORADS_TIME_LIMIT && run.result == RET_CODE_TIME_OUT);
    EXPECT(printed("time_limit: this point is NOT proved optimal"));
    EXPECT(run.solver->dimacError[LORADS_DIMAC_ERROR_CONSTRVIO_L1] > 0.1);
    EXPECT(isfinite(run.solver->var->U[1]->matElem[0]));

    run.params.timeSecLimit = 3600;
    EXPECT(optimise(&run) == LORADS_PRIMAL_DUAL_OPTIMAL);
    take_apart(&run);
}

static void expect_optimum(const char *text, int blocks, int lp_columns, double optimum) {
    Run run;
    write_file("small.dat-s", text);
    EXPECT(start(&run, "small.dat-s") == LORADS_RETCODE_OK);
    EXPECT(run.blocks == blocks && run.lp_columns == lp_columns);
    EXPECT((run.lp_begin == NULL) == (lp_columns == 0));
    set_up(&run);
    EXPECT(optimise(&run) == LORADS_PRIMAL_DUAL_OPTIMAL);
    EXPECT_NEAR(run.solver->pObjVal, optimum, 1e-3);
    take_apart(&run);
}

static void diagonal_blocks_may_stand_anywhere_or_alone(LoradsSolver *solver) {
    (void)solver;
    expect_optimum("1\n1\n2\n1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n", 1, 0, -1);
    expect_optimum("1\n1\n-2\n3\n0 1 1 1 -2\n0 1 2 2 -1\n1 1 1 1 1\n1 1 2 2 1\n", 0, 2, 3);
    expect_optimum("1\n3\n-1 1 -1\n1\n0 1 1 1 -3\n0 2 1 1 -2\n0 3 1 1 -1\n"
                   "1 1 1 1 1\n1 2 1 1 1\n1 3 1 1 1\n",
                   1, 2, 1);
}

static void the_statistics_and_the_memory_helpers(LoradsSolver *solver) {
    (void)solver;
    Run run;
    lorads_int is_max_cut;
    start_mixed(&run);
    set_up(&run);
    detectSparsitySDPCoeff(run.solver);
    EXPECT(run.solver->sparsitySDPCoeff[MIXED_M + 2] == 0.5 && run.solver->nnzSDPCoeffSum == 6);
    detectMaxCutProb(run.solver, run.sides, &is_max_cut);
    EXPECT(is_max_cut == -1);
    REALLOC(&run.b, MIXED_M, 8);
    EXPECT(run.b[1] == 9 && run.b[7] == 0);
    REALLOC(&run.b, 0, 0);
    EXPECT(run.b == NULL);
    take_apart(&run);

    write_file("small.dat-s", "2\n1\n2\n1 1\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n");
    EXPECT(start(&run, "small.dat-s") == LORADS_RETCODE_OK);
    set_up(&run);
    detectMaxCutProb(run.solver, run.sides, &is_max_cut);
    EXPECT(is_max_cut == 1);
    take_apart(&run);
}

static void the_macros_and_the_records(LoradsSolver *solver) {
    (void)solver;
    lorads_int place = 0, begin[] = {0, 1, 2, 2, 2, 2}, unsorted[] = {2, 1, 3};
    for (int column = 0; column < 4; column++) {
        for (int row = column; row < 4; row++) EXPECT(PACK_IDX(4, row, column) == place++);
    }
    EXPECT(PACK_NNZ(4) == place && PACK_IDX(65535, 65534, 65534) == 2147450879);
    double *matrix = NULL, packed[] = {1, 2, 3};
    LORADS_REALLOC(matrix, double, 2 + 2);
    LORADS_NULLCHECK(matrix);
    LORADS_ZERO(matrix, double, 2 + 2);
    LORADS_MEMCPY(matrix, packed, double, 1 + 1);
    LUtilMatSymmetrize(2, matrix);
    EXPECT(FULL_ENTRY(matrix, 2, 0, 1) == PACK_ENTRY(packed, 2, 1, 0) && matrix[3] == 0);
    LORADS_FREE(matrix);
    EXPECT(LORADS_MAX(1, 2) == 2 && LORADS_MIN(1, 2) == 1 && LORADS_ABS(-0.5) == 0.5);
    EXPECT(LUtilCheckIfAscending(6, begin) && !LUtilCheckIfAscending(3, unsorted));

    user_data **records;
    LORADSCreateSDPDatas(&records, 2);
    LUserDataCreate(&records[0]);
    LUserDataSetConeData(records[0], LORADS_CONETYPE_DENSE_SDP, 4, 2, begin, NULL, NULL);
    EXPECT(LUserDataChooseCone(records[0]) == LORADS_CONETYPE_SPARSE_SDP);
    records[0]->nConicRow = 3;
    EXPECT(LUserDataChooseCone(records[0]) == LORADS_CONETYPE_DENSE_SDP);
    LUserDataClear(records[0]);
    EXPECT(LUserDataChooseCone(records[0]) == LORADS_CONETYPE_UNKNOWN);
    for (int k = 0; k < 2; k++) LUserDataDestroy(&records[k]);
    EXPECT(records[0] == NULL);
    free(records);
}

static void a_driver_of_ones_own_restarts_and_prints(LoradsSolver *solver) {
    (void)solver;
    Run run;
    SDPConst norms;
    start_mixed(&run);
    set_up(&run);
    cal_sdp_const(&run.params, run.solver, &norms);
    EXPECT(norms.l_1_norm_b == 15.5 && norms.l_inf_norm_c == 3);
    printfProbInfo(run.solver);
    EXPECT(printed("variables\nblock 0: side 2, in 2 constraints\nblock 1: side 3"));
    EXPECT(LORADS_ALMOptimize_reopt(&run.params, run.solver, &run.alm, true, 1, run.t0) == 0);
    EXPECT(LORADSADMMOptimize_reopt(&run.params, run.solver, &run.admm, 50, run.t0) == 0);
    EXPECT_NEAR(run.admm.primal_objective_value, MIXED_OPTIMUM, 5e-4);
    LUtilResetCtrl();
    EXPECT(LORADSCheckSolverStatus(run.solver) == LORADS_RETCODE_OK && !LUtilCheckCtrlC());
    run.solver->AStatus = LORADS_PRIMAL_OPTIMAL;
    EXPECT(LORADSCheckSolverStatus(run.solver) == LORADS_RETCODE_EXIT);
    printRes(1, 2, 3, 4, 5, 6, 7);
    EXPECT(printed("\t 2.Dual Objective:              : 2.000000e+00\nDimacs Error are:\n"
                   "\t 1.Constraint Violation(1)      : 3.000000e+00\n"));
    take_apart(&run);
}

RUN_TESTS(the_defaults_give_the_bits_of_the_library, new_parameters_or_a_new_b_solve_again,
          an_infeasible_problem_passes_no_rule, a_time_limit_leaves_a_point_and_its_errors,
          diagonal_blocks_may_stand_anywhere_or_alone, the_statistics_and_the_memory_helpers,
          the_macros_and_the_records, a_driver_of_ones_own_restarts_and_prints)
