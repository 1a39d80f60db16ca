//! The enums, structs and callbacks that C sees. Values and offsets never change; structs grow only
//! at the end.

#![expect(clippy::enum_variant_names, reason = "a C constant carries its own prefix")]

use std::ffi::{c_char, c_int, c_void};

use crate::{Block, Errors, Norms, Phase, Progress, Status};

/// The result of a call. After a failure, lorads_last_error says more.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoradsCode {
    /// Success.
    LoradsOk = 0,
    /// A null pointer, an impossible length or a short buffer.
    LoradsErrorArgument = 1,
    /// A call out of order, or on a solver that is in use.
    LoradsErrorState = 2,
    /// An index out of range, a value that is not finite, or sizes that do not agree.
    LoradsErrorData = 3,
    /// An unknown parameter, or a value outside its range.
    LoradsErrorParam = 4,
    /// A file could not be read or written.
    LoradsErrorIo = 5,
    /// A file or text is not what its format allows.
    LoradsErrorFormat = 6,
    /// The system refused an allocation.
    LoradsErrorMemory = 7,
    /// The chosen method or file format cannot take this problem.
    LoradsErrorUnsupported = 8,
    /// The loss callback failed, or gave a number that is not finite.
    LoradsErrorLoss = 9,
    /// A bug in the library.
    LoradsErrorInternal = 10,
    /// lorads_find_param knows no parameter of that name.
    LoradsErrorName = 11,
}

/// How a solve ended. The first three are claims, and each comes with its proof.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoradsStatus {
    /// All four errors are within phase2Tol.
    LoradsStatusOptimal = 1,
    /// No X exists. y is the proof: b'y > 0, and sum_i y_i A_i is negative semidefinite.
    LoradsStatusPrimalInfeasible = 2,
    /// No y exists. X is the proof: <C,X> < 0, and every <A_i,X> is 0.
    LoradsStatusDualInfeasible = 3,
    /// X is feasible within the tolerance, but is not proved optimal.
    LoradsStatusPrimalFeasible = 4,
    /// Progress stopped.
    LoradsStatusStalled = 5,
    /// An iteration limit was reached.
    LoradsStatusIterationLimit = 6,
    /// The time limit was reached.
    LoradsStatusTimeLimit = 7,
    /// lorads_interrupt or a callback stopped the solve.
    LoradsStatusInterrupted = 8,
}

/// A part of the method. Later versions may add more.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoradsPhase {
    /// Scaling the data and finding its structure.
    LoradsPhaseSetup = 0,
    /// The augmented Lagrangian method on X = RR'.
    LoradsPhaseAlm = 1,
    /// The alternating direction method on X = UV'.
    LoradsPhaseAdmm = 2,
    /// Closed-form updates of one row at a time, for a fixed diagonal.
    LoradsPhaseSweeps = 3,
    /// The primal-dual interior-point method.
    LoradsPhaseInterior = 4,
    /// Checking a point against the caller's data.
    LoradsPhaseCertificate = 5,
    /// The splitting method on eigenvalue projections.
    LoradsPhaseSplitting = 6,
}

/// The kind of a block of X. All but the semidefinite and the Hermitian one are vectors, whose
/// entry j is given as (j, j).
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoradsBlockKind {
    /// A positive semidefinite matrix.
    LoradsBlockSemidefinite = 0,
    /// Nonnegative variables.
    LoradsBlockDiagonal = 1,
    /// Variables of any sign. Their part of S is 0.
    LoradsBlockFree = 2,
    /// Variables with x_0 >= |(x_1, ...)|_2. Their part of S is in the same cone.
    LoradsBlockSecondOrder = 3,
    /// Three variables with x_0 >= x_1 exp(x_2 / x_1) and x_1 > 0, or their limits.
    LoradsBlockExponential = 4,
    /// Its dual: x_0 >= -x_2 exp(x_1 / x_2 - 1) and x_2 < 0, or their limits.
    LoradsBlockDualExponential = 5,
    /// Variables whose first k are nonnegative, with x_0^a_0 ... x_(k-1)^a_(k-1) >= |(x_k, ...)|_2.
    LoradsBlockPower = 6,
    /// Its dual: the same with x_j / a_j in place of each of the first k.
    LoradsBlockDualPower = 7,
    /// Variables of any sign, which add |x|^2 / 2 to the objective.
    LoradsBlockQuadratic = 8,
    /// A complex positive semidefinite matrix X = RR^H of side n. In every call its matrices and its
    /// factor have 2n rows: row n + j holds the imaginary parts of row j.
    LoradsBlockHermitian = 9,
}

