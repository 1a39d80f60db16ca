//! Problems whose structure the method must use: they would not fit in memory without it.

use lorads::{Block, Method, Observer, Phase, Problem, ProblemBuilder, Progress, Solver, Status};

use super::{ControlFlow, Random, assert_optimum, settings};

/// Solves with the method alone, on the problem as it is written.
fn solve_unreduced(problem: &Problem, threads: usize) -> lorads::Solution {
    let mut settings = settings();
    (settings.presolve, settings.threads) = (false, threads as _);
    lorads::solve(problem, &settings).unwrap()
}

/// The distance from a point p to the plane Σ x = `sum`: minimise t with ‖u‖ ≤ t and x − u = p, for
/// a free x. The cone has n + 1 entries, and the plane's row meets all of x.
fn distance_to_plane(n: usize, sum: f64) -> (ProblemBuilder, f64) {
    let mut random = Random(1);
    let mut rhs: Vec<f64> = (0..n).map(|_| random.signed()).collect();
    let distance = (rhs.iter().sum::<f64>() - sum).abs() / (n as f64).sqrt();
    rhs.push(sum);
    let blocks = [Block::Free(n), Block::SecondOrder(n + 1)];
    let mut builder = ProblemBuilder::new(&blocks, rhs).unwrap();
    for j in 0..n {
        builder.add_entry(j + 1, 0, j, j, 1.0).unwrap();
        builder.add_entry(j + 1, 1, j + 1, j + 1, -1.0).unwrap();
        builder.add_entry(n + 1, 0, j, j, 1.0).unwrap();
    }
    (builder, distance)
}

#[test]
fn a_long_cone_and_a_dense_row_cost_their_length() {
    for n in [3, 50_000] {
        let (mut builder, distance) = distance_to_plane(n, 1000.0);
        builder.add_entry(0, 1, 0, 0, 1.0).unwrap();
        assert_optimum(&solve_unreduced(&builder.build().unwrap(), 1), distance, 1.0, 1e-5);
    }
}

/// The point whose distances to pairs of opposite points have the least sum is 0. Its coordinates
/// are a few rows that every cone meets: in all of them, or with `step` 3 in a third.
#[test]
fn rows_that_all_cones_meet_are_summed_as_a_panel() {
    for (cones, step) in [(80, 1), (1500, 1), (1500, 3)] {
        let (side, mut random, mut sum) = (24, Random(1), 0.0);
        // S is (t, p − y), and the objective −Σ t.
        let rhs = (0..side + cones).map(|i| -f64::from(i >= side)).collect();
        let blocks = vec![Block::SecondOrder(1 + side / step); cones];
        let mut builder = ProblemBuilder::new(&blocks, rhs).unwrap();
        for pair in 0..cones / 2 {
            let point: Vec<f64> = (0..side / step).map(|_| random.signed()).collect();
            sum += 2.0 * point.iter().map(|p| p * p).sum::<f64>().sqrt();
            for (k, sign) in [(2 * pair, 1.0), (2 * pair + 1, -1.0)] {
                builder.add_entry(1 + side + k, k, 0, 0, -1.0).unwrap();
                for (j, p) in point.iter().enumerate() {
                    builder.add_entry(0, k, j + 1, j + 1, sign * p).unwrap();
                    builder.add_entry(1 + j * step + pair % step, k, j + 1, j + 1, 1.0).unwrap();
                }
            }
        }
        let solution = solve_unreduced(&builder.build().unwrap(), 1);
        assert_optimum(&solution, -sum, 1.0, 1e-5);
        // A wrong panel would leave the work to conjugate gradients.
        assert!(solution.iterations() <= 100, "{}", solution.iterations());
    }
}

#[test]
fn rays_pass_through_free_and_second_order_blocks() {
    for n in [3, 2000] {
        // The cost −x₁ falls faster along the plane than t/2 rises.
        let (mut builder, _) = distance_to_plane(n, 1.0);
        builder.add_entry(0, 0, 0, 0, -1.0).unwrap();
        builder.add_entry(0, 1, 0, 0, 0.5).unwrap();
        assert_eq!(solve_unreduced(&builder.build().unwrap(), 1).status, Status::DualInfeasible);

        // t = 1 and u = x = (1, …, 1).
        let blocks = [Block::Free(1), Block::SecondOrder(n + 1)];
        let rhs = (0..n + 2).map(|i| f64::from(i >= n)).collect();
        let mut builder = ProblemBuilder::new(&blocks, rhs).unwrap();
        for j in 1..=n {
            builder.add_entry(j, 0, 0, 0, 1.0).unwrap();
            builder.add_entry(j, 1, j, j, -1.0).unwrap();
        }
        builder.add_entry(n + 1, 0, 0, 0, 1.0).unwrap();
        builder.add_entry(n + 2, 1, 0, 0, 1.0).unwrap();
        assert_eq!(solve_unreduced(&builder.build().unwrap(), 1).status, Status::PrimalInfeasible);
    }
}

