//! Each reduction where it fires, there and back, and where it nearly applies.

use super::*;
use crate::certificate::{Certificate, Depth, Verdict};
use crate::linalg::random::Random;
use crate::linalg::team::Team;
use crate::model::Block::{Diagonal, Free, SecondOrder, Semidefinite};
use crate::model::{Block, BlockValue, Clock, ProblemBuilder, Settings, Status, Step, Stop};
use crate::presolve::Form;

/// (block, row, column, value).
type Row = Vec<(usize, usize, usize, f64)>;

#[derive(Clone)]
struct Draft {
    blocks: Vec<Block>,
    cost: Row,
    rows: Vec<(Row, f64)>,
}

impl Draft {
    /// A first block of side n and trace n with a dense random cost, and `more` blocks.
    fn new(n: usize, more: &[Block]) -> Self {
        let mut random = Random::new(n as u64);
        let cost = triangle(n).map(|(i, j)| (0, i, j, random.signed())).collect();
        let trace = ((0..n).map(|j| (0, j, j, 1.0)).collect(), n as f64);
        Self { blocks: [&[Semidefinite(n)], more].concat(), cost, rows: vec![trace] }
    }

    fn row(mut self, entries: &[(usize, usize, usize, f64)], rhs: f64) -> Self {
        self.rows.push((entries.to_vec(), rhs));
        self
    }

    fn cost(mut self, entries: &[(usize, usize, usize, f64)]) -> Self {
        self.cost.extend(entries);
        self
    }

    fn problem(&self) -> Problem {
        let rhs = self.rows.iter().map(|row| row.1).collect();
        let mut builder = ProblemBuilder::new(&self.blocks, rhs).unwrap();
        for (k, row) in [&self.cost].into_iter().chain(self.rows.iter().map(|r| &r.0)).enumerate() {
            row.iter().for_each(|&(b, i, j, value)| builder.add_entry(k, b, i, j, value).unwrap());
        }
        builder.build().unwrap()
    }
}

fn triangle(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (i..n).map(move |j| (i, j)))
}

/// Entry j of the second block.
fn v(j: usize, value: f64) -> (usize, usize, usize, f64) {
    (1, j, j, value)
}

fn optimum(problem: &Problem) -> Point {
    let settings = Settings { presolve: false, tolerance: 1e-7, ..Settings::default() };
    let solution = crate::solve(problem, &settings).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    solution.point
}

fn judge(problem: &Problem, point: &Point) -> Verdict {
    let team = Team::new(1);
    let certificate = Certificate::new(problem, &Settings::default(), &team);
    let mut verdict = certificate.measure(point).unwrap().unwrap();
    certificate.decide(point, &mut verdict, Depth::Measure, &mut ()).unwrap();
    verdict
}

/// The reduced problem's constraints and blocks, once optima have been carried both ways.
#[track_caller]
fn fires(find: Finder, draft: &Draft) -> (usize, Vec<Block>) {
    let problem = draft.problem();
    let start = optimum(&problem);
    let mut chain = Chain::new(&problem, Some(&start));
    assert!(chain.apply(find, &mut Search::new(&problem, &mut ())));
    let (reduction, reduced) = (&chain.reductions[0], &*chain.problem);
    let warm = judge(reduced, chain.start.as_deref().unwrap());
    // Cliques get no share of S.
    let error = if reduction.name() == "chordal decomposition" { 0.0 } else { warm.errors.worst() };
    assert!(error.max(warm.estimate.primal_error) < 1e-5, "{warm:?}");
    let back = judge(&problem, &reduction.restore(optimum(reduced), 1.0));
    assert!(back.is_optimal, "{back:?}");
    let sign = if reduction.name() == "the dual side" { -1.0 } else { 1.0 };
    let objective = sign * (warm.estimate.primal_objective + chain.constant);
    assert!((objective - back.estimate.primal_objective).abs() < 1e-4);
    (reduced.rhs.len(), reduced.blocks().collect())
}

fn declines(find: Finder, draft: &Draft) -> bool {
    found(find, &draft.problem()).is_none()
}

fn found(find: Finder, problem: &Problem) -> Option<Reduced> {
    find(problem, &mut Search::new(problem, &mut ()))
}

