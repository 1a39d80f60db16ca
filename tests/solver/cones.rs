//! Planted problems with all four kinds of block, as they are and as modelling tools write them.

use lorads::{Block, Method, Status};

use crate::checker::solve;
use crate::families::{Sdp, Triplet, upper_triangle};
use crate::planted::{METHODS, STATUSES, plant_with_cones};
use crate::{assert_near, using};

const SEEDS: u64 = 10;

/// min −bᵀy subject to S + Σ yᵢAᵢ = C.
fn dual(sdp: &Sdp) -> Sdp {
    let mut blocks = vec![Block::Free(sdp.rhs.len())];
    blocks.extend(sdp.blocks.iter().filter(|block| !matches!(block, Block::Free(_))));
    let (mut dual, mut next) = (Sdp::new(&blocks), 1);
    sdp.rhs.iter().enumerate().for_each(|(i, b)| dual.add(0, (0, i, i), -b));
    for (k, block) in sdp.blocks.iter().enumerate() {
        let has_slack = !matches!(block, Block::Free(_));
        for (i, j) in
            upper_triangle(block.size()).filter(|(i, j)| i == j || block.is_semidefinite())
        {
            let row = dual.constrain(0.0);
            for t in sdp.triplets.iter().filter(|t| (t.block, t.row, t.column) == (k, i, j)) {
                match t.matrix.checked_sub(1) {
                    None => dual.rhs[row - 1] += t.value,
                    Some(y) => dual.add(row, (0, y, y), t.value),
                }
            }
            if has_slack {
                dual.add(row, (next, i, j), if i == j { 1.0 } else { 0.5 });
            }
        }
        next += usize::from(has_slack);
    }
    dual
}

/// As an SDPA file has it: x⁺ − x⁻, arrows, and the first equation as two inequalities.
fn without_cones(sdp: &Sdp) -> Sdp {
    let shape = |block: &Block| match *block {
        Block::Free(n) => Block::Diagonal(2 * n),
        Block::SecondOrder(n) => Block::Semidefinite(n),
        other => other,
    };
    let blocks: Vec<_> = sdp.blocks.iter().map(shape).chain([Block::Diagonal(2)]).collect();
    let mut plain = Sdp { rhs: sdp.rhs.clone(), ..Sdp::new(&blocks) };
    for &Triplet { matrix, block, row, column, value } in &sdp.triplets {
        let mut add = |i, j, value| plain.add(matrix, (block, i, j), value);
        match sdp.blocks[block] {
            Block::Free(n) => {
                [(row, value), (n + row, -value)].into_iter().for_each(|(j, v)| add(j, j, v))
            }
            Block::SecondOrder(n) if row == 0 => (0..n).for_each(|j| add(j, j, value)),
            Block::SecondOrder(_) => add(0, row, value),
            _ => add(row, column, value),
        }
    }
    let matrix = plain.constrain(sdp.rhs[0]);
    let first = plain.triplets.iter().filter(|t| t.matrix == 1);
    let twin: Vec<_> = first.map(|&t| Triplet { matrix, ..t }).collect();
    plain.triplets.extend(twin);
    plain.add(1, (sdp.blocks.len(), 0, 0), 1.0);
    plain.add(matrix, (sdp.blocks.len(), 1, 1), -1.0);
    plain
}

/// Solves each planted problem in the form that `write` gives it, which is the other side if
/// `sign` is −1. `auto` must prove all, and the other methods most.
fn survey(write: fn(&Sdp) -> Sdp, sign: f64) {
    for (method, presolve) in METHODS.into_iter().flat_map(|m| [(m, true), (m, false)]) {
        let (mut settings, mut open) = (using(method), Vec::new());
        settings.presolve = presolve;
        for (k, seed) in (0..STATUSES.len()).flat_map(|k| (0..SEEDS).map(move |seed| (k, seed))) {
            let (sdp, optimum) = plant_with_cones(STATUSES[k], seed);
            let status = STATUSES[if sign < 0.0 { (3 - k) % 3 } else { k }];
            let solution = solve(&write(&sdp), &settings);
            if !solution.status.is_proof() {
                open.push((status, seed, solution.status));
                continue;
            }
            assert_eq!(solution.status, status, "{method:?}, presolve {presolve}, seed {seed}");
            if status == Status::Optimal {
                assert_near(solution.primal_objective, sign * optimum, 1e-3);
            }
        }
        let runs = STATUSES.len() * SEEDS as usize;
        let allowed = match method {
            Method::Auto => 0,
            // It seldom proves infeasibility while free variables stay split.
            Method::Splitting if !presolve => runs / 3,
            _ => runs / 10,
        };
        assert!(open.len() <= allowed, "{method:?}, presolve {presolve}: {open:?}");
    }
}

#[test]
fn as_planted() {
    survey(Sdp::clone, 1.0);
}

#[test]
fn on_the_other_side() {
    survey(dual, -1.0);
}

#[test]
fn as_an_sdpa_file_has_them() {
    survey(without_cones, 1.0);
}
