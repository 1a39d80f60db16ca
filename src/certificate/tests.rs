//! Wrong points that the four errors alone would pass, and right points that are hard to prove.

use super::*;
use crate::linalg::random::Random;
use crate::model::{Block, BlockValue, ProblemBuilder, Status};

/// One block, and its entries as (matrix, row, column, value).
fn problem(shape: Block, rhs: &[f64], entries: &[(usize, usize, usize, f64)]) -> Problem {
    let mut builder = ProblemBuilder::new(&[shape], rhs.to_vec()).unwrap();
    entries.iter().for_each(|&(k, i, j, value)| builder.add_entry(k, 0, i, j, value).unwrap());
    builder.build().unwrap()
}

/// A linear program by rows, the costs first.
fn linear(rhs: &[f64], rows: &[&[f64]]) -> Problem {
    let entries = rows
        .iter()
        .enumerate()
        .flat_map(|(k, row)| row.iter().enumerate().map(move |(j, &value)| (k, j, j, value)));
    problem(Block::Diagonal(rows[0].len()), rhs, &entries.collect::<Vec<_>>())
}

fn point(problem: &Problem, x: &[f64], y: &[f64]) -> Point {
    Point { x: vec![BlockValue::with_values(problem.blocks[0].shape, x.to_vec())], y: y.to_vec() }
}

fn judge(problem: &Problem, x: &[f64], y: &[f64]) -> Verdict {
    let (team, point) = (Team::new(1), point(problem, x, y));
    let certificate = Certificate::new(problem, &Settings::default(), &team);
    let mut verdict = certificate.measure(&point).unwrap().unwrap();
    certificate.decide(&point, &mut verdict, Depth::Measure, &mut ()).unwrap();
    verdict
}

/// Where a point fails whose four errors all pass.
#[track_caller]
fn objection(problem: &Problem, x: &[f64], y: &[f64]) -> Place {
    let verdict = judge(problem, x, y);
    assert!(verdict.errors.within(1e-5) && !verdict.is_optimal, "{verdict:?}");
    verdict.objection.unwrap().place
}

fn proves(problem: &Problem, x: &[f64], y: &[f64], status: Status) -> bool {
    let team = Team::new(1);
    let certificate = Certificate::new(problem, &Settings::default(), &team);
    certificate.prove_ray(point(problem, x, y), status, &mut ()).unwrap().is_some()
}

#[test]
fn a_row_in_small_units_counts() {
    // Minimise x with 1e-10·x ≥ 1e-10 and x ≤ 2.
    for slack in [1.0, 1e-10] {
        let rows: [&[f64]; 3] = [&[1.0, 0.0, 0.0], &[1e-10, -slack, 0.0], &[1.0, 0.0, 1.0]];
        let problem = linear(&[1e-10, 2.0], &rows);
        assert_eq!(objection(&problem, &[0.0, 0.0, 2.0], &[0.0, 0.0]), Place::Constraint(0));
        assert!(judge(&problem, &[1.0, 0.0, 1.0], &[1e10, 0.0]).is_optimal);
    }
}

#[test]
fn a_large_row_hides_no_small_one() {
    let problem = linear(&[1e8, -1.0], &[&[0.0, 0.0], &[1.0, 0.0], &[0.0, 1.0]]);
    assert_eq!(objection(&problem, &[1e8, 0.0], &[0.0, 0.0]), Place::Constraint(1));
    assert!(proves(&problem, &[0.0, 0.0], &[0.0, -1.0], Status::PrimalInfeasible));
}

#[test]
fn a_large_cost_hides_no_small_one() {
    let problem = linear(&[0.0], &[&[1e8, -1.0, 0.0], &[0.0, 1.0, -1.0]]);
    assert_eq!(objection(&problem, &[0.0; 3], &[0.0]), Place::Slack { block: 0, row: 1 });
    assert!(proves(&problem, &[0.0, 1.0, 1.0], &[0.0], Status::DualInfeasible));
}