/// Blocks [a b; b c] whose a equals the previous block's c, the first being 1, and whose c is at most
/// 1; each such link is written `copies` times. Minimising Σ 2wb gives −2 Σ |w|.
fn chain(weights: &[f64], copies: usize) -> (Problem, f64) {
    let n = weights.len();
    let mut blocks = vec![Block::Semidefinite(2); n];
    blocks.push(Block::Diagonal(n));
    let rhs = (0..(1 + copies) * n).map(|i| f64::from(i < n || i % n == 0)).collect();
    let mut builder = ProblemBuilder::new(&blocks, rhs).unwrap();
    for (k, &weight) in weights.iter().enumerate() {
        builder.add_entry(0, k, 0, 1, weight).unwrap();
        builder.add_entry(k + 1, k, 1, 1, 1.0).unwrap();
        builder.add_entry(k + 1, n, k, k, 1.0).unwrap();
        for link in (1..=copies).map(|copy| copy * n + k + 1) {
            builder.add_entry(link, k, 0, 0, 1.0).unwrap();
            if k > 0 {
                builder.add_entry(link, k - 1, 1, 1, -1.0).unwrap();
            }
        }
    }
    (builder.build().unwrap(), -2.0 * weights.iter().map(|w| w.abs()).sum::<f64>())
}

fn weights(count: usize) -> Vec<f64> {
    let mut random = Random(2);
    (0..count).map(|_| random.signed()).collect()
}

#[test]
fn a_long_chain_with_dependent_rows_is_solved_on_any_number_of_threads() {
    let (problem, optimum) = chain(&weights(12_000), 2);
    let [one, three] = [1, 3].map(|threads| solve_unreduced(&problem, threads));
    assert_optimum(&one, optimum, 1.0, 1e-5);
    assert_optimum(&three, optimum, 1.0, 1e-5);
}

/// Minimise tr X with vᵀXv ≥ 1 for many unit vectors v around a circle. All
/// rows meet in the one block, so presolve must turn to the dual. The optimum is at X = I.
#[test]
fn a_block_in_very_many_rows_is_solved_from_the_other_side() {
    let m = 60_000;
    let blocks = [Block::Semidefinite(2), Block::Diagonal(m)];
    let mut builder = ProblemBuilder::new(&blocks, vec![1.0; m]).unwrap();
    for i in 0..m {
        let (sin, cos) = (std::f64::consts::PI * i as f64 / m as f64).sin_cos();
        for (row, column, value) in [(0, 0, cos * cos), (0, 1, cos * sin), (1, 1, sin * sin)] {
            builder.add_entry(i + 1, 0, row, column, value).unwrap();
        }
        builder.add_entry(i + 1, 1, i, i, -1.0).unwrap();
    }
    (0..2).for_each(|j| builder.add_entry(0, 0, j, j, 1.0).unwrap());
    assert_optimum(&lorads::solve(&builder.build().unwrap(), &settings()).unwrap(), 2.0, 1.0, 1e-5);
}

/// Counts the method's iterations.
struct Counter(usize);

impl Observer for Counter {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.0 += usize::from(progress.phase == Phase::Interior);
        ControlFlow::Continue(())
    }
}

#[test]
fn a_start_from_a_nearby_problem_saves_iterations() {
    let (mut weights, settings) = (weights(200), settings());
    assert_eq!(settings.method, Method::Interior);
    let start = lorads::solve(&chain(&weights, 1).0, &settings).unwrap().point;
    weights.iter_mut().step_by(2).for_each(|weight| *weight *= 1.002);
    let (problem, optimum) = chain(&weights, 1);
    let [cold, warm] = [None, Some(&start)].map(|start| {
        let mut counter = Counter(0);
        let solution = Solver::new(problem.clone()).solve(&settings, start, &mut counter).unwrap();
        assert_optimum(&solution, optimum, 1.0, 1e-5);
        counter.0
    });
    assert!(3 * warm <= 2 * cold, "{warm} iterations against {cold}");
}

/// Minimises the sum of X over the edges of an odd cycle, with a diagonal of `size`.
fn odd_cycle(n: usize, size: f64) -> (Problem, f64) {
    let mut builder = ProblemBuilder::new(&[Block::Semidefinite(n)], vec![size; n]).unwrap();
    for i in 0..n {
        builder.add_entry(0, 0, i, (i + 100) % n, 0.5).unwrap();
        builder.add_entry(i + 1, 0, i, i, 1.0).unwrap();
    }
    (builder.build().unwrap(), -size * n as f64 * (std::f64::consts::PI / n as f64).cos())
}

#[test]
fn a_block_with_a_sparse_factor_of_s_is_solved_cold_and_warm() {
    let (problem, optimum) = odd_cycle(307, 1.0);
    let [cold, _] = [1, 3].map(|threads| {
        let solution = solve_unreduced(&problem, threads);
        assert_optimum(&solution, optimum, 1.0, 1e-5);
        solution
    });
    let ((nearby, optimum), mut settings) = (odd_cycle(307, 1.001), settings());
    settings.presolve = false;
    let warm = Solver::new(nearby).solve(&settings, Some(&cold.point), &mut ()).unwrap().clone();
    assert_optimum(&warm, optimum, 1.0, 1e-5);
    assert!(warm.iterations() < cold.iterations());
}
