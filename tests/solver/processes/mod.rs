//! Problems that several processes share. tests/mpi has the same over a real MPI.

mod faults;
mod judging;
mod network;
mod traffic;

use std::io::Write;
use std::path::{Path, PathBuf};

use lorads::io::{self, ProblemReader};
use lorads::{Method, Observer, Point, Problem, Processes, Settings, Solution, Solver, Status};
use network::launch;
use tempfile::TempDir;

use crate::families::{Graph, Sdp, completion};
use crate::planted::plant;
use crate::{assert_near, checker, using};

/// A problem in a file.
struct Job {
    sdp: Sdp,
    path: PathBuf,
    folder: TempDir,
}

fn share(path: &Path, settings: &Settings, processes: &Processes) -> lorads::Result<Problem> {
    Ok(ProblemReader::new().read_share(path, settings, processes)?.expect("a share").problem)
}

/// What the tests in own units say.
fn objection(solution: &Solution) -> Option<String> {
    let advice = lorads::report::advice(solution, &Settings::default())?;
    advice.lines().find(|line| line.contains("own units")).map(String::from)
}

impl Job {
    fn new(sdp: Sdp) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("problem");
        io::write_sdpa_file(&path, &sdp.problem()).unwrap();
        Self { sdp, path, folder }
    }

    /// The first process's solution with the point of all, by way of a file.
    fn run<O: Observer>(
        &self,
        (count, settings): (usize, &Settings),
        start: Option<&Point>,
        observer: impl Fn(usize) -> O + Sync,
    ) -> Solution {
        let start = start.map(|point| {
            let path = self.folder.path().join("start");
            io::write_solution_file(&path, Status::Stalled, point).map(|()| path).unwrap()
        });
        let mut all = launch(count, |processes, _| {
            let problem = share(&self.path, settings, processes).unwrap();
            let own = problem.share().unwrap().clone();
            let start =
                start.as_ref().map(|path| io::read_shared_solution_file(path, &own).unwrap().1);
            let observer = &mut observer(processes.index());
            let solution = Solver::new(problem).solve(settings, start.as_ref(), observer).unwrap();
            let mut text = Vec::new();
            io::write_shared_solution(&mut text, &own, solution.status, &solution.point).unwrap();
            (solution, text)
        });
        let (mut solution, text) = all.remove(0);
        let figures = |s: &Solution| (s.status, s.primal_objective, s.dual_objective, objection(s));
        assert!(all.iter().all(|(s, text)| figures(s) == figures(&solution) && text.is_empty()));
        solution.point = io::read_solution(&text[..]).unwrap().1;
        solution
    }

    #[track_caller]
    fn solve(&self, count: usize, settings: &Settings) -> Solution {
        let solution = self.run((count, settings), None, |_| ());
        checker::check(&self.sdp, &solution, settings.tolerance);
        solution
    }

    #[track_caller]
    fn expect_the_optimum_of_one(&self, count: usize, settings: &Settings) {
        let (shared, alone) = (self.solve(count, settings), checker::optimum(&self.sdp, settings));
        assert_eq!(shared.status, Status::Optimal, "{count} processes: {:?}", shared.errors);
        assert_near(shared.primal_objective, alone, 10.0 * settings.tolerance);
    }
}

#[test]
fn max_cut_is_shared_by_rows() {
    for (graph, count) in
        [(Graph::random(150, 450, 1), 2), (Graph::torus(12, 2), 3), (Graph::random(90, 2500, 3), 5)]
    {
        let mut sdp = graph.max_cut();
        sdp.rhs.iter_mut().zip(0..).for_each(|(b, i)| *b = f64::from(1 + i % 3));
        let job = Job::new(sdp);
        let rows = launch(count, |processes, _| {
            share(&job.path, &Settings::default(), processes).unwrap().share().unwrap().rows.len()
        });
        assert!(rows.iter().all(|&rows| rows == job.sdp.rhs.len() / count));
        job.expect_the_optimum_of_one(count, &Settings::default());
    }
}

#[test]
fn shared_rows_grow_their_rank_and_go_on_in_double_precision() {
    let (job, mut settings) = (Job::new(Graph::random(120, 600, 4).max_cut()), Settings::default());
    (settings.times_log_rank, settings.tolerance) = (0.4, 1e-9);
    job.expect_the_optimum_of_one(3, &settings);
}

