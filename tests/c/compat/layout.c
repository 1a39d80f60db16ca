/* The original's sizes, offsets and constants on a 64-bit system, reached by its nine header names.
 * Each pair is for a 32-bit and a 64-bit lorads_int. A wrong one fails the build. */
#include <def_lorads_solver.h>
#include <def_lorads_user_data.h>
#include <lorads_admm.h>
#include <lorads_alg_common.h>
#include <lorads_alm.h>
#include <lorads_file_io.h>
#include <lorads_solver.h>
#include <lorads_user_data.h>
#include <lorads_utils.h>
#include <stddef.h>

#ifdef INT32
#define IS(value, narrow, wide) _Static_assert((value) == (narrow), #value)
#else
#define IS(value, narrow, wide) _Static_assert((value) == (wide), #value)
#endif
#define SIZE(type, narrow, wide) IS(sizeof(type), narrow, wide)
#define AT(type, field, narrow, wide) IS(offsetof(type, field), narrow, wide)
#define VALUE(constant, value) IS(constant, value, value)

SIZE(lorads_int, 4, 8);

SIZE(lorads_params, 152, 176);
AT(lorads_params, fname, 0, 0);
AT(lorads_params, initRho, 8, 8);
AT(lorads_params, rhoMax, 16, 16);
AT(lorads_params, rhoCellingALM, 24, 24);
AT(lorads_params, rhoCellingADMM, 32, 32);
AT(lorads_params, maxALMIter, 40, 40);
AT(lorads_params, maxADMMIter, 44, 48);
AT(lorads_params, timesLogRank, 48, 56);
AT(lorads_params, rhoFreq, 56, 64);
AT(lorads_params, rhoFactor, 64, 72);
AT(lorads_params, ALMRhoFactor, 72, 80);
AT(lorads_params, phase1Tol, 80, 88);
AT(lorads_params, phase2Tol, 88, 96);
AT(lorads_params, timeSecLimit, 96, 104);
AT(lorads_params, heuristicFactor, 104, 112);
AT(lorads_params, lbfgsListLength, 112, 120);
AT(lorads_params, endTauTol, 120, 128);
AT(lorads_params, endALMSubTol, 128, 136);
AT(lorads_params, l2Rescaling, 136, 144);
AT(lorads_params, reoptLevel, 140, 152);
AT(lorads_params, dyrankLevel, 144, 160);
AT(lorads_params, highAccMode, 148, 168);

SIZE(lorads_solver, 264, 288);
AT(lorads_solver, nRows, 0, 0);
AT(lorads_solver, rowRHS, 8, 8);
AT(lorads_solver, nCones, 16, 16);
AT(lorads_solver, SDPCones, 24, 24);
AT(lorads_solver, CGLinsys, 32, 32);
AT(lorads_solver, var, 40, 40);
AT(lorads_solver, lpCone, 48, 48);
AT(lorads_solver, nLpCols, 56, 56);
AT(lorads_solver, hisRecT, 60, 64);
AT(lorads_solver, lbfgsHis, 64, 72);
AT(lorads_solver, nIterCount, 72, 80);
AT(lorads_solver, cgTime, 80, 88);
AT(lorads_solver, cgIter, 88, 96);
AT(lorads_solver, checkSolTimes, 92, 104);
AT(lorads_solver, pObjVal, 96, 112);
AT(lorads_solver, dObjVal, 104, 120);
AT(lorads_solver, pInfeas, 112, 128);
AT(lorads_solver, dInfeas, 120, 136);
AT(lorads_solver, cObjNrm1, 128, 144);
AT(lorads_solver, cObjNrm2, 136, 152);
AT(lorads_solver, cObjNrmInf, 144, 160);
AT(lorads_solver, bRHSNrm1, 152, 168);
AT(lorads_solver, bRHSNrmInf, 160, 176);
AT(lorads_solver, bRHSNrm2, 168, 184);
AT(lorads_solver, dimacError, 176, 192);
AT(lorads_solver, constrVio, 184, 200);
AT(lorads_solver, dTimeBegin, 192, 208);
AT(lorads_solver, cScaleFactor, 200, 216);
AT(lorads_solver, bScaleFactor, 208, 224);
AT(lorads_solver, rank_max, 216, 232);
AT(lorads_solver, sparsitySDPCoeff, 224, 240);
AT(lorads_solver, overallSparse, 232, 248);
AT(lorads_solver, nnzSDPCoeffSum, 240, 256);
AT(lorads_solver, SDPCoeffSum, 244, 264);
AT(lorads_solver, AStatus, 248, 272);
AT(lorads_solver, scaleObjHis, 256, 280);

