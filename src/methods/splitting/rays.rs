//! Proofs of infeasibility. Without a solution the steps tend to a constant, and the changes of x
//! and y over one step tend to rays (Banjac, Goulart, Stellato and Boyd).

use super::cone::Cones;
use super::engine::Engine;
use super::iterate::Iterate;
use super::layout::Part;
use crate::cones::Cone;
use crate::linalg::{memory, vector};
use crate::methods::Session;
use crate::model::{Block, Point, Status, Step};

/// A ray is worth judging if its objective is this share of the step's square, which in the limit
/// is the sum of both rays' objectives,
const LEAST_SHARE: f64 = 0.1;
/// and if the step changes by less than this share of its length.
const STEADY: f64 = 1e-3;
/// The limits lie on the cone's boundary, where the least error refutes them. So they are also
/// tried after a move inwards, by these shares of their length.
const INWARDS: [f64; 3] = [0.0, 1e-4, 1e-2];
/// Free variables are stretched, so each of these passes gains a digit or two on them.
const CLEARINGS: usize = 20;
/// Each solve gains eight digits or more on a combination of rows that cancels,
const INVERSE_ITERATIONS: usize = 3;
/// and one that cancels to this share of its right-hand side is worth judging.
const CANCELLED: f64 = 1e-7;

/// Submits a combination of the rows that cancels although their right-hand sides do not. The steps
/// cannot show one, since they see only the part of b that some x produces.
pub fn contradiction(engine: &Engine, session: &mut dyn Session) -> Step<()> {
    let data = &engine.data;
    // The regularised factor magnifies what AAᵀ does not reach: inverse iteration.
    let mut y = memory::copied(&data.rhs);
    for _ in 0..INVERSE_ITERATIONS {
        y = engine.solve(&y);
        vector::scale(vector::norm(&y).recip(), &mut y);
    }
    let mut image = memory::zeros(data.layout.len());
    data.rows.add_transposed(1.0, &y, &mut image);
    if vector::norm(&image) < CANCELLED * vector::dot(&data.rhs, &y) {
        submit_multipliers(data.multipliers(&y, 0.0, &engine.iterate.push), session)?;
    }
    Ok(())
}

/// Takes plain steps while they are steady, `most` at most, and submits what looks like a ray.
pub fn probe(engine: &mut Engine, most: u64, session: &mut dyn Session) -> Step<()> {
    let mut before = [const { Vec::new() }; 3];
    for _ in 0..most {
        let Iterate { y, push, residual, .. } = &engine.iterate;
        before = [y, push, residual].map(|values| memory::copied(values));
        engine.plain_step();
        session.poll()?;
        vector::axpy(-1.0, &engine.iterate.residual, &mut before[2]);
        if !vector::norm(&before[2]).le(&(STEADY * engine.iterate.norm)) {
            return Ok(());
        }
    }
    let (Engine { iterate, data, .. }, [mut y, mut push, _]) = (&*engine, before);
    let (sigma, step) = (iterate.penalty, &iterate.residual[..iterate.x.len()]);
    let least = LEAST_SHARE * iterate.norm * iterate.norm / sigma;
    let mut centre = centre(engine);
    vector::scale(iterate.norm / vector::norm(&centre).max(1.0), &mut centre);

    vector::assign(&mut y, [&iterate.y], |old, [new]| new - old);
    vector::assign(&mut push, [&iterate.push], |old, [new]| new - old);
    if vector::dot(&data.rhs, &y) + data.intervals.support(&push) / sigma > least {
        let inward = engine.nearest_multipliers(&centre);
        for share in INWARDS {
            let mut y =
                memory::collect(y.iter().zip(&inward).map(|(y, by)| y - share * by / sigma));
            clear_free_part(engine, &mut y);
            submit_multipliers(data.multipliers(&y, sigma.recip(), &push), session)?;
            if clear_wrong_signs(engine, &mut y) {
                submit_multipliers(data.multipliers(&y, sigma.recip(), &push), session)?;
            }
        }
    }

    let (mut cones, mut x) = (Cones::new(&data.layout, session.team()), memory::zeros(step.len()));
    for share in INWARDS.into_iter().filter(|_| -vector::dot(&data.cost, step) > least) {
        let mut z = memory::collect(step.iter().zip(&centre).map(|(r, centre)| r + share * centre));
        data.rows.add_transposed(-1.0, &engine.nearest_multipliers(&z), &mut z);
        if cones.project(&data.layout, &z, &mut x, [0.0; 2], session.team()).is_some()
            && let Some(x) = data.blocks(&cones, &z, &x, 0.0)
        {
            let y = memory::zeros(data.problem().rhs.len());
            session.submit_ray(Point { x, y }, Status::DualInfeasible)?;
        }
    }
    Ok(())
}

fn submit_multipliers(y: Vec<f64>, session: &mut dyn Session) -> Step<()> {
    session.submit_ray(Point { y, ..Point::zero(session.problem()) }, Status::PrimalInfeasible)
}

/// Changes y a little, so that Aᵀy vanishes on the free variables.
fn clear_free_part(engine: &Engine, y: &mut [f64]) {
    let layout = &engine.data.layout;
    let is_free = |part: &&Part| matches!(part.shape, Block::Free(_) | Block::Quadratic(_));
    for _ in (0..CLEARINGS).filter(|_| layout.parts.iter().any(|part| is_free(&part))) {
        let mut image = memory::zeros(layout.len());
        engine.data.rows.add_transposed(1.0, y, &mut image);
        let others = layout.parts.iter().filter(|part| !is_free(part));
        others.for_each(|part| image[part.places.clone()].fill(0.0));
        vector::axpy(-1.0, &engine.nearest_multipliers(&image), y);
    }
}

/// The same, and so that it is at most 0 on the nonnegative ones. No move inwards does that for the
/// two halves of a free variable. Each step is Polyak's. Returns whether it changed y.
fn clear_wrong_signs(engine: &Engine, y: &mut [f64]) -> bool {
    let (layout, rows) = (&engine.data.layout, &engine.data.rows);
    let pass = |_: &usize| {
        let mut miss = memory::zeros(layout.len());
        rows.add_transposed(1.0, y, &mut miss);
        for part in &layout.parts {
            let own = &mut miss[part.places.clone()];
            if part.shape.is_diagonal() {
                own.iter_mut().for_each(|value| *value = value.max(0.0));
            } else if part.shape.has_sign(0) {
                own.fill(0.0);
            }
        }
        let image = rows.apply(&miss);
        let change = engine.solve(&image);
        let step = vector::dot(&miss, &miss) / vector::dot(&image, &change);
        step.is_normal().then(|| vector::axpy(-step, &change, y)).is_some()
    };
    (0..CLEARINGS).take_while(pass).count() > 0
}

/// A point that is well inside the cone and its dual.
fn centre(engine: &Engine) -> Vec<f64> {
    let layout = &engine.data.layout;
    let mut centre = memory::zeros(layout.len());
    for (block, part) in layout.parts.iter().enumerate() {
        let diagonal = layout.entries(block).filter(|(_, [i, j], _)| i == j);
        diagonal.for_each(|(place, [j, _], _)| centre[place] = part.shape.centre(j));
    }
    centre
}
