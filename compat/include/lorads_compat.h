/* The C interface of the original LoRADS, for code that was written against it. New code should use
 * lorads.h. docs/migrating.md says how these calls map onto this solver.
 *
 * Define INT32 and link liblorads_compat32, or define UNIX_INT64 or MAC_INT64 and link
 * liblorads_compat64. Fields marked "unused" only keep the layout. */
#ifndef LORADS_COMPAT_H
#define LORADS_COMPAT_H

#include <assert.h>
#ifndef _MSC_VER
#include <getopt.h>
#endif
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if defined(INT32) + defined(UNIX_INT64) + defined(MAC_INT64) != 1
#error "define one of INT32, UNIX_INT64 and MAC_INT64, to match the library that you link"
#elif defined(INT32)
typedef int lorads_int;
#else
typedef int64_t lorads_int;
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define LORADS_INIT(var, type, count) ((var) = (type *)calloc(count, sizeof(type)))
#define LORADS_FREE(var) (free(var), (void)((var) = NULL))
#define LORADS_MEMCHECK(var) ((var) ? (void)0 : (void)printf("lorads: no memory for %s\n", #var))
#define LORADS_NULLCHECK(var) ((var) ? (void)0 : (void)printf("lorads: %s is null\n", #var))
#define LORADS_ERROR_TRACE printf("lorads: error at %s:%d\n", __FILE__, __LINE__)
#define LORADS_REALLOC(var, type, count) ((var) = (type *)realloc(var, (count) * sizeof(type)))
#define LORADS_MEMCPY(to, from, type, count) memcpy(to, from, (count) * sizeof(type))
#define LORADS_ZERO(array, type, count) memset(array, 0, (count) * sizeof(type))

#define LORADS_MAX(a, b) ((b) < (a) ? (a) : (b))
#define LORADS_MIN(a, b) ((b) > (a) ? (a) : (b))
#define LORADS_ABS(a) fabs(a)
#define LORADS_INFINITY 1e30
#define LORADS_TERMINATION_TOL 1e-5
#define LORADS_SPARSE_CONE_THRESHOLD 0.3

/* Places in a matrix of side n, column after column: in its packed lower triangle, where
 * row >= column, and in the whole of it. */
#define PACK_NNZ(n) ((lorads_int)((int64_t)(n) * ((n) + 1) / 2))
#define PACK_IDX(n, row, column) (PACK_NNZ(n) - PACK_NNZ((n) - (column)) + ((row) - (column)))
#define FULL_IDX(n, row, column) ((row) + (n) * (column))
#define PACK_ENTRY(matrix, n, row, column) ((matrix)[PACK_IDX(n, row, column)])
#define FULL_ENTRY(matrix, n, row, column) ((matrix)[FULL_IDX(n, row, column)])

/* What the optimisers return. RET_CODE_BAD_ITER never occurs. */
#define RET_CODE_OK 0
#define RET_CODE_TIME_OUT 1
#define RET_CODE_NUM_ERR 4
#define RET_CODE_BAD_ITER 8

/* The slots of dimacError. */
#define LORADS_DIMAC_ERROR_CONSTRVIO_L1 0
#define LORADS_DIMAC_ERROR_PDGAP 1
#define LORADS_DIMAC_ERROR_DUALFEASIBLE_L1 2

typedef enum {
    LORADS_RETCODE_OK,
    LORADS_RETCODE_FAILED,
    LORADS_RETCODE_MEMORY,
    LORADS_RETCODE_EXIT,
    LORADS_RETCODE_RANK
} lorads_retcode;

typedef enum {
    LORADS_UNKNOWN,
    LORADS_PRIMAL_DUAL_OPTIMAL,
    LORADS_PRIMAL_OPTIMAL,
    LORADS_MAXITER,
    LORADS_TIME_LIMIT
} lorads_status;

/* Only the last two can be given, and they mean the same. */
typedef enum {
    LORADS_CONETYPE_UNKNOWN,
    LORADS_CONETYPE_LP,
    LORADS_CONETYPE_BOUND,
    LORADS_CONETYPE_SCALAR_BOUND,
    LORADS_CONETYPE_DENSE_SDP,
    LORADS_CONETYPE_SPARSE_SDP
} cone_type;

typedef enum { SDP_COEFF_ZERO, SDP_COEFF_SPARSE, SDP_COEFF_DENSE } sdp_coeff_type;

typedef void (*lorads_unused_callback)(void);

