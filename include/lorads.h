/* lorads: a solver for semidefinite programs,
 *
 *     minimise <C,X>  subject to  <A_i,X> = b_i,  X positive semidefinite,
 *     maximise b'y    subject to  S = C - sum_i y_i A_i positive semidefinite.
 *
 * X is block diagonal. Matrix 0 is C and matrix i is A_i, for i from 1 to m; blocks, rows and
 * columns count from 0. Inputs are copied. Outputs go to the caller's buffers, whose lengths count
 * elements, and are written only on success. An array of length 0 may be NULL. Use a solver from
 * one thread at a time; different solvers are independent. A callback must return: it may not
 * throw or longjmp. The guide is docs/c.md.
 */

#ifndef LORADS_H
#define LORADS_H

/* Generated from src/capi. To update it: LORADS_WRITE_HEADER=1 cargo test --test c_header */

#include <stddef.h>
#include <stdint.h>

#define LORADS_VERSION_MAJOR 0
#define LORADS_VERSION_MINOR 1
#define LORADS_VERSION_PATCH 0
#define LORADS_VERSION "0.1.0"

/// The result of a call. After a failure, lorads_last_error says more.
enum LoradsCode
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    /// Success.
    LORADS_OK = 0,
    /// A null pointer, an impossible length or a short buffer.
    LORADS_ERROR_ARGUMENT = 1,
    /// A call out of order, or on a solver that is in use.
    LORADS_ERROR_STATE = 2,
    /// An index out of range, a value that is not finite, or sizes that do not agree.
    LORADS_ERROR_DATA = 3,
    /// An unknown parameter, or a value outside its range.
    LORADS_ERROR_PARAM = 4,
    /// A file could not be read or written.
    LORADS_ERROR_IO = 5,
    /// A file or text is not what its format allows.
    LORADS_ERROR_FORMAT = 6,
    /// The system refused an allocation.
    LORADS_ERROR_MEMORY = 7,
    /// The chosen method or file format cannot take this problem.
    LORADS_ERROR_UNSUPPORTED = 8,
    /// The loss callback failed, or gave a number that is not finite.
    LORADS_ERROR_LOSS = 9,
    /// A bug in the library.
    LORADS_ERROR_INTERNAL = 10,
    /// lorads_find_param knows no parameter of that name.
    LORADS_ERROR_NAME = 11,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum LoradsCode LoradsCode;
#else
typedef int32_t LoradsCode;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// The kind of a block of X. All but the semidefinite and the Hermitian one are vectors, whose
/// entry j is given as (j, j).
enum LoradsBlockKind
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    /// A positive semidefinite matrix.
    LORADS_BLOCK_SEMIDEFINITE = 0,
    /// Nonnegative variables.
    LORADS_BLOCK_DIAGONAL = 1,
    /// Variables of any sign. Their part of S is 0.
    LORADS_BLOCK_FREE = 2,
    /// Variables with x_0 >= |(x_1, ...)|_2. Their part of S is in the same cone.
    LORADS_BLOCK_SECOND_ORDER = 3,
    /// Three variables with x_0 >= x_1 exp(x_2 / x_1) and x_1 > 0, or their limits.
    LORADS_BLOCK_EXPONENTIAL = 4,
    /// Its dual: x_0 >= -x_2 exp(x_1 / x_2 - 1) and x_2 < 0, or their limits.
    LORADS_BLOCK_DUAL_EXPONENTIAL = 5,
    /// Variables whose first k are nonnegative, with x_0^a_0 ... x_(k-1)^a_(k-1) >= |(x_k, ...)|_2.
    LORADS_BLOCK_POWER = 6,
    /// Its dual: the same with x_j / a_j in place of each of the first k.
    LORADS_BLOCK_DUAL_POWER = 7,
    /// Variables of any sign, which add |x|^2 / 2 to the objective.
    LORADS_BLOCK_QUADRATIC = 8,
    /// A complex positive semidefinite matrix X = RR^H of side n. In every call its matrices and its
    /// factor have 2n rows: row n + j holds the imaginary parts of row j.
    LORADS_BLOCK_HERMITIAN = 9,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum LoradsBlockKind LoradsBlockKind;
#else
typedef int32_t LoradsBlockKind;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// The values that a parameter takes.
enum LoradsParamKind
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    /// A number.
    LORADS_PARAM_REAL = 0,
    /// A whole number.
    LORADS_PARAM_INTEGER = 1,
    /// 0 for off, 1 for on.
    LORADS_PARAM_SWITCH = 2,
    /// One of several names, or its index.
    LORADS_PARAM_CHOICE = 3,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum LoradsParamKind LoradsParamKind;