#[test]
fn a_split_variable_becomes_free() {
    let split = |rhs: f64, coefficient: f64| {
        let rows = Draft::new(3, &[Diagonal(2)]).cost(&[v(0, 1.0), v(1, -2.0)]);
        let rows = rows.row(&[(0, 0, 1, 1.0), v(0, 1.0), v(1, -2.0)], rhs);
        rows.row(&[(0, 1, 2, 1.0), v(0, 3.0), v(1, coefficient)], 3.0 * rhs)
    };
    for rhs in [-9.0, 9.0] {
        assert_eq!(fires(columns::find, &split(rhs, -6.0)), (3, vec![Semidefinite(3), Free(1)]));
    }
    assert!(declines(columns::find, &split(1.0, -6.0 + 1e-11)));
    assert!(declines(columns::find, &split(1.0, -6.0).cost(&[v(1, 1e-11)])));
}

#[test]
fn a_variable_goes_that_is_dearer_than_its_twin_or_stands_nowhere() {
    let twins = Draft::new(3, &[Diagonal(3)]).row(&[(0, 0, 1, 1.0), v(0, 1.0), v(1, 2.0)], 9.0);
    let twins = twins.cost(&[v(0, 1.0), v(1, 3.0), v(2, 1.0)]);
    assert_eq!(fires(columns::find, &twins), (2, vec![Semidefinite(3), Diagonal(1)]));
    assert!(declines(columns::find, &Draft::new(3, &[Diagonal(1)]).cost(&[v(0, -1e-20)])));
    assert!(declines(columns::find, &Draft::new(3, &[Free(1)]).cost(&[v(0, 1.0)])));
}

#[test]
fn opposite_inequalities_become_an_equation() {
    let pair = |lower: f64, upper: f64| {
        let rows = Draft::new(3, &[Diagonal(2)]).row(&[(0, 0, 1, 1.0), v(0, 1.0)], upper);
        rows.row(&[(0, 0, 1, -1e-9), v(1, 1.0)], -1e-9 * lower)
    };
    for level in [-2.9, 2.9] {
        let scaled = Draft::new(3, &[Diagonal(2)]).row(&[(0, 0, 1, 1.0), v(0, 1.0)], level);
        let scaled = scaled.row(&[(0, 0, 1, -2.0), v(1, 1.0)], -2.0 * level);
        assert_eq!(fires(rows::find, &scaled), (2, vec![Semidefinite(3)]));
    }
    assert!(!declines(rows::find, &pair(1.0, 1.0)));
    assert!(declines(rows::find, &pair(1.0, 1.0 + 1e-11)));
    assert!(declines(rows::find, &pair(1.0 + 1e-11, 1.0)));
}

#[test]
fn empty_and_implied_constraints_go() {
    let bounds = Draft::new(3, &[Diagonal(3)]).row(&[], 0.0).row(&[v(2, 2.0)], 1.0);
    let bounds = bounds.row(&[(0, 0, 1, 1.0), v(0, -1.0)], 2.0);
    let bounds = bounds.row(&[(0, 0, 1, 2.0), v(1, -1.0)], 5.0);
    assert_eq!(fires(rows::find, &bounds), (2, vec![Semidefinite(3), Diagonal(1)]));
    assert!(declines(rows::find, &Draft::new(3, &[]).row(&[], 1e-20)));
    assert!(declines(rows::find, &Draft::new(3, &[Diagonal(1)]).row(&[v(0, 1.0)], -1e-20)));
}

#[test]
fn a_dependent_equation_goes() {
    let sum = |last: f64, rhs: f64| {
        let rows = Draft::new(3, &[]).row(&[(0, 0, 0, 1.0), (0, 0, 1, 0.1)], 1.0);
        let rows = rows.row(&[(0, 0, 1, 0.3), (0, 2, 2, 0.7)], 0.5);
        rows.row(&[(0, 0, 0, 3.0), (0, 2, 2, last)], rhs)
    };
    assert_eq!(fires(rows::find, &sum(-0.7, 2.5)), (3, vec![Semidefinite(3)]));
    assert!(declines(rows::find, &sum(-0.7 + 1e-11, 2.5)));
    assert!(declines(rows::find, &sum(-0.7, 2.5 + 1e-11)));
}