/* The settings of the same names. */
typedef struct {
    char *fname;
    double initRho, rhoMax, rhoCellingALM, rhoCellingADMM;
    lorads_int maxALMIter, maxADMMIter;
    double timesLogRank;
    lorads_int rhoFreq;
    double rhoFactor, ALMRhoFactor, phase1Tol, phase2Tol, timeSecLimit, heuristicFactor;
    lorads_int lbfgsListLength;
    double endTauTol, endALMSubTol;
    bool l2Rescaling;
    lorads_int reoptLevel, dyrankLevel;
    bool highAccMode;
} lorads_params;

/* An nRows by rank factor, column after column. */
typedef struct {
    lorads_int rank, nRows;
    double *matElem;
} lorads_sdp_dense;

/* The square roots of the nonnegative variables. */
typedef struct {
    lorads_int nCols;
    double *matElem;
} lorads_lp_dense;

/* A full nSDPCol by nSDPCol matrix, column after column. */
typedef struct {
    lorads_int nSDPCol;
    double *dsMatElem;
} sdp_coeff_dense;

/* As the target of a cone's callback, it is SDP_COEFF_DENSE and needs only its first three fields.
 */
typedef struct {
    lorads_int nSDPCol;
    sdp_coeff_type dataType;
    void *dataMat;
    lorads_unused_callback unused[19];
} sdp_coeff;

/* One semidefinite block: a compressed-column matrix whose column 0 is C and whose column i is A_i.
 * Entry (i, j), i >= j, of a matrix of side n is in row j (2n - j - 1) / 2 + i. */
typedef struct {
    cone_type cone;
    lorads_int nConicRow, nConicCol; /* m and n */
    lorads_int *coneMatBeg, *coneMatIdx;
    double *coneMatElem;
    lorads_int nnz;
} user_data;

typedef struct {
    cone_type type;
    sdp_coeff *sdp_coeff_w_sum, *sdp_obj_sum; /* unused */
    sdp_coeff *sdp_slack_var;                 /* holds only the side */
    sdp_coeff *UVt_w_sum, *UVt_obj_sum;       /* unused */
    void *usrData, *coneData;
    double sdp_coeff_w_sum_sp_ratio; /* unused */
    lorads_int nConstr;
    lorads_unused_callback coneCreate, coneProcData, conePresolveData, coneDestroyData, coneAUV,
        objAUV, coneObjNrm1, coneObjNrm2Square, coneObjNrmInf;
    /* These add sum_i w_i A_i, and C, to the lower triangle of the target. */
    void (*sdpDataWSum)(void *coneData, double *w, sdp_coeff *target);
    void (*addObjCoeff)(void *coneData, sdp_coeff *target);
    lorads_unused_callback addObjCoeffRand, coneView, getstat, nnzStat, nnzStatCoeff, dataScale,
        objScale, nnzStatAndDenseDetect, collectNnzPos, reConstructIndex;
} lorads_sdp_cone;

typedef struct {
    lorads_int nRow, nCol;
    double *objMatElem;                 /* c */
    lorads_int *rowMatBeg, *rowMatIdx;  /* unused */
    double *rowMatElem;                 /* unused */
    void *lpCol;                        /* private */
    double *nrm2Square;                 /* unused */
} lorads_lp_cone_data;

typedef struct {
    lorads_int nCol;
    lorads_lp_cone_data *coneData;
    lorads_unused_callback coneObjNrm1, coneObjNrm2Square, destroyConeData, coneView, coneAUV,
        coneAUV2, objAUV, coneObjNrmInf;
    /* Adds sum_i w_i a_ij to out[0]. */
    void (*lpDataWSum)(lorads_lp_cone_data *coneData, double *w, double *out, lorads_int j);
    lorads_unused_callback objCoeffSum, scalObj;
} lorads_lp_cone;

/* After each optimiser call U = V = R, likewise for the LP part, and dualVar is y. */
typedef struct {
    lorads_sdp_dense **U, **V, **R, **Grad;
    lorads_lp_dense *rLp, *uLp, *vLp, *gradLp;
    double *dualVar;
    void *constrVal, *constrValSum, *ARDSum, *ADDSum, *bLinSys; /* unused */
    lorads_int *rankElem;                                       /* the caller frees it */
    void *M1temp, *bestDualVar, *M2temp, *Dtemp, *constrValLP;  /* unused */
} lorads_variable;

