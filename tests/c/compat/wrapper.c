/* wrapper LIBRARY: does what the Julia wrapper in PolynomialOptimization.jl does. Like it, this
 * knows only names and offsets, and includes no header of the library. WIDTH is 32 or 64. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdint.h>

#if WIDTH == 32
typedef int32_t lorads_int;
#define AT(narrow, wide) (narrow)
#else
typedef int64_t lorads_int;
#define AT(narrow, wide) (wide)
#endif

#include "arrays.h"

typedef lorads_int I;
typedef void *P;
#define FIELD(type, base, offset) (*(type *)((char *)(base) + (offset)))
/* Calls `name` as a function of these parameters. */
#define CALL(result, name, ...) (__extension__(result(*)(__VA_ARGS__)) symbol(#name))

/* Offsets in the solver, and in its variables. */
enum { ROWS = 0, CONES = 16, SDP_CONES = 24, VAR = 40, LP_CONE = 48, LP_COLUMNS = 56 };
enum { HISTORY = AT(60, 64), OBJECTIVE = AT(96, 112), ERRORS = AT(176, 192) };
enum { SPARSITY = AT(224, 240), SCALE = AT(256, 280), SOLVER_SIZE = AT(264, 288) };
enum { U = 0, V = 8, R = 16, R_LP = 32, U_LP = 40, V_LP = 48, DUAL = 64, RANKS = 112 };

static void *library;
static I sides[] = {2, 3};

static void *symbol(const char *name) {
    void *address = dlsym(library, name);
    if (!address) FAIL("%s is not exported", name);
    return address;
}

static P set_up(void) {
    /* The wrapper keeps its starting time directly behind the solver. */
    P solver = calloc(1, SOLVER_SIZE + sizeof(double));
    FIELD(P, solver, VAR) = calloc(1, 160);
    CALL(void, LORADSInitSolver, P, I, I, P, I)(solver, MIXED_M, 2, sides, 2);
    FIELD(double, solver, SOLVER_SIZE) = CALL(double, LUtilGetTimeStamp, void)();
    CALL(void, LORADSSetDualObjective, P, const double *)(solver, mixed_b);

    Arrays *arrays = malloc(2 * sizeof *arrays);
    *arrays = mixed_arrays(MIXED_LP);
    CALL(void, LORADSSetLpCone, P, I, I, P, P, P)
    (FIELD(P, solver, LP_CONE), MIXED_M, 2, arrays->begin, arrays->index, arrays->value);
    for (I k = 0; k < 2; k++) {
        P record;
        arrays[k] = mixed_arrays((int)k);
        CALL(void, LUserDataCreate, P)(&record);
        CALL(void, LUserDataSetConeData, P, int, I, I, P, P, P)
        (record, 4, MIXED_M, sides[k], arrays[k].begin, arrays[k].index, arrays[k].value);
        CALL(void, LORADSSetCone, P, I, P)(solver, k, record);
    }
    CALL(void, LORADSPreprocess, P, P)(solver, sides);
    free(arrays);
    return solver;
}

/* The wrapper's defaults; a user's precision p also sets phase1Tol to p / 100. */
static P make_params(double precision) {
    P params = calloc(1, AT(152, 176));
    const struct {
        int offset;
        double value;
    } reals[] = {{16, 5000},           {24, 1e8},
                 {32, 1e6},            {AT(48, 56), 2},
                 {AT(64, 72), 1.2},    {AT(72, 80), 2},
                 {AT(96, 104), 3600},  {AT(104, 112), 1},
                 {AT(120, 128), 1e-16}, {AT(128, 136), 1e-10},
                 {AT(80, 88), precision > 0 ? precision / 100 : 1e-3},
                 {AT(88, 96), precision > 0 ? precision : 1e-5}},
      wholes[] = {{40, 200},         {AT(44, 48), 10000}, {AT(56, 64), 5},
                  {AT(112, 120), 2}, {AT(140, 152), 2},   {AT(144, 160), 2}};
    for (size_t k = 0; k < COUNT(reals); k++)
        FIELD(double, params, reals[k].offset) = reals[k].value;
    for (size_t k = 0; k < COUNT(wholes); k++) FIELD(I, params, wholes[k].offset) = wholes[k].value;
    return params;
}