#[test]
fn an_idle_bound_hides_no_margin() {
    // u − v ≥ 1e-6, v − u ≥ 0 and u ≤ 1e6, at a point that dwarfs the margin.
    let rows: [&[f64]; 4] = [
        &[0.0; 5],
        &[1.0, -1.0, -1.0, 0.0, 0.0],
        &[-1.0, 1.0, 0.0, -1.0, 0.0],
        &[1.0, 0.0, 0.0, 0.0, 1.0],
    ];
    let problem = linear(&[1e-6, 0.0, 1e6], &rows);
    for u in [0.0, 1.0, 5e5] {
        let x = [u, u, 0.0, 0.0, 1e6 - u];
        assert_eq!(objection(&problem, &x, &[0.0; 3]), Place::Constraint(0), "{u}");
    }
}

#[test]
fn rounding_in_the_data_costs_no_proof() {
    let problem = linear(&[1.0, -1e-17], &[&[1.0, 1.0], &[1.0, 0.0], &[0.0, 1.0]]);
    assert!(judge(&problem, &[1.0, 0.0], &[1.0, 0.0]).is_optimal);
    assert!(!proves(&problem, &[0.0, 0.0], &[0.0, -1.0], Status::PrimalInfeasible));
}

#[test]
fn a_large_solution_is_not_ruled_out() {
    // x₀ = 1 and xⱼ = 2xⱼ₋₁. The ray yⱼ = 2⁻ʲ misses by only 2⁻³⁹.
    let links = (1..40).flat_map(|j| [(j + 1, j, j, 1.0), (j + 1, j - 1, j - 1, -2.0)]);
    let mut entries: Vec<_> = links.chain([(1, 0, 0, 1.0)]).collect();
    let mut rhs: Vec<_> = (0..40).map(|j| f64::from(j == 0)).collect();
    let mut y: Vec<_> = (0..40).map(|j| 0.5_f64.powi(j)).collect();
    let feasible = problem(Block::Diagonal(40), &rhs, &entries);
    assert!(!proves(&feasible, &[0.0; 40], &y, Status::PrimalInfeasible));
    // With x₃₉ = 1 as well, there is a proof.
    entries.push((41, 39, 39, 1.0));
    rhs.push(1.0);
    y.push(-y[39]);
    let infeasible = problem(Block::Diagonal(40), &rhs, &entries);
    assert!(proves(&infeasible, &[0.0; 40], &y, Status::PrimalInfeasible));
}

#[test]
fn equations_may_contradict_each_other_off_the_diagonal() {
    // X₀₁ = 0, 3X₀₁ + ε·X₀₂ = 7 and X₁₂ = 1, and a ray with rounding in it.
    for (epsilon, is_infeasible) in [(0.0, true), (1e-10, false)] {
        let entries = [(1, 0, 1, 1.0), (2, 0, 1, 3.0), (2, 0, 2, epsilon), (3, 1, 2, 1.0)];
        let problem = problem(Block::Semidefinite(3), &[0.0, 7.0, 1.0], &entries);
        let y = [-0.3, 0.1, 1e-17];
        assert_eq!(proves(&problem, &[0.0; 3], &y, Status::PrimalInfeasible), is_infeasible);
    }
}