#else
typedef int32_t LoradsParamKind;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// A part of the method. Later versions may add more.
enum LoradsPhase
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    /// Scaling the data and finding its structure.
    LORADS_PHASE_SETUP = 0,
    /// The augmented Lagrangian method on X = RR'.
    LORADS_PHASE_ALM = 1,
    /// The alternating direction method on X = UV'.
    LORADS_PHASE_ADMM = 2,
    /// Closed-form updates of one row at a time, for a fixed diagonal.
    LORADS_PHASE_SWEEPS = 3,
    /// The primal-dual interior-point method.
    LORADS_PHASE_INTERIOR = 4,
    /// Checking a point against the caller's data.
    LORADS_PHASE_CERTIFICATE = 5,
    /// The splitting method on eigenvalue projections.
    LORADS_PHASE_SPLITTING = 6,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum LoradsPhase LoradsPhase;
#else
typedef int32_t LoradsPhase;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// How a solve ended. The first three are claims, and each comes with its proof.
enum LoradsStatus
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    /// All four errors are within phase2Tol.
    LORADS_STATUS_OPTIMAL = 1,
    /// No X exists. y is the proof: b'y > 0, and sum_i y_i A_i is negative semidefinite.
    LORADS_STATUS_PRIMAL_INFEASIBLE = 2,
    /// No y exists. X is the proof: <C,X> < 0, and every <A_i,X> is 0.
    LORADS_STATUS_DUAL_INFEASIBLE = 3,
    /// X is feasible within the tolerance, but is not proved optimal.
    LORADS_STATUS_PRIMAL_FEASIBLE = 4,
    /// Progress stopped.
    LORADS_STATUS_STALLED = 5,
    /// An iteration limit was reached.
    LORADS_STATUS_ITERATION_LIMIT = 6,
    /// The time limit was reached.
    LORADS_STATUS_TIME_LIMIT = 7,
    /// lorads_interrupt or a callback stopped the solve.
    LORADS_STATUS_INTERRUPTED = 8,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum LoradsStatus LoradsStatus;
#else
typedef int32_t LoradsStatus;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// How to read an entry that a file gives twice.
enum LoradsDuplicates
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    /// It is an error. The default.
    LORADS_DUPLICATES_REFUSE = 0,
    /// The values add up.
    LORADS_DUPLICATES_SUM = 1,
    /// The last value counts.
    LORADS_DUPLICATES_LAST = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum LoradsDuplicates LoradsDuplicates;
#else
typedef int32_t LoradsDuplicates;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// The cone of some consecutive rows of b - Ax, for lorads_load_conic.
enum LoradsCone
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    /// The rows are 0.
    LORADS_CONE_ZERO = 0,
    /// The rows are at least 0.
    LORADS_CONE_NONNEGATIVE = 1,
    /// s_0 >= |(s_1, ...)|_2.
    LORADS_CONE_SECOND_ORDER = 2,
    /// A positive semidefinite matrix as SCS takes it: the lower triangle, column after column, with
    /// the entries off the diagonal multiplied by sqrt(2). Its size is its side.
    LORADS_CONE_SEMIDEFINITE_LOWER = 3,
    /// The same as Clarabel takes it: the upper triangle, column after column.
    LORADS_CONE_SEMIDEFINITE_UPPER = 4,
    /// Three rows with s_1 exp(s_0 / s_1) <= s_2 and s_1 > 0, or their limits. This order is SCS's
    /// and Clarabel's, and the reverse of a block's.
    LORADS_CONE_EXPONENTIAL = 5,
    /// Its dual: -s_0 exp(s_1 / s_0 - 1) <= s_2 and s_0 < 0, or their limits.
    LORADS_CONE_DUAL_EXPONENTIAL = 6,
    /// Rows whose first k are nonnegative, with s_0^a_0 ... s_(k-1)^a_(k-1) >= |(s_k, ...)|_2.
    LORADS_CONE_POWER = 7,
    /// Its dual: the same with s_j / a_j in place of each of the first k.
    LORADS_CONE_DUAL_POWER = 8,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum LoradsCone LoradsCone;
#else
typedef int32_t LoradsCone;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// Whether the caller's objective is to be least or greatest, for lorads_report_objective_as.
enum LoradsSense
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    /// The problem holds the objective.
    LORADS_SENSE_MINIMISE = 0,
    /// The problem holds its negative.
    LORADS_SENSE_MAXIMISE = 1,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum LoradsSense LoradsSense;
#else
typedef int32_t LoradsSense;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/// A problem, its parameters and its last solution.
typedef struct LoradsSolver LoradsSolver;

/// Stores g(samples) in `value` and its `count` partial derivatives in `gradient`. Returns 0, or
/// anything else to end the solve with LORADS_ERROR_LOSS.
typedef int (*LoradsLossCallback)(size_t count,
                                  const double *samples,
                                  double *value,
                                  double *gradient,
                                  void *user);

/// The sizes and norms of a problem. Norms of C are entrywise, over the full symmetric matrix.
typedef struct {
    /// The number of constraints, m.
    int64_t constraints;
    /// The number of blocks.
    int64_t blocks;
    /// The number of samples of the loss, or 0.
    int64_t samples;
    /// The stored nonzeros of all matrices: one triangle, and the vectors of low-rank terms.
    int64_t nonzeros;
    /// The 1-norm, the 2-norm and the largest absolute value of b.
    double rhs_norms[3];
    /// The same of C.
    double cost_norms[3];
} LoradsProblemInfo;

