//! The conic form of SCS and Clarabel.

use std::f64::consts::SQRT_2;

use lorads::{Cone, Conic, ConicSolution, Error, Settings, Solver, Status, solve};

use crate::cbf::{read, written};

/// A's columns in full, b, c and K.
struct Dense(Vec<Vec<f64>>, Vec<f64>, Vec<f64>, Vec<Cone>);

impl Dense {
    /// Solves it, and checks what holds of any proof: s = b − Ax, and Aᵀy + c = 0.
    fn solve(&self) -> ConicSolution {
        let Self(columns, b, c, cones) = self;
        let column_starts = &Vec::from_iter((0..=c.len()).map(|j| j * b.len()));
        let row_indices = &Vec::from_iter(columns.iter().flat_map(|_| 0..b.len()));
        let conic = Conic { c, b, column_starts, row_indices, values: &columns.concat(), cones };
        let (problem, layout) = conic.to_problem().unwrap();
        let solution = solve(&problem, &Settings::default()).unwrap();
        let found = layout.solution(&problem, &solution).unwrap();
        let share = f64::from(u8::from(found.status == Status::Optimal));
        for (i, b) in b.iter().enumerate().filter(|(_, b)| b.is_finite()) {
            let ax: f64 = columns.iter().zip(&found.x).map(|(column, x)| column[i] * x).sum();
            assert_near(&[found.s[i]], &[share * b - ax]);
        }
        for (column, c) in columns.iter().zip(c) {
            assert_near(&[column.iter().zip(&found.y).map(|(a, y)| a * y).sum()], &[-share * c]);
        }
        let from_file = solve(&read(written(&problem)).unwrap().problem, &Settings::default());
        assert_eq!(from_file.as_ref().unwrap().status, found.status);
        if found.status == Status::Optimal {
            assert_near(&[from_file.unwrap().primal_objective], &[found.objective]);
            let start = layout.start(&found.x, &found.y).unwrap();
            let again = Solver::new(problem).solve(&Settings::default(), Some(&start), &mut ());
            assert_eq!(again.unwrap().iterations(), 0);
        }
        found
    }
}

#[track_caller]
pub fn assert_near(found: &[f64], wanted: &[f64]) {
    let near =
        found.len() == wanted.len() && found.iter().zip(wanted).all(|(f, w)| (f - w).abs() < 2e-3);
    assert!(near, "{found:?} is not {wanted:?}");
}

#[test]
fn both_triangles_give_the_least_eigenvalue() {
    // The greatest x with M − xI ⪰ 0, for M = [2 0 1; 0 5 0; 1 0 2], is 1, and Y = vvᵀ.
    let (r, h) = (SQRT_2, 0.5);
    for (cone, identity, b, y) in [
        (
            Cone::SemidefiniteLower(3),
            [1., 0., 0., 1., 0., 1.],
            [2., 0., r, 5., 0., 2.],
            [h, 0., -h * r, 0., 0., h],
        ),
        (
            Cone::SemidefiniteUpper(3),
            [1., 0., 1., 0., 0., 1.],
            [2., 0., 5., r, 0., 2.],
            [h, 0., 0., -h * r, 0., h],
        ),
    ] {
        let found = Dense(vec![identity.into()], b.into(), vec![-1.0], vec![cone]).solve();
        assert_near(&[found.objective, found.x[0]], &[-1.0, 1.0]);
        assert_near(&found.y, &y);
    }
}

#[test]
fn vector_cones_and_an_absent_row() {
    // Minimise t subject to u = 3, t ≤ ∞, v ≥ 4 and t ≥ ‖(u, v)‖.
    let columns =
        [[0., 1., 0., -1., 0., 0.], [1., 0., 0., 0., -1., 0.], [0., 0., -1., 0., 0., -1.]];
    let b = vec![3.0, f64::INFINITY, -4.0, 0.0, 0.0, 0.0];
    let cones =
        vec![Cone::Zero(1), Cone::SecondOrder(0), Cone::Nonnegative(2), Cone::SecondOrder(3)];
    let found = Dense(columns.map(Vec::from).into(), b, vec![1.0, 0.0, 0.0], cones).solve();
    assert_near(&found.x, &[5.0, 3.0, 4.0]);
    assert_near(&found.y, &[-0.6, 0.0, 0.8, 1.0, -0.6, -0.8]);
    assert_eq!((found.y[1], found.s[1]), (0.0, f64::INFINITY));
}

#[test]
fn rays_are_those_of_the_conic_form() {
    // x ≥ 1 and x ≤ 0; then x ≥ 1 alone, and no row at all, at the cost −x.
    let found =
        Dense(vec![vec![-1., 1.]], vec![-1., 0.], vec![0.], vec![Cone::Nonnegative(2)]).solve();
    assert_eq!((found.status, found.objective), (Status::PrimalInfeasible, f64::INFINITY));
    assert_near(&found.y, &[1.0, 1.0]);
    for rows in [1, 0] {
        let (column, cones) = (vec![-1.0; rows], vec![Cone::Nonnegative(rows)]);
        let found = Dense(vec![column.clone()], column, vec![-1.0], cones).solve();
        assert_eq!((found.status, found.objective), (Status::DualInfeasible, f64::NEG_INFINITY));
        assert_near(&found.x, &[1.0]);
    }
}

#[test]
fn faults_are_named() {
    let good = Conic {
        c: &[1.0, 1.0],
        b: &[1.0, 2.0],
        column_starts: &[0, 1, 2],
        row_indices: &[0, 1],
        values: &[1.0, 1.0],
        cones: &[Cone::Zero(2)],
    };
    for (conic, part) in [
        (
            Conic { cones: &[Cone::SemidefiniteLower(2)], ..good },
            "the cones have 3 rows, but b has 2",
        ),
        (Conic { cones: &[Cone::SemidefiniteUpper(usize::MAX)], ..good }, "but b has 2"),
        (Conic { column_starts: &[0, 2], ..good }, "3 column starts"),
        (Conic { column_starts: &[1, 2, 3], ..good }, "column_starts[0] is 1"),
        (Conic { column_starts: &[0, 2, 1], ..good }, "column_starts[2] is 1"),
        (Conic { column_starts: &[0, 1, 1], ..good }, "hold 1 of 2"),
        (Conic { row_indices: &[0], ..good }, "1 row indices"),
        (Conic { row_indices: &[0, -1], ..good }, "row_indices[1] is -1"),
        (Conic { row_indices: &[2, 0], ..good }, "row_indices[0] is 2"),
        (Conic { values: &[1.0, f64::NAN], ..good }, "values[1] is NaN"),
        (Conic { b: &[f64::INFINITY, 0.0], ..good }, "b[0] is inf"),
        (Conic { c: &[0.0, f64::NAN], ..good }, "c[1] is NaN"),
    ] {
        let error = conic.to_problem().unwrap_err();
        assert!(matches!(&error, Error::Data(text) if text.contains(part)), "{error} lacks {part}");
    }
}