#[test]
fn a_large_square_is_not_ruled_out() {
    // t ≥ r² as (1 + t, 1 − t, 2r) in the cone, with r = 1e6. The rays miss by 1e-10 of their terms.
    let cost = [(0, 0, 0, 1.0), (0, 1, 1, 1.0), (0, 2, 2, 2e6), (1, 0, 0, -1.0), (1, 1, 1, 1.0)];
    let as_dual = problem(Block::SecondOrder(3), &[-1.0], &cost);
    assert!(!proves(&as_dual, &[1.0 + 1e-10, 1.0, -1e-5], &[0.0], Status::DualInfeasible));
    let rows = [(0, 1, 1, 1.0), (1, 0, 0, 1.0), (1, 1, 1, 1.0), (2, 2, 2, 1.0)];
    let as_primal = problem(Block::SecondOrder(3), &[2.0, 2e6], &rows);
    assert!(!proves(&as_primal, &[0.0; 3], &[-1.0, 1e-5], Status::PrimalInfeasible));
    // The same as arrows.
    let arrow = |entries: &[(usize, usize, usize, f64)], rhs: &[f64]| {
        let places = |j: usize| if j == 0 { vec![(0, 0), (1, 1), (2, 2)] } else { vec![(0, j)] };
        let spread = |&(k, j, _, value)| places(j).into_iter().map(move |(i, j)| (k, i, j, value));
        problem(Block::Semidefinite(3), rhs, &entries.iter().flat_map(spread).collect::<Vec<_>>())
    };
    assert!(!proves(&arrow(&cost, &[-1.0]), &[1.0, 1.0, -1e-5], &[0.0], Status::DualInfeasible));
    let y = [-1.0, 1e-5];
    assert!(!proves(&arrow(&rows, &[2.0, 2e6]), &[0.0; 3], &y, Status::PrimalInfeasible));
    // True rays along the same axis, whose rest only tends to zero.
    let unbounded = problem(Block::SecondOrder(3), &[2.0, 1.0], &rows);
    assert!(proves(&unbounded, &[1.0 + 1e-10, -1.0, 1e-11], &[0.0; 2], Status::DualInfeasible));
    let infeasible = problem(Block::SecondOrder(3), &[-2.0, 1.0], &rows);
    assert!(proves(&infeasible, &[0.0; 3], &[-1.0, 1e-5], Status::PrimalInfeasible));
}

#[test]
fn multipliers_that_cancel_prove_nothing() {
    // Minimise −X₁₁ with X₀₀ + X₁₁ = 1, given twice. The point has X₁₁ = 0.
    let entries = [(0, 1, 1, -1.0), (1, 0, 0, 1.0), (1, 1, 1, 1.0), (2, 0, 0, 1.0), (2, 1, 1, 1.0)];
    for shape in [Block::Diagonal(2), Block::Semidefinite(2)] {
        let verdict = judge(&problem(shape, &[1.0, 1.0], &entries), &[1.0, 0.0], &[1e20, -1e20]);
        assert!(!verdict.is_optimal && verdict.errors.dual.unwrap() > 0.1, "{verdict:?}");
    }
}

#[test]
fn a_dual_objective_that_cancels_hides_no_gap() {
    // A gap of 1e-3 would be lost in the sum that forms bᵀy.
    let problem = linear(&[1.0, 1.0], &[&[0.0, 0.0], &[1.0, 0.0], &[1.0, 0.0]]);
    let verdict = judge(&problem, &[1.0, 0.0], &[1e13, -1e13]);
    assert_eq!(verdict.objection.unwrap().place, Place::Objectives);
}

#[test]
fn rows_of_very_different_sizes_get_their_proof() {
    // Minimise 2X₀₁ with X₀₀ = 1e16 and X₁₁ = 1e-16.
    let entries = [(0, 0, 1, 1.0), (1, 0, 0, 1.0), (2, 1, 1, 1.0)];
    let problem = problem(Block::Semidefinite(2), &[1e16, 1e-16], &entries);
    let y = |stretch: f64| [-1e-16 * stretch, -1e16 * stretch];
    assert!(judge(&problem, &[1e8, -1e-8], &y(1.0 + 1e-7)).is_optimal);
    assert!(!judge(&problem, &[1e8, -0.9e-8], &y(0.9)).is_optimal);
}

