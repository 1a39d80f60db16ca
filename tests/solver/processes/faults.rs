//! What happens to one process ends all, with one result.

use lorads::{Block, Error, Progress};

use super::*;

#[test]
fn every_process_names_the_bad_line_that_one_has_read() {
    let job = Job::new(Graph::torus(9, 1).max_cut());
    let text = std::fs::read_to_string(&job.path).unwrap();
    let last = text.lines().count() - 1;
    for (at, bad) in [(5, "0 1 2 x 1"), (last / 2, "0 1 82 1 1"), (last, "1 1 1 1 5"), (3, "1 1")] {
        let mut lines: Vec<_> = text.lines().collect();
        lines[at] = bad;
        std::fs::write(&job.path, lines.join("\n")).unwrap();
        let wanted = io::read_problem_file(&job.path).unwrap_err().to_string();
        for error in launch(3, |all, _| share(&job.path, &Settings::default(), all).unwrap_err()) {
            assert!(
                matches!(error, Error::Format { .. }) && error.to_string() == wanted,
                "{error}"
            );
        }
    }
}

#[test]
fn a_failure_in_one_process_ends_the_solve_in_the_others_and_all_can_go_on() {
    let (job, settings) = (Job::new(Graph::torus(9, 1).max_cut()), Settings::default());
    launch(3, |processes, _| {
        let problem = share(&job.path, &settings, processes).unwrap();
        let outcome = processes.together(|| match processes.index() {
            1 => Err(Error::OutOfMemory { bytes: 123 }),
            _ => lorads::solve(&problem, &settings),
        });
        assert!(matches!(outcome, Err(Error::OutOfMemory { bytes: 123 })));
        assert_eq!(lorads::solve(&problem, &settings).unwrap().status, Status::Optimal);
    });
}

#[test]
fn one_process_interrupts_all() {
    struct Impatient(bool);
    impl Observer for Impatient {
        fn progress(&mut self, progress: &Progress) -> std::ops::ControlFlow<()> {
            match self.0 && progress.iterations == 3 {
                true => std::ops::ControlFlow::Break(()),
                false => std::ops::ControlFlow::Continue(()),
            }
        }
    }
    let job = Job::new(Graph::torus(9, 1).max_cut());
    for method in [Method::Auto, Method::Alm] {
        let solution = job.run((3, &using(method)), None, |index| Impatient(index == 2));
        assert!(solution.status == Status::Interrupted && solution.primal_objective < 0.0);
        checker::check(&job.sdp, &solution, 1e-5);
    }
}

#[test]
fn processes_that_disagree_are_told_so() {
    let job = Job::new(Graph::torus(9, 1).max_cut());
    launch(2, |processes, _| {
        let mut settings = Settings::default();
        let problem = share(&job.path, &settings, processes).unwrap();
        settings.seed = processes.index() as u64;
        let error = lorads::solve(&problem, &settings).unwrap_err();
        assert!(error.to_string().contains("settings or warm starts differ"));
        assert!(Solver::new(problem).set_rhs(&[]).unwrap_err().to_string().contains("shared"));

        let mut sdp = Sdp::new(&[Block::Semidefinite(2)]);
        sdp.constrain(1.0);
        sdp.add(0, (0, 0, 1), 1.0 + processes.index() as f64);
        let error = sdp.problem().share_constraints(processes).unwrap_err();
        assert!(error.to_string().contains("costs differ"));
    });
}