/// The cone of some consecutive rows of b - Ax, for lorads_load_conic.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoradsCone {
    /// The rows are 0.
    LoradsConeZero = 0,
    /// The rows are at least 0.
    LoradsConeNonnegative = 1,
    /// s_0 >= |(s_1, ...)|_2.
    LoradsConeSecondOrder = 2,
    /// A positive semidefinite matrix as SCS takes it: the lower triangle, column after column, with
    /// the entries off the diagonal multiplied by sqrt(2). Its size is its side.
    LoradsConeSemidefiniteLower = 3,
    /// The same as Clarabel takes it: the upper triangle, column after column.
    LoradsConeSemidefiniteUpper = 4,
    /// Three rows with s_1 exp(s_0 / s_1) <= s_2 and s_1 > 0, or their limits. This order is SCS's
    /// and Clarabel's, and the reverse of a block's.
    LoradsConeExponential = 5,
    /// Its dual: -s_0 exp(s_1 / s_0 - 1) <= s_2 and s_0 < 0, or their limits.
    LoradsConeDualExponential = 6,
    /// Rows whose first k are nonnegative, with s_0^a_0 ... s_(k-1)^a_(k-1) >= |(s_k, ...)|_2.
    LoradsConePower = 7,
    /// Its dual: the same with s_j / a_j in place of each of the first k.
    LoradsConeDualPower = 8,
}

/// Whether the caller's objective is to be least or greatest, for lorads_report_objective_as.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoradsSense {
    /// The problem holds the objective.
    LoradsSenseMinimise = 0,
    /// The problem holds its negative.
    LoradsSenseMaximise = 1,
}

/// How to read an entry that a file gives twice.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoradsDuplicates {
    /// It is an error. The default.
    LoradsDuplicatesRefuse = 0,
    /// The values add up.
    LoradsDuplicatesSum = 1,
    /// The last value counts.
    LoradsDuplicatesLast = 2,
}

/// The values that a parameter takes.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LoradsParamKind {
    /// A number.
    LoradsParamReal = 0,
    /// A whole number.
    LoradsParamInteger = 1,
    /// 0 for off, 1 for on.
    LoradsParamSwitch = 2,
    /// One of several names, or its index.
    LoradsParamChoice = 3,
}

/// One parameter. Its strings live as long as the solver that gave them.
#[repr(C)]
pub struct LoradsParamInfo {
    /// The name that lorads_set_param takes.
    pub name: *const c_char,
    /// What it does.
    pub help: *const c_char,
    /// The values that are allowed, in words.
    pub range: *const c_char,
    /// The value in a new solver.
    pub default_value: f64,
    /// The least value.
    pub min_value: f64,
    /// The greatest value, possibly infinite.
    pub max_value: f64,
    /// The values that it takes.
    pub kind: LoradsParamKind,
    /// Always 0.
    pub reserved: i32,
}

/// The sizes and norms of a problem. Norms of C are entrywise, over the full symmetric matrix.
#[repr(C)]
pub struct LoradsProblemInfo {
    /// The number of constraints, m.
    pub constraints: i64,
    /// The number of blocks.
    pub blocks: i64,
    /// The number of samples of the loss, or 0.
    pub samples: i64,
    /// The stored nonzeros of all matrices: one triangle, and the vectors of low-rank terms.
    pub nonzeros: i64,
    /// The 1-norm, the 2-norm and the largest absolute value of b.
    pub rhs_norms: [f64; 3],
    /// The same of C.
    pub cost_norms: [f64; 3],
}

/// The result of a solve. Below, p and d are the objectives, and delta_k is how far the least
/// eigenvalue of block k of S lies below 0. An error that was not computed is NaN.
#[repr(C)]
pub struct LoradsInfo {
    /// How the solve ended.
    pub status: LoradsStatus,
    /// Always 0.
    pub reserved: i32,
    /// The steps of all phases but the certificate: inner iterations where a phase has them.
    pub iterations: i64,
    /// The wall time of the solve.
    pub seconds: f64,
    /// p: <C,X>, plus the loss if there is one.
    pub primal_objective: f64,
    /// d: b'y; with a loss, f(X) - <grad f(X),X> + b'y.
    pub dual_objective: f64,
    /// |A(X) - b|_2 / (1 + |b|_inf).
    pub primal_error: f64,
    /// max_k delta_k / (1 + |C|_1).
    pub dual_error: f64,
    /// |p - d| / (1 + |p| + |d|).
    pub gap: f64,
    /// sum_k delta_k tr(X_k) / (1 + |p| + |d|): how far the dual bound can be off.
    pub bound_error: f64,
    /// sum_k delta_k, with each variable of a diagonal block counted as a block of its own.
    pub dual_violation: f64,
}

/// The work of one phase, over all its runs. All 0 if it did not run.
#[repr(C)]
#[derive(Default)]
pub struct LoradsPhaseInfo {
    /// Its iterations; for the certificate, the points judged.
    pub iterations: i64,
    /// Its L-BFGS, CG and Lanczos steps.
    pub inner_iterations: i64,
    /// Its wall time.
    pub seconds: f64,
}