#[test]
fn a_process_may_have_no_edges_of_its_own_or_none_at_all() {
    let edges = (0..20).flat_map(|i| [0, 7].map(|step| (i, 20 + (i + step) % 20, 1.0))).collect();
    Job::new(Graph { nodes: 60, edges }.max_cut())
        .expect_the_optimum_of_one(3, &Settings::default());
}

#[test]
fn each_factored_method_shares_constraints() {
    let job = Job::new(completion(120, 2, 1));
    for (method, count) in
        [(Method::LowRank, 2), (Method::Alm, 3), (Method::Paper, 4), (Method::Admm, 2)]
    {
        job.expect_the_optimum_of_one(count, &using(method));
    }
    for sdp in [Graph::random(30, 90, 1).theta(), completion(300, 1, 2)] {
        Job::new(sdp).expect_the_optimum_of_one(3, &using(Method::LowRank));
    }
}

#[test]
fn planted_problems_with_many_blocks_get_their_status() {
    for status in [Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible] {
        for seed in 0..8 {
            let job = Job::new(plant(status, seed).0);
            let solution = job.solve(2 + seed as usize % 2, &using(Method::LowRank));
            assert_eq!(solution.status, status, "seed {seed}");
        }
    }
}

#[test]
fn inequalities_may_all_be_in_one_process() {
    let mut sdp = Graph::random(40, 120, 5).max_cut();
    sdp.blocks.push(lorads::Block::Diagonal(12));
    for k in 0..12 {
        let row = sdp.constrain(0.5);
        sdp.add(row, (0, k, k + 20), 0.5);
        sdp.add(row, (1, k, k), -1.0);
    }
    Job::new(sdp).expect_the_optimum_of_one(3, &using(Method::LowRank));
}

#[test]
fn a_file_may_be_compressed_and_in_any_order() {
    for (sdp, method) in
        [(Graph::torus(9, 1).max_cut(), Method::Auto), (completion(60, 1, 1), Method::Alm)]
    {
        let (job, settings) = (Job::new(sdp), using(method));
        let wanted = job.solve(3, &settings).point;
        let text = std::fs::read_to_string(&job.path).unwrap();
        let mut lines: Vec<_> = text.lines().collect();
        fastrand::Rng::with_seed(1).shuffle(&mut lines[4..]);
        std::fs::write(&job.path, lines.join("\r\n")).unwrap();
        assert!(job.solve(3, &settings).point == wanted);
        let file = std::fs::File::create(&job.path).unwrap();
        let mut packer = flate2::write::GzEncoder::new(file, flate2::Compression::fast());
        packer.write_all(text.as_bytes()).and_then(|()| packer.try_finish()).unwrap();
        assert!(job.solve(3, &settings).point == wanted);
    }
}

#[test]
fn a_solution_is_a_proof_to_any_number_of_processes() {
    for (sdp, method) in
        [(Graph::torus(9, 1).max_cut(), Method::Auto), (completion(60, 1, 1), Method::Alm)]
    {
        let (job, mut settings) = (Job::new(sdp), using(method));
        let first = job.solve(3, &settings);
        settings.tolerance *= 2.0;
        let second = job.run((2, &settings), Some(&first.point), |_| ());
        assert!(second.status == Status::Optimal && second.point == first.point);
    }
}

#[test]
fn what_cannot_be_shared_goes_to_the_first_process() {
    let theta = Job::new(Graph::random(30, 90, 1).theta());
    let mut negative = Graph::torus(9, 1).max_cut();
    negative.rhs[80] = -1.0;
    let negative = Job::new(negative);
    for (job, method, reason) in [
        (&theta, Method::Auto, "may need another method"),
        (&theta, Method::Interior, "the method interior"),
        (&negative, Method::Auto, "no positive length"),
    ] {
        let read = |processes: &Processes, _: &_| {
            ProblemReader::new().read_share(&job.path, &using(method), processes).unwrap()
        };
        let [Some(whole), None] = &launch(2, read)[..] else { panic!("{reason}") };
        assert!(whole.problem == job.sdp.problem() && whole.warnings[0].contains(reason));
    }
}