SIZE(lorads_variable, 160, 160);
AT(lorads_variable, U, 0, 0);
AT(lorads_variable, V, 8, 8);
AT(lorads_variable, R, 16, 16);
AT(lorads_variable, Grad, 24, 24);
AT(lorads_variable, rLp, 32, 32);
AT(lorads_variable, uLp, 40, 40);
AT(lorads_variable, vLp, 48, 48);
AT(lorads_variable, gradLp, 56, 56);
AT(lorads_variable, dualVar, 64, 64);
AT(lorads_variable, constrVal, 72, 72);
AT(lorads_variable, constrValSum, 80, 80);
AT(lorads_variable, ARDSum, 88, 88);
AT(lorads_variable, ADDSum, 96, 96);
AT(lorads_variable, bLinSys, 104, 104);
AT(lorads_variable, rankElem, 112, 112);
AT(lorads_variable, M1temp, 120, 120);
AT(lorads_variable, bestDualVar, 128, 128);
AT(lorads_variable, M2temp, 136, 136);
AT(lorads_variable, Dtemp, 144, 144);
AT(lorads_variable, constrValLP, 152, 152);

SIZE(lorads_alm_state, 104, 112);
AT(lorads_alm_state, is_rank_updated, 0, 0);
AT(lorads_alm_state, outerIter, 4, 8);
AT(lorads_alm_state, innerIter, 8, 16);
AT(lorads_alm_state, rho, 16, 24);
AT(lorads_alm_state, l_inf_primal_infeasibility, 24, 32);
AT(lorads_alm_state, l_1_primal_infeasibility, 32, 40);
AT(lorads_alm_state, l_2_primal_infeasibility, 40, 48);
AT(lorads_alm_state, primal_dual_gap, 48, 56);
AT(lorads_alm_state, primal_objective_value, 56, 64);
AT(lorads_alm_state, dual_objective_value, 64, 72);
AT(lorads_alm_state, l_inf_dual_infeasibility, 72, 80);
AT(lorads_alm_state, l_1_dual_infeasibility, 80, 88);
AT(lorads_alm_state, l_2_dual_infeasibility, 88, 96);
AT(lorads_alm_state, tau, 96, 104);

SIZE(lorads_admm_state, 96, 104);
AT(lorads_admm_state, iter, 0, 0);
AT(lorads_admm_state, nBlks, 4, 8);
AT(lorads_admm_state, cg_iter, 8, 16);
AT(lorads_admm_state, rho, 16, 24);
AT(lorads_admm_state, l_1_dual_infeasibility, 24, 32);
AT(lorads_admm_state, l_inf_dual_infeasibility, 32, 40);
AT(lorads_admm_state, l_1_primal_infeasibility, 40, 48);
AT(lorads_admm_state, l_inf_primal_infeasibility, 48, 56);
AT(lorads_admm_state, l_2_primal_infeasibility, 56, 64);
AT(lorads_admm_state, l_2_dual_infeasibility, 64, 72);
AT(lorads_admm_state, primal_objective_value, 72, 80);
AT(lorads_admm_state, dual_objective_value, 80, 88);
AT(lorads_admm_state, primal_dual_gap, 88, 96);

SIZE(SDPConst, 48, 48);
AT(SDPConst, l_1_norm_c, 0, 0);
AT(SDPConst, l_2_norm_c, 8, 8);
AT(SDPConst, l_inf_norm_c, 16, 16);
AT(SDPConst, l_1_norm_b, 24, 24);
AT(SDPConst, l_2_norm_b, 32, 32);
AT(SDPConst, l_inf_norm_b, 40, 40);

SIZE(lorads_sdp_dense, 16, 24);
AT(lorads_sdp_dense, rank, 0, 0);
AT(lorads_sdp_dense, nRows, 4, 8);
AT(lorads_sdp_dense, matElem, 8, 16);

SIZE(lorads_lp_dense, 16, 16);
AT(lorads_lp_dense, nCols, 0, 0);
AT(lorads_lp_dense, matElem, 8, 8);

SIZE(lorads_sdp_cone, 248, 248);
AT(lorads_sdp_cone, type, 0, 0);
AT(lorads_sdp_cone, sdp_coeff_w_sum, 8, 8);
AT(lorads_sdp_cone, sdp_obj_sum, 16, 16);
AT(lorads_sdp_cone, sdp_slack_var, 24, 24);
AT(lorads_sdp_cone, UVt_w_sum, 32, 32);
AT(lorads_sdp_cone, UVt_obj_sum, 40, 40);
AT(lorads_sdp_cone, usrData, 48, 48);
AT(lorads_sdp_cone, coneData, 56, 56);
AT(lorads_sdp_cone, sdp_coeff_w_sum_sp_ratio, 64, 64);
AT(lorads_sdp_cone, nConstr, 72, 72);
AT(lorads_sdp_cone, coneCreate, 80, 80);
AT(lorads_sdp_cone, coneProcData, 88, 88);
AT(lorads_sdp_cone, conePresolveData, 96, 96);
AT(lorads_sdp_cone, coneDestroyData, 104, 104);
AT(lorads_sdp_cone, coneAUV, 112, 112);
AT(lorads_sdp_cone, objAUV, 120, 120);
AT(lorads_sdp_cone, coneObjNrm1, 128, 128);
AT(lorads_sdp_cone, coneObjNrm2Square, 136, 136);
AT(lorads_sdp_cone, coneObjNrmInf, 144, 144);
AT(lorads_sdp_cone, sdpDataWSum, 152, 152);
AT(lorads_sdp_cone, addObjCoeff, 160, 160);
AT(lorads_sdp_cone, addObjCoeffRand, 168, 168);
AT(lorads_sdp_cone, coneView, 176, 176);
AT(lorads_sdp_cone, getstat, 184, 184);
AT(lorads_sdp_cone, nnzStat, 192, 192);
AT(lorads_sdp_cone, nnzStatCoeff, 200, 200);
AT(lorads_sdp_cone, dataScale, 208, 208);
AT(lorads_sdp_cone, objScale, 216, 216);
AT(lorads_sdp_cone, nnzStatAndDenseDetect, 224, 224);
AT(lorads_sdp_cone, collectNnzPos, 232, 232);
AT(lorads_sdp_cone, reConstructIndex, 240, 240);

