//! The problem's matrices applied directly to a point, in the user's units.

use super::{BlockData, BlockValue, Entry, Factor, Problem, RankOne, builder};
use crate::linalg::sum::{ROUNDING, accumulate};
use crate::linalg::team::Team;
use crate::linalg::{memory, vector};

/// From this rank on, a block with entries in this share of its places gets all of X at once, as
/// one product of matrices. That is ten times as fast as a product of two rows for each entry.
const DENSE_RANK: usize = 200;
const DENSE_SHARE: f64 = 0.25;

impl Problem {
    /// ⟨M,X⟩ for every matrix M: C, the Aᵢ, then the Bⱼ. The sums are compensated.
    pub(crate) fn inner_products(&self, x: &[BlockValue], team: &Team) -> Vec<f64> {
        let mut sums = memory::zeroed::<[f64; 2]>(self.matrices());
        for (block, value) in self.blocks.iter().zip(x) {
            match value {
                BlockValue::Factor(factor) => block.add_inner_products(factor, &mut sums, team),
                BlockValue::Hermitian(factor) => {
                    block.embedded().add_inner_products(factor, &mut sums, team)
                }
                BlockValue::Diagonal(values)
                | BlockValue::Free(values)
                | BlockValue::SecondOrder(values)
                | BlockValue::Vector(_, values) => {
                    for entry in &block.entries {
                        accumulate(
                            &mut sums[entry.matrix as usize],
                            entry.value * values[entry.row as usize],
                        );
                    }
                }
            }
        }
        memory::collect(sums.iter().map(|[sum, errors]| sum + errors))
    }

    /// The share of its [terms](Self::term_sizes) by which such an inner product can be off.
    pub(crate) fn inner_product_rounding(&self, rank: usize) -> f64 {
        let terms = self.blocks.iter().flat_map(|block| &block.terms);
        // Only the diagonal of vvᵀ counts in its size, and |v||v|ᵀ ⪯ n·diag(v²).
        let longest = terms.map(|term| term.values.len()).max().unwrap_or(1);
        // The BLAS may add in any order.
        let is_dense = self.blocks.iter().any(|block| block.forms_whole_x(rank));
        let roundings = if is_dense { rank } else { vector::dot_roundings(rank) };
        ROUNDING * ((roundings + 4) * longest) as f64
    }

    /// The weight of every matrix in `cost`·C − Σ yᵢAᵢ + Σ ∇gⱼ·Bⱼ.
    pub(crate) fn slack_weights(&self, cost: f64, y: &[f64], loss_gradient: &[f64]) -> Vec<f64> {
        memory::collect(
            [cost].into_iter().chain(y.iter().map(|y| -y)).chain(loss_gradient.iter().copied()),
        )
    }

    /// Every matrix's entries, with all blocks' rows numbered as one.
    pub(crate) fn all_entries(&self) -> impl Iterator<Item = Entry> + '_ {
        self.blocks.iter().zip(self.first_rows()).flat_map(|(block, first)| {
            let first = first as u32;
            block.entries.iter().map(move |&e| Entry {
                row: e.row + first,
                column: e.column + first,
                ..e
            })
        })
    }

    /// The same, and the diagonal of each low-rank term.
    pub(crate) fn monomials(&self) -> impl Iterator<Item = Entry> + '_ {
        self.blocks.iter().zip(self.first_rows()).flat_map(|(block, first)| {
            let first = first as u32;
            let renumber =
                move |e: Entry| Entry { row: e.row + first, column: e.column + first, ..e };
            block.entries.iter().copied().chain(block.diagonals_of_terms()).map(renumber)
        })
    }

    /// Visits the [monomials](Self::monomials) from one plain loop, which is several times faster.
    #[inline(always)]
    pub(crate) fn each_monomial(&self, mut visit: impl FnMut(Entry)) {
        let mut first = 0;
        for block in &self.blocks {
            let diagonals = memory::collect(block.diagonals_of_terms());
            for entries in [&block.entries, &diagonals] {
                for &e in entries {
                    visit(Entry { row: e.row + first, column: e.column + first, ..e });
                }
            }
            first += block.shape.size() as u32;
        }
    }

    /// Σ |Mⱼₖ|·ℓⱼ·ℓₖ for every matrix M: the size of the terms of ⟨M,X⟩, for X's row lengths ℓ.
    pub(crate) fn term_sizes(&self, lengths: &[f64]) -> Vec<f64> {
        let mut sizes = memory::zeros(self.matrices());
        self.each_monomial(|e| sizes[e.matrix as usize] += e.size_at(lengths));
        sizes
    }

    /// ‖C + Σ ∇gⱼ·Bⱼ‖₁.
    pub(crate) fn gradient_norm(&self, loss_gradient: &[f64]) -> f64 {
        let weights = self.slack_weights(1.0, &memory::zeros(self.rhs.len()), loss_gradient);
        let blocks = self.blocks.iter().enumerate();
        blocks.map(|(k, block)| self.norms_in(k, &block.combine(&weights)).one).sum()
    }
}

