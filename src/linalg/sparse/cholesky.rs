//! Sparse Cholesky and LDLᵀ factorisations. One of thin columns is [`Tailed`]. The others are
//! faer's, and a long one goes to [`Supernodes`], which can be interrupted.

use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::perm::PermRef;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::{
    LdltRef, LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::{Conj, MatMut, Par, Side};

pub use super::ordering::Analysis;
use super::ordering::with_stack;
use super::supernodal::Supernodes;
use super::tailed::Tailed;
use crate::linalg::team::Team;
use crate::linalg::{dense, memory};

/// A factorisation of fewer nominal seconds needs neither polls nor threads.
const BRIEF: f64 = 0.1;

/// What [`Factor::compute`] does with a pivot that is too small, or of the wrong sign.
#[derive(Clone, Copy)]
pub struct Pivots<'a> {
    /// The sign, 1 or −1, expected of each row's pivot.
    pub signs: &'a [i8],
    /// A pivot that, times its sign, is not above this…
    pub least: f64,
    /// …is replaced by its sign times this. Both must be positive. If this is infinite, such a
    /// pivot fails the factorisation.
    pub replacement: f64,
}

impl<'a> Pivots<'a> {
    pub(super) fn rule(self) -> LdltRegularization<'a, f64> {
        LdltRegularization {
            dynamic_regularization_signs: Some(self.signs),
            dynamic_regularization_epsilon: self.least,
            dynamic_regularization_delta: self.replacement,
        }
    }
}

/// The factor of a matrix whose pattern stays while its values change.
pub struct Factor {
    pub analysis: Analysis,
    kind: Kind,
}

enum Kind {
    Tailed(Tailed),
    General(General),
}

impl Factor {
    pub fn new(analysis: Analysis) -> Self {
        memory::admit(analysis.bytes());
        let general = || Kind::General(General::new(&analysis));
        Self { kind: Tailed::new(&analysis).map_or_else(general, Kind::Tailed), analysis }
    }

    /// Factors the matrix with these `values`, one for each analysed entry: as LLᵀ, or with `pivots`
    /// as LDLᵀ of a quasi-definite matrix. `false` if the result is not finite, or if LLᵀ meets a
    /// pivot that is not positive.
    pub fn compute<E>(
        &mut self,
        values: &[f64],
        pivots: Option<Pivots>,
        team: &Team,
        poll: &mut impl FnMut() -> Result<(), E>,
    ) -> Result<bool, E> {
        let analysis = &self.analysis;
        assert_eq!(values.len(), analysis.slots.len());
        dense::reserve_buffer();
        let order = analysis.permutation.iter();
        let signs = memory::collect(order.filter_map(|&k| Some(pivots?.signs[k as usize])));
        let ordered = pivots.map(|pivots| Pivots { signs: &signs, ..pivots });
        match &mut self.kind {
            Kind::Tailed(factor) => factor.factor(values, ordered, team, poll),
            Kind::General(factor) => factor.factor(analysis, values, [pivots, ordered], team, poll),
        }
    }

    /// x ← A⁻¹x, after a factorisation that succeeded. `x` is a vector, or a matrix of several
    /// right-hand sides stored by rows.
    pub fn solve(&self, x: &mut [f64]) {
        let Some(columns) = x.len().checked_div(self.analysis.side()) else { return };
        let factor = match &self.kind {
            Kind::Tailed(factor) => factor,
            Kind::General(factor) => return factor.solve(x, columns),
        };
        for k in 0..columns {
            let places = || self.analysis.permutation.iter().map(|&i| i as usize * columns + k);
            let mut ordered = memory::collect(places().map(|at| x[at]));
            factor.solve(&mut ordered);
            places().zip(ordered).for_each(|(at, value)| x[at] = value);
        }
    }
}

/// A factor as faer lays it out.
struct General {
    symbolic: SymbolicCholesky<u32>,
    matrix: Vec<f64>,
    factor: Vec<f64>,
    /// Whether the last factorisation was LDLᵀ.
    signed: bool,
}