#[test]
fn defined_variables_are_substituted() {
    let used = |kind: Block| {
        let rows = Draft::new(3, &[kind]).cost(&[v(0, 2.0)]);
        let rows = rows.row(&[(0, 0, 1, 1.0), (0, 0, 2, 1.0), v(0, 1.0)], 1.0);
        rows.row(&[(0, 0, 1, 1.0), (0, 1, 2, 1.0), v(0, -1.0)], -1.0)
    };
    let matrix = vec![Semidefinite(3)];
    assert_eq!(fires(substitution::find, &used(Free(1))), (2, matrix.clone()));
    assert!(declines(substitution::find, &used(Diagonal(1))));
    let fixed = |value: f64| used(Diagonal(1)).row(&[v(0, 2.0)], value);
    assert_eq!(fires(substitution::find, &fixed(1.0)), (3, matrix.clone()));
    assert!(declines(substitution::find, &fixed(-1e-20)));
    // v = X₀₀ + b is nonnegative by itself only if b is.
    let shifted = |b: f64| used(Diagonal(1)).row(&[v(0, 1.0), (0, 0, 0, -1.0)], b);
    assert_eq!(fires(substitution::find, &shifted(0.1)), (3, matrix));
    assert!(declines(substitution::find, &shifted(-0.1)));
}

#[test]
fn a_far_bound_defines_no_variable() {
    let mut draft = Draft::new(3, &[Free(1), Diagonal(1)]).row(&[v(0, 1.0), (2, 0, 0, 1.0)], 1e10);
    for j in 1..3 {
        draft = draft.row(&[(0, 0, j, 1.0), (0, j, j, 1.0), v(0, 1.0)], 1.0);
    }
    assert!(declines(substitution::find, &draft));
}

#[test]
fn rows_that_a_trace_makes_zero_go() {
    let trace = |weight: f64, rhs: f64| {
        let rows = Draft::new(4, &[Diagonal(1)]).cost(&[v(0, -1.0)]);
        rows.row(&[(0, 1, 1, -1.0), (0, 3, 3, weight), v(0, -1.0)], rhs)
    };
    // No y attains the optimum while C couples the zero rows to the others.
    let mut uncoupled = trace(-2.0, 0.0);
    uncoupled.cost.retain(|&(_, i, j, _)| i % 2 == j % 2);
    assert_eq!(fires(forced::find, &uncoupled), (1, vec![Semidefinite(2)]));
    let coupled = trace(-2.0, 0.0).problem();
    let Reduced { problem, reduction, .. } = found(forced::find, &coupled).unwrap();
    assert!(judge(&coupled, &reduction.restore(optimum(&problem), 1.0)).is_optimal);
    assert!(declines(forced::find, &trace(-2.0, -1e-20)));
    assert!(declines(forced::find, &trace(1e-20, 0.0)));
    assert!(declines(forced::find, &trace(-2.0, 0.0).row(&[(0, 0, 1, 1.0)], 1.0)));
}

#[test]
fn the_way_back_from_zero_rows_adds_nothing_to_the_dual_error() {
    // S is 1 and −1e-7 on the kept rows, so the second needs a shift of all its terms.
    let cost = vec![(0, 0, 0, 1.0), (0, 1, 1, -1e-7), (0, 0, 2, 1.0)];
    let rows = vec![(vec![(0, 0, 0, 1.0)], 1.0), (vec![(0, 2, 2, 1.0)], 0.0)];
    let problem = Draft { blocks: vec![Semidefinite(3)], cost, rows }.problem();
    let Reduced { problem: reduced, reduction, .. } = found(forced::find, &problem).unwrap();
    let point = reduction.restore(Point::zero(&reduced), 1.0);
    assert!(judge(&problem, &point).errors.dual.unwrap() < 1e-6);
}

#[test]
fn squared_equations_define_rows_of_the_factor() {
    // Each of 70 sites takes one of three labels, and the last row stands for 1.
    let (sites, one) = (70, 210);
    let labelling = |miss: f64| {
        let mut random = Random::new(1);
        let cost = (0..one - 4).map(|j| (0, j, j + 4, random.signed())).collect();
        let binary = (0..one).map(|j| (vec![(0, j, j, 1.0), (0, j, one, -0.5)], 0.0));
        let square = |site: usize| {
            let v = move |k: usize| if k < 3 { (3 * site + k, 0.1) } else { (one, -0.1) };
            triangle(4).map(move |(k, l)| (0, v(k).0, v(l).0, -v(k).1 * v(l).1))
        };
        let sum = (0..sites).flat_map(square).chain([(0, 0, 1, miss)]).collect();
        let rows = binary.chain([(vec![(0, one, one, 1.0)], 1.0), (sum, 0.0)]).collect();
        Draft { blocks: vec![Semidefinite(one + 1)], cost, rows }
    };
    let problem = labelling(0.0).problem();
    let Reduced { problem: reduced, reduction, .. } = found(face::find, &problem).unwrap();
    assert_eq!((reduced.rhs.len(), reduced.side()), (one + 1, 2 * sites + 1));
    assert!(judge(&problem, &reduction.restore(optimum(&reduced), 1.0)).is_optimal);
    assert!(declines(face::find, &labelling(1e-5)));
}

