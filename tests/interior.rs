//! The interior-point method on small seeded problems whose answers are known by construction.

#[path = "interior/stiff.rs"]
mod stiff;
#[path = "interior/structure.rs"]
mod structure;

use std::ops::ControlFlow;

use lorads::{
    Block, Error, Method, Observer, Phase, Problem, ProblemBuilder, Progress, Settings, Solution,
    Solver, Status,
};

const SEEDS: std::ops::Range<u64> = 0..6;
const SHAPES: [Block; 4] =
    [Block::Semidefinite(7), Block::Diagonal(4), Block::Semidefinite(1), Block::Semidefinite(3)];
const ROWS: usize = 12;

/// The (block, row, column) of every entry on or above the diagonal.
fn places() -> impl Iterator<Item = (usize, usize, usize)> {
    SHAPES.into_iter().enumerate().flat_map(|(k, shape)| {
        let end = move |i| if shape.is_diagonal() { i + 1 } else { shape.size() };
        (0..shape.size()).flat_map(move |i| (i..end(i)).map(move |j| (k, i, j)))
    })
}

/// One value for each of the [`places`].
type Matrix = Vec<f64>;

fn inner(a: &[f64], b: &[f64]) -> f64 {
    let copies = places().map(|(_, i, j)| if i == j { 1.0 } else { 2.0 });
    copies.zip(a).zip(b).map(|((copies, a), b)| copies * a * b).sum()
}

fn add(to: &mut [f64], weight: f64, other: &[f64]) {
    to.iter_mut().zip(other).for_each(|(to, other)| *to += weight * other);
}

fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

struct Random(u64);

impl Random {
    /// Uniform between −1 and 1.
    fn signed(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(0x9e37_79b9_7f4a_7c15);
        (self.0 >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    }

    fn matrix(&mut self) -> Matrix {
        places().map(|_| self.signed()).collect()
    }

    /// Diagonally dominant on the indices that `used` picks, and zero elsewhere.
    fn semidefinite(&mut self, used: impl Fn(usize) -> bool) -> Matrix {
        let value = |(_, i, j)| match used(i) && used(j) {
            true => f64::from(i == j) + self.signed() / 8.0,
            false => 0.0,
        };
        places().map(value).collect()
    }
}

struct Case {
    cost: Matrix,
    rows: Vec<Matrix>,
    rhs: Vec<f64>,
}

impl Case {
    /// The problem that has `x` as a feasible point, and `s` as the slack of some y.
    fn around(rows: Vec<Matrix>, x: &[f64], mut s: Matrix, random: &mut Random) -> Self {
        rows.iter().for_each(|row| add(&mut s, random.signed(), row));
        Self { cost: s, rhs: rows.iter().map(|row| inner(row, x)).collect(), rows }
    }

    /// A problem with complementary X and S, and its optimum.
    fn solvable(seed: u64) -> (Self, f64) {
        let mut random = Random(seed);
        let (x, s) = (random.semidefinite(|i| i % 2 == 0), random.semidefinite(|i| i % 2 == 1));
        let case = Self::around((0..ROWS).map(|_| random.matrix()).collect(), &x, s, &mut random);
        let optimum = inner(&case.cost, &x);
        (case, optimum)
    }

    /// The rows add up to a negative definite matrix, and b to 1.
    fn without_x(seed: u64) -> Self {
        let mut random = Random(seed);
        let mut rows: Vec<_> = (1..ROWS).map(|_| random.matrix()).collect();
        let mut last = random.semidefinite(|_| true);
        rows.iter().for_each(|row| add(&mut last, 1.0, row));
        scale(&mut last, -1.0);
        rows.push(last);
        let mut case =
            Self::around(rows, &random.matrix(), random.semidefinite(|_| true), &mut random);
        case.rhs[0] += 1.0 - case.rhs.iter().sum::<f64>();
        case
    }

    /// A positive definite ray that every row is orthogonal to, and along which the cost falls.
    fn without_y(seed: u64) -> Self {
        let mut random = Random(seed);
        let ray = random.semidefinite(|_| true);
        let mut with_product = |product: f64| {
            let mut matrix = random.matrix();
            let weight = (product - inner(&matrix, &ray)) / inner(&ray, &ray);
            add(&mut matrix, weight, &ray);
            matrix
        };
        let (rows, cost) = ((0..ROWS).map(|_| with_product(0.0)).collect(), with_product(-1.0));
        Self::around(rows, &random.semidefinite(|_| true), cost, &mut random)
    }

