//! Log-determinants, written as modelling tools write them.

use lorads::{Block, Method, Observer, Problem, ProblemBuilder, Solver, Status};

use crate::using;

const SIDE: usize = 4;

struct Notes(String);

impl Observer for Notes {
    fn note(&mut self, text: &str) {
        self.0 += text;
    }
}

/// Maximises Σ `weight(j)`·ln dⱼ − ⟨Σ,A⟩ for Σ = `unit`·(I + 11ᵀ), with [D Z; Zᵀ A] ⪰ 0. `row` says
/// where each row of that matrix stands in the block.
fn likelihood(weight: fn(usize) -> f64, unit: f64, row: fn(usize) -> usize) -> Problem {
    let pairs = || (0..SIDE).flat_map(|i| (i..SIDE).map(move |j| (i, j)));
    let mut blocks = vec![Block::DualExponential; SIDE];
    blocks.push(Block::Semidefinite(2 * SIDE));
    // y holds A, Z and the logarithms. S = C − Σ yᵢAᵢ, so each has the coefficient −1.
    let rhs = pairs().map(|_| -2.0 * unit).chain(pairs().map(|_| 0.0)).chain((0..SIDE).map(weight));
    let (mut builder, count) =
        (ProblemBuilder::new(&blocks, rhs.collect()).unwrap(), pairs().count());
    for (k, (i, j)) in (1..).zip(pairs()) {
        builder.add_entry(k, SIDE, row(SIDE + i), row(SIDE + j), -1.0).unwrap();
        builder.add_entry(count + k, SIDE, row(i), row(SIDE + j), -3.0).unwrap();
        if i == j {
            builder.add_entry(count + k, SIDE, row(i), row(i), -3.0).unwrap();
            builder.add_entry(count + k, i, 0, 0, -3.0).unwrap();
            builder.add_entry(0, i, 1, 1, 1.0).unwrap();
            builder.add_entry(2 * count + 1 + i, i, 2, 2, -1.0).unwrap();
        }
    }
    builder.build().unwrap()
}

/// The optimum, and whether presolve found the log-determinant.
fn solve(problem: &Problem, method: Method, presolve: bool) -> (f64, bool) {
    let (mut settings, mut notes) = (using(method), Notes(String::new()));
    settings.presolve = presolve;
    let solution = Solver::new(problem.clone()).solve(&settings, None, &mut notes).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{method:?}: {}", notes.0);
    assert!(!notes.0.contains("stays as it was given") || !presolve, "{method:?}: {}", notes.0);
    (solution.dual_objective, notes.0.contains("log-determinants"))
}

#[test]
fn the_gaussian_likelihood_has_its_closed_form_in_any_order_and_units() {
    let orders: [fn(usize) -> usize; 3] =
        [|j| j, |j| (j + SIDE) % (2 * SIDE), |j| 3 * j % (2 * SIDE)];
    for (row, unit) in orders.into_iter().zip([1.0, 1e-3, 1e4]) {
        // A = w·Σ⁻¹, and det Σ = unitⁿ·(n + 1).
        let (problem, n) = (likelihood(|_| 0.5, unit, row), SIDE as f64);
        let optimum = 0.5 * (n * (0.5 / unit).ln() - (n + 1.0).ln() - n);
        for (method, presolve) in
            [(Method::Interior, true), (Method::Splitting, true), (Method::Interior, false)]
        {
            let (found, is_reduced) = solve(&problem, method, presolve);
            assert!(
                (found - optimum).abs() < 1e-4 * optimum.abs(),
                "{method:?}: {found}, not {optimum}"
            );
            assert_eq!(is_reduced, presolve);
        }
    }
}

#[test]
fn logarithms_of_unequal_weights_are_no_determinant() {
    let problem = likelihood(|j| 1.0 + j as f64, 1.0, |j| j);
    let mut notes = Notes(String::new());
    let solution = Solver::new(problem).solve(&using(Method::Auto), None, &mut notes).unwrap();
    assert!(solution.status == Status::Optimal && !notes.0.contains("log-determinants"));
}
