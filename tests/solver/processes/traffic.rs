//! The model of an iteration's bytes and messages in docs/clusters.md.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::network::Traffic;
use super::*;

/// Notes the traffic at each poll, of which every iteration has one.
struct Polls<'a>(&'a Mutex<Traffic>, Vec<Traffic>);

impl Observer for Polls<'_> {
    fn interrupted(&mut self) -> bool {
        self.1.push(*self.0.lock().unwrap());
        self.1.len() == 30
    }
}

/// The traffic of each process in its most usual iteration.
fn usual(job: &Job, count: usize, method: Method) -> Vec<Traffic> {
    launch(count, |processes, traffic| {
        let (settings, mut polls) = (using(method), Polls(traffic, Vec::new()));
        let problem = share(&job.path, &settings, processes).unwrap();
        Solver::new(problem).solve(&settings, None, &mut polls).unwrap();
        let step = |ends: &[Traffic]| Traffic {
            bytes: ends[1].bytes - ends[0].bytes,
            messages: ends[1].messages - ends[0].messages,
            meetings: ends[1].meetings - ends[0].meetings,
        };
        let steps: Vec<_> = polls.1.windows(2).map(step).collect();
        *steps.iter().max_by_key(|&step| steps.iter().filter(|&s| s == step).count()).unwrap()
    })
}

#[test]
fn a_sweep_sends_one_row_for_each_ghost() {
    let (n, degree, rank) = (2000, 6, 32);
    let graph = Graph::random(n, n * degree / 2, 1);
    let job = Job::new(graph.max_cut());
    for count in [2, 4] {
        let owner = |row: usize| row * count / n;
        let ends = graph.edges.iter().flat_map(|&(i, j, _)| [(owner(i), j), (owner(j), i)]);
        let ghosts: BTreeSet<_> = ends.filter(|&(process, row)| process != owner(row)).collect();
        let expected = (n * (count - 1)) as f64 * (1.0 - (-(degree as f64) / count as f64).exp());
        assert_near(ghosts.len() as f64, expected, 0.03);
        for (process, traffic) in usual(&job, count, Method::Auto).into_iter().enumerate() {
            let own = ghosts.iter().filter(|ghost| ghost.0 == process).count();
            assert_eq!(traffic.bytes, 4 * rank * own);
            // The last colours have too few rows to reach every process.
            let waves = traffic.meetings - 3;
            assert!(
                (4..=10).contains(&waves)
                    && (4..=waves).contains(&traffic.messages.div_ceil(count - 1))
            );
        }
    }
}

#[test]
fn a_step_of_lbfgs_adds_up_one_gradient() {
    let (n, rank) = (400, 16);
    let job = Job::new(completion(n, 2, 1));
    for count in [2, 4] {
        let messages = 2 * (count - 1);
        let model = Traffic { bytes: messages * 8 * n * rank / count, messages, meetings: 3 };
        assert_eq!(usual(&job, count, Method::LowRank), vec![model; count]);
    }
}
