//! Free variables, second-order cones and inequalities in the low-rank method, without presolve.

use fastrand::Rng;
use lorads::{Block, Method, Settings, Solution, Solver, Status};

use crate::checker::{dot, optimum};
use crate::families::{Graph, Sdp, normal, upper_triangle};
use crate::{assert_near, using};

const METHODS: [Method; 3] = [Method::LowRank, Method::Paper, Method::Admm];

fn unreduced(method: Method) -> Settings {
    let mut settings = using(method);
    settings.presolve = false;
    settings
}

fn solve(sdp: &Sdp, method: Method) -> Solution {
    lorads::solve(&sdp.problem(), &unreduced(method)).unwrap()
}

/// The least t ≥ ‖p − w·1‖ over a free w, and that distance from p to its mean.
fn distance_to_constants(n: usize) -> (Sdp, f64) {
    let mut rng = Rng::with_seed(1);
    let p: Vec<f64> = (0..n).map(|_| normal(&mut rng) - 2.0).collect();
    let mut sdp = Sdp::new(&[Block::SecondOrder(n + 1), Block::Free(1)]);
    sdp.add(0, (0, 0, 0), 1.0);
    for (j, &value) in (1..).zip(&p) {
        let row = sdp.constrain(value);
        sdp.add(row, (0, j, j), 1.0);
        sdp.add(row, (1, 0, 0), 1.0);
    }
    (sdp, (dot(&p, &p) - p.iter().sum::<f64>().powi(2) / n as f64).sqrt())
}

#[test]
fn a_cone_and_a_free_variable() {
    for (n, methods) in [(5, &METHODS[..]), (50_000, &METHODS[..1])] {
        let (sdp, distance) = distance_to_constants(n);
        for &method in methods {
            let solution = solve(&sdp, method);
            assert_eq!(solution.status, Status::Optimal, "{n}, {method:?}");
            assert_near(solution.primal_objective, distance, 1e-4);
        }
    }
}

#[test]
fn a_warm_start_carries_cones_and_free_variables() {
    let (mut sdp, settings) = (distance_to_constants(200).0, unreduced(Method::LowRank));
    let mut solver = Solver::new(sdp.problem());
    let first = solver.solve(&settings, None, &mut ()).unwrap();
    sdp.rhs[0] += 0.01;
    solver.set_rhs(&sdp.rhs).unwrap();
    let [cold, warm] =
        [None, Some(&first.point)].map(|start| solver.solve(&settings, start, &mut ()).unwrap());
    assert_eq!(warm.status, Status::Optimal);
    assert_near(warm.primal_objective, cold.primal_objective, 1e-4);
    assert!(warm.iterations() < cold.iterations());
}

#[test]
fn rays_through_a_cone() {
    // With x₀ = 1 the cone cannot hold a vector that is further than 1 from all constant ones.
    let (mut short, distance) = distance_to_constants(20);
    let mut falling = short.clone();
    assert!(distance > 2.0);
    let row = short.constrain(1.0);
    short.add(row, (0, 0, 0), 1.0);
    assert_eq!(solve(&short, Method::LowRank).status, Status::PrimalInfeasible);
    // A unit of w costs √20 in t, and gains 10.
    falling.add(0, (1, 0, 0), 10.0);
    assert_eq!(solve(&falling, Method::LowRank).status, Status::DualInfeasible);
}

#[test]
fn a_bound_on_every_entry() {
    // Frieze and Jerrum's relaxation of max 3-cut has Xᵢⱼ ≥ −1/2.
    let mut sdp = Graph::random(20, 80, 1).max_cut();
    sdp.blocks.push(Block::Diagonal(190));
    for (k, (i, j)) in upper_triangle(20).filter(|(i, j)| i < j).enumerate() {
        let sign = if k % 2 == 0 { 1.0 } else { -3.0 };
        let row = sdp.constrain(-sign);
        sdp.add(row, (0, i, j), sign);
        sdp.add(row, (1, k, k), -sign);
    }
    let wanted = optimum(&sdp, &using(Method::Interior));
    for method in METHODS {
        assert_near(optimum(&sdp, &unreduced(method)), wanted, 1e-4);
    }
}

#[test]
fn dense_rows_go_by_tiles() {
    // k-means of three clusters far apart, whose relaxation is tight: X is 1/size within each.
    let (n, mut rng) = (330, Rng::with_seed(2));
    let points: Vec<f64> = (0..n).map(|i| 10.0 * (i % 3) as f64 + rng.f64()).collect();
    let mut sdp = Sdp::new(&[Block::Semidefinite(n), Block::Diagonal(n * (n - 1) / 2)]);
    sdp.rhs = [vec![1.0; n], vec![3.0]].concat();
    (0..n).for_each(|i| [1 + i, 1 + n].into_iter().for_each(|row| sdp.add(row, (0, i, i), 1.0)));
    let mut wanted = 0.0;
    for (k, (i, j)) in upper_triangle(n).filter(|(i, j)| i < j).enumerate() {
        let (square, sign) = ((points[i] - points[j]).powi(2), sdp.constrain(0.0));
        sdp.add(0, (0, i, j), 0.5 * square);
        [1 + i, 1 + j, sign].into_iter().for_each(|row| sdp.add(row, (0, i, j), 0.5));
        sdp.add(sign, (1, k, k), -1.0);
        wanted += if i % 3 == j % 3 { square / (n / 3) as f64 } else { 0.0 };
    }
    for threads in [1, 3] {
        let mut settings = using(Method::LowRank);
        settings.threads = threads;
        let solution = lorads::solve(&sdp.problem(), &settings).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        assert_near(solution.primal_objective, wanted, 1e-3);
    }
}