/* A restart on a finished solve, as highAccMode may ask for. */
static void restart(P params, P solver, P alm, P admm) {
    P var = FIELD(P, solver, VAR), *u = FIELD(P, var, U), *v = FIELD(P, var, V);
    P *r = FIELD(P, var, R), r_lp = FIELD(P, var, R_LP), v_lp = FIELD(P, var, V_LP);
    double scale = 5, t0 = FIELD(double, solver, SOLVER_SIZE);
    I alm_iterations = 3, admm_iterations = 1000;
    int bad = 0;
    CALL(double, reopt, P, P, P, P, P, P, P, double, P, int)
    (params, solver, alm, admm, &scale, &alm_iterations, &admm_iterations, t0, &bad, 2);
    CALL(void, averageUVLP, P, P, P)(FIELD(P, var, U_LP), v_lp, r_lp);
    for (int k = 0; k < 2; k++) CALL(void, averageUV, P, P, P)(u[k], v[k], r[k]);
    CALL(void, copyRtoVLP, P, P, P, P, I)(r_lp, v_lp, r, v, FIELD(I, solver, CONES));
}

static void solve(P solver, double precision) {
    P params = make_params(precision), var = FIELD(P, solver, VAR);
    P alm = malloc(AT(104, 112)), admm = malloc(AT(96, 104)), norms = malloc(48);
    double t0 = FIELD(double, solver, SOLVER_SIZE), tolerance = FIELD(double, params, AT(88, 96));
    CALL(void, LORADSDetermineRank, P, P, double)(solver, sides, 2);
    CALL(void, LORADSInitALMVars, P, P, P, I, I, I)(solver, FIELD(P, var, RANKS), sides, 2, 2, 2);
    FIELD(I, solver, HISTORY) = 2;
    CALL(void, LORADSInitADMMVars, P, P, P, I, I)(solver, FIELD(P, var, RANKS), sides, 2, 2);
    CALL(void, initial_solver_state, P, P, P, P, P)(params, solver, alm, admm, norms);
    EXPECT(!CALL(int, LORADS_ALMOptimize, P, P, P, double, double)(params, solver, alm, 200, t0));
    CALL(void, LORADS_ALMtoADMM, P, P, P, P)(solver, params, alm, admm);
    EXPECT(!CALL(int, LORADSADMMOptimize, P, P, P, I, double)(params, solver, admm, 10000, t0));
    EXPECT(FIELD(double, alm, AT(48, 56)) <= tolerance &&
           FIELD(double, alm, AT(32, 40)) <= tolerance);
    EXPECT(FIELD(double, admm, AT(88, 96)) <= tolerance);
    if (precision > 0) restart(params, solver, alm, admm);

    CALL(void, calculate_dual_infeasibility_solver, P)(solver);
    for (int slot = 0; slot < 3; slot++) EXPECT(FIELD(double *, solver, ERRORS)[slot] <= tolerance);
    EXPECT_NEAR(FIELD(double, solver, OBJECTIVE), MIXED_OPTIMUM, 50 * tolerance);
    CALL(void, LORADSEndProgram, P)(solver);
    EXPECT(FIELD(double, solver, SOLVER_SIZE) == t0 && FIELD(P, solver, VAR) == var);
    free(params), free(alm), free(admm), free(norms);
}

/* Adds U into V in place, and forms a quarter of V V'. */
static void get_x(P var, int block, double *x) {
    P u = FIELD(P *, var, U)[block], v = FIELD(P *, var, V)[block];
    I rank = FIELD(I, v, 0), n = FIELD(I, v, AT(4, 8));
    EXPECT(FIELD(I, u, 0) == rank && FIELD(I, u, AT(4, 8)) == n && n == sides[block]);
    double *sum = FIELD(double *, v, AT(8, 16));
    for (I k = 0; k < n * rank; k++) sum[k] += FIELD(double *, u, AT(8, 16))[k];
    for (I place = 0; place < n * n; place++) {
        for (I k = 0; k < rank; k++)
            x[place] += sum[k * n + place % n] * sum[k * n + place / n] / 4;
    }
}

