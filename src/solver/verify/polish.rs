//! Small changes that make a point meet its equations to rounding, by least squares.

use crate::certificate::verified::{Data, Proof};
use crate::linalg::iterative::cg::{Cg, OneThread};
use crate::linalg::{memory, vector};
use crate::model::{Block, BlockValue, Clock};

/// Each step must gain a factor, of which a few reach rounding.
const MOST_STEPS: usize = 12;
const LEAST_GAIN: f64 = 0.5;
/// Conjugate gradients end at this share of their first residual, or after this many iterations.
const INEXACTNESS: f64 = 1e-5;
const MOST_ITERATIONS: usize = 300;

/// A sparse matrix G as (equation, unknown, value).
type Terms = Vec<(u32, u32, f64)>;

/// Gz.
fn apply(terms: &Terms, z: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    terms.iter().for_each(|&(i, k, value)| out[i as usize] += value * z[k as usize]);
}

/// Gᵀw, for this many `unknowns`.
fn adjoint(terms: &Terms, w: &[f64], unknowns: usize) -> Vec<f64> {
    let mut out = memory::zeros(unknowns);
    terms.iter().for_each(|&(i, k, value)| out[k as usize] += value * w[i as usize]);
    out
}

/// The method of Gauss and Newton for G·z(point) = `target`. A step is `moved(point, Gᵀw)`, where
/// G·J·Gᵀw is the residual, `derivative` applies J, and the `weights` are about its diagonal.
fn converge<P>(
    mut point: P,
    (terms, target, weights): (&Terms, &[f64], &[f64]),
    unknowns: impl Fn(&P) -> Vec<f64>,
    derivative: impl Fn(&P, &[f64]) -> Vec<f64>,
    moved: impl Fn(&P, &[f64]) -> P,
    clock: &mut dyn Clock,
) -> Proof<P> {
    let mut inverse = memory::zeros(target.len());
    terms
        .iter()
        .for_each(|&(i, k, value)| inverse[i as usize] += value * value * weights[k as usize]);
    inverse.iter_mut().for_each(|value| *value = if *value > 0.0 { value.recip() } else { 0.0 });
    let precondition =
        |r: &[f64], out: &mut [f64]| vector::assign(out, [r, &inverse], |_, [r, by]| r * by);
    let mut cg = Cg::new(|| memory::zeros(target.len()));
    let start = |cg: &mut Cg<f64, Vec<f64>>, point: &P| {
        apply(terms, &unknowns(point), &mut cg.residual);
        vector::assign(&mut cg.residual, [target], |value, [wanted]| wanted - value);
        cg.restart();
        cg.turn(&OneThread, precondition)
    };
    let mut energy = start(&mut cg, &point);
    for _ in 0..MOST_STEPS {
        let mut w = memory::zeros(target.len());
        let (mut best, mut least) = (memory::copied(&w), energy);
        for _ in 0..MOST_ITERATIONS {
            clock.poll()?;
            let product = |p: &[f64], out: &mut [f64]| {
                apply(terms, &derivative(&point, &adjoint(terms, p, weights.len())), out)
            };
            if least <= INEXACTNESS.powi(2) * energy
                || cg.advance(&OneThread, &mut w, product).is_none()
            {
                break;
            }
            let left = cg.turn(&OneThread, precondition);
            if left < least {
                least = left;
                best.copy_from_slice(&w);
            }
        }
        let next = moved(&point, &adjoint(terms, &best, weights.len()));
        let left = start(&mut cg, &next);
        if left < energy {
            point = next;
        }
        if left.partial_cmp(&(LEAST_GAIN.powi(2) * energy)).is_none_or(|order| order.is_ge()) {
            break;
        }
        energy = left;
    }
    Ok(point)
}