typedef struct {
    lorads_int nRows;
    double *rowRHS;
    lorads_int nCones;
    lorads_sdp_cone **SDPCones;
    void *CGLinsys; /* private */
    lorads_variable *var;
    lorads_lp_cone *lpCone;
    lorads_int nLpCols;
    lorads_int hisRecT; /* unused */
    void *lbfgsHis;     /* unused */
    lorads_int nIterCount;
    double cgTime;
    lorads_int cgIter, checkSolTimes;
    double pObjVal, dObjVal, pInfeas, dInfeas;
    double cObjNrm1, cObjNrm2, cObjNrmInf, bRHSNrm1, bRHSNrmInf, bRHSNrm2;
    double *dimacError;
    double *constrVio;                             /* unused */
    double dTimeBegin, cScaleFactor, bScaleFactor; /* unused */
    lorads_int *rank_max;
    double *sparsitySDPCoeff; /* the caller frees it */
    double overallSparse;
    lorads_int nnzSDPCoeffSum, SDPCoeffSum;
    lorads_status AStatus; /* the caller sets it */
    double scaleObjHis;    /* always 1 */
} lorads_solver;

typedef struct {
    bool is_rank_updated;
    lorads_int outerIter, innerIter;
    double rho, l_inf_primal_infeasibility, l_1_primal_infeasibility, l_2_primal_infeasibility;
    double primal_dual_gap, primal_objective_value, dual_objective_value;
    double l_inf_dual_infeasibility, l_1_dual_infeasibility, l_2_dual_infeasibility, tau;
} lorads_alm_state;

typedef struct {
    lorads_int iter, nBlks, cg_iter;
    double rho, l_1_dual_infeasibility, l_inf_dual_infeasibility;
    double l_1_primal_infeasibility, l_inf_primal_infeasibility, l_2_primal_infeasibility;
    double l_2_dual_infeasibility, primal_objective_value, dual_objective_value, primal_dual_gap;
} lorads_admm_state;

typedef struct {
    double l_1_norm_c, l_2_norm_c, l_inf_norm_c, l_1_norm_b, l_2_norm_b, l_inf_norm_b;
} SDPConst;

/* Utilities. Every t0 below is on the clock of LUtilGetTimeStamp. */
double LUtilGetTimeStamp(void);
/* After the first, Ctrl-C ends the process at once. So the second gives 0; the third is idle. */
void LUtilStartCtrlCCheck(void);
lorads_int LUtilCheckCtrlC(void);
void LUtilResetCtrl(void);
/* Copies the lower triangle of a full matrix to the upper one. */
void LUtilMatSymmetrize(lorads_int n, double *matrix);
lorads_int LUtilCheckIfAscending(lorads_int n, lorads_int *values);
void FREE(void *pointer);
void REALLOC(double **array, lorads_int nOld, lorads_int nNew);

/* Reading a file into arrays that the caller owns, and freeing them. */
lorads_retcode LReadSDPA(char *file, lorads_int *m, lorads_int *nBlks, lorads_int **blkDims,
                         double **b, lorads_int ***beg, lorads_int ***idx, double ***elem,
                         lorads_int *nCols, lorads_int *nLpCols, lorads_int **lpBeg,
                         lorads_int **lpIdx, double **lpElem, lorads_int *nElems);
void LORADSClearUsrData(lorads_int **beg, lorads_int **idx, double **elem, lorads_int nBlks,
                        lorads_int *blkDims, double *b, lorads_int *lpBeg, lorads_int *lpIdx,
                        double *lpElem, user_data **records);

/* Records of blocks. LORADSSetCone takes a record over, so destroy only those that it never got. */
void LORADSCreateSDPDatas(user_data ***records, lorads_int nBlks);
cone_type LUserDataChooseCone(user_data *record);
void LUserDataClear(user_data *record);
void LUserDataDestroy(user_data **record);

/* Setting up, in this order. The solver and its var are the caller's, zeroed. LORADSInitConeData
 * stands for the four calls before it. */
void LORADSInitSolver(lorads_solver *solver, lorads_int m, lorads_int nBlks, lorads_int *blkDims,
                      lorads_int nLpCols);
void LORADSSetDualObjective(lorads_solver *solver, double *b);
void LUserDataCreate(user_data **out);
void LUserDataSetConeData(user_data *record, cone_type type, lorads_int m, lorads_int n,
                          lorads_int *beg, lorads_int *idx, double *elem);