    /// Appends Σ weight·(row i), with `excess` added to its right-hand side.
    fn append(&mut self, weights: &[(usize, f64)], excess: f64) {
        let mut row = vec![0.0; self.cost.len()];
        weights.iter().for_each(|&(i, weight)| add(&mut row, weight, &self.rows[i]));
        self.rhs
            .push(weights.iter().map(|&(i, weight)| weight * self.rhs[i]).sum::<f64>() + excess);
        self.rows.push(row);
    }

    /// Multiplies the rows by 1e-6, 1 and 1e6 in turn.
    fn rescale_rows(&mut self) {
        let factors = [1e-6, 1.0, 1e6].into_iter().cycle();
        for ((row, b), factor) in self.rows.iter_mut().zip(&mut self.rhs).zip(factors) {
            scale(row, factor);
            *b *= factor;
        }
    }

    fn problem(&self) -> Problem {
        let mut builder = ProblemBuilder::new(&SHAPES, self.rhs.clone()).unwrap();
        for (matrix, values) in [&self.cost].into_iter().chain(&self.rows).enumerate() {
            for ((k, i, j), &value) in places().zip(values) {
                builder.add_entry(matrix, k, i, j, value).unwrap();
            }
        }
        builder.build().unwrap()
    }

    fn solve(&self) -> Solution {
        lorads::solve(&self.problem(), &settings()).unwrap()
    }
}

fn with_seeds<T: Copy, const N: usize>(variants: [T; N]) -> impl Iterator<Item = (u64, T)> {
    SEEDS.flat_map(move |seed| variants.map(|variant| (seed, variant)))
}

fn settings() -> Settings {
    let mut settings = Settings::default();
    settings.method = Method::Interior;
    settings
}

/// The error is measured against `unit`, so that a tiny optimum must have correct digits too.
#[track_caller]
fn assert_optimum(solution: &Solution, optimum: f64, unit: f64, tolerance: f64) {
    assert_eq!(solution.status, Status::Optimal, "{:?}", solution.errors);
    let (found, allowed) = (solution.primal_objective, 10.0 * tolerance * (unit + optimum.abs()));
    assert!((found - optimum).abs() <= allowed, "{found} is not {optimum}");
}

#[test]
fn planted_optima_are_found_at_any_tolerance() {
    for (case, optimum) in SEEDS.map(Case::solvable) {
        for tolerance in [1e-3, 1e-5, 1e-8, 1e-11] {
            let mut settings = settings();
            settings.tolerance = tolerance;
            let solution = lorads::solve(&case.problem(), &settings).unwrap();
            assert_optimum(&solution, optimum, 1.0, tolerance);
        }
    }
}

/// An empty row, a repeated one, and two combinations, of which one is rounded.
const DEPENDENCIES: [&[(usize, f64)]; 4] =
    [&[], &[(3, 1.0)], &[(0, 2.0), (5, -1.0)], &[(1, 0.1), (2, 1e3), (7, -0.7)]];

#[test]
fn dependent_rows_change_nothing() {
    for (mut case, optimum) in SEEDS.map(Case::solvable) {
        for weights in DEPENDENCIES {
            case.append(weights, 0.0);
            assert_optimum(&case.solve(), optimum, 1.0, 1e-5);
        }
        case.rescale_rows();
        assert_optimum(&case.solve(), optimum, 1.0, 1e-5);
    }
}

#[test]
fn contradictory_rows_are_a_proof_unless_within_the_tolerance() {
    for (seed, weights) in with_seeds(DEPENDENCIES) {
        let (mut case, optimum) = Case::solvable(seed);
        // An empty row has no size against which its right-hand side could be a rounding error.
        case.append(weights, if weights.is_empty() { 0.0 } else { 1e-9 });
        assert_optimum(&case.solve(), optimum, 1.0, 1e-5);
        case.rhs[ROWS] += 10.0;
        assert_eq!(case.solve().status, Status::PrimalInfeasible, "{seed}, {weights:?}");
    }
}

/// Factors for C and for b.
const RESCALINGS: [(f64, f64); 7] =
    [(1.0, 1.0), (1e6, 1.0), (1e-6, 1.0), (1.0, 1e6), (1.0, 1e-6), (1e6, 1e6), (1e-6, 1e-6)];

/// The solutions with C and b multiplied by these factors, before and after rescaling the rows.
fn solve_rescaled(mut case: Case, (cost, rhs): (f64, f64)) -> [Solution; 2] {
    scale(&mut case.cost, cost);
    scale(&mut case.rhs, rhs);
    let first = case.solve();
    case.rescale_rows();
    [first, case.solve()]
}

#[test]
fn rescaling_only_rescales_the_optimum() {
    for (seed, (cost, rhs)) in with_seeds(RESCALINGS) {
        let (case, optimum) = Case::solvable(seed);
        for solution in solve_rescaled(case, (cost, rhs)) {
            assert_optimum(&solution, cost * rhs * optimum, cost * rhs, 1e-5);
        }
    }
}

#[test]
fn primal_infeasibility_is_proved_at_any_scale() {
    for (seed, factors) in with_seeds(RESCALINGS) {
        let statuses = solve_rescaled(Case::without_x(seed), factors).map(|s| s.status);
        assert_eq!(statuses, [Status::PrimalInfeasible; 2], "{seed}, {factors:?}");
    }
}

#[test]
fn dual_infeasibility_is_proved_wherever_doubles_can_hold_the_ray() {
    for (seed, factors) in with_seeds(RESCALINGS) {
        let [plain, rescaled] = solve_rescaled(Case::without_y(seed), factors).map(|s| s.status);
        assert_eq!(plain, Status::DualInfeasible, "{seed}, {factors:?}");
        // With rows 1e12 times as large as C, a ray would have to cancel them to 18 digits.
        let excused = factors.0 < 1.0 && !rescaled.is_proof();
        assert!(rescaled == Status::DualInfeasible || excused, "{seed}, {factors:?}: {rescaled:?}");
    }
}

/// Minimises ⟨L,X⟩ for a cycle's Laplacian L, with a unit diagonal and ⟨11ᵀ,X⟩ = 0, which leaves
/// no interior. The optimum is n times the second eigenvalue of L.
fn bisection(n: usize) -> (Problem, f64) {
    let rhs = (0..=n).map(|i| f64::from(i < n)).collect();
    let mut builder = ProblemBuilder::new(&[Block::Semidefinite(n)], rhs).unwrap();
    for i in 0..n {
        builder.add_entry(0, 0, i, i, 2.0).unwrap();
        builder.add_entry(0, 0, i, (i + 1) % n, -1.0).unwrap();
        builder.add_entry(i + 1, 0, i, i, 1.0).unwrap();
    }
    builder.add_rank_one(n + 1, 0, 1.0, &vec![1.0; n]).unwrap();
    let angle = std::f64::consts::TAU / n as f64;
    (builder.build().unwrap(), n as f64 * (2.0 - 2.0 * angle.cos()))
}

#[test]
fn a_problem_without_an_interior_is_solved_with_any_number_of_threads() {
    for (n, threads) in [(12, 1), (70, 1), (260, 3)] {
        let ((problem, optimum), mut settings) = (bisection(n), settings());
        settings.threads = threads;
        assert_optimum(&lorads::solve(&problem, &settings).unwrap(), optimum, 1.0, 1e-5);
    }
}

/// Interrupts at a given poll, and counts the iterations that end after it.
struct Interrupter {
    polls_left: isize,
    late_iterations: usize,
}

impl Observer for Interrupter {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.late_iterations +=
            usize::from(self.polls_left < 0 && progress.phase == Phase::Interior);
        ControlFlow::Continue(())
    }