/// A `y` that makes the free blocks' part of S zero. Its entries move in proportion to their `sizes`.
pub fn multipliers(
    data: &Data,
    y: Vec<f64>,
    sizes: &[f64],
    clock: &mut dyn Clock,
) -> Proof<Vec<f64>> {
    let is_free = |j: u32| matches!(data.problem.blocks[data.block_of(j)].shape, Block::Free(_));
    let (mut terms, mut costs) = (Vec::new(), Vec::new());
    for (equation, (_, all)) in (0..).zip(data.places().filter(|([j, _], _)| is_free(*j))) {
        memory::push(&mut costs, if all[0].matrix == 0 { all[0].value.middle() } else { 0.0 });
        for own in all.iter().filter(|own| own.matrix > 0) {
            memory::push(&mut terms, (equation, own.matrix - 1, own.value.middle()));
        }
    }
    let weights = memory::collect(sizes.iter().map(|size| size * size));
    let change =
        |_: &Vec<f64>, g: &[f64]| memory::collect(g.iter().zip(&weights).map(|(g, w)| g * w));
    let moved =
        |y: &Vec<f64>, g: &[f64]| memory::collect(change(y, g).iter().zip(y).map(|(d, y)| y + d));
    converge(y, (&terms, &costs, &weights), |y| memory::copied(y), change, moved, clock)
}

/// An `x` with A(X) = `rhs`. A factor stays one, and its rows move in proportion to their `sizes`.
/// A vector may leave its cone by a little.
pub fn variables(
    data: &Data,
    x: Vec<BlockValue>,
    (rhs, sizes): (&[f64], &[f64]),
    clock: &mut dyn Clock,
) -> Proof<Vec<BlockValue>> {
    // The unknowns are the entries of X that the constraints read, each the sum of its copies.
    let (mut terms, mut places) = (Vec::new(), Vec::new());
    for (place, all) in data.places().filter(|(_, all)| all[all.len() - 1].matrix > 0) {
        for own in all.iter().filter(|own| own.matrix > 0) {
            memory::push(&mut terms, (own.matrix - 1, places.len() as u32, own.value.middle()));
        }
        let block = data.block_of(place[0]);
        let [j, k] = place.map(|j| j as usize - data.firsts[block]);
        memory::push(&mut places, (block, j, k, if j == k { 1.0 } else { 2.0 }));
    }
    let size = |block: usize, j: usize| sizes[data.firsts[block] + j];
    let own = |block: usize, j: usize| match x[block].shape() {
        Block::Semidefinite(_) | Block::Diagonal(_) => x[block].entry(j, j),
        _ => size(block, j),
    };
    let weights = memory::collect(places.iter().map(|&(block, j, k, copies)| {
        copies * (size(block, j) * own(block, k) + size(block, k) * own(block, j))
    }));
    // ΔR = D·G·R for the diagonal D of the sizes, and for a vector Δx = weight·g.
    let change = |x: &[BlockValue], g: &[f64]| {
        let mut change = memory::collect(x.iter().map(|block| memory::zeros(block.values().len())));
        for ((&(block, j, k, _), g), weight) in places.iter().zip(g).zip(&weights) {
            let Some(r) = x[block].factor() else {
                change[block][j] = weight * g;
                continue;
            };
            for (to, from) in [(j, k), (k, j)].into_iter().take(1 + usize::from(j != k)) {
                vector::axpy(
                    size(block, to) * g,
                    r.row(from),
                    &mut change[block][to * r.rank..][..r.rank],
                );
            }
        }
        change
    };
    let entries = |x: &Vec<BlockValue>| {
        memory::collect(places.iter().map(|&(block, j, k, copies)| copies * x[block].entry(j, k)))
    };
    let derivative = |x: &Vec<BlockValue>, g: &[f64]| {
        let change = change(x, g);
        memory::collect(places.iter().map(|&(block, j, k, copies)| {
            let Some(r) = x[block].factor() else { return change[block][j] };
            let half =
                |j: usize, k: usize| vector::dot(r.row(j), &change[block][k * r.rank..][..r.rank]);
            copies * (half(j, k) + half(k, j))
        }))
    };
    let moved = |x: &Vec<BlockValue>, g: &[f64]| {
        memory::collect(x.iter().zip(change(x, g)).map(|(block, mut values)| {
            vector::axpy(1.0, block.values(), &mut values);
            BlockValue::with_values(block.shape(), values)
        }))
    };
    converge(x, (&terms, rhs, &weights), entries, derivative, moved, clock)
}
