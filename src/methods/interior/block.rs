//! The scaled matrices' parts in one semidefinite block.

use std::ops::Range;

use super::small::SMALL_SIDE;
use super::sparse_slack::SparseSlack;
use super::units::power_of_two;
use crate::linalg::dense::Scalar;
use crate::linalg::memory;
use crate::model::{BlockData, RankOne};
use crate::presolve::rank_one::recognise;

/// A block counts as sparse if its matrices together fill less than one place in this many: about
/// the BLAS's advantage over a sparse product.
pub const SPARSE_RATIO: usize = 12;

/// value·(Eᵣ꜀ + E꜀ᵣ), so a diagonal entry is held halved.
#[derive(Clone, Copy)]
pub struct Pair {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// weight·vvᵀ, with v in [`Block::components`].
pub struct Term {
    /// As [`Piece::row`].
    pub row: usize,
    pub weight: f64,
    pub components: Range<usize>,
}

/// One matrix's part in the block.
pub struct Piece {
    /// The constraint in the method's own order; m stands for C.
    pub row: usize,
    pub pairs: Range<usize>,
    pub terms: Range<usize>,
}

pub struct Block {
    pub n: usize,
    /// Where its n² values start in a flat block-diagonal matrix.
    pub offset: usize,
    /// Ordered by row, and so are the three lists that they point into.
    pub pieces: Vec<Piece>,
    /// How many of them belong to constraints.
    constraints: usize,
    pub pairs: Vec<Pair>,
    pub terms: Vec<Term>,
    pub components: Vec<(u32, f64)>,
    /// If the block is sparse, the places row·n + column that S can fill, ascending. The long terms
    /// of constraints are left out.
    pub pattern: Option<Vec<usize>>,
    /// If there are no such terms, and the factor of S is sparse too.
    pub sparse_slack: Option<SparseSlack>,
    /// Whether its matrices, and with them X, S and Z, are all [A −B; B A].
    pub is_hermitian: bool,
}

impl Block {
    /// `rows` and `scales` give each matrix's row and factor, and `d` the factors of the variables.
    pub fn new(data: &BlockData, offset: usize, rows: &[usize], scales: &[f64], d: &[f64]) -> Self {
        let (pieces, pairs, terms, components, pattern, sparse_slack) = Default::default();
        let n = data.shape.size();
        let mut block = Self {
            n,
            offset,
            pieces,
            constraints: 0,
            pairs,
            terms,
            components,
            pattern,
            sparse_slack,
            is_hermitian: false,
        };
        let runs = data.entries.chunk_by(|a, b| a.matrix == b.matrix);
        let runs = runs.map(|run| (run[0].matrix as usize, run, None));
        let given = data.terms.iter().map(|term| (term.matrix as usize, &[][..], Some(term)));
        let mut parts = memory::collect(runs.chain(given));
        parts.sort_by_key(|part| rows[part.0]);
        for parts in parts.chunk_by(|a, b| a.0 == b.0) {
            let (matrix, first_pair, first_term) =
                (parts[0].0, block.pairs.len(), block.terms.len());
            for &(_, entries, term) in parts {
                let found =
                    Some(entries).filter(|all| all.len() > 1 && n > SMALL_SIDE).and_then(recognise);
                if let Some(term) = term.or(found.as_ref()) {
                    block.push_term(term, rows[matrix], scales[matrix], d);
                    continue;
                }
                for e in entries {
                    let scaled =
                        e.value * scales[matrix] * d[e.row as usize] * d[e.column as usize];
                    let value = scaled * e.copies() / 2.0;
                    memory::push(&mut block.pairs, Pair { row: e.row, column: e.column, value });
                }
            }
            let (pairs, terms) = (first_pair..block.pairs.len(), first_term..block.terms.len());
            memory::push(&mut block.pieces, Piece { row: rows[matrix], pairs, terms });
        }
        block.constraints = block.pieces.partition_point(|piece| piece.row < rows[0]);
        block.pattern = block.sparse_pattern(rows[0]);
        if block.constraints().iter().all(|piece| block.long_terms(piece).next().is_none()) {
            block.sparse_slack = block.pattern.as_ref().and_then(|all| SparseSlack::new(n, all));
        }
        block
    }

    /// Its part of a flat block-diagonal matrix.
    pub fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.n * self.n
    }

    /// All pieces but that of C.
    pub fn constraints(&self) -> &[Piece] {
        &self.pieces[..self.constraints]
    }

    pub fn pairs_of(&self, piece: &Piece) -> &[Pair] {
        &self.pairs[piece.pairs.clone()]
    }

    /// The weight and the sparse vector of each term.
    pub fn terms_of(&self, piece: &Piece) -> impl Iterator<Item = (f64, &[(u32, f64)])> {
        let terms = self.terms[piece.terms.clone()].iter();
        terms.map(|term| (term.weight, &self.components[term.components.clone()]))
    }