    fn interrupted(&mut self) -> bool {
        self.polls_left -= 1;
        self.polls_left < 0
    }
}

#[test]
fn an_interrupt_at_any_poll_ends_the_solve_with_a_valid_point() {
    let mut solver = Solver::new(bisection(12).0);
    for polls_left in 0..60 {
        let mut observer = Interrupter { polls_left, late_iterations: 0 };
        let solution = solver.solve(&settings(), None, &mut observer).unwrap();
        assert_eq!((solution.status, observer.late_iterations), (Status::Interrupted, 0));
        solution.point.check(solver.problem()).unwrap();
    }
}

#[test]
fn no_time_means_no_iterations() {
    let mut settings = settings();
    settings.time_limit = 1e-12;
    let solution = lorads::solve(&bisection(12).0, &settings).unwrap();
    assert_eq!((solution.status, solution.iterations()), (Status::TimeLimit, 0));
}

#[test]
fn a_huge_block_or_schur_complement_is_refused() {
    for (side, rows) in [(3_000_000, 1), (2, 3_000_000)] {
        let builder = ProblemBuilder::new(&[Block::Semidefinite(side)], vec![0.0; rows]).unwrap();
        let error = lorads::solve(&builder.build().unwrap(), &settings()).unwrap_err();
        let text = error.to_string();
        assert!(matches!(error, Error::Unsupported(_)), "{text}");
        assert!(text.contains("too large") && text.contains("GiB"), "{text}");
    }
}

#[test]
fn a_loss_is_refused() {
    let mut builder = ProblemBuilder::new(&[Block::Semidefinite(2)], vec![]).unwrap();
    builder.set_least_squares(vec![1.0], vec![1.0]).unwrap();
    let error = lorads::solve(&builder.build().unwrap(), &settings()).unwrap_err();
    assert!(error.to_string().contains("only linear objectives"), "{error}");
}
