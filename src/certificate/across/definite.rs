//! The Lanczos test of one block of S, of which each process has a part.

use crate::certificate::definite::off_diagonal;
use crate::certificate::slack::SlackBlock;
use crate::linalg::iterative::lanczos::Symmetric;
use crate::linalg::memory;
use crate::linalg::random::Random;
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::sparse::waves::Waves;
use crate::linalg::team::Team;
use crate::model::{Clock, Step};

/// Whether the `block` with this `diagonal` is positive definite, if so many `steps` tell. `waves`
/// keeps the order of its rows from one test to the next.
pub fn is_definite(
    block: SlackBlock,
    diagonal: &[f64],
    waves: &mut Option<Waves>,
    (steps, test): (usize, (Random, f64)),
    team: &Team,
    clock: &mut dyn Clock,
) -> Step<Option<bool>> {
    let (problem, n) = (block.slack.problem, diagonal.len());
    let scales = memory::collect(diagonal.iter().map(|value| value.sqrt().recip()));
    let entries = || {
        let scale = |j: u32| scales[j as usize];
        off_diagonal(block)
            .map(move |e| (e.row, e.column, e.value * scale(e.row) * scale(e.column)))
    };
    let Some(border) = problem.border() else {
        // No process has a triangle to precondition with. Each has all of every vector.
        let no_edges = Pattern::symmetric(n, std::iter::empty);
        let waves = Waves::new(&no_edges, |_| false, &mut || clock.poll())?;
        let places = waves.places();
        let product = |vectors: &[[f64; 4]], out: &mut [[f64; 4]]| {
            out.fill([0.0; 4]);
            for (i, j, value) in entries() {
                let [i, j] = [i, j].map(|end| places[end as usize] as usize);
                for (to, from) in [(i, j), (j, i)] {
                    out[to] = std::array::from_fn(|k| out[to][k] + value * vectors[from][k]);
                }
            }
            problem.grid.copies.add(out.as_flattened_mut());
        };
        let mut matrix = Symmetric::new(&waves, std::iter::empty, team);
        matrix.rest = Some(&product);
        return matrix.is_definite(steps, test, team, || clock.tick(1));
    };
    let edges = || off_diagonal(block).map(|e| (e.row, e.column));
    let waves = &*waves.get_or_insert_with(|| Waves::across(n, edges, border));
    let ghost_places = &waves.across.as_ref().expect("these waves span processes").ghost_places;
    let (places, ghost_scales) = (waves.places(), border.halo.values(&scales));
    let own = || entries().map(|(i, j, value)| (places[i as usize], places[j as usize], value));
    let crossing = border.entries.iter().map(|e| {
        let (row, ghost) = (e.row as usize, e.ghost as usize);
        // Both processes must round their copies of the entry alike.
        let value = block.weights[0] * e.value * (scales[row] * ghost_scales[ghost]);
        (places[row], n as u32 + ghost_places[ghost], value)
    });
    let matrix = Symmetric::<f64>::new(waves, || own().chain(crossing.clone()), team);
    matrix.is_definite(steps, test, team, || clock.tick(1))
}