/// One parameter. Its strings live as long as the solver that gave them.
typedef struct {
    /// The name that lorads_set_param takes.
    const char *name;
    /// What it does.
    const char *help;
    /// The values that are allowed, in words.
    const char *range;
    /// The value in a new solver.
    double default_value;
    /// The least value.
    double min_value;
    /// The greatest value, possibly infinite.
    double max_value;
    /// The values that it takes.
    LoradsParamKind kind;
    /// Always 0.
    int32_t reserved;
} LoradsParamInfo;

/// Receives one line of the log, in UTF-8 and without its line end.
typedef void (*LoradsLogCallback)(const char *line, void *user);

/// The running estimates after one iteration. A number that the phase does not have is NaN.
typedef struct {
    /// The size of this struct in the library that is running.
    size_t size;
    /// The phase that is running.
    LoradsPhase phase;
    /// Always 0.
    int32_t reserved;
    /// The iterations of this phase so far.
    int64_t iterations;
    /// Its inner iterations so far.
    int64_t inner_iterations;
    /// The largest rank of any block.
    int64_t rank;
    /// Seconds since the solve began.
    double seconds;
    /// The penalty rho.
    double penalty;
    /// As in LoradsInfo.
    double primal_objective;
    /// As in LoradsInfo.
    double dual_objective;
    /// As in LoradsInfo.
    double primal_error;
    /// As in LoradsInfo.
    double dual_error;
    /// As in LoradsInfo.
    double gap;
    /// As in LoradsInfo.
    double bound_error;
} LoradsProgress;

/// Called after each iteration. Returns 0 to go on, or anything else to stop the solve.
typedef int (*LoradsProgressCallback)(const LoradsProgress *progress, void *user);

/// Called many times a second. Returns 0 to go on, or anything else to stop the solve.
typedef int (*LoradsPollCallback)(void *user);

/// The result of a solve. Below, p and d are the objectives, and delta_k is how far the least
/// eigenvalue of block k of S lies below 0. An error that was not computed is NaN.
typedef struct {
    /// How the solve ended.
    LoradsStatus status;
    /// Always 0.
    int32_t reserved;
    /// The steps of all phases but the certificate: inner iterations where a phase has them.
    int64_t iterations;
    /// The wall time of the solve.
    double seconds;
    /// p: <C,X>, plus the loss if there is one.
    double primal_objective;
    /// d: b'y; with a loss, f(X) - <grad f(X),X> + b'y.
    double dual_objective;
    /// |A(X) - b|_2 / (1 + |b|_inf).
    double primal_error;
    /// max_k delta_k / (1 + |C|_1).
    double dual_error;
    /// |p - d| / (1 + |p| + |d|).
    double gap;
    /// sum_k delta_k tr(X_k) / (1 + |p| + |d|): how far the dual bound can be off.
    double bound_error;
    /// sum_k delta_k, with each variable of a diagonal block counted as a block of its own.
    double dual_violation;
} LoradsInfo;

/// The work of one phase, over all its runs. All 0 if it did not run.
typedef struct {
    /// Its iterations; for the certificate, the points judged.
    int64_t iterations;
    /// Its L-BFGS, CG and Lanczos steps.
    int64_t inner_iterations;
    /// Its wall time.
    double seconds;
} LoradsPhaseInfo;

/// What a result has beyond LoradsInfo. A number's tail is what its double lacks: the two add up to
/// 31 digits. Each flag is 0 or 1.
typedef struct {
    /// With the parameter "verify": the optimum is at least this. -INFINITY if that was not shown.
    double lower_bound;
    /// Likewise at most this, or INFINITY.
    double upper_bound;
    /// The tail of the primal objective, or 0.
    double primal_objective_tail;
    /// The same of the dual objective.
    double dual_objective_tail;
    /// Whether the solve had the parameter "verify".
    int32_t has_verification;
    /// Whether a status of infeasibility is verified.
    int32_t is_infeasible;
    /// Whether the point has tails, as it does for a phase2Tol under 1e-14. A file is read to that
    /// precision if phase2Tol is set before it is loaded.
    int32_t has_tails;
    /// Whether the point is proved optimal only with its tails.
    int32_t needs_tails;
} LoradsAccuracy;

/// Fills `all` with the `length` bytes at `own` of each process in turn, as MPI_Allgather does.
typedef void (*LoradsGatherCallback)(const void *own, size_t length, void *all, void *user);

/// Sends `sent_length` bytes to the process `to`, while it receives `received_length` bytes from
/// the process `from`, as MPI_Sendrecv does. A length of 0 means that there is no such message.
typedef void (*LoradsShiftCallback)(int32_t to,
                                    const void *sent,
                                    size_t sent_length,
                                    int32_t from,
                                    void *received,
                                    size_t received_length,
                                    void *user);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/// The version of the library that is running, as "major.minor.patch".