#[test]
fn an_arrow_becomes_a_cone() {
    // The apex is row 1, and the other rows have the weights 1, 2 and 3.
    let shaft = |unit: f64| [v(0, unit), v(2, 2.0 * unit), v(3, 3.0 * unit)];
    let arrow = Draft::new(2, &[Semidefinite(4)]).cost(&shaft(0.5)).cost(&[(1, 0, 1, 1.0)]);
    let arrow = arrow.row(&[v(1, 40.0), (1, 1, 3, 1.0), (0, 0, 1, 1.0)], 30.0);
    let arrow = arrow.row(&[&shaft(1.0)[..], &[(1, 1, 2, -1.0)]].concat(), 2.0);
    assert_eq!(fires(arrow::find, &arrow), (3, vec![Semidefinite(2), SecondOrder(5)]));
    assert!(declines(arrow::find, &arrow.clone().cost(&[(1, 0, 2, 1e-20)])));
    assert!(declines(arrow::find, &arrow.cost(&[v(3, 1e-11)])));
}

/// Max cut as a modelling tool writes it, where y is the matrix, and `shared` of its entries also
/// stand in their neighbour's place.
fn copy(n: usize, shared: usize) -> Draft {
    let mut random = Random::new(1);
    let cost = (0..n).map(|j| v(j, -1.0)).collect();
    let mut draft = Draft { blocks: vec![Semidefinite(n), Free(n)], cost, rows: Vec::new() };
    let places: Vec<_> = triangle(n).collect();
    for (k, &(i, j)) in places.iter().enumerate() {
        let mut row = vec![(0, i, j, -1.0)];
        row.extend((i == j).then(|| v(j, -1.0)));
        row.extend((k < shared).then(|| (0, places[k + 1].0, places[k + 1].1, 0.1)));
        draft = draft.row(&row, random.signed());
    }
    draft
}

#[test]
fn a_copy_of_the_variables_is_solved_on_the_other_side() {
    assert_eq!(fires(dual::find, &copy(6, 0)), (6, vec![Semidefinite(6)]));
    assert_eq!(fires(dual::find, &copy(6, 1)), (7, vec![Semidefinite(6), Free(1)]));
    let problem = copy(6, 0).problem();
    assert!(Form::reduced(&problem, None, &mut None, &mut ()).fixed_diagonal().is_some());
    assert!(declines(dual::find, &copy(6, 12)));
    // The same for a cone: minimise y₀ with y in it and Σ yⱼ = 1 over the rest.
    let mut cone =
        Draft { blocks: vec![SecondOrder(5), Free(1)], cost: vec![v(0, -1.0)], rows: Vec::new() };
    for j in 0..5 {
        cone = cone.row(&[(0, j, j, -1.0), v(0, -f64::from(j > 0))], -f64::from(j == 0));
    }
    assert_eq!(fires(dual::find, &cone), (6, vec![SecondOrder(5), Free(5)]));
}

#[test]
fn a_hermitian_block_loses_the_constraints_that_keep_it_one() {
    // The real and the imaginary part of each row, in halves and interleaved.
    for parts in [[[0, 3], [1, 4], [2, 5]], [[0, 1], [3, 2], [4, 5]]] {
        let mut draft = Draft::new(6, &[]);
        for (a, b) in triangle(3).map(|(a, b)| (parts[a], parts[b])) {
            draft = draft.row(&[(0, a[0], b[0], 2.0), (0, a[1], b[1], -2.0)], 0.0);
            draft = draft.row(&[(0, a[0], b[1], 1.0), (0, a[1], b[0], 1.0)], 0.0);
        }
        assert_eq!(fires(hermitian::find, &draft), (1, vec![Semidefinite(6)]));
        let mut bent = draft.clone();
        bent.rows[4].0[1].3 *= 1.0 + 1e-11;
        assert!(declines(hermitian::find, &bent));
        draft.rows[3] = draft.rows[4].clone();
        assert!(declines(hermitian::find, &draft));
    }
}