SIZE(sdp_coeff, 168, 176);
AT(sdp_coeff, nSDPCol, 0, 0);
AT(sdp_coeff, dataType, 4, 8);
AT(sdp_coeff, dataMat, 8, 16);
AT(sdp_coeff, unused, 16, 24);

SIZE(sdp_coeff_dense, 16, 16);
AT(sdp_coeff_dense, nSDPCol, 0, 0);
AT(sdp_coeff_dense, dsMatElem, 8, 8);

SIZE(lorads_lp_cone, 104, 104);
AT(lorads_lp_cone, nCol, 0, 0);
AT(lorads_lp_cone, coneData, 8, 8);
AT(lorads_lp_cone, coneObjNrm1, 16, 16);
AT(lorads_lp_cone, coneObjNrm2Square, 24, 24);
AT(lorads_lp_cone, destroyConeData, 32, 32);
AT(lorads_lp_cone, coneView, 40, 40);
AT(lorads_lp_cone, coneAUV, 48, 48);
AT(lorads_lp_cone, coneAUV2, 56, 56);
AT(lorads_lp_cone, objAUV, 64, 64);
AT(lorads_lp_cone, coneObjNrmInf, 72, 72);
AT(lorads_lp_cone, lpDataWSum, 80, 80);
AT(lorads_lp_cone, objCoeffSum, 88, 88);
AT(lorads_lp_cone, scalObj, 96, 96);

SIZE(lorads_lp_cone_data, 56, 64);
AT(lorads_lp_cone_data, nRow, 0, 0);
AT(lorads_lp_cone_data, nCol, 4, 8);
AT(lorads_lp_cone_data, objMatElem, 8, 16);
AT(lorads_lp_cone_data, rowMatBeg, 16, 24);
AT(lorads_lp_cone_data, rowMatIdx, 24, 32);
AT(lorads_lp_cone_data, rowMatElem, 32, 40);
AT(lorads_lp_cone_data, lpCol, 40, 48);
AT(lorads_lp_cone_data, nrm2Square, 48, 56);

SIZE(user_data, 48, 56);
AT(user_data, cone, 0, 0);
AT(user_data, nConicRow, 4, 8);
AT(user_data, nConicCol, 8, 16);
AT(user_data, coneMatBeg, 16, 24);
AT(user_data, coneMatIdx, 24, 32);
AT(user_data, coneMatElem, 32, 40);
AT(user_data, nnz, 40, 48);

VALUE(LORADS_RETCODE_OK, 0);
VALUE(LORADS_RETCODE_FAILED, 1);
VALUE(LORADS_RETCODE_MEMORY, 2);
VALUE(LORADS_RETCODE_EXIT, 3);
VALUE(LORADS_RETCODE_RANK, 4);
VALUE(LORADS_UNKNOWN, 0);
VALUE(LORADS_PRIMAL_DUAL_OPTIMAL, 1);
VALUE(LORADS_PRIMAL_OPTIMAL, 2);
VALUE(LORADS_MAXITER, 3);
VALUE(LORADS_TIME_LIMIT, 4);
VALUE(LORADS_CONETYPE_UNKNOWN, 0);
VALUE(LORADS_CONETYPE_LP, 1);
VALUE(LORADS_CONETYPE_BOUND, 2);
VALUE(LORADS_CONETYPE_SCALAR_BOUND, 3);
VALUE(LORADS_CONETYPE_DENSE_SDP, 4);
VALUE(LORADS_CONETYPE_SPARSE_SDP, 5);
VALUE(SDP_COEFF_ZERO, 0);
VALUE(SDP_COEFF_SPARSE, 1);
VALUE(SDP_COEFF_DENSE, 2);
VALUE(LORADS_DIMAC_ERROR_CONSTRVIO_L1, 0);
VALUE(LORADS_DIMAC_ERROR_PDGAP, 1);
VALUE(LORADS_DIMAC_ERROR_DUALFEASIBLE_L1, 2);
VALUE(RET_CODE_OK, 0);
VALUE(RET_CODE_TIME_OUT, 1);
VALUE(RET_CODE_NUM_ERR, 4);
VALUE(RET_CODE_BAD_ITER, 8);