    /// ⟨A,G⟩ for the piece A and the symmetric G.
    #[inline]
    pub fn inner<T: Scalar>(&self, piece: &Piece, g: &[T]) -> T {
        let row = |p: u32| p as usize * self.n;
        let value = |pair: &Pair| g[row(pair.row) + pair.column as usize].times(pair.value);
        let (fours, rest) = self.pairs_of(piece).as_chunks::<4>();
        let mut sum = rest.iter().fold(T::ZERO, |sum, pair| sum + value(pair));
        for [a, b, c, d] in fours {
            sum += (value(a) + value(b)) + (value(c) + value(d));
        }
        self.terms_of(piece).fold(sum.times(2.0), |sum, (weight, v)| {
            let part = |&(p, value): &(u32, f64)| sparse_dot(v, &g[row(p)..]).times(value);
            sum + v.iter().fold(T::ZERO, |form, component| form + part(component)).times(weight)
        })
    }

    /// G ← G + weight·A for the piece A.
    pub fn add_to<T: Scalar>(&self, piece: &Piece, weight: T, g: &mut [T]) {
        self.add_short(piece, weight, g);
        self.long_terms(piece).for_each(|(own, v)| self.add_term(weight.times(own), v, g));
    }

    /// The same without the [`long_terms`](Self::long_terms).
    pub fn add_short<T: Scalar>(&self, piece: &Piece, weight: T, g: &mut [T]) {
        let n = self.n;
        for pair in self.pairs_of(piece) {
            let (p, q, value) = (pair.row as usize, pair.column as usize, weight.times(pair.value));
            g[p * n + q] += value;
            g[q * n + p] += value;
        }
        for (own, v) in self.terms_of(piece).filter(|term| !self.is_long(term.1)) {
            self.add_term(weight.times(own), v, g);
        }
    }

    /// The terms that products keep factored. Multiplying out a constraint vᵀXv = 0 would bury the
    /// tiny Xv in rounding errors, and would make a sparse block dense.
    pub fn long_terms(&self, piece: &Piece) -> impl Iterator<Item = (f64, &[(u32, f64)])> {
        self.terms_of(piece).filter(|term| self.is_long(term.1))
    }

    /// Whether vvᵀ has more entries than the few passes over a row that applying v takes.
    fn is_long(&self, v: &[(u32, f64)]) -> bool {
        v.len().pow(2) > 4 * self.n
    }

    fn add_term<T: Scalar>(&self, weight: T, v: &[(u32, f64)], g: &mut [T]) {
        for &(p, left) in v {
            let row = &mut g[p as usize * self.n..];
            // The product of the components comes first, which keeps G exactly symmetric.
            v.iter().for_each(|&(q, right)| row[q as usize] += weight * T::of(left).times(right));
        }
    }

    fn push_term(&mut self, term: &RankOne, row: usize, scale: f64, d: &[f64]) {
        let v = || term.indices.iter().zip(&term.values).map(|(&j, v)| (j, v * d[j as usize]));
        let own = power_of_two(v().fold(0.0, |most, (_, value)| value.abs().max(most)));
        let (first, weight) = (self.components.len(), term.weight * own * scale * own);
        v().for_each(|(j, value)| memory::push(&mut self.components, (j, value / own)));
        memory::push(
            &mut self.terms,
            Term { row, weight, components: first..self.components.len() },
        );
    }

    fn sparse_pattern(&self, cost_row: usize) -> Option<Vec<usize>> {
        let n = self.n;
        let most = n * n / SPARSE_RATIO;
        if n <= SMALL_SIDE {
            return None;
        }
        let mut used = memory::filled(n * n, false);
        let mut mark = |p: u32, q: u32| {
            used[p as usize * n + q as usize] = true;
            used[q as usize * n + p as usize] = true;
        };
        (0..n as u32).for_each(|p| mark(p, p));
        self.pairs.iter().for_each(|pair| mark(pair.row, pair.column));
        for piece in &self.pieces {
            for (_, v) in
                self.terms_of(piece).filter(|t| piece.row == cost_row || !self.is_long(t.1))
            {
                v.iter().for_each(|p| v.iter().for_each(|q| mark(p.0, q.0)));
            }
        }
        Some(memory::collect((0..n * n).filter(|&k| used[k]).take(most + 1)))
            .filter(|p| p.len() <= most)
    }
}

#[inline]
fn sparse_dot<T: Scalar>(sparse: &[(u32, f64)], dense: &[T]) -> T {
    sparse.iter().fold(T::ZERO, |sum, &(j, value)| sum + dense[j as usize].times(value))
}