const char *lorads_version(void);

/// A new solver with default parameters and no problem, or NULL if memory has run out.
LoradsSolver *lorads_create(void);

/// Frees a solver and all that it holds. Does nothing for NULL, or inside one of its callbacks.
void lorads_destroy(LoradsSolver *solver);

/// Why the last failed call on this solver failed, or "" if none has. Never NULL. The text is valid
/// until another call fails or the solver is destroyed.
const char *lorads_last_error(const LoradsSolver *solver);

/// A few words for a LoradsCode; "unknown" for any other number.
const char *lorads_code_text(int32_t code);

/// The name of a LoradsStatus, as solution files spell it; "unknown" for any other number.
const char *lorads_status_text(int32_t status);

/// The name of a LoradsPhase; "unknown" for any other number.
const char *lorads_phase_text(int32_t phase);

/// Reads an SDPA file, sparse or dense, plain or gzip, with C = -F_0, A_i = F_i and b the file's
/// vector. Warnings go to the log callback. On success any earlier problem and solution are gone.
LoradsCode lorads_load_sdpa(LoradsSolver *solver, const char *path);

/// The same from the `length` bytes of such a file in memory.
LoradsCode lorads_load_sdpa_text(LoradsSolver *solver, const char *text, size_t length);

/// Reads an SDPA file as lorads_load_sdpa does, or a CBF file, told apart by their content. After a
/// CBF file the status, objectives, errors and log are in the file's own terms, and
/// lorads_get_cbf_variables gives its variables. The other calls speak of the standard form.
LoradsCode lorads_load_file(LoradsSolver *solver, const char *path);

/// The same from the `length` bytes of such a file in memory.
LoradsCode lorads_load_text(LoradsSolver *solver, const char *text, size_t length);

/// Chooses, by a LoradsDuplicates, how later loads read an entry that a file gives twice.
LoradsCode lorads_set_duplicates(LoradsSolver *solver, int32_t rule);

/// Starts a problem with all matrices zero. A size n > 0 is a semidefinite block of side n, and -n
/// is a diagonal block of n nonnegative variables. `rhs` is b. On success any earlier problem and
/// solution are gone.
LoradsCode lorads_new_problem(LoradsSolver *solver,
                              size_t blocks,
                              const int64_t *sizes,
                              size_t constraints,
                              const double *rhs);

/// The same with blocks of any kind: each has a LoradsBlockKind and a positive size.
LoradsCode lorads_new_problem_of_kinds(LoradsSolver *solver,
                                       size_t blocks,
                                       const int32_t *kinds,
                                       const int64_t *sizes,
                                       size_t constraints,
                                       const double *rhs);

/// The same with power cones. Block k has `exponent_counts[k]` exponents, which is 0 unless it is a
/// power cone or its dual. `exponents` holds all `length` of them, block after block. They are
/// positive, and each block's are divided by their sum.
LoradsCode lorads_new_problem_with_exponents(LoradsSolver *solver,
                                             size_t blocks,
                                             const int32_t *kinds,
                                             const int64_t *sizes,
                                             const int64_t *exponent_counts,
                                             const double *exponents,
                                             size_t length,
                                             size_t constraints,
                                             const double *rhs);

/// Adds `value` to a matrix at (`row`, `column`) and at its mirror image, so give each off-diagonal
/// entry once, in either triangle. Repeated entries add up. Works on a loaded file too.
LoradsCode lorads_add_entry(LoradsSolver *solver,
                            int64_t matrix,
                            int64_t block,
                            int64_t row,
                            int64_t column,
                            double value);

/// The same for `count` entries, in any order. If one is wrong, none is added.
LoradsCode lorads_add_entries(LoradsSolver *solver,
                              size_t count,
                              const int64_t *matrices,
                              const int64_t *blocks,
                              const int64_t *rows,
                              const int64_t *columns,
                              const double *values);

/// Adds sum_k weights[k] v_k v_k' to a semidefinite block of a matrix, without ever expanding it.
/// `vectors` holds the `count` vectors one after another, so `length` is `count` times the side.
LoradsCode lorads_add_low_rank(LoradsSolver *solver,
                               int64_t matrix,
                               int64_t block,
                               size_t count,
                               const double *weights,
                               const double *vectors,
                               size_t length);

/// Keeps `count` entries of X within bounds. -infinity and +infinity are no bound, and an entry
/// stands for its mirror image too. If one is wrong, none is added.
///
/// Each finite bound becomes a constraint after all others, in the order given, with the bound as
/// its b. Its y is at least 0 for a lower bound and at most 0 for an upper one. Two equal bounds are
/// one equation. The distances to the other bounds are a diagonal block after all others. The
/// matrices of a loss move up, to stay behind the constraints. Any solution and warm start are gone.
LoradsCode lorads_add_bounds(LoradsSolver *solver,
                             size_t count,
                             const int64_t *blocks,
                             const int64_t *rows,
                             const int64_t *columns,
                             const double *lower,
                             const double *upper);