impl BlockData {
    fn diagonals_of_terms(&self) -> impl Iterator<Item = Entry> + '_ {
        self.terms.iter().flat_map(|term| {
            let entry = |(&j, v): (&u32, &f64)| Entry::new(term.matrix, j, j, term.weight * v * v);
            term.indices.iter().zip(&term.values).map(entry)
        })
    }

    /// Σ wⱼMⱼ over all matrices, as the matrix 0 of a block of its own.
    pub(crate) fn combine(&self, weights: &[f64]) -> Self {
        let weighted = self.entries.iter().map(|e| Entry {
            matrix: 0,
            value: e.value * weights[e.matrix as usize],
            ..*e
        });
        let mut entries = memory::collect(weighted.filter(|entry| entry.value != 0.0));
        builder::merge_repeats(&mut entries);
        let terms = self.terms.iter().map(|t| RankOne {
            matrix: 0,
            weight: t.weight * weights[t.matrix as usize],
            ..t.clone()
        });
        Self {
            shape: self.shape,
            entries,
            terms: memory::collect(terms.filter(|term| term.weight != 0.0)),
        }
    }

    /// The diagonal of Σ wⱼMⱼ, without the low-rank terms.
    pub(crate) fn combine_diagonal(&self, weights: &[f64]) -> Vec<f64> {
        let mut diagonal = memory::zeros(self.shape.size());
        for entry in self.entries.iter().filter(|entry| entry.row == entry.column) {
            diagonal[entry.row as usize] += entry.value * weights[entry.matrix as usize];
        }
        diagonal
    }

    /// Adds the upper triangle of Σ wⱼMⱼ to the n×n `matrix`.
    pub(crate) fn combine_dense(&self, weights: &[f64], matrix: &mut [f64]) {
        let n = self.shape.size();
        for entry in &self.entries {
            matrix[entry.row as usize * n + entry.column as usize] +=
                entry.value * weights[entry.matrix as usize];
        }
        for term in &self.terms {
            let weight = term.weight * weights[term.matrix as usize];
            for (k, (&row, left)) in term.indices.iter().zip(&term.values).enumerate() {
                for (&column, right) in term.indices[k..].iter().zip(&term.values[k..]) {
                    matrix[row as usize * n + column as usize] += weight * left * right;
                }
            }
        }
    }

    fn forms_whole_x(&self, rank: usize) -> bool {
        let places = 0.5 * (self.shape.size() as f64).powi(2);
        rank >= DENSE_RANK && self.entries.len() as f64 >= DENSE_SHARE * places
    }

    fn add_inner_products(&self, factor: &Factor, sums: &mut [[f64; 2]], team: &Team) {
        let whole = self.forms_whole_x(factor.rank).then(|| {
            let mut whole = memory::zeros(factor.rows * factor.rows);
            factor.fill_upper(&mut whole, team);
            whole
        });
        // Each share takes whole matrices, so it owns its sums and the split cannot change them.
        let shares = team.shares(self.entries.len() * (factor.rank + 8));
        let (mut rest, mut rest_sums, mut first) = (&self.entries[..], &mut *sums, 0);
        let parts = (1..=shares).rev().map(|left| {
            let end =
                rest.get(rest.len() / left).map_or(rest_sums.len(), |e| e.matrix as usize - first);
            let entries;
            (entries, rest) =
                rest.split_at(rest.partition_point(|e| (e.matrix as usize) < first + end));
            let own;
            (own, rest_sums) = std::mem::take(&mut rest_sums).split_at_mut(end);
            first += end;
            (entries, own, first - end)
        });
        team.each(parts, |(entries, sums, first)| {
            for entry in entries {
                let (i, j) = (entry.row as usize, entry.column as usize);
                let x = match &whole {
                    Some(whole) => whole[i * factor.rows + j],
                    None => vector::dot(factor.row(i), factor.row(j)),
                };
                accumulate(
                    &mut sums[entry.matrix as usize - first],
                    entry.copies() * entry.value * x,
                );
            }
        });
        for term in &self.terms {
            let mut image = memory::zeroed::<[f64; 2]>(factor.rank);
            for (&row, &value) in term.indices.iter().zip(&term.values) {
                image
                    .iter_mut()
                    .zip(factor.row(row as usize))
                    .for_each(|(sum, r)| accumulate(sum, value * r));
            }
            let image = memory::collect(image.iter().map(|[sum, errors]| sum + errors));
            accumulate(&mut sums[term.matrix as usize], term.weight * vector::dot(&image, &image));
        }
    }
}
