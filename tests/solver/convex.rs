//! Objectives ⟨C,X⟩ + g(B(X)).

use fastrand::Rng;
use lorads::{Block, Error, Method, Problem, ProblemBuilder, Status};

use crate::checker::optimum;
use crate::families::{Graph, Sdp, normal};
use crate::{assert_near, using};

const METHODS: [Method; 4] = [Method::Auto, Method::Paper, Method::Alm, Method::Admm];

/// (row, column, target, weight) of the loss ½ Σ weight·(X[row, column] − target)².
type Samples = [(usize, usize, f64, f64)];

/// Lets the samples of `builder`'s loss be these entries of block 0.
fn sampling(mut builder: ProblemBuilder, constraints: usize, samples: &Samples) -> Problem {
    for (matrix, &(i, j, ..)) in (constraints + 1..).zip(samples) {
        builder.add_entry(matrix, 0, i, j, if i == j { 1.0 } else { 0.5 }).unwrap();
    }
    builder.build().unwrap()
}

/// `sdp` with the loss built in, and with the same loss as a callback.
fn with_loss(sdp: &Sdp, samples: &Samples) -> [Problem; 2] {
    let (mut built_in, mut called, owned) = (sdp.builder(), sdp.builder(), samples.to_vec());
    built_in
        .set_least_squares(
            samples.iter().map(|s| s.2).collect(),
            samples.iter().map(|s| s.3).collect(),
        )
        .unwrap();
    let loss = move |z: &[f64], gradient: &mut [f64]| {
        gradient.iter_mut().zip(z).zip(&owned).for_each(|((slope, z), s)| *slope = s.3 * (z - s.2));
        Ok(z.iter().zip(&owned).map(|(z, s)| 0.5 * s.3 * (z - s.2).powi(2)).sum())
    };
    called.set_loss(samples.len(), loss).unwrap();
    [built_in, called].map(|builder| sampling(builder, sdp.rhs.len(), samples))
}

fn unit_diagonal(nodes: usize) -> Sdp {
    Graph { nodes, edges: Vec::new() }.max_cut()
}

#[test]
fn nearest_correlation_matrix() {
    for problem in
        with_loss(&unit_diagonal(3), &[(0, 1, 1.0, 2.0), (1, 2, 1.0, 2.0), (0, 2, 0.0, 2.0)])
    {
        for method in METHODS {
            let mut settings = using(method);
            settings.tolerance = 1e-7;
            let solution = lorads::solve(&problem, &settings).unwrap();
            assert_eq!(solution.status, Status::Optimal, "{method:?}");
            let x = &solution.point.x[0];
            let found = [
                x.entry(0, 1),
                x.entry(1, 2),
                x.entry(0, 2),
                (2.0 * solution.primal_objective).sqrt(),
            ];
            assert_eq!(
                found.map(|value| format!("{value:.4}")),
                ["0.7607", "0.7607", "0.1573", "0.5278"]
            );
        }
    }
}

/// Each sample gets a block [1 r; r t] with r = z − target, so that t ≥ r².
fn as_linear(mut sdp: Sdp, samples: &Samples) -> Sdp {
    for &(i, j, target, weight) in samples {
        let block = sdp.blocks.len();
        sdp.blocks.push(Block::Semidefinite(2));
        sdp.add(0, (block, 1, 1), 0.5 * weight);
        let (one, miss) = (sdp.constrain(1.0), sdp.constrain(target));
        sdp.add(one, (block, 0, 0), 1.0);
        sdp.add(miss, (block, 0, 1), -0.5);
        sdp.add(miss, (0, i, j), if i == j { 1.0 } else { 0.5 });
    }
    sdp
}

#[test]
fn least_squares_agrees_with_its_linear_form() {
    for seed in 0..12 {
        let (mut rng, n) = (Rng::with_seed(seed), 6 + seed as usize);
        let mut sdp = Graph::random(n, n, seed).max_cut();
        if seed % 2 == 0 {
            // No constraints, and the trace as the linear part.
            sdp = Sdp::new(&sdp.blocks);
            (0..n).for_each(|i| sdp.add(0, (0, i, i), 0.3));
        }
        let samples: Vec<_> = (0..3 * n)
            .map(|_| (rng.usize(..n), rng.usize(..n), normal(&mut rng), 0.5 + 2.0 * rng.f64()))
            .collect();
        let wanted = optimum(&as_linear(sdp.clone(), &samples), &using(Method::Interior));
        for problem in with_loss(&sdp, &samples) {
            for method in [Method::Auto, Method::Paper] {
                let solution = lorads::solve(&problem, &using(method)).unwrap();
                assert_eq!(solution.status, Status::Optimal, "seed {seed}, {method:?}");
                assert_near(solution.primal_objective, wanted, 1e-4);
            }
        }
    }
}

#[test]
fn a_loss_that_is_not_quadratic() {
    // exp(z) − 2z is least at z = ln 2, which X₀₁ can take.
    let mut builder = unit_diagonal(2).builder();
    let loss = |z: &[f64], gradient: &mut [f64]| {
        gradient[0] = z[0].exp() - 2.0;
        Ok(z[0].exp() - 2.0 * z[0])
    };
    builder.set_loss(1, loss).unwrap();
    let problem = sampling(builder, 2, &[(0, 1, 0.0, 0.0)]);
    for method in METHODS {
        let solution = lorads::solve(&problem, &using(method)).unwrap();
        assert_eq!(solution.status, Status::Optimal, "{method:?}");
        assert_near(solution.point.x[0].entry(0, 1), 2_f64.ln(), 1e-3);
    }
}

#[test]
fn a_failing_loss_ends_the_solve_with_its_reason() {
    let cases = [
        (Err("no licence".to_string()), 0.0, "no licence"),
        (Ok(f64::NAN), 0.0, "NaN"),
        (Ok(1.0), f64::INFINITY, "gradient[0]"),
    ];
    for (value, slope, reason) in cases {
        let mut builder = unit_diagonal(2).builder();
        // It works at X = 0, so that the failure comes in the middle of the solve.
        let loss = move |z: &[f64], gradient: &mut [f64]| {
            gradient[0] = if z[0] == 0.0 { 1.0 } else { slope };
            if z[0] == 0.0 { Ok(0.0) } else { value.clone() }
        };
        builder.set_loss(1, loss).unwrap();
        let error = lorads::solve(&sampling(builder, 2, &[(0, 1, 0.0, 0.0)]), &using(Method::Auto))
            .unwrap_err();
        assert!(matches!(&error, Error::Loss(text) if text.contains(reason)), "{error}");
    }
}

#[test]
fn the_interior_point_method_refuses_a_loss() {
    let [problem, _] = with_loss(&unit_diagonal(2), &[(0, 1, 0.5, 1.0)]);
    assert!(matches!(
        lorads::solve(&problem, &using(Method::Interior)),
        Err(Error::Unsupported(_))
    ));
}

#[test]
fn a_minimum_inside_the_cone_is_proved() {
    let sdp = Sdp::new(&[Block::Semidefinite(1)]);
    for target in [std::f64::consts::LN_2, 0.3, 7.1, 1e3] {
        for problem in with_loss(&sdp, &[(0, 0, target, 1.0)]) {
            let solution = lorads::solve(&problem, &using(Method::Auto)).unwrap();
            assert_eq!(solution.status, Status::Optimal, "{target}");
            assert!((solution.point.x[0].entry(0, 0) / target - 1.0).abs() < 1e-2);
        }
    }
}
