//! Solving twice: the same bits, warm starts, and changed data.

use lorads::{Method, Solver, Status};

use crate::checker::check;
use crate::families::{Graph, completion};
use crate::{assert_near, using};

#[test]
fn a_seed_and_a_thread_count_give_the_same_bits() {
    // Large enough to be shared among threads.
    for sdp in [Graph::random(30_000, 90_000, 1).max_cut(), completion(800, 3, 1)] {
        let problem = sdp.problem();
        let [one, three, again] = [1, 3, 3].map(|threads| {
            let mut settings = using(Method::Auto);
            settings.threads = threads;
            lorads::solve(&problem, &settings).unwrap()
        });
        assert_eq!([one.status, three.status], [Status::Optimal; 2]);
        assert!(three.point == again.point);
        assert_near(one.primal_objective, three.primal_objective, 1e-4);
    }
}

#[test]
fn a_warm_start_halves_the_work_after_a_small_change() {
    for mut sdp in [Graph::random(300, 3000, 2).max_cut(), Graph::random(100, 600, 2).bisection()] {
        let (mut solver, settings) = (Solver::new(sdp.problem()), using(Method::LowRank));
        let first = solver.solve(&settings, None, &mut ()).unwrap();
        let mut rng = fastrand::Rng::with_seed(3);
        sdp.rhs.iter_mut().for_each(|b| *b *= 1.0 + 0.01 * (2.0 * rng.f64() - 1.0));
        solver.set_rhs(&sdp.rhs).unwrap();
        let [cold, warm] = [None, Some(&first.point)]
            .map(|start| solver.solve(&settings, start, &mut ()).unwrap());
        assert_eq!(warm.status, Status::Optimal);
        check(&sdp, &warm, settings.tolerance);
        assert!(
            2 * warm.iterations() < cold.iterations(),
            "{} and {}",
            warm.iterations(),
            cold.iterations()
        );
    }
}

#[test]
fn a_new_objective_gives_the_answer_of_a_new_problem() {
    for family in [Graph::max_cut, Graph::bisection] {
        let [old, new] = [4, 5].map(|seed| family(&Graph::random(40, 150, seed)));
        let (mut solver, settings) = (Solver::new(old.problem()), using(Method::LowRank));
        let first = solver.solve(&settings, None, &mut ()).unwrap();
        let cost = new
            .triplets
            .iter()
            .filter(|t| t.matrix == 0)
            .map(|t| (t.block, t.row, t.column, t.value));
        solver.set_cost(&cost.collect::<Vec<_>>()).unwrap();
        let second = solver.solve(&settings, Some(&first.point), &mut ()).unwrap();
        assert_eq!(second.status, Status::Optimal);
        check(&new, &second, settings.tolerance);
    }
}