#[test]
fn a_band_is_split_into_cliques_and_completed_at_a_low_rank() {
    let band = |width: usize| {
        let mut draft = Draft::new(120, &[]);
        // Rows are scattered, so that the ordering has to find the band.
        draft.cost.retain(|&(_, i, j, _)| (i * 7 % 120).abs_diff(j * 7 % 120) <= width);
        draft.rows = (0..120).map(|j| (vec![(0, j, j, 1.0)], 1.0)).collect();
        draft
    };
    let (constraints, blocks) = fires(chordal::find, &band(2));
    let largest = blocks.iter().map(|block| block.size()).max().unwrap();
    assert!(constraints == 120 + 3 * (blocks.len() - 1) && largest <= 20, "{blocks:?}");
    let Reduced { problem, reduction, .. } = found(chordal::find, &band(2).problem()).unwrap();
    assert!(reduction.restore(optimum(&problem), 1.0).largest_rank() <= largest);
    assert!(declines(chordal::find, &band(60)));
}

#[test]
fn a_block_that_is_several_is_split() {
    // Rows 0, 2 and 5 are linked, and so are 1 and 4. Rows 3 and 6 are alone.
    let mut draft = Draft::new(7, &[]).row(&[(0, 0, 2, 1.0), (0, 1, 4, 2.0), (0, 3, 3, 1.0)], 1.0);
    draft.cost.retain(|&(_, i, j, _)| i == j || [(2, 5), (1, 4)].contains(&(i, j)));
    let parts = vec![Semidefinite(3), Semidefinite(2), Diagonal(2)];
    assert_eq!(fires(components::find, &draft), (2, parts));
    let x = &crate::solve(&draft.problem(), &Settings::default()).unwrap().point.x[0];
    assert_eq!([x.entry(0, 1), x.entry(3, 6)], [0.0; 2]);
    let links = [(0, 0, 1, 1e-20), (0, 1, 3, 1.0), (0, 3, 6, 1.0)];
    assert!(declines(components::find, &draft.cost(&links)));
}

/// A path on n vertices, whose X has a unit diagonal.
fn path(n: usize) -> Draft {
    let cost = (1..n).map(|j| (0, j - 1, j, 1.0 + j as f64)).collect();
    let rows = (0..n).map(|j| (vec![(0, j, j, 1.0)], 1.0)).collect();
    Draft { blocks: vec![Semidefinite(n)], cost, rows }
}

#[test]
fn the_parts_of_a_large_block_share_their_columns() {
    let mut pairs = path(600);
    pairs.cost.retain(|&(_, i, ..)| i % 2 == 0);
    let problem = pairs.problem();
    let Reduced { problem: split, reduction, .. } = found(components::find, &problem).unwrap();
    let (point, rank) = (optimum(&split), Point::largest_rank);
    let back = reduction.restore(point.clone(), 1.0);
    assert!(judge(&problem, &back).is_optimal && rank(&back) == rank(&point));
    // One lone vertex is not worth a copy of a max cut.
    pairs = path(600);
    pairs.cost.pop();
    assert!(declines(components::find, &pairs));
}

#[test]
fn multiples_of_the_constraints_leave_the_objective() {
    let sum: Row = triangle(8).map(|(i, j)| (0, i, j, 0.1 + i as f64)).collect();
    let plain = path(8).row(&sum, 20.0);
    let multiple = |by: f64| Row::from_iter(sum.iter().map(|&(b, i, j, v)| (b, i, j, by * v)));
    let entries = |draft: &Draft| {
        let reduced = found(objective::find, &draft.problem()).unwrap().problem;
        reduced.blocks[0].split_cost().0.len()
    };
    // The second multiple cancels the edge (0, 1), which must come back.
    for by in [0.7, -20.0] {
        let dense = plain.clone().cost(&multiple(by)).cost(&[(0, 3, 3, 5.0)]);
        assert_eq!(fires(objective::find, &dense), (9, vec![Semidefinite(8)]));
        assert_eq!(entries(&dense), 7);
    }
    assert!(declines(objective::find, &plain));
    let heavy =
        |weight: f64| Draft::new(4, &[]).cost(&Row::from_iter((0..4).map(|j| (0, j, j, weight))));
    assert_eq!(entries(&heavy(1e4)), 9);
    assert!(declines(objective::find, &heavy(10.0)));
    let mut feasibility = heavy(1e4);
    feasibility.rows[0].1 = 0.0;
    assert!(declines(objective::find, &feasibility));
}

