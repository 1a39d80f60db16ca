//! Planted problems with a Hermitian block, judged in complex arithmetic of the tests' own.

use fastrand::Rng;
use lorads::{Block, Method, Problem, ProblemBuilder, Solution, Solver, Status, solve};

use crate::{assert_near, using};

type Complex = [f64; 2];
type Matrix = Vec<Vec<Complex>>;

/// Σ aₖ·conj(bₖ).
fn dot(a: &[Complex], b: &[Complex]) -> Complex {
    let add = |[re, im]: Complex, (a, b): (&Complex, &Complex)| {
        [re + a[0] * b[0] + a[1] * b[1], im + a[1] * b[0] - a[0] * b[1]]
    };
    a.iter().zip(b).fold([0.0; 2], add)
}

fn table(rows: usize, columns: usize, mut at: impl FnMut(usize, usize) -> Complex) -> Matrix {
    (0..rows).map(|j| (0..columns).map(|k| at(j, k)).collect()).collect()
}

fn gram(r: &Matrix) -> Matrix {
    table(r.len(), r.len(), |j, k| dot(&r[j], &r[k]))
}

fn inner(a: &Matrix, b: &Matrix) -> f64 {
    a.iter().zip(b).map(|(a, b)| dot(a, b)[0]).sum()
}

fn plus(a: &Matrix, by: f64, b: &Matrix) -> Matrix {
    table(a.len(), a.len(), |j, k| [0, 1].map(|part| a[j][k][part] + by * b[j][k][part]))
}

fn identity(n: usize) -> Matrix {
    table(n, n, |j, k| [f64::from(j == k), 0.0])
}

/// Whether M + shift·I has a Cholesky factor.
fn is_definite(m: &Matrix, shift: f64) -> bool {
    let mut lower = table(m.len(), m.len(), |_, _| [0.0; 2]);
    for j in 0..m.len() {
        for k in 0..j {
            let known = dot(&lower[j][..k], &lower[k][..k]);
            lower[j][k] = [0, 1].map(|part| (m[j][k][part] - known[part]) / lower[k][k][0]);
        }
        lower[j][j][0] = (m[j][j][0] + shift - dot(&lower[j], &lower[j])[0]).sqrt();
    }
    (0..m.len()).all(|j| lower[j][j][0] > 0.0)
}

/// Minimise ⟨C,X⟩ subject to ⟨Aᵢ,X⟩ = bᵢ, with `matrices` C, A₁, A₂, ….
struct Model {
    matrices: Vec<Matrix>,
    rhs: Vec<f64>,
}

impl Model {
    /// With its optimum: X = vvᴴ, and S is the projection on what is orthogonal to v.
    fn planted(n: usize, random: &mut Rng) -> (Self, f64) {
        let mut draw =
            |columns| gram(&table(n, columns, |_, _| [0; 2].map(|_| random.f64() - 0.5)));
        let x = draw(1);
        let mut matrices = vec![plus(&identity(n), -inner(&x, &identity(n)).recip(), &x)];
        matrices.push(identity(n));
        for i in 0..n {
            // Rows in mixed units, with multipliers to match.
            let (unit, row) = (10f64.powi(i as i32 % 3 - 1), plus(&draw(2), -1.0, &draw(2)));
            matrices[0] = plus(&matrices[0], 0.1, &row);
            matrices.push(plus(&row, unit - 1.0, &row));
        }
        let rhs = matrices[1..].iter().map(|a| inner(a, &x)).collect();
        let optimum = inner(&matrices[0], &x);
        (Self { matrices, rhs }, optimum)
    }

    /// Takes some entries from each triangle.
    fn problem(&self) -> Problem {
        let n = self.matrices[0].len();
        let mut builder = ProblemBuilder::new(&[Block::Hermitian(n)], self.rhs.clone()).unwrap();
        for (i, matrix) in self.matrices.iter().enumerate() {
            for (j, k) in (0..n).flat_map(|j| (j..n).map(move |k| (j, k))) {
                let (j, k) = if (j + k) % 2 == 0 { (j, k) } else { (k, j) };
                builder.add_complex_entry(i, 0, j, k, matrix[j][k]).unwrap();
            }
        }
        builder.build().unwrap()
    }

    /// `cost`·C − Σ yᵢAᵢ.
    fn slack(&self, cost: f64, y: &[f64]) -> Matrix {
        let start = plus(&self.matrices[0], cost - 1.0, &self.matrices[0]);
        self.matrices[1..].iter().zip(y).fold(start, |sum, (a, y)| plus(&sum, -y, a))
    }

    /// The four errors, by their definitions, are no more than those reported.
    fn check_optimum(&self, solution: &Solution) {
        let (x, y, errors) = (x_of(solution), &solution.point.y, solution.errors);
        assert!(solution.status == Status::Optimal && errors.within(1e-5), "{solution:?}");
        let misses = self.matrices[1..].iter().zip(&self.rhs).map(|(a, b)| inner(a, &x) - b);
        let largest = self.rhs.iter().fold(0.0, |most: f64, b| most.max(b.abs()));
        assert_near(misses.fold(0.0, f64::hypot) / (1.0 + largest), errors.primal.unwrap(), 1e-11);
        let (p, d) = (inner(&self.matrices[0], &x), self.dual_objective(y));
        assert_near(solution.primal_objective, p, 1e-11);
        assert_near(solution.dual_objective, d, 1e-11);
        let norm: f64 = self.matrices[0].iter().flatten().map(|c| c[0].hypot(c[1])).sum();
        let deficit = errors.dual.unwrap() * (1.0 + norm);
        assert_near(deficit * 1e12, solution.dual_violation.unwrap() * 1e12, 1e-9);
        assert!(is_definite(&self.slack(1.0, y), deficit + 1e-12));
        let bound = deficit * inner(&x, &identity(x.len())) / (1.0 + p.abs() + d.abs());
        assert!(bound <= errors.bound.unwrap() * (1.0 + 1e-9));
    }