/// Replaces the standard form's b. `length` is m. For a problem from lorads_load_conic, see
/// lorads_set_conic_rhs.
LoradsCode lorads_set_rhs(LoradsSolver *solver, const double *rhs, size_t length);

/// Replaces all sparse entries of C by these `count`. They are read
/// as by lorads_add_entries. Low-rank terms stay. For a problem from lorads_load_conic, see
/// lorads_set_conic_cost.
LoradsCode lorads_set_cost(LoradsSolver *solver,
                           size_t count,
                           const int64_t *blocks,
                           const int64_t *rows,
                           const int64_t *columns,
                           const double *values);

/// Has objectives reported in the caller's terms: in the log, the progress, the results and a CBF
/// file. With f for what the problem minimises, they become `constant` + f, or `constant` - f for
/// the LoradsSense that maximises. The solve, its point and its errors stay as they are. It holds
/// from the next solve until another problem is loaded.
LoradsCode lorads_report_objective_as(LoradsSolver *solver, int32_t sense, double constant);

/// As lorads_add_entries, for blocks of the kind LORADS_BLOCK_HERMITIAN. Each value is added at
/// (row, column), and its conjugate at the mirror image, so the diagonal must be real. `values` has
/// 2 * `count` numbers, each real part before its imaginary part, as an array of double complex has.
LoradsCode lorads_add_complex_entries(LoradsSolver *solver,
                                      size_t count,
                                      const int64_t *matrices,
                                      const int64_t *blocks,
                                      const int64_t *rows,
                                      const int64_t *columns,
                                      const double *values);

/// Adds 1/2 sum_j weights[j] (<B_j,X> - targets[j])^2 to the objective, for j from 0 to
/// `count` - 1. Afterwards, add the entries of B_j as those of matrix m + 1 + j. NULL `weights` are
/// all 1. A problem has at most one loss.
LoradsCode lorads_set_least_squares(LoradsSolver *solver,
                                    size_t count,
                                    const double *targets,
                                    const double *weights);

/// Adds g(<B_0,X>, <B_1,X>, ...) to the objective, for a smooth convex g of `count` samples that
/// `callback` evaluates. The B_j are given as for lorads_set_least_squares. The solver cannot check
/// that g is convex, and its proof holds only if it is.
LoradsCode lorads_set_loss(LoradsSolver *solver,
                           size_t count,
                           LoradsLossCallback callback,
                           void *user);

/// The sizes and norms of the problem. `size` is sizeof(LoradsProblemInfo).
LoradsCode lorads_get_problem_info(const LoradsSolver *solver, LoradsProblemInfo *out, size_t size);

/// The side n of a semidefinite block, or -n for a block of n variables of any other kind.
LoradsCode lorads_get_block_size(const LoradsSolver *solver, int64_t block, int64_t *out);

/// The kind of a block.
LoradsCode lorads_get_block_kind(const LoradsSolver *solver, int64_t block, LoradsBlockKind *out);

/// The number of a block's exponents: 0 unless it is a power cone or its dual.
LoradsCode lorads_get_exponent_count(const LoradsSolver *solver, int64_t block, int64_t *out);

/// Those exponents, which add up to 1.
LoradsCode lorads_get_exponents(const LoradsSolver *solver,
                                int64_t block,
                                double *out,
                                size_t length);

/// The m values of b.
LoradsCode lorads_get_rhs(const LoradsSolver *solver, double *out, size_t length);

/// The number of entries that lorads_get_entries gives for a block.
LoradsCode lorads_get_entry_count(const LoradsSolver *solver, int64_t block, int64_t *out);

/// The nonzero sparse entries of all matrices in one block, sorted by matrix, row and column, with
/// row <= column. Each of the four buffers has room for `length`.
LoradsCode lorads_get_entries(const LoradsSolver *solver,
                              int64_t block,
                              int64_t *matrices,
                              int64_t *rows,
                              int64_t *columns,
                              double *values,
                              size_t length);

/// Writes the problem as a sparse SDPA file, whole or not at all. The format has no low-rank terms,
/// which are expanded. A loss, or a block that is neither semidefinite nor diagonal, is an error.
LoradsCode lorads_write_sdpa(const LoradsSolver *solver, const char *path);

/// Writes the problem as a CBF file, whole or not at all. One that came from lorads_load_conic or
/// from a CBF file keeps its objective and status. Low-rank terms are expanded; a loss is an error.
LoradsCode lorads_write_cbf(const LoradsSolver *solver, const char *path);

/// The number of values that lorads_get_cbf_variables gives; 0 unless a CBF file was loaded.
LoradsCode lorads_get_cbf_variable_count(const LoradsSolver *solver, int64_t *out);

/// Sets a parameter, named as its flag is: "phase2Tol". A choice is given by its index. Parameters
/// stay as they are when another problem is loaded.
LoradsCode lorads_set_param(LoradsSolver *solver, const char *name, double value);

