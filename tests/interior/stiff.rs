//! Problems that double precision barely resolves, or that have no interior.

use std::collections::BTreeMap;

use lorads::{Block, Observer, Problem, ProblemBuilder, Settings, Solver, Status};

use super::{assert_optimum, settings};

/// Minimise tr P with AᵀP + PA ⪯ −I, for a chain of n states that each amplify the one before by
/// `gain`. The optimum solves Lyapunov's equation, entry by entry.
fn cascade(n: usize, gain: f64) -> (Problem, f64) {
    let places: Vec<_> = (0..n).flat_map(|i| (i..n).map(move |j| (i, j))).collect();
    let rhs = places.iter().map(|(i, j)| -f64::from(i == j)).collect();
    let mut builder = ProblemBuilder::new(&[Block::Semidefinite(n); 2], rhs).unwrap();
    let mut optimal = vec![vec![0.0; n + 1]; n + 1];
    for (k, &(i, j)) in places.iter().enumerate() {
        let mut add = |block, i, j, value: f64| {
            let value = if i == j { value } else { value / 2.0 };
            builder.add_entry(k + 1, block, i, j, value).unwrap();
        };
        add(0, i, j, -2.0);
        add(1, i, j, 1.0);
        (i > 0).then(|| add(0, i - 1, j, gain));
        (j > 0).then(|| add(0, i, j - 1, gain));
        let entry = (f64::from(i == j) + gain * (optimal[i][j + 1] + optimal[i + 1][j])) / 2.0;
        (optimal[i + 1][j + 1], optimal[j + 1][i + 1]) = (entry, entry);
    }
    (0..n).for_each(|j| builder.add_entry(0, 0, j, j, 1.0).unwrap());
    (builder.build().unwrap(), (1..=n).map(|j| optimal[j][j]).sum())
}

#[test]
fn a_cascade_is_proved_however_much_it_amplifies() {
    for (n, gain) in [(6, 1.0), (12, 3.0), (16, 2.5)] {
        let (problem, optimum) = cascade(n, gain);
        let solution = lorads::solve(&problem, &Settings::default()).unwrap();
        assert_optimum(&solution, optimum, 1.0, 1e-5);
    }
}

#[test]
fn a_parabola_is_proved_however_far_its_vertex_is() {
    for slope in [1e3, 1e6, 1e9] {
        // Maximise −t − 2·slope·u with S = (t + 1, t − 1, 2u), where y = (t, u).
        let rhs = vec![-1.0, -2.0 * slope];
        let mut builder = ProblemBuilder::new(&[Block::SecondOrder(3)], rhs).unwrap();
        for (k, j, value) in [(0, 0, 1.0), (0, 1, -1.0), (1, 0, -1.0), (1, 1, -1.0), (2, 2, -2.0)] {
            builder.add_entry(k, 0, j, j, value).unwrap();
        }
        let solution = lorads::solve(&builder.build().unwrap(), &Settings::default()).unwrap();
        assert_optimum(&solution, slope * slope, 1.0, 1e-5);
    }
}

#[test]
fn a_weakly_infeasible_problem_is_never_optimal() {
    // [x 1; 1 0] as X and as S, and a zero on the diagonal that only a first one exposes.
    let as_x = (2, vec![1.0, 0.0], vec![(1, 0, 1, 0.5), (2, 1, 1, 1.0)]);
    let as_slack = (2, vec![0.0], vec![(0, 0, 1, 1.0), (1, 0, 0, -1.0)]);
    let entries = vec![(1, 0, 0, 1.0), (2, 1, 1, 1.0), (2, 0, 2, 0.5), (3, 1, 2, 0.5)];
    for (n, rhs, entries) in [as_x, as_slack, (3, vec![0.0, 0.0, 1.0], entries)] {
        let mut builder = ProblemBuilder::new(&[Block::Semidefinite(n)], rhs).unwrap();
        entries.into_iter().for_each(|(k, i, j, v)| builder.add_entry(k, 0, i, j, v).unwrap());
        let solution = lorads::solve(&builder.build().unwrap(), &Settings::default()).unwrap();
        assert_ne!(solution.status, Status::Optimal);
    }
}

/// The exponents of the monomials in n variables of up to this `degree`.
fn monomials(n: usize, degree: u8) -> Vec<Vec<u8>> {
    (0..n).fold(vec![Vec::new()], |shorter, _| {
        let longer = |head: Vec<u8>| {
            (0..=degree - head.iter().sum::<u8>()).map(move |last| [&head[..], &[last]].concat())
        };
        shorter.into_iter().flat_map(longer).collect()
    })
}

/// Lasserre's relaxation of the greatest Σ xⱼ on the unit sphere, which is √n. The sphere's equation
/// stands as two inequalities, so S has no interior.
fn on_a_sphere(n: usize, order: u8) -> Problem {
    let numbers: BTreeMap<_, _> = monomials(n, 2 * order).into_iter().zip(0..).collect();
    let rhs = numbers.keys().skip(1).map(|key| f64::from(key.iter().sum::<u8>() == 1)).collect();
    let square = |j: usize| (0..n).map(|k| 2 * u8::from(k == j)).collect::<Vec<_>>();
    let sphere =
        |sign: f64| (0..=n).map(|j| (square(j), if j == n { sign } else { -sign })).collect();
    let weights: [Vec<_>; 3] = [vec![(square(n), 1.0)], sphere(1.0), sphere(-1.0)];
    let bases = [order, order - 1, order - 1].map(|degree| monomials(n, degree));
    let shapes = bases.each_ref().map(|basis| Block::Semidefinite(basis.len()));
    let mut builder = ProblemBuilder::new(&shapes, rhs).unwrap();
    for (block, (basis, weight)) in bases.iter().zip(&weights).enumerate() {
        for (i, j) in (0..basis.len()).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            for (own, value) in weight {
                let key: Vec<_> = (0..n).map(|k| own[k] + basis[i][k] + basis[j][k]).collect();
                let value = if numbers[&key] == 0 { *value } else { -value };
                builder.add_entry(numbers[&key], block, i, j, value).unwrap();
            }
        }
    }
    builder.build().unwrap()
}

struct Notes(String);

impl Observer for Notes {
    fn note(&mut self, text: &str) {
        self.0 += text;
    }
}

#[test]
fn a_large_relaxation_without_an_interior_needs_only_one_run() {
    let (mut solver, mut notes) = (Solver::new(on_a_sphere(7, 3)), Notes(String::new()));
    let solution = solver.solve(&settings(), None, &mut notes).unwrap();
    assert_optimum(&solution, 7_f64.sqrt(), 1.0, 1e-5);
    assert!(!notes.0.contains("stalled"), "{}", notes.0);
}
