//! The row sweeps: their rank, their threads, and further constraints beside the diagonal.

use fastrand::Rng;
use lorads::{Block, BlockValue, Method, Phase, Settings, Solution, Solver, Status};

use crate::checker::{check, optimum, solve};
use crate::families::{Graph, Sdp};
use crate::planted::disguised;
use crate::{assert_near, using};

fn sweeps_of(solution: &Solution) -> u64 {
    let others = [Phase::Alm, Phase::Interior, Phase::Splitting];
    assert!(solution.phases.iter().all(|totals| !others.contains(&totals.phase)));
    solution.phases.iter().find(|totals| totals.phase == Phase::Sweeps).unwrap().iterations
}

fn rank_of(solution: &Solution) -> usize {
    let BlockValue::Factor(factor) = &solution.point.x[0] else { unreachable!() };
    factor.rank()
}

/// Max cut with the `count` triangle inequalities that its solution violates most.
fn with_triangles(graph: &Graph, count: usize) -> Sdp {
    let mut sdp = graph.max_cut();
    let x = lorads::solve(&sdp.problem(), &Settings::default()).unwrap().point.x.remove(0);
    let mut cuts = Vec::new();
    for pair in graph.edges.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        let (i, j, k) = (pair[0].0, pair[0].1, pair[1].1);
        let terms = [(i, j, 1.0), (i, k, 1.0), (j, k, 1.0)];
        cuts.push((terms.iter().map(|&(i, j, a)| a * x.entry(i, j)).sum::<f64>(), terms));
    }
    cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert!(cuts[count - 1].0 < -1.05);
    sdp.blocks.push(Block::Diagonal(count));
    for (slack, (_, terms)) in cuts[..count].iter().enumerate() {
        let row = sdp.constrain(-1.0);
        terms.iter().for_each(|&(i, j, a)| sdp.add(row, (0, i, j), a / 2.0));
        sdp.add(row, (1, slack, slack), -1.0);
    }
    sdp
}

#[test]
fn cutting_planes_take_few_more_sweeps_and_fewer_from_a_warm_start() {
    let graph = Graph::random(300, 1200, 1);
    let (plain, sdp) = (solve(&graph.max_cut(), &Settings::default()), with_triangles(&graph, 40));
    let cut = solve(&sdp, &Settings::default());
    assert_eq!(cut.status, Status::Optimal);
    assert_near(cut.primal_objective, optimum(&sdp, &using(Method::Interior)), 3e-5);
    assert!(cut.primal_objective > plain.primal_objective + 0.5);
    assert!(sweeps_of(&cut) < 3 * sweeps_of(&plain), "{}", sweeps_of(&cut));

    let mut moved = sdp.clone();
    moved.rhs[300] += 0.02;
    let mut solver = Solver::new(moved.problem());
    let warm = solver.solve(&Settings::default(), Some(&cut.point), &mut ()).unwrap();
    assert_eq!(warm.status, Status::Optimal);
    check(&moved, &warm, 1e-5);
    assert!(sweeps_of(&warm) < sweeps_of(&cut), "{}", sweeps_of(&warm));
}

#[test]
fn further_constraints_of_any_kind_in_any_units() {
    for seed in 0..6 {
        let (mut rng, n) = (Rng::with_seed(seed), 200);
        let mut sdp = Graph::random(n, 800, seed).max_cut();
        sdp.rhs.fill_with(|| 0.5 + rng.f64());
        sdp.blocks.push(Block::Diagonal(20));
        // X = its own diagonal meets each of them; the last ten are equations.
        for k in 0..30 {
            let (i, a) = (rng.usize(..n), rng.f64());
            let row = sdp.constrain(a * sdp.rhs[i]);
            sdp.add(row, (0, i, i), a);
            for _ in 0..1 + k % 4 {
                let i = rng.usize(..n - 1);
                sdp.add(row, (0, i, rng.usize(i + 1..n)), rng.f64() - 0.3);
            }
            if k < 20 {
                sdp.add(row, (1, k, k), if rng.bool() { 3.0 } else { -0.2 });
            }
        }
        let wanted = optimum(&sdp, &using(Method::Interior));
        let solution = solve(&disguised(&sdp, 0, 1.0, seed), &using(Method::LowRank));
        assert_eq!(solution.status, Status::Optimal);
        assert_near(solution.primal_objective, wanted, 5e-5);
        assert!(sweeps_of(&solution) < 500);
    }
}