void LORADSSetCone(lorads_solver *solver, lorads_int block, void *record);
void LORADSSetLpCone(lorads_lp_cone *cone, lorads_int m, lorads_int nLpCols, lorads_int *beg,
                     lorads_int *idx, double *elem);
void LORADSInitConeData(lorads_solver *solver, user_data **records, double **elem, lorads_int **beg,
                        lorads_int **idx, lorads_int *blkDims, lorads_int m, lorads_int nBlks,
                        lorads_int nLpCols, lorads_int *lpBeg, lorads_int *lpIdx, double *lpElem);
void LORADSPreprocess(lorads_solver *solver, lorads_int *blkDims);
void LORADSDetermineRank(lorads_solver *solver, lorads_int *blkDims, double timesLogRank);
void LORADSInitALMVars(lorads_solver *solver, lorads_int *ranks, lorads_int *blkDims,
                       lorads_int nBlks, lorads_int nLpCols, lorads_int lbfgsLength);
void LORADSInitADMMVars(lorads_solver *solver, lorads_int *ranks, lorads_int *blkDims,
                        lorads_int nBlks, lorads_int nLpCols);
void initial_solver_state(lorads_params *params, lorads_solver *solver, lorads_alm_state *alm,
                          lorads_admm_state *admm, SDPConst *norms);

/* Solving. The first optimiser call runs the whole solve; later ones report its result again. */
lorads_int LORADS_ALMOptimize(lorads_params *params, lorads_solver *solver, lorads_alm_state *alm,
                              double unused, double t0);
void LORADS_ALMtoADMM(lorads_solver *solver, lorads_params *params, lorads_alm_state *alm,
                      lorads_admm_state *admm);
lorads_int LORADSADMMOptimize(lorads_params *params, lorads_solver *solver, lorads_admm_state *admm,
                              lorads_int iterLimit, double t0);
double reopt(lorads_params *params, lorads_solver *solver, lorads_alm_state *alm,
             lorads_admm_state *admm, double *scale, lorads_int *almIters, lorads_int *admmIters,
             double t0, int *badIter, int level);
lorads_int LORADS_ALMOptimize_reopt(lorads_params *params, lorads_solver *solver,
                                    lorads_alm_state *alm, bool earlyStop, double unused,
                                    double t0);
lorads_int LORADSADMMOptimize_reopt(lorads_params *params, lorads_solver *solver,
                                    lorads_admm_state *admm, lorads_int iterLimit, double t0);
void calculate_dual_infeasibility_solver(lorads_solver *solver);
/* LORADS_RETCODE_EXIT if AStatus is LORADS_PRIMAL_OPTIMAL, and else LORADS_RETCODE_OK. */
lorads_int LORADSCheckSolverStatus(lorads_solver *solver);

/* Printing: the summary of the solve, that of any figures, and the problem's sizes. */
void LORADSEndProgram(lorads_solver *solver);
void printRes(double pObj, double dObj, double primalError, double dualError, double gap,
              double primalErrorInf, double dualErrorInf);
void printfProbInfo(lorads_solver *solver);

/* out = (u + v) / 2, and copies of R into V. */
void averageUV(lorads_sdp_dense *u, lorads_sdp_dense *v, lorads_sdp_dense *out);
void averageUVLP(lorads_lp_dense *u, lorads_lp_dense *v, lorads_lp_dense *out);
void copyRtoV(lorads_lp_dense *r, lorads_lp_dense *v, lorads_sdp_dense **R, lorads_sdp_dense **V,
              lorads_int nBlks);
void copyRtoVLP(lorads_lp_dense *r, lorads_lp_dense *v, lorads_sdp_dense **R, lorads_sdp_dense **V,
                lorads_int nBlks);

/* Statistics of a preprocessed problem. They do not affect the solve. */
void cal_sdp_const(lorads_params *params, lorads_solver *solver, SDPConst *norms);
void detectSparsitySDPCoeff(lorads_solver *solver);
void detectMaxCutProb(lorads_solver *solver, lorads_int *blkDims, lorads_int *out);

/* Freeing, in this order. Each accepts a solver that is blank, half built or already destroyed. */
void LORADSDestroyADMMVars(lorads_solver *solver);
void LORADSDestroyALMVars(lorads_solver *solver);
void destroyPreprocess(lorads_solver *solver);
void LORADSDestroyConeData(lorads_solver *solver);
void LORADSDestroySolver(lorads_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
