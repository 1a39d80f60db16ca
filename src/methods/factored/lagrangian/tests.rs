//! The derivatives of L against finite differences of its definition.

use super::*;
use crate::form::LINE;
use crate::linalg::quartic;
use crate::linalg::random::Random;
use crate::linalg::vector::dot;
use crate::model::{Block, Problem, ProblemBuilder};
use crate::presolve::Form;

/// Every kind of block and of row: one entry, general, a low-rank term, and two samples of a loss.
fn problem() -> Problem {
    let blocks = [
        Block::Semidefinite(4),
        Block::Diagonal(2),
        Block::Semidefinite(3),
        Block::Free(2),
        Block::SecondOrder(3),
    ];
    let mut builder = ProblemBuilder::new(&blocks, vec![0.3, 2.0, -1.0, 0.7]).unwrap();
    builder.set_least_squares(vec![0.4, -0.2], vec![1.0, 3.0]).unwrap();
    let mut random = Random::new(1);
    for matrix in [0, 2, 3, 5, 6] {
        for (block, row, column) in
            [(0, 0, 0), (0, 1, 3), (0, 2, 2), (1, 0, 0), (1, 1, 1), (2, 0, 2), (2, 1, 1)]
                .into_iter()
                .chain([(3, 0, 0), (3, 1, 1), (4, 0, 0), (4, 2, 2)])
        {
            builder.add_entry(matrix, block, row, column, random.signed()).unwrap();
        }
    }
    builder.add_entry(1, 0, 1, 2, -2.0).unwrap();
    builder.add_rank_one(4, 0, 0.5, &[1.0, -2.0, 0.0, 1.0]).unwrap();
    builder.add_rank_one(0, 2, -1.0, &[1.0, 1.0, 0.5]).unwrap();
    builder.build().unwrap()
}

/// L at `factor`, from the user's matrices.
fn value(state: &Lagrangian, factor: &[f64]) -> f64 {
    let (scaled, penalty) = (state.scaled, &state.penalty);
    let (problem, m) = (&scaled.form.problem, penalty.y.len());
    let point = scaled.unscale(&state.layout, factor, &penalty.y, |_| usize::MAX);
    let inner = problem.inner_products(&point.x, state.team);
    let loss = problem.smooth.as_ref().unwrap().evaluate(&inner[1 + m..], &mut [0.0; 2]).unwrap();
    let residual: Vec<_> =
        inner[1..].iter().zip(&problem.rhs).map(|(value, b)| value - b).collect();
    // The one-entry row comes first in both orders.
    let (scales, size) = scaled.residual_units();
    let squares: f64 =
        residual.iter().zip(scales).map(|(r, scale)| (r * scale / size).powi(2)).sum();
    (inner[0] + loss - dot(&point.y, &residual)) / scaled.objective_unit()
        + 0.5 * penalty.rho * squares
}

#[test]
fn gradient_hessian_and_quartic_match_finite_differences() {
    let (problem, team, mut random) = (problem(), Team::new(1), Random::new(2));
    for shortcuts in [false, true] {
        let form = Form::unreduced(&problem, None);
        let scaled = Scaled::new(&form, shortcuts).unwrap();
        let layout = Layout::new(&scaled.operator.sides, |_| LINE);
        let [factor, mut direction, mut gradient, mut image] = [(); 4].map(|()| {
            let mut values = Aligned::zeros(layout.len);
            layout
                .runs
                .iter()
                .for_each(|run| values[run.span()].fill_with(|| 0.3 * random.signed()));
            values
        });
        scaled.operator.project_step(&layout, &mut direction);
        let moved = |alpha: f64| {
            let mut moved = Aligned::copied(&factor);
            vector::axpy(alpha, &direction, &mut moved);
            moved
        };
        let mut state =
            Lagrangian::new(&scaled, &team, Goal::Optimum, 1.7, vec![0.5, -1.0, 0.2, 0.9]);
        state.set_factor(layout.clone(), moved(0.0)).unwrap();
        state.gradient(&mut gradient);
        let h = 1e-5;
        let slope = (value(&state, &moved(h)) - value(&state, &moved(-h))) / (2.0 * h);
        assert!((slope - 2.0 * dot(&gradient, &direction)).abs() < 1e-7, "{slope}");

        let cost = state.line(&gradient, &direction).cost;
        let piece = state.penalty.piece_at(0.0, [&state.q1, &state.q2]);
        let c: [f64; 4] = std::array::from_fn(|k| cost[k] + piece[k]);
        for a in [-1.0, 0.3, 1.0, 2.5] {
            let change = value(&state, &moved(a)) - value(&state, &factor);
            assert!((change - quartic::value(c, a)).abs() < 1e-10, "{a}");
        }

        state.hessian_product(&direction, &mut image);
        for sign in [1.0, -1.0] {
            state.set_factor(layout.clone(), moved(sign * h)).unwrap();
            state.gradient(&mut gradient);
            vector::axpy(-sign / (2.0 * h), &gradient, &mut image);
        }
        assert!(vector::norm(&image) < 1e-7);
    }
}