#[test]
fn a_long_chain_is_proved_to_the_rounding_of_its_short_rows() {
    // S is a path's Laplacian, lowered until λmin = −ε. X is all 65536, so δ may be only 3e-14.
    const N: usize = 5000;
    for epsilon in [0.0, 1e-13] {
        let links =
            (1..N).flat_map(|j| [(0, j, j, 1.0), (0, j - 1, j - 1, 1.0), (0, j - 1, j, -1.0)]);
        let entries: Vec<_> =
            links.chain([(1, 0, 0, 1.0), (0, 0, 0, -epsilon * N as f64)]).collect();
        let problem = problem(Block::Semidefinite(N), &[65536.0], &entries);
        assert_eq!(
            judge(&problem, &[256.0; N], &[0.0]).errors.bound.unwrap() <= 1e-5,
            epsilon == 0.0
        );
    }
}

#[test]
fn each_random_test_has_its_own_stream_and_share_of_the_risk() {
    let team = Team::new(1);
    let tester = Tester::new(&team, 7);
    let tests: Vec<_> = (0..1000).map(|_| tester.next_test()).collect();
    assert!(tests.iter().map(|(_, risk)| risk).sum::<f64>() < 1e-6);
    let mut streams: Vec<_> = tests.into_iter().map(|(random, _)| random).collect();
    streams.push(Random::new(7));
    let numbers = streams.iter_mut().flat_map(|random| [(); 8].map(|()| random.bits()));
    assert_eq!(numbers.collect::<std::collections::BTreeSet<_>>().len(), 8 * 1001);
}

#[test]
fn a_negative_eigenvalue_beside_a_cluster_at_zero_is_found() {
    // S is the Laplacian of 30 random graphs, less ε on the last one. X lies on the first.
    const SIDE: usize = 100;
    const N: usize = 30 * SIDE;
    let x: Vec<_> =
        (0..N).map(|j| if j < SIDE { (SIDE as f64).sqrt().recip() } else { 0.0 }).collect();
    // A low-rank term rules out the sparse factorisation, which leaves Lanczos.
    for (epsilon, by_lanczos) in [(0.0, false), (3e-5, false), (0.0, true), (3e-5, true)] {
        let mut random = Random::new(1);
        let mut entries: Vec<_> = (0..N).map(|j| (1, j, j, 1.0)).collect();
        entries.extend((N - SIDE..N).map(|j| (0, j, j, -epsilon)));
        for (i, step) in (0..N).flat_map(|i| [(i, 1), (i, 1 + random.bits() as usize % (SIDE - 1))])
        {
            let j = i / SIDE * SIDE + (i + step) % SIDE;
            entries.extend([(0, i, i, 1.0), (0, j, j, 1.0), (0, i, j, -1.0)]);
        }
        let mut builder = ProblemBuilder::from(problem(Block::Semidefinite(N), &[1.0], &entries));
        if by_lanczos {
            let difference: Vec<_> =
                (0..N).map(|j| f64::from(j == 0) - f64::from(j == 1)).collect();
            builder.add_rank_one(0, 0, 1.0, &difference).unwrap();
        }
        let verdict = judge(&builder.build().unwrap(), &x, &[0.0]);
        assert_eq!(verdict.is_optimal, epsilon == 0.0, "{epsilon}, {by_lanczos}");
        assert!(verdict.errors.bound.unwrap() >= epsilon);
    }
}

#[test]
fn a_variable_that_tends_to_zero_is_set_to_zero() {
    // x₀ + x₁ = 1 and x₁ − x₂ = 0, which is missed by half of its terms.
    let problem = linear(&[1.0, 0.0], &[&[1.0, 2.0, 0.0], &[1.0, 1.0, 0.0], &[0.0, 1.0, -1.0]]);
    let (team, given) = (Team::new(1), point(&problem, &[1.0, 1e-9, 3e-9], &[1.0, 0.0]));
    let certificate = Certificate::new(&problem, &Settings::default(), &team);
    let mut verdict = certificate.measure(&given).unwrap().unwrap();
    assert_eq!(verdict.objection.unwrap().place, Place::Constraint(1));
    let mended = certificate.decide(&given, &mut verdict, Depth::Decide, &mut ()).unwrap().unwrap();
    assert!(verdict.is_optimal && mended.x[0].values() == [1.0, 0.0, 0.0]);
}