    fn dual_objective(&self, y: &[f64]) -> f64 {
        self.rhs.iter().zip(y).map(|(b, y)| b * y).sum()
    }
}

fn x_of(solution: &Solution) -> Matrix {
    let (n, r) = (solution.point.x[0].shape().size(), solution.point.x[0].factor().unwrap());
    gram(&table(n, r.rank(), |j, k| [r.row(j)[k], r.row(n + j)[k]]))
}

const METHODS: [Method; 3] = [Method::Auto, Method::Interior, Method::Splitting];

#[test]
fn planted_optima_are_found() {
    for (n, method) in [1, 2, 5, 17, 30].into_iter().flat_map(|n| METHODS.map(|m| (n, m))) {
        let (model, optimum) = Model::planted(n, &mut Rng::with_seed(n as u64));
        let solution = solve(&model.problem(), &using(method)).unwrap();
        model.check_optimum(&solution);
        assert_near(solution.primal_objective, optimum, 1e-4);
    }
}

#[test]
fn infeasibility_is_proved_on_either_side() {
    for (n, method) in [4, 17].into_iter().flat_map(|n| METHODS.map(|m| (n, m))) {
        // A₃ + A₂ = I, but b₃ + b₂ < 0.
        let (mut model, _) = Model::planted(n, &mut Rng::with_seed(1));
        model.matrices.remove(1);
        model.rhs.remove(0);
        model.matrices[3] = plus(&identity(n), -1.0, &model.matrices[2]);
        model.rhs[2] = -1.0 - model.rhs[1];
        let solution = solve(&model.problem(), &using(method)).unwrap();
        assert_eq!(solution.status, Status::PrimalInfeasible, "{n} {method:?}");
        let gain = model.dual_objective(&solution.point.y);
        assert!(gain > 0.0 && is_definite(&model.slack(0.0, &solution.point.y), 1e-6 * gain));

        // No constraint sees the direction I, along which the objective falls.
        let (mut model, _) = Model::planted(n, &mut Rng::with_seed(2));
        model.matrices.remove(1);
        model.rhs.remove(0);
        for (i, a) in model.matrices.iter_mut().enumerate() {
            *a = plus(a, -inner(a, &identity(n)) / n as f64 - f64::from(i == 0), &identity(n));
        }
        let solution = solve(&model.problem(), &using(method)).unwrap();
        assert_eq!(solution.status, Status::DualInfeasible, "{n} {method:?}");
        let x = x_of(&solution);
        let gain = -inner(&model.matrices[0], &x);
        assert!(gain > 0.0 && model.matrices[1..].iter().all(|a| inner(a, &x).abs() < 1e-4 * gain));
    }
}

#[test]
fn a_solution_gives_its_matrices_and_starts_the_next_solve() {
    let (n, mut random) = (17, Rng::with_seed(3));
    for method in METHODS {
        let (mut model, _) = Model::planted(n, &mut random);
        let mut solver = Solver::new(model.problem());
        let first = solver.solve(&using(method), None, &mut ()).unwrap();
        let [mut x, mut s] = [0; 2].map(|_| vec![f64::NAN; Block::Hermitian(n).dense_len()]);
        first.point.x[0].fill_dense(&mut x).unwrap();
        first.fill_dense_slack(solver.problem(), 0, &mut s).unwrap();
        let places: Vec<_> = (0..s.len()).map(|at| (at / n, at % n)).collect();
        let chosen = first.slack_entries(solver.problem(), 0, &places).unwrap();
        let (own_x, own_s) = (x_of(&first), model.slack(1.0, &first.point.y));
        for (found, own) in [(x, &own_x), (s, &own_s), (chosen, &own_s)] {
            for (&(j, k), found) in places.iter().zip(found) {
                assert_near(found, own[j % n][k][j / n], 1e-12);
            }
        }
        model.rhs[0] *= 1.01;
        solver.set_rhs(&model.rhs).unwrap();
        model.check_optimum(&solver.solve(&using(method), Some(&first.point), &mut ()).unwrap());
    }
}

#[test]
fn what_a_hermitian_block_cannot_hold_is_refused() {
    let blocks = [Block::Hermitian(2), Block::Semidefinite(2)];
    let mut builder = ProblemBuilder::new(&blocks, vec![]).unwrap();
    let empty = builder.clone().build().unwrap();
    for (result, part) in [
        (builder.add_complex_entry(0, 0, 1, 1, [1.0, 0.5]), "has a real diagonal"),
        (builder.add_complex_entry(0, 0, 0, 1, [1.0, f64::NAN]), "not a finite number"),
        (builder.add_complex_entry(0, 0, 0, 2, [1.0, 0.0]), "outside block 0"),
        (builder.add_complex_entry(0, 1, 0, 1, [1.0, 0.5]), "cannot hold a complex entry"),
        (builder.add_entry(0, 0, 2, 3, 1.0), "outside block 0"),
        (builder.add_rank_one(0, 0, 1.0, &[1.0, 1.0]), "cannot hold a term"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(part), "{message}");
    }
    assert_eq!(builder.build().unwrap(), empty);
}
