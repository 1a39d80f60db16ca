//! The splitting method alone, against the interior-point method or a known answer.

use fastrand::Rng;
use lorads::{
    Block, Error, Method, Observer, Phase, Problem, ProblemBuilder, Settings, Solution, Solver,
    Status,
};

use crate::checker::{check, optimum, solve};
use crate::families::{Graph, Sdp, normal, upper_triangle};
use crate::planted::{disguised, plant};
use crate::{assert_near, using};

fn splitting() -> Settings {
    let mut settings = using(Method::Splitting);
    settings.presolve = false;
    settings
}

#[track_caller]
fn agrees(sdp: &Sdp) {
    assert_near(optimum(sdp, &splitting()), optimum(sdp, &using(Method::Interior)), 1e-4);
}

#[track_caller]
fn proved(problem: &Problem, settings: &Settings) -> Solution {
    let solution = lorads::solve(problem, settings).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{:?}", solution.errors);
    solution
}

/// Adds a·X[i, j] + slack = b for each (i, j, a, b), with the slacks in a new block.
fn bounded(mut sdp: Sdp, bounds: &[(usize, usize, f64, f64)]) -> Sdp {
    let block = sdp.blocks.len();
    sdp.blocks.push(Block::Diagonal(bounds.len()));
    for (slack, &(i, j, a, b)) in bounds.iter().enumerate() {
        let row = sdp.constrain(b);
        sdp.add(row, (0, i, j), if i == j { a } else { a / 2.0 });
        sdp.add(row, (block, slack, slack), 1.0);
    }
    sdp
}

fn nonnegative(sdp: Sdp) -> Sdp {
    let places = upper_triangle(sdp.blocks[0].size());
    bounded(sdp, &places.map(|(i, j)| (i, j, -1.0, 0.0)).collect::<Vec<_>>())
}

#[test]
fn planted_optima_and_rays_with_repeated_rows() {
    for status in [Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible] {
        for seed in 0..20 {
            let (sdp, value) = plant(status, seed);
            let solution = solve(&disguised(&sdp, 3, 3.0, seed), &splitting());
            assert_eq!(solution.status, status, "seed {seed}");
            if status == Status::Optimal {
                assert_near(solution.primal_objective, value, 1e-3);
            }
        }
    }
}

#[test]
fn a_box_beside_equations_on_the_same_entries() {
    agrees(&nonnegative(Graph::random(25, 60, 1).theta()));
}

#[test]
fn a_box_with_two_sides_and_bounds_that_are_never_reached() {
    let sides = |(i, j)| [(i, j, -3.0, 1.2), (i, j, 0.01, 0.006), (i, j, -1.0, 0.7)];
    let bounds: Vec<_> = upper_triangle(14).filter(|(i, j)| i != j).flat_map(sides).collect();
    agrees(&bounded(Graph::random(14, 35, 2).max_cut(), &bounds));
}

#[test]
fn a_box_that_is_empty_or_misses_the_cone() {
    let cut = Graph::random(6, 8, 3).max_cut();
    let crossed = [(0, 1, 1.0, 0.2), (0, 1, -1.0, -0.3)];
    let triangle = [(0, 1, 1.0, -0.8), (1, 2, 1.0, -0.8), (0, 2, 1.0, -0.8)];
    for bounds in [&crossed[..], &triangle] {
        assert_eq!(
            solve(&bounded(cut.clone(), bounds), &splitting()).status,
            Status::PrimalInfeasible
        );
    }
}

#[test]
fn a_ray_inside_a_box() {
    let mut sdp = Sdp::new(&[Block::Semidefinite(3)]);
    sdp.add(0, (0, 0, 1), -1.0);
    let row = sdp.constrain(1.0);
    sdp.add(row, (0, 2, 2), 1.0);
    let sdp = bounded(sdp, &[(0, 1, -1.0, -2.0), (0, 2, 1.0, 0.5)]);
    assert_eq!(solve(&sdp, &splitting()).status, Status::DualInfeasible);
}

#[test]
fn an_entry_that_stands_in_every_row() {
    let mut sdp = Graph::random(60, 150, 4).max_cut();
    (2..=60).for_each(|row| sdp.add(row, (0, 0, 0), -0.5));
    agrees(&sdp);
}

/// Large enough that the eigenvectors are followed, with X of low rank and of high.
#[test]
fn either_side_of_low_rank() {
    agrees(&Graph::random(120, 400, 5).max_cut());
    let mut sdp = Graph::random(120, 400, 5).max_cut();
    sdp.rhs.clear();
    sdp.triplets.retain(|t| t.matrix == 0);
    sdp.triplets.iter_mut().for_each(|t| t.value = f64::from(t.row == t.column));
    for (i, j) in upper_triangle(120).filter(|(i, j)| i < j && (i * 7 + j * j) % 11 == 0) {
        let row = sdp.constrain(1.0);
        sdp.add(row, (0, i, j), 0.5);
    }
    agrees(&sdp);
}