/// Sets a parameter from text: a number, or the name of a choice, such as "method" to "lowrank".
LoradsCode lorads_set_param_text(LoradsSolver *solver, const char *name, const char *value);

/// Reads a parameter. A choice is given as its index.
LoradsCode lorads_get_param(const LoradsSolver *solver, const char *name, double *out);

/// Reads a parameter as text that lorads_set_param_text takes. 32 bytes are always enough.
LoradsCode lorads_get_param_text(const LoradsSolver *solver,
                                 const char *name,
                                 char *out,
                                 size_t length);

/// The number of parameters.
int64_t lorads_param_count(void);

/// The index of the parameter with this name, for lorads_get_param_info. An unknown name is
/// LORADS_ERROR_NAME. Once it is found, LORADS_ERROR_PARAM from setting it means a bad value.
LoradsCode lorads_find_param(const LoradsSolver *solver, const char *name, int64_t *out);

/// Describes parameter `index`, from 0 to lorads_param_count() - 1. `size` is
/// sizeof(LoradsParamInfo).
LoradsCode lorads_get_param_info(const LoradsSolver *solver,
                                 int64_t index,
                                 LoradsParamInfo *out,
                                 size_t size);

/// Solves the problem, from a cold start unless a warm start has been set. LORADS_OK means that the
/// solve ran to a status, which need not be optimal: ask lorads_get_status. Callbacks run on the
/// calling thread, and no thread that the solve started outlives it.
LoradsCode lorads_solve(LoradsSolver *solver);

/// Makes the running solve end soon as LORADS_STATUS_INTERRUPTED, with its best point. If none is
/// running, it stops the next one. Safe in any thread and in a signal handler.
LoradsCode lorads_interrupt(LoradsSolver *solver);

/// Withdraws an interrupt that no solve has met. Loading another problem does not.
LoradsCode lorads_clear_interrupt(LoradsSolver *solver);

/// Sends the log, and warnings about files, to `callback`. With NULL, the default, nothing is said.
LoradsCode lorads_set_log_callback(LoradsSolver *solver, LoradsLogCallback callback, void *user);

/// Calls `callback` after each iteration. NULL removes it.
LoradsCode lorads_set_progress_callback(LoradsSolver *solver,
                                        LoradsProgressCallback callback,
                                        void *user);

/// Calls `callback` many times a second, within iterations too, so it should be quick. It is for
/// a language that keeps Ctrl-C to itself and has to be asked. NULL removes it.
LoradsCode lorads_set_poll_callback(LoradsSolver *solver, LoradsPollCallback callback, void *user);

/// Names the solution file that a solve rewrites every checkpointSec seconds, and checks that it
/// can be written. NULL removes it. A checkpoint that fails is a warning in the log.
LoradsCode lorads_set_checkpoint_file(LoradsSolver *solver, const char *path);

/// Sends the last solution's ranks, objectives and errors to the log callback, in the format that
/// the command line ends with.
LoradsCode lorads_log_summary(const LoradsSolver *solver);

/// Starts the next solve from the last solution. The problem's values may change in between, before
/// or after this call. Every warm start applies to one solve only.
LoradsCode lorads_warm_start_last(LoradsSolver *solver);

/// Starts the next solve from a solution file, which must fit the problem.
LoradsCode lorads_warm_start_file(LoradsSolver *solver, const char *path);

/// Sets y in the next solve's starting point. `length` is m. Parts of the point that no call has
/// set are 0.
LoradsCode lorads_warm_start_y(LoradsSolver *solver, const double *y, size_t length);

/// Sets one block of X in the next solve's starting point: a factor of any rank, row after row,
/// whose rank is `length` divided by the side; or the variables of any other block, which
/// must lie in its cone.
LoradsCode lorads_warm_start_block(LoradsSolver *solver,
                                   int64_t block,
                                   const double *values,
                                   size_t length);

/// The same from the values that lorads_get_x_block gives: all n * n entries of a semidefinite
/// block, of which the upper triangle is read, row after row; or the n variables of any other. A
/// block outside its cone is moved into it.
LoradsCode lorads_warm_start_x_block(LoradsSolver *solver,
                                     int64_t block,
                                     const double *values,
                                     size_t length);

/// Forgets any warm start that has been set.
LoradsCode lorads_cold_start(LoradsSolver *solver);

/// How the last solve ended. Like all results, it can be read until the problem changes.
LoradsCode lorads_get_status(const LoradsSolver *solver, LoradsStatus *out);

/// <C,X>, plus the loss if there is one. For an SDPA file it is the negative of SDPA's value.
LoradsCode lorads_get_primal_objective(const LoradsSolver *solver, double *out);

/// b'y; with a loss, f(X) - <grad f(X),X> + b'y.
LoradsCode lorads_get_dual_objective(const LoradsSolver *solver, double *out);