impl General {
    fn new(analysis: &Analysis) -> Self {
        let order = PermRef::new_checked(&analysis.permutation, &analysis.inverse, analysis.side());
        let (pattern, order) = (analysis.pattern(), SymmetricOrdering::Custom(order));
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, order, Default::default())
            .unwrap_or_else(|_| memory::fail(analysis.bytes() as usize));
        let matrix = memory::zeros(pattern.row_idx().len());
        let factor = memory::zeros(symbolic.len_val());
        Self { symbolic, matrix, factor, signed: false }
    }

    /// The pivots come in the matrix's order, and in that of elimination.
    fn factor<E>(
        &mut self,
        analysis: &Analysis,
        values: &[f64],
        [pivots, ordered]: [Option<Pivots>; 2],
        team: &Team,
        poll: &mut impl FnMut() -> Result<(), E>,
    ) -> Result<bool, E> {
        self.signed = pivots.is_some();
        self.matrix.fill(0.0);
        for (&slot, value) in analysis.slots.iter().zip(values) {
            self.matrix[slot as usize] += value;
        }
        let symbolic = match self.symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(symbolic) if analysis.seconds() >= BRIEF => symbolic,
            _ => {
                let done = self.at_once(analysis, pivots) && self.is_finite();
                return poll().map(|()| done);
            }
        };
        let nodes = Supernodes::new(symbolic);
        self.factor.fill(0.0);
        for ((column, row), value) in analysis.ordered().zip(&self.matrix) {
            self.factor[nodes.place(row as usize, column as usize)] = *value;
        }
        Ok(nodes.factor(&mut self.factor, ordered, team, poll)? && self.is_finite())
    }

    /// Factors the assembled matrix in one call of faer's.
    fn at_once(&mut self, analysis: &Analysis, pivots: Option<Pivots>) -> bool {
        let matrix = SparseColMatRef::new(analysis.pattern(), &self.matrix);
        let (symbolic, factor, side) = (&self.symbolic, &mut self.factor, Side::Upper);
        if let Some(rule) = pivots.map(Pivots::rule) {
            let tuning = Default::default();
            with_stack(symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, tuning), |stack| {
                symbolic
                    .factorize_numeric_ldlt(factor, matrix, side, rule, Par::Seq, stack, tuning)
                    .is_ok()
            })
        } else {
            let (exact, tuning) = Default::default();
            with_stack(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, tuning), |stack| {
                symbolic
                    .factorize_numeric_llt(factor, matrix, side, exact, Par::Seq, stack, tuning)
                    .is_ok()
            })
        }
    }

    fn solve(&self, x: &mut [f64], columns: usize) {
        let n = self.symbolic.nrows();
        let x = match columns {
            1 => MatMut::from_column_major_slice_mut(x, n, 1),
            _ => MatMut::from_row_major_slice_mut(x, n, columns),
        };
        let (symbolic, factor) = (&self.symbolic, &self.factor[..]);
        with_stack(symbolic.solve_in_place_scratch::<f64>(columns, Par::Seq), |stack| {
            if self.signed {
                LdltRef::new(symbolic, factor).solve_in_place_with_conj(
                    Conj::No,
                    x,
                    Par::Seq,
                    stack,
                )
            } else {
                LltRef::new(symbolic, factor).solve_in_place_with_conj(Conj::No, x, Par::Seq, stack)
            }
        });
    }

    fn is_finite(&self) -> bool {
        self.factor.iter().fold(true, |all, value| all & value.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A band of −1, with each entry given in two halves, on a dominant diagonal of these signs.
    fn band(signs: &[i8], width: u32) -> (Vec<(u32, u32)>, Vec<f64>) {
        let pairs = (0..signs.len() as u32)
            .flat_map(|j| (j.saturating_sub(width)..=j).flat_map(move |i| [(i, j), (j, i)]));
        let diagonal = |i: u32| f64::from(signs[i as usize]) * f64::from(width + 1);
        pairs.map(|(i, j)| ((i, j), if i == j { diagonal(i) } else { -0.5 })).unzip()
    }

    fn factors(factor: &mut Factor, values: &[f64], pivots: Option<Pivots>) -> bool {
        factor.compute(values, pivots, &Team::new(1), &mut || Ok::<_, ()>(())).unwrap()
    }

    /// Solves for two right-hand sides whose solutions are 0, 1, 2, … by rows.
    fn assert_solves(factor: &Factor, entries: &[(u32, u32)], values: &[f64]) {
        let mut x = vec![0.0; 2 * factor.analysis.side()];
        for (&(i, j), value) in entries.iter().zip(values) {
            for k in 0..2 {
                x[(2 * i + k) as usize] += value * f64::from(2 * j + k);
                x[(2 * j + k) as usize] += value * f64::from(2 * i + k) * f64::from(i != j);
            }
        }
        factor.solve(&mut x);
        assert!(x.iter().enumerate().all(|(k, value)| (value - k as f64).abs() < 1e-9));
    }

    #[test]
    fn solves_definite_and_quasi_definite_systems_and_refuses_the_rest() {
        for (n, width) in [(1, 0), (50, 1), (400, 150)] {
            let (entries, mut values) = band(&vec![1; n], width);
            let mut factor = Factor::new(Analysis::new(n, &entries).unwrap());
            assert!(factors(&mut factor, &values, None));
            assert_solves(&factor, &entries, &values);
            for spoilt in [-1e3, f64::NAN, f64::INFINITY] {
                *values.last_mut().unwrap() = spoilt;
                assert!(!factors(&mut factor, &values, None));
            }
            let signs: Vec<i8> = (0..n).map(|i| if i % 3 == 0 { -1 } else { 1 }).collect();
            let values = band(&signs, width).1;
            assert!(factors(
                &mut factor,
                &values,
                Some(Pivots { signs: &signs, least: 1e-9, replacement: 1.0 })
            ));
            assert_solves(&factor, &entries, &values);
        }
    }

    #[test]
    fn thin_columns_that_share_a_dense_tail_are_solved_with_either_sign() {
        let (head, tail, mut random) = (900, 40, fastrand::Rng::with_seed(1));
        // Chains of three rows, which meet none, a few or most of the tail's.
        let chains = (0..head).filter(|i| i % 3 > 0).map(|i| (i - 1, i));
        let pairs = (0..head).flat_map(|i| (0..tail).map(move |k| (i, head + k)));
        let meetings = pairs.filter(|(i, _)| random.u32(..tail) < [0, 2, 30, 1][*i as usize % 4]);
        let edges: Vec<_> = chains.chain(meetings).map(|edge| (edge, 0.3)).collect();
        for period in [1, 4] {
            let signs: Vec<i8> =
                (0..head + tail).map(|i| if i % period == 2 { -1 } else { 1 }).collect();
            let diagonal = (0..).zip(&signs).map(|(i, &sign)| ((i, i), 90.0 * f64::from(sign)));
            let (entries, mut values): (Vec<_>, Vec<_>) =
                edges.iter().copied().chain(diagonal).unzip();
            let rule = Pivots { signs: &signs, least: 1e-9, replacement: f64::INFINITY };
            let pivots = (period > 1).then_some(rule);
            let mut factor = Factor::new(Analysis::new(signs.len(), &entries).unwrap());
            assert!(matches!(factor.kind, Kind::Tailed(_)));
            assert!(factors(&mut factor, &values, pivots));
            assert_solves(&factor, &entries, &values);
            for at in [0, edges.len() - 1, edges.len(), values.len() - 1] {
                for spoilt in [f64::NAN, f64::NEG_INFINITY] {
                    let kept = std::mem::replace(&mut values[at], spoilt);
                    assert!(!factors(&mut factor, &values, pivots), "{at} {spoilt}");
                    values[at] = kept;
                }
            }
        }
    }

    #[test]
    fn a_long_factorisation_is_the_same_on_any_threads_and_can_be_interrupted() {
        // As in a solve, the BLAS keeps to one thread of its own.
        let _kernels = dense::Hold::take();
        let (n, mut random) = (4500, fastrand::Rng::with_seed(1));
        let edges = (0..6 * n).map(|_| ((random.u32(..n), random.u32(..n)), 0.3));
        let edges: Vec<_> = edges.filter(|((i, j), _)| i != j).collect();
        for period in [1, 3] {
            let signs: Vec<i8> = (0..n).map(|i| if i % period == 2 { -1 } else { 1 }).collect();
            let diagonal = (0..n).map(|i| ((i, i), 12.0 * f64::from(signs[i as usize])));
            let (entries, values): (Vec<_>, Vec<_>) = edges.iter().copied().chain(diagonal).unzip();
            let pivots =
                (period > 1).then_some(Pivots { signs: &signs, least: 1e-9, replacement: 1.0 });
            let mut factor = Factor::new(Analysis::new(n as usize, &entries).unwrap());
            assert!(factor.analysis.seconds() > BRIEF);
            let [one, two] = [1, 2].map(|threads| {
                assert_eq!(
                    factor.compute(&values, pivots, &Team::new(threads), &mut || Ok::<_, ()>(())),
                    Ok(true)
                );
                assert_solves(&factor, &entries, &values);
                let Kind::General(general) = &factor.kind else { panic!("the columns are thin") };
                general.factor.clone()
            });
            assert!(one == two);
            let mut polls = 0..2;
            assert!(
                factor
                    .compute(&values, pivots, &Team::new(1), &mut || polls
                        .next()
                        .map(drop)
                        .ok_or(()))
                    .is_err()
            );
        }
    }

    #[test]
    fn a_dense_row_makes_no_fill_and_an_expander_is_given_up() {
        let n = 100_000;
        let arrow: Vec<_> = (1..n).flat_map(|i| [(0, i), (i - 1, i)]).collect();
        assert!(Analysis::within(n as usize, &arrow, 1.0).unwrap().nonzeros <= 3.0 * f64::from(n));
        let mut random = fastrand::Rng::with_seed(1);
        let edges: Vec<_> = (0..5 * n).map(|_| (random.u32(..n), random.u32(..n))).collect();
        assert!(Analysis::within(n as usize, &edges, 1.0).is_none());
    }
}