#[test]
fn terms_of_rank_one_long_and_short_beside_entries() {
    let (n, mut rng) = (24, Rng::with_seed(6));
    let mut sdp = Graph::random(n, 60, 6).max_cut();
    let mut terms = vec![(0, 0.3, (0..n).map(|_| normal(&mut rng)).collect::<Vec<_>>())];
    for support in [n, n, 3, n, 20] {
        let v: Vec<_> = (0..n).map(|i| if i < support { normal(&mut rng) } else { 0.0 }).collect();
        let row = sdp.constrain(v.iter().map(|v| v * v).sum::<f64>() + 2.0);
        sdp.add(row, (0, 1, 1), 2.0);
        terms.push((row, 1.0, v));
    }
    let mut builder = sdp.builder();
    for (matrix, weight, v) in terms {
        builder.add_rank_one(matrix, 0, weight, &v).unwrap();
        upper_triangle(n).for_each(|(i, j)| sdp.add(matrix, (0, i, j), weight * v[i] * v[j]));
    }
    let solution = proved(&builder.build().unwrap(), &splitting());
    check(&sdp, &solution, 1e-5);
    assert_near(solution.primal_objective, optimum(&sdp, &using(Method::Interior)), 1e-4);
}

/// The distance from (3, 4, 12) to the line of the points (u, u, 0) is √144.5.
#[test]
fn free_and_second_order_blocks() {
    let blocks = [Block::SecondOrder(4), Block::Free(1)];
    let mut builder = ProblemBuilder::new(&blocks, vec![3.0, 4.0, 12.0]).unwrap();
    for (matrix, block, j) in [(0, 0, 0), (1, 0, 1), (2, 0, 2), (3, 0, 3), (1, 1, 0), (2, 1, 0)] {
        builder.add_entry(matrix, block, j, j, 1.0).unwrap();
    }
    let solution = proved(&builder.build().unwrap(), &splitting());
    assert_near(solution.primal_objective, 144.5_f64.sqrt(), 1e-4);
    assert_near(solution.point.x[1].entry(0, 0), 3.5, 1e-2);
}

/// Higham's example of the nearest correlation matrix.
#[test]
fn least_squares() {
    let mut builder = Graph { nodes: 3, edges: Vec::new() }.max_cut().builder();
    builder.set_least_squares(vec![1.0, 1.0, 0.0], vec![2.0; 3]).unwrap();
    for (matrix, (i, j)) in (4..).zip([(0, 1), (1, 2), (0, 2)]) {
        builder.add_entry(matrix, 0, i, j, 0.5).unwrap();
    }
    let problem = builder.build().unwrap();
    let solution = proved(&problem, &splitting());
    assert_near(solution.point.x[0].entry(0, 1), 0.7607, 1e-3);
    assert_near(solution.point.x[0].entry(0, 2), 0.1573, 1e-3);
}

#[derive(Default)]
struct Notes(String);

impl Observer for Notes {
    fn note(&mut self, text: &str) {
        self.0 += text;
    }
}

#[test]
fn another_loss_is_refused_and_auto_says_so() {
    let mut builder = Graph::random(5, 6, 7).max_cut().builder();
    let loss = |z: &[f64], gradient: &mut [f64]| {
        gradient[0] = z[0].exp();
        Ok(gradient[0])
    };
    builder.set_loss(1, loss).unwrap();
    builder.add_entry(6, 0, 0, 1, 0.5).unwrap();
    let (problem, mut notes) = (builder.build().unwrap(), Notes::default());
    assert!(matches!(lorads::solve(&problem, &splitting()), Err(Error::Unsupported(_))));
    let mut solver = Solver::new(problem);
    assert_eq!(
        solver.solve(&Settings::default(), None, &mut notes).unwrap().status,
        Status::Optimal
    );
    assert!(notes.0.contains("splitting method is not tried"), "{}", notes.0);
}

#[test]
fn a_start_from_a_neighbouring_problem_saves_iterations() {
    let mut sdp = nonnegative(Graph::random(30, 90, 8).theta());
    let start = solve(&sdp, &splitting()).point;
    sdp.rhs.iter_mut().for_each(|b| *b *= 1.0002);
    let cold = solve(&sdp, &splitting());
    let mut solver = Solver::new(sdp.problem());
    let warm = solver.solve(&splitting(), Some(&start), &mut ()).unwrap();
    assert_eq!(warm.status, Status::Optimal);
    assert!(2 * warm.iterations() < cold.iterations(), "{:?} {:?}", warm.phases, cold.phases);
}

#[test]
fn threads_change_no_bit() {
    let mut sdp = Sdp::new(&[Block::Semidefinite(50); 3]);
    for block in 0..3 {
        let (part, before) = (Graph::random(50, 200, block as u64).theta(), sdp.rhs.len());
        sdp.rhs.extend(part.rhs);
        for t in part.triplets {
            let matrix = if t.matrix == 0 { 0 } else { before + t.matrix };
            sdp.add(matrix, (block, t.row, t.column), t.value);
        }
    }
    let [one, three] = [1, 3].map(|threads| {
        let mut settings = splitting();
        settings.threads = threads;
        proved(&sdp.problem(), &settings).point
    });
    assert!(one == three);
}

#[test]
fn auto_takes_it_for_many_inequalities_and_not_for_max_cut() {
    let ran = |sdp: &Sdp| {
        let phases = proved(&sdp.problem(), &Settings::default()).phases;
        [Phase::Splitting, Phase::Alm].map(|phase| phases.iter().any(|own| own.phase == phase))
    };
    assert_eq!(ran(&nonnegative(Graph::random(80, 800, 9).theta())), [true, false]);
    assert_eq!(ran(&Graph::random(300, 1500, 9).max_cut()), [false, false]);
}