/// The status, objectives, errors, iterations and time. `size` is sizeof(LoradsInfo).
LoradsCode lorads_get_info(const LoradsSolver *solver, LoradsInfo *out, size_t size);

/// The iterations and time of one LoradsPhase. `size` is sizeof(LoradsPhaseInfo).
LoradsCode lorads_get_phase_info(const LoradsSolver *solver,
                                 int32_t phase,
                                 LoradsPhaseInfo *out,
                                 size_t size);

/// The m values of y. After LORADS_STATUS_PRIMAL_INFEASIBLE they are the proof.
LoradsCode lorads_get_y(const LoradsSolver *solver, double *out, size_t length);

/// The number r of columns in the factor of a semidefinite block.
LoradsCode lorads_get_rank(const LoradsSolver *solver, int64_t block, int64_t *out);

/// The n by r factor R of a semidefinite block X = RR', row after row: R(i,k) is out[i * r + k].
/// After LORADS_STATUS_DUAL_INFEASIBLE, X is the proof.
LoradsCode lorads_get_factor(const LoradsSolver *solver, int64_t block, double *out, size_t length);

/// One block of X: all n * n entries of a semidefinite block, or the n variables of any other.
LoradsCode lorads_get_x_block(const LoradsSolver *solver,
                              int64_t block,
                              double *out,
                              size_t length);

/// The same of S = C - sum_i y_i A_i. With a loss, grad f(X) takes the place of C.
LoradsCode lorads_get_s_block(const LoradsSolver *solver,
                              int64_t block,
                              double *out,
                              size_t length);

/// The entries of one block of X at `count` positions, without forming the block. `out` has room
/// for `length`.
LoradsCode lorads_get_x_entries(const LoradsSolver *solver,
                                int64_t block,
                                size_t count,
                                const int64_t *rows,
                                const int64_t *columns,
                                double *out,
                                size_t length);

/// The same of S. Each call goes through the block's data, so ask for many entries at once.
LoradsCode lorads_get_s_entries(const LoradsSolver *solver,
                                int64_t block,
                                size_t count,
                                const int64_t *rows,
                                const int64_t *columns,
                                double *out,
                                size_t length);

/// The variables of a CBF file: the scalars of VAR, and then the lower triangle of each matrix of
/// PSDVAR, row after row. After LORADS_STATUS_DUAL_INFEASIBLE they are the proof, a ray.
LoradsCode lorads_get_cbf_variables(const LoradsSolver *solver, double *out, size_t length);

/// Writes the status, y and X as a solution file, whole or not at all.
LoradsCode lorads_write_solution(const LoradsSolver *solver, const char *path);

/// The verified bounds and the objectives' tails. `size` is sizeof(LoradsAccuracy).
LoradsCode lorads_get_accuracy(const LoradsSolver *solver, LoradsAccuracy *out, size_t size);

/// What could not be verified and why, one line each. A text that does not fit is cut short; 1024
/// bytes are enough.
LoradsCode lorads_get_verification_notes(const LoradsSolver *solver, char *out, size_t length);

/// The tails of the m values of y.
LoradsCode lorads_get_y_tails(const LoradsSolver *solver, double *out, size_t length);

/// The tails of a semidefinite block's factor, laid out as by lorads_get_factor, or of the
/// variables of any other block.
LoradsCode lorads_get_block_tails(const LoradsSolver *solver,
                                  int64_t block,
                                  double *out,
                                  size_t length);

/// Loads the problem: minimise c'x subject to s = b - Ax in K, as SCS and Clarabel take it. A is
/// `m` by `n`, in compressed sparse columns counted from 0, so `column_starts` has n + 1 elements.
/// Repeated entries add up. K is `cones` cones in the order of the rows, each with a LoradsCone and
/// a size, which may be 0 but is 3 for an exponential cone. A row of a nonnegative cone whose
/// b is +infinity is absent.
///
/// From here on the status, objectives, errors and log are those of this problem. It is the
/// standard form's dual, with one block for each cone that is not empty. The calls without "conic"
/// in their names that change a problem or give y, X and S still speak of the standard form. On
/// success any earlier problem and solution are gone.
LoradsCode lorads_load_conic(LoradsSolver *solver,
                             size_t n,
                             const double *c,
                             size_t m,
                             const double *b,
                             const int64_t *column_starts,
                             const int64_t *row_indices,
                             const double *values,
                             size_t cones,
                             const int32_t *kinds,
                             const int64_t *sizes);

/// The same with power cones. Cone k has `exponent_counts[k]` exponents, which is 0 unless it is a
/// power cone or its dual. `exponents` holds all `length` of them, cone after cone. They are
/// positive, and each cone's are divided by their sum.
LoradsCode lorads_load_conic_with_exponents(LoradsSolver *solver,
                                            size_t n,
                                            const double *c,
                                            size_t m,
                                            const double *b,
                                            const int64_t *column_starts,
                                            const int64_t *row_indices,
                                            const double *values,
                                            size_t cones,
                                            const int32_t *kinds,
                                            const int64_t *sizes,
                                            const int64_t *exponent_counts,
                                            const double *exponents,
                                            size_t length);