#[test]
fn a_bisection_takes_few_more_sweeps() {
    let mut graph = Graph::random(300, 1200, 2);
    // With negative weights the balance is all that keeps the rows apart.
    for weight in [1.0, -1.0] {
        graph.edges.iter_mut().for_each(|edge| edge.2 = weight);
        let solution = solve(&graph.bisection(), &using(Method::LowRank));
        assert_eq!(solution.status, Status::Optimal);
        assert!(sweeps_of(&solution) < 300, "{}", sweeps_of(&solution));
    }
}

#[test]
fn a_balance_may_be_missed_at_a_price() {
    let mut graph = Graph::random(120, 480, 2);
    graph.edges.iter_mut().for_each(|edge| edge.2 = -1.0);
    for price in [1e-3, 0.02, 100.0] {
        let mut sdp = graph.bisection();
        let balance = sdp.rhs.iter().position(|&b| b == 0.0).unwrap() + 1;
        sdp.blocks.push(Block::Diagonal(1));
        sdp.add(balance, (1, 0, 0), -2.0);
        sdp.add(0, (1, 0, 0), price);
        let solution = solve(&sdp, &using(Method::LowRank));
        assert_eq!(solution.status, Status::Optimal, "{price}");
        assert_near(solution.primal_objective, optimum(&sdp, &using(Method::Interior)), 1e-4);
        assert!(sweeps_of(&solution) < 500, "{price}: {}", sweeps_of(&solution));
    }
}

#[test]
fn multiples_of_the_constraints_in_the_objective_do_no_harm() {
    let (mut sdp, mut rng) = (Graph::random(300, 1200, 2).bisection(), Rng::with_seed(2));
    let plain = solve(&sdp, &using(Method::LowRank));
    let multiples: Vec<f64> = sdp.rhs.iter().map(|_| 2.0 * rng.f64() - 1.0).collect();
    for t in sdp.triplets.clone().into_iter().filter(|t| t.matrix > 0) {
        sdp.add(0, (0, t.row, t.column), multiples[t.matrix - 1] * t.value);
    }
    let shift: f64 = multiples.iter().zip(&sdp.rhs).map(|(multiple, b)| multiple * b).sum();
    let moved = solve(&sdp, &using(Method::LowRank));
    assert_eq!(moved.status, Status::Optimal);
    assert_near(moved.primal_objective - shift, plain.primal_objective, 1e-4);
    assert!(sweeps_of(&moved) < 2 * sweeps_of(&plain), "{}", sweeps_of(&moved));
}

#[test]
fn contradictory_cuts_go_to_a_method_that_proves_it() {
    let mut sdp = with_triangles(&Graph::random(300, 1200, 3), 10);
    for (i, j) in [(0, 1), (1, 2), (0, 2)] {
        let row = sdp.constrain(-0.9);
        sdp.add(row, (0, i, j), 0.5);
    }
    assert_eq!(solve(&sdp, &Settings::default()).status, Status::PrimalInfeasible);
    let mut hasty = using(Method::LowRank);
    hasty.restart_level = 0;
    assert_ne!(solve(&sdp, &hasty).status, Status::PrimalFeasible);
}

#[test]
fn the_rank_follows_the_tolerance() {
    let problem = Graph::random(40_000, 160_000, 4).max_cut().problem();
    let [loose, tight] = [1e-3, 1e-5].map(|tolerance| {
        let mut settings = Settings::default();
        settings.tolerance = tolerance;
        let solution = lorads::solve(&problem, &settings).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        solution
    });
    assert!(rank_of(&loose) <= 32 && rank_of(&tight) > 40, "{}", rank_of(&tight));
    assert_near(loose.primal_objective, tight.primal_objective, 1e-3);
    assert!(sweeps_of(&tight) < 250, "{}", sweeps_of(&tight));
}

#[test]
fn threads_that_own_parts_of_a_shuffled_mesh_change_no_row() {
    let (mut graph, mut settings) = (Graph::torus(300, 5), Settings::default());
    let mut names: Vec<_> = (0..graph.nodes).collect();
    Rng::with_seed(5).shuffle(&mut names);
    graph.edges.iter_mut().for_each(|edge| *edge = (names[edge.0], names[edge.1], edge.2));
    let problem = graph.max_cut().problem();
    let [one, three] = [1, 3].map(|threads| {
        (settings.threads, settings.tolerance) = (threads, 1e-4);
        lorads::solve(&problem, &settings).unwrap()
    });
    assert_eq!((one.status, three.status), (Status::Optimal, Status::Optimal));
    assert_eq!(sweeps_of(&one), sweeps_of(&three));
    assert_near(one.primal_objective, three.primal_objective, 1e-12);
}