/// The running estimates after one iteration. A number that the phase does not have is NaN.
#[repr(C)]
pub struct LoradsProgress {
    /// The size of this struct in the library that is running.
    pub size: usize,
    /// The phase that is running.
    pub phase: LoradsPhase,
    /// Always 0.
    pub reserved: i32,
    /// The iterations of this phase so far.
    pub iterations: i64,
    /// Its inner iterations so far.
    pub inner_iterations: i64,
    /// The largest rank of any block.
    pub rank: i64,
    /// Seconds since the solve began.
    pub seconds: f64,
    /// The penalty rho.
    pub penalty: f64,
    /// As in LoradsInfo.
    pub primal_objective: f64,
    /// As in LoradsInfo.
    pub dual_objective: f64,
    /// As in LoradsInfo.
    pub primal_error: f64,
    /// As in LoradsInfo.
    pub dual_error: f64,
    /// As in LoradsInfo.
    pub gap: f64,
    /// As in LoradsInfo.
    pub bound_error: f64,
}

/// Receives one line of the log, in UTF-8 and without its line end.
pub type LoradsLogCallback = Option<unsafe extern "C" fn(line: *const c_char, user: *mut c_void)>;

/// Called after each iteration. Returns 0 to go on, or anything else to stop the solve.
pub type LoradsProgressCallback =
    Option<unsafe extern "C" fn(progress: *const LoradsProgress, user: *mut c_void) -> c_int>;

/// Called many times a second. Returns 0 to go on, or anything else to stop the solve.
pub type LoradsPollCallback = Option<unsafe extern "C" fn(user: *mut c_void) -> c_int>;

/// Stores g(samples) in `value` and its `count` partial derivatives in `gradient`. Returns 0, or
/// anything else to end the solve with LORADS_ERROR_LOSS.
pub type LoradsLossCallback = Option<
    unsafe extern "C" fn(
        count: usize,
        samples: *const f64,
        value: *mut f64,
        gradient: *mut f64,
        user: *mut c_void,
    ) -> c_int,
>;

impl From<Status> for LoradsStatus {
    fn from(status: Status) -> Self {
        match status {
            Status::Optimal => Self::LoradsStatusOptimal,
            Status::PrimalInfeasible => Self::LoradsStatusPrimalInfeasible,
            Status::DualInfeasible => Self::LoradsStatusDualInfeasible,
            Status::PrimalFeasible => Self::LoradsStatusPrimalFeasible,
            Status::Stalled => Self::LoradsStatusStalled,
            Status::IterationLimit => Self::LoradsStatusIterationLimit,
            Status::TimeLimit => Self::LoradsStatusTimeLimit,
            Status::Interrupted => Self::LoradsStatusInterrupted,
        }
    }
}

impl From<Block> for LoradsBlockKind {
    fn from(block: Block) -> Self {
        match block {
            Block::Semidefinite(_) => Self::LoradsBlockSemidefinite,
            Block::Diagonal(_) => Self::LoradsBlockDiagonal,
            Block::Free(_) => Self::LoradsBlockFree,
            Block::SecondOrder(_) => Self::LoradsBlockSecondOrder,
            Block::Exponential => Self::LoradsBlockExponential,
            Block::DualExponential => Self::LoradsBlockDualExponential,
            Block::Power(_) => Self::LoradsBlockPower,
            Block::DualPower(_) => Self::LoradsBlockDualPower,
            Block::Quadratic(_) => Self::LoradsBlockQuadratic,
            Block::Hermitian(_) => Self::LoradsBlockHermitian,
        }
    }
}

impl From<Phase> for LoradsPhase {
    fn from(phase: Phase) -> Self {
        match phase {
            Phase::Setup => Self::LoradsPhaseSetup,
            Phase::Alm => Self::LoradsPhaseAlm,
            Phase::Admm => Self::LoradsPhaseAdmm,
            Phase::Sweeps => Self::LoradsPhaseSweeps,
            Phase::Interior => Self::LoradsPhaseInterior,
            Phase::Certificate => Self::LoradsPhaseCertificate,
            Phase::Splitting => Self::LoradsPhaseSplitting,
        }
    }
}

impl From<&Progress> for LoradsProgress {
    fn from(progress: &Progress) -> Self {
        let [primal_error, dual_error, gap, bound_error] = errors_or_nan(&progress.errors);
        Self {
            size: size_of::<Self>(),
            phase: progress.phase.into(),
            reserved: 0,
            iterations: progress.iterations as i64,
            inner_iterations: progress.inner_iterations as i64,
            rank: progress.rank as i64,
            seconds: progress.seconds,
            penalty: progress.penalty.unwrap_or(f64::NAN),
            primal_objective: progress.primal_objective,
            dual_objective: progress.dual_objective,
            primal_error,
            dual_error,
            gap,
            bound_error,
        }
    }
}

pub fn errors_or_nan(errors: &Errors) -> [f64; 4] {
    errors.named().map(|(_, error)| error.unwrap_or(f64::NAN))
}

pub fn norms_array(norms: Norms) -> [f64; 3] {
    [norms.one, norms.two, norms.max]
}