/// Replaces the `n` values of c in a problem from lorads_load_conic. After this call and the next
/// four, lorads_warm_start_last still has the last solution.
LoradsCode lorads_set_conic_cost(LoradsSolver *solver, const double *c, size_t n);

/// Replaces its `m` values of b. A row may become absent, or cease to be.
LoradsCode lorads_set_conic_rhs(LoradsSolver *solver, const double *b, size_t m);

/// Replaces its A by a matrix of the same size, whose entries may stand in other places.
LoradsCode lorads_set_conic_matrix(LoradsSolver *solver,
                                   size_t n,
                                   const int64_t *column_starts,
                                   const int64_t *row_indices,
                                   const double *values);

/// Makes its objective x'Px / 2 + c'x, or replaces P: an `n` by `n` positive semidefinite matrix,
/// given as A is. Give one triangle, as SCS and Clarabel take it, or all of a symmetric matrix. A
/// negative eigenvalue that is only rounding counts as 0; any other is an error.
LoradsCode lorads_set_conic_quadratic(LoradsSolver *solver,
                                      size_t n,
                                      const int64_t *column_starts,
                                      const int64_t *row_indices,
                                      const double *values);

/// Keeps its x between these `n` values each, in place of any earlier bounds. -infinity and
/// +infinity are no bound. A lower bound above its upper one makes the problem infeasible.
LoradsCode lorads_set_conic_bounds(LoradsSolver *solver,
                                   const double *lower,
                                   const double *upper,
                                   size_t n);

/// The solution of a problem from lorads_load_conic: its status and objective, the n values of x, and
/// the m values each of y and s. y is in the dual cone, and without bounds Px + c + A'y = 0. Any of
/// the five may be NULL.
///
/// After LORADS_STATUS_PRIMAL_INFEASIBLE the objective is +infinity, and y is the proof: A'y = 0 and
/// b'y = -1. After LORADS_STATUS_DUAL_INFEASIBLE it is -infinity, and x and s are the proof:
/// s = -Ax is in K, Px = 0 and c'x = -1. The rest is then 0. In both proofs each bound counts as a row
/// of b - Ax >= 0. The objective follows lorads_report_objective_as, its infinities too.
LoradsCode lorads_get_conic_solution(const LoradsSolver *solver,
                                     LoradsStatus *status,
                                     double *objective,
                                     double *x,
                                     size_t n,
                                     double *y,
                                     double *s,
                                     size_t m);

/// The `n` multipliers each of the lower and the upper bounds. They are nonnegative, 0 where there is
/// no bound, and Px + c + A'y = lower - upper.
LoradsCode lorads_get_conic_bound_multipliers(const LoradsSolver *solver,
                                              double *lower,
                                              double *upper,
                                              size_t n);

/// Starts the next solve of a problem from lorads_load_conic from the `n` values of x and the `m`
/// of y. A y outside the dual cone is moved into it. The multipliers of any bounds follow from them.
LoradsCode lorads_warm_start_conic(LoradsSolver *solver,
                                   const double *x,
                                   size_t n,
                                   const double *y,
                                   size_t m);

/// Sets only x in that start. A side that no call has set is 0.
LoradsCode lorads_warm_start_conic_x(LoradsSolver *solver, const double *x, size_t n);

/// Sets only y.
LoradsCode lorads_warm_start_conic_y(LoradsSolver *solver, const double *y, size_t m);

/// Makes this process number `index`, from 0, of `count` that solve together. With MPI, call
/// lorads_set_communicator of lorads_mpi.h instead. The callbacks cannot fail. Any problem is
/// discarded, and a `count` of 1 makes the solver a lone one again.
///
/// All processes must then call lorads_load_file, lorads_load_sdpa, lorads_warm_start_file,
/// lorads_solve and lorads_write_solution together, with equal parameters. Each holds a share of the
/// problem, which cannot be changed. The status, objectives and errors are those of the whole, and
/// all other sizes, data and results are those of the share. The guide is docs/clusters.md.
LoradsCode lorads_set_processes(LoradsSolver *solver,
                                int32_t index,
                                int32_t count,
                                LoradsGatherCallback gather,
                                LoradsShiftCallback shift,
                                void *user);

/// Joins the problems that the processes have built into one, with the constraints of all in their
/// order. All call it, each with at least one constraint, and with the same C and the same real
/// semidefinite and diagonal blocks. A failure discards the problem.
LoradsCode lorads_share_constraints(LoradsSolver *solver);

/// Stores the numbers in the whole problem, from 0, of the first constraint and of the first row of
/// X that this process holds. Both are -1 if the first process has taken all of a file's problem:
/// the calls that all make together then do nothing here, and there are no results.
LoradsCode lorads_get_share(const LoradsSolver *solver,
                            int64_t *first_constraint,
                            int64_t *first_row);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* LORADS_H */