#[test]
fn lines_that_say_the_same_share_their_multiplier() {
    let settings = Settings::default();
    let twice = Draft::new(3, &[]).row(&[(0, 0, 1, 1.0)], 1.0).row(&[(0, 0, 1, -2.0)], -2.0);
    let y = crate::solve(&twice.problem(), &settings).unwrap().point.y;
    assert!(y[1] != 0.0 && y[1] == -2.0 * y[2], "{y:?}");
    for kind in [Free(2), Diagonal(2)] {
        let twins = Draft::new(3, &[kind]).cost(&[v(0, 1.0), v(1, 2.0)]);
        let twins = twins.row(&[(0, 0, 1, 1.0), v(0, 1.0), v(1, 2.0)], 9.0);
        let x = &crate::solve(&twins.problem(), &settings).unwrap().point.x[1];
        assert!(x.entry(0, 0) > 1.0 && x.entry(0, 0) == 2.0 * x.entry(1, 1), "{x:?}");
    }
}

#[test]
fn a_warm_start_of_low_rank_crosses_to_the_dual_side() {
    let (n, mut random) = (200, Random::new(2));
    let factor = (0..3 * n).map(|_| random.signed()).collect();
    let matrix = BlockValue::with_values(Semidefinite(n), factor);
    let problem = copy(n, 0).problem();
    let y = triangle(n).map(|(i, j)| matrix.entry(i, j)).collect();
    let start = Point { y, ..Point::zero(&problem) };
    let form = Form::reduced(&problem, Some(&start), &mut None, &mut ());
    let carried = form.start.unwrap();
    assert_eq!(carried.largest_rank(), 3);
    assert!(
        triangle(n).all(|(i, j)| (carried.x[0].entry(i, j) - matrix.entry(i, j)).abs() < 1e-10)
    );
}

/// Runs out at the given poll.
struct Countdown(usize);

impl Clock for Countdown {
    fn poll(&mut self) -> Step<()> {
        self.0 = self.0.checked_sub(1).ok_or(Stop::Ended(Status::TimeLimit))?;
        Ok(())
    }

    fn tick(&mut self, _: u64) -> Step<()> {
        self.poll()
    }
}

#[test]
fn presolve_that_is_stopped_anywhere_leaves_a_valid_form() {
    let problem = copy(6, 1).problem();
    let mut sizes = Vec::new();
    for polls in 0..60 {
        let form = Form::reduced(&problem, None, &mut None, &mut Countdown(polls));
        if sizes.last() != Some(&form.problem.rhs.len()) {
            sizes.push(form.problem.rhs.len());
            assert!(judge(&problem, &form.restore(optimum(&form.problem), 1.0)).is_optimal);
        }
    }
    assert_eq!(sizes, [21, 7, 6]);
}

#[test]
fn a_plan_is_kept_while_it_fits() {
    let mut plan = None;
    // The constraints that are left, and the polls, of which each search makes at least one.
    let mut reduce = |draft: &Draft| {
        let (problem, mut clock) = (draft.problem(), Countdown(1000));
        let form = Form::reduced(&problem, None, &mut plan, &mut clock);
        assert!(judge(&problem, &form.restore(optimum(&form.problem), 1.0)).is_optimal);
        (form.problem.rhs.len(), 1000 - clock.0)
    };
    let (mut draft, rescale) = (copy(6, 0), |row: &mut (Row, f64)| row.1 *= 1.0 + row.1.abs());
    let first = reduce(&draft);
    draft.rows.iter_mut().for_each(rescale);
    draft.cost[0].3 *= 2.0;
    let second = reduce(&draft);
    assert!(first.0 == second.0 && 2 * second.1 < first.1, "{first:?} {second:?}");
    draft.rows[0].0[0].3 *= 2.0;
    assert_eq!(reduce(&draft), first);
    // Two bounds meet only at some values.
    let between = |upper: f64| {
        let rows = Draft::new(3, &[Diagonal(2)]).row(&[(0, 0, 1, 1.0), v(0, 1.0)], upper);
        rows.row(&[(0, 0, 1, 1.0), v(1, -1.0)], 1.0)
    };
    assert_eq!([2.0, 1.0, 2.0, 1.0].map(|upper| reduce(&between(upper)).0), [3, 2, 3, 2]);
}