/* The target has only the fields that the wrapper gives it, so Valgrind sees a read beyond them. */
static void get_s(P solver, int block, double *negated_y, double *s) {
    char cone[176] __attribute__((aligned(8)));
    memcpy(cone, FIELD(P *, solver, SDP_CONES)[block], sizeof cone);
    P dense = malloc(16), target = malloc(AT(16, 24)), data = FIELD(P, cone, 56);
    FIELD(I, dense, 0) = FIELD(I, target, 0) = FIELD(I, FIELD(P, cone, 24), 0);
    FIELD(P, dense, 8) = s;
    FIELD(int, target, AT(4, 8)) = 2;
    FIELD(P, target, AT(8, 16)) = dense;
    (__extension__(void (*)(P, P)) FIELD(P, cone, 160))(data, target);
    (__extension__(void (*)(P, P, P)) FIELD(P, cone, 152))(data, negated_y, target);
    free(dense), free(target);
}

/* The wrapper passes the first slack's address for every j, which is its bug; this passes the jth.
 */
static void get_lp(P solver, double *negated_y, double *x, double *s) {
    P var = FIELD(P, solver, VAR), u = FIELD(P, var, U_LP), v = FIELD(P, var, V_LP);
    P cone = FIELD(P, solver, LP_CONE), data = FIELD(P, cone, 8);
    EXPECT(FIELD(I, u, 0) == 2 && FIELD(I, v, 0) == 2);
    for (I j = 0; j < FIELD(I, solver, LP_COLUMNS); j++) {
        double *root = &FIELD(double *, v, 8)[j];
        x[j] = *root = pow(FIELD(double *, u, 8)[j] + *root, 2) / 4;
        s[j] = FIELD(double *, data, AT(8, 16))[j];
        (__extension__(void (*)(P, P, P, I)) FIELD(P, cone, 80))(data, negated_y, &s[j], j);
    }
}

static void expect_optimum(P solver) {
    MixedPoint point = {0};
    P var = FIELD(P, solver, VAR);
    double *dual = FIELD(double *, var, DUAL), scale = FIELD(double, solver, SCALE);
    EXPECT(FIELD(I, solver, ROWS) == MIXED_M);
    for (int i = 0; i < MIXED_M; i++) point.y[i] = dual[i] / scale, dual[i] = -dual[i];
    for (int block = 0; block < 2; block++) {
        get_x(var, block, point.x[block]);
        get_s(solver, block, dual, point.s[block]);
    }
    get_lp(solver, dual, point.x[MIXED_LP], point.s[MIXED_LP]);
    for (int k = 0; k < MIXED_BLOCKS * MIXED_ROOM; k++)
        point.s[k / MIXED_ROOM][k % MIXED_ROOM] /= scale;
    expect_mixed_optimum(&point);
}

static void *finalise(P solver) {
    P var = FIELD(P, solver, VAR);
    CALL(void, LORADSDestroyADMMVars, P)(solver);
    CALL(void, LORADSDestroyALMVars, P)(solver);
    FIELD(I, solver, HISTORY) = 0;
    CALL(void, FREE, P)(FIELD(P, solver, SPARSITY));
    CALL(void, FREE, P)(FIELD(P, var, RANKS));
    FIELD(P, solver, SPARSITY) = FIELD(P, var, RANKS) = NULL;
    CALL(void, destroyPreprocess, P)(solver);
    CALL(void, LORADSDestroyConeData, P)(solver);
    CALL(void, LORADSDestroySolver, P)(solver);
    FIELD(I, solver, CONES) = FIELD(I, solver, LP_COLUMNS) = 0;
    return NULL;
}

int main(int argc, char **argv) {
    EXPECT(argc == 2);
    for (int opening = 0; opening < 2; opening++) {
        if (library) EXPECT(dlclose(library) == 0);
        if (!(library = dlopen(argv[1], RTLD_LAZY))) FAIL("%s", dlerror());
        EXPECT(dlsym(library, "FREE") && !dlsym(library, "AReadSDPA"));
    }
    P solvers[] = {set_up(), set_up(), set_up()};
    solve(solvers[0], 0);
    solve(solvers[1], 1e-7);
    expect_optimum(solvers[0]);
    expect_optimum(solvers[1]);
    /* The last was never solved. Each is cleaned up by hand and again by the garbage collector. */
    for (size_t k = 0; k < COUNT(solvers); k++) {
        for (int round = 0; round < 2; round++) {
            pthread_t collector;
            EXPECT(pthread_create(&collector, NULL, finalise, solvers[k]) == 0);
            EXPECT(pthread_join(collector, NULL) == 0);
        }
        free(FIELD(P, solvers[k], VAR));
        free(solvers[k]);
    }
    return 0;
}