#[test]
fn a_large_cost_does_not_pay_for_a_small_one() {
    // Minimise v − 1e6·u with u = v + w, v + w = 0 and v + t = 0, for t ≥ 0: unbounded.
    let mut builder =
        ProblemBuilder::new(&[Block::Free(3), Block::Diagonal(1)], vec![0.0; 3]).unwrap();
    let costs = [(0, 0, -1e6), (0, 1, 1.0)];
    let rows = [(1, 0, -1.0), (1, 1, 1.0), (1, 2, 1.0), (2, 1, 1.0), (2, 2, 1.0), (3, 1, 1.0)];
    costs.into_iter().chain(rows).for_each(|(k, j, a)| builder.add_entry(k, 0, j, j, a).unwrap());
    builder.add_entry(3, 1, 0, 0, 1.0).unwrap();
    let (problem, team) = (builder.build().unwrap(), Team::new(1));
    let certificate = Certificate::new(&problem, &Settings::default(), &team);
    // The cost of v is missed in its own line, in that of w, or in that of t.
    for y in [[1e6, -1e6, 0.0], [1e6, 1.0 - 1e6, 0.0], [1e6, -1e6, 1.0]] {
        let point = Point { y: y.to_vec(), ..Point::zero(&problem) };
        let mut verdict = certificate.measure(&point).unwrap().unwrap();
        certificate.decide(&point, &mut verdict, Depth::Decide, &mut ()).unwrap();
        assert!(verdict.errors.within(1e-5) && !verdict.is_optimal, "{y:?}");
    }
}

#[test]
fn a_long_sum_off_the_diagonal_loses_nothing() {
    // Between two multipliers that cancel, 2,000 others put 2,000·2⁻²² into S₀₁, beside a diagonal of 0.
    const M: usize = 2002;
    let mut entries: Vec<_> = (1..=M).map(|i| (i, 0, 1, 1.0)).collect();
    entries.extend([(0, 0, 0, 1e-9), (0, 1, 1, 1e-9)]);
    let mut y = vec![2_f64.powi(-22); M];
    (y[0], y[M - 1]) = (6e9, -6e9);
    let verdict = judge(&problem(Block::Semidefinite(2), &[0.0; M], &entries), &[0.0, 0.0], &y);
    assert!(verdict.errors.dual.unwrap() >= 1999.0 * y[1]);
}

#[test]
fn a_deficit_counts_only_against_its_own_variable() {
    // Minimise 1e6·v with u = 1e6 and v = 0. Only the line of v has any rounding.
    let problem =
        problem(Block::Free(2), &[1e6, 0.0], &[(0, 1, 1, 1e6), (1, 0, 0, 1.0), (2, 1, 1, 1.0)]);
    assert!(judge(&problem, &[1e6, 0.0], &[0.0, 1e6]).is_optimal);
}

#[test]
fn a_huge_square_may_not_miss_by_more_than_its_cone_is_wide() {
    // (t + 1, t − 1, 2e7) is in the cone from t = 1e14 on. At 2e12 it misses by only 5e-11 of t.
    let entries =
        [(0, 0, 0, 1.0), (0, 1, 1, -1.0), (0, 2, 2, 2e7), (1, 0, 0, -1.0), (1, 1, 1, -1.0)];
    let as_slack = problem(Block::SecondOrder(3), &[0.0], &entries);
    assert_eq!(objection(&as_slack, &[0.0; 3], &[2e12]), Place::Slack { block: 0, row: 0 });
    assert!(judge(&as_slack, &[0.0; 3], &[2e14]).is_optimal);

    let entries = [(1, 0, 0, 1.0), (1, 1, 1, -1.0), (2, 2, 2, 1.0)];
    let as_x = problem(Block::SecondOrder(3), &[2.0, 2e7], &entries);
    assert_eq!(objection(&as_x, &[2e12 + 101.0, 2e12, 2e7], &[0.0; 2]), Place::Constraint(0));
}
