//! The checker's tests in own units, as docs/statuses.md states them.

use lorads::Block;

use crate::checker::{Matrix, diagonal, exact_sum, is_definite, norm};
use crate::curves;
use crate::families::{Sdp, Triplet};

const LARGEST_SHARE: f64 = 0.1;
/// What the solver's single precision, and the checker's rounding, may add to a share.
const SLACK: f64 = 1.001;
/// A constant this small may be rounding in the data, and so count as zero.
const NOISE: f64 = 2e-15;

/// A term of one line, or of two rows of S, and the variables that it needs.
struct Term {
    lines: [usize; 2],
    variables: [usize; 2],
    size: f64,
}

/// How much each line matters: fully with a constant, and otherwise as much as its variables. A
/// variable matters as much as its lines, times its term's share of their largest.
fn relevance(constants: &[f64], terms: &[Term], variables: usize) -> Vec<f64> {
    let mut largest: Vec<f64> = constants.iter().map(|c| c.abs()).collect();
    terms.iter().for_each(|t| t.lines.iter().for_each(|&i| largest[i] = largest[i].max(t.size)));
    let mut lines: Vec<f64> = constants.iter().map(|c| f64::from(c.abs() > NOISE)).collect();
    let mut of = vec![0.0_f64; variables];
    loop {
        let before = (lines.clone(), of.clone());
        for Term { lines: [i, k], variables: [u, v], size } in terms.iter().filter(|t| t.size > 0.0)
        {
            let passed = lines[*i].min(lines[*k]).min(size / largest[*i].max(largest[*k]));
            (of[*u], of[*v]) = (of[*u].max(passed), of[*v].max(passed));
            if i == k {
                lines[*i] = lines[*i].max(of[*u].min(of[*v]));
            }
        }
        if (&lines, &of) == (&before.0, &before.1) {
            return lines;
        }
    }
}

/// Panics unless each constraint holds to its share of its own terms.
#[track_caller]
pub fn check_constraints(sdp: &Sdp, x: &[Matrix], tolerance: f64) {
    let (firsts, mut sums) = (first_rows(sdp), vec![Vec::new(); sdp.rhs.len()]);
    let (mut terms, mut sizes) = (Vec::new(), vec![0.0; sdp.rhs.len()]);
    for &Triplet { matrix, block, row, column, value } in
        sdp.triplets.iter().filter(|t| t.matrix > 0)
    {
        let (x, value) = (&x[block], value * if row == column { 1.0 } else { 2.0 });
        let size = value.abs() * x[row][row].abs().sqrt() * x[column][column].abs().sqrt();
        sums[matrix - 1].push(value * x[row][column]);
        sizes[matrix - 1] += size;
        let variables = [firsts[block] + row, firsts[block] + column];
        terms.push(Term { lines: [matrix - 1; 2], variables, size });
    }
    let relevance = relevance(&sdp.rhs, &terms, firsts[sdp.blocks.len()]);
    for (i, b) in sdp.rhs.iter().enumerate() {
        let miss = exact_sum(sums[i].iter().copied().chain([-b])).abs();
        let allowed = (10.0 * tolerance / relevance[i]).min(LARGEST_SHARE) * sizes[i].max(b.abs());
        let noise = if b.abs() <= NOISE { b.abs() } else { 0.0 };
        assert!(
            miss <= SLACK * allowed + noise,
            "constraint {i} misses by {miss:e}, over {allowed:e}"
        );
    }
}

/// Panics unless the `slack` is in its cone once each entry has moved by its share of its own terms.
#[track_caller]
pub fn check_slack(sdp: &Sdp, y: &[f64], slack: &[Matrix], tolerance: f64) {
    let (firsts, mut terms) = (first_rows(sdp), Vec::new());
    let mut constants = vec![0.0; firsts[sdp.blocks.len()]];
    let mut sizes: Vec<Matrix> = slack.iter().map(|s| vec![vec![0.0; s.len()]; s.len()]).collect();
    for &Triplet { matrix, block, row, column, value } in &sdp.triplets {
        let size = (value * if matrix == 0 { 1.0 } else { y[matrix - 1] }).abs();
        let lines = [firsts[block] + row, firsts[block] + column];
        sizes[block][row.min(column)][row.max(column)] += size;
        match matrix {
            0 if row == column => constants[lines[0]] += value,
            0 => {}
            _ => terms.push(Term { lines, variables: [matrix - 1; 2], size }),
        }
    }
    let (relevance, plain) = (relevance(&constants, &terms, y.len()), 100.0 * tolerance);
    for (k, (block, s)) in sdp.blocks.iter().zip(slack).enumerate() {
        let allowed = |j: usize| {
            let (share, constant) =
                (plain / relevance[firsts[k] + j], constants[firsts[k] + j].abs());
            SLACK * share.min(LARGEST_SHARE) * sizes[k][j][j]
                + if constant <= NOISE { 2.0 * constant } else { 0.0 }
        };
        let left = |j: usize| (s[j][j].abs() - allowed(j)).max(0.0);
        let is_definite = |dropped: f64| {
            let entry = |i: usize, j: usize| match s[i][j] {
                value if i == j => value + allowed(j),
                value => value * f64::from(value.abs() > dropped * sizes[k][i.min(j)][i.max(j)]),
            };
            // A row that is all zero does no harm.
            let rows: Vec<_> =
                (0..s.len()).filter(|&i| (0..s.len()).any(|j| entry(i, j) != 0.0)).collect();
            is_definite(
                &rows.iter().map(|&i| rows.iter().map(|&j| entry(i, j)).collect()).collect(),
                0.0,
            )
        };
        let holds = match block {
            Block::Free(n) => (0..*n).all(|j| left(j) == 0.0),
            Block::SecondOrder(n) => {
                s[0][0] + allowed(0) >= norm(&(1..*n).map(left).collect::<Vec<_>>())
            }
            Block::Quadratic(_) => true,
            _ if curves::is_curved(*block) => {
                curves::reaches(curves::dual(*block), &diagonal(s), allowed)
            }
            _ => is_definite(0.0) || is_definite(plain),
        };
        assert!(holds, "block {k} of S leaves its cone: {s:?}");
    }
}

/// The number of each block's first row, and then that of all rows.
fn first_rows(sdp: &Sdp) -> Vec<usize> {
    let sizes: Vec<_> = sdp.blocks.iter().map(|block| block.size()).collect();
    (0..=sizes.len()).map(|k| sizes[..k].iter().sum()).collect()
}

#[test]
#[should_panic(expected = "constraint 1 misses")]
fn a_small_row_beside_a_large_one_is_caught() {
    let mut sdp = Sdp::new(&[Block::Diagonal(2)]);
    for (j, b) in [1e8, 0.0].into_iter().enumerate() {
        let matrix = sdp.constrain(b);
        sdp.add(matrix, (0, j, j), 1.0);
    }
    check_constraints(&sdp, &[vec![vec![1e8, 0.0], vec![0.0, 1.0]]], 1e-5);
}

#[test]
#[should_panic(expected = "leaves its cone")]
fn an_entry_beside_an_empty_diagonal_is_caught() {
    let mut sdp = Sdp::new(&[Block::Semidefinite(2)]);
    sdp.add(0, (0, 0, 1), 1e-6);
    sdp.add(0, (0, 1, 1), 1.0);
    check_slack(&sdp, &[], &[vec![vec![0.0, 1e-6], vec![1e-6, 1.0]]], 1e-5);
}
