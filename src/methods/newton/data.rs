//! The scaled problem as quadratic forms in one vector: the rows of all factors, end to end.
//!
//! A last row holds the number 1, and a nonnegative or free variable is a row of one entry that
//! only ever meets that one. A sign is a further inequality, and a slack has no entry at all.

use std::ops::Range;

use crate::linalg::{memory, vector};
use crate::model::{Entry, Norms, RankOne};
use crate::presolve::{Form, Source};

/// Where each row lies in the vector.
#[derive(Clone, PartialEq)]
pub struct Layout(Vec<usize>);

impl Layout {
    pub fn new(widths: impl Iterator<Item = usize>) -> Self {
        let mut end = 0;
        Self(memory::collect([0].into_iter().chain(widths).map(|width| {
            end += width;
            end
        })))
    }

    #[inline(always)]
    pub fn row(&self, j: usize) -> Range<usize> {
        self.0[j]..self.0[j + 1]
    }

    pub fn span(&self, rows: &Range<usize>) -> Range<usize> {
        self.0[rows.start]..self.0[rows.end]
    }

    pub fn len(&self) -> usize {
        self.0[self.0.len() - 1]
    }
}

/// Matrix 0 is C, the next m are the constraints, and the rest are the signs.
pub struct Data<'a> {
    pub form: &'a Form<'a>,
    /// Sorted by matrix.
    pub entries: Vec<Entry>,
    pub terms: Vec<RankOne>,
    pub rhs: Vec<f64>,
    /// An inequality reads ⟨M,X⟩ ≥ b.
    pub is_inequality: Vec<bool>,
    /// The rows of each semidefinite block.
    pub blocks: Vec<Range<usize>>,
    /// The rows that hold a nonnegative or free variable.
    pub scalars: Vec<usize>,
    /// The row that holds 1.
    pub one: usize,
    /// The scaled ⟨M,X⟩ is the form's times this.
    pub scales: Vec<f64>,
    /// The form's row is the scaled one times this, which is squared for a scalar.
    pub lengths: Vec<f64>,
    /// The constraints on a weighted trace, each with the sign of its entries.
    pub traces: Vec<(usize, f64)>,
}

impl<'a> Data<'a> {
    pub fn new(form: &'a Form<'a>) -> Self {
        let (problem, scaling, slacks) = (&*form.problem, form.scaling(), &form.structure.slacks);
        let (one, firsts) = (problem.side(), problem.first_rows());
        let mut scales = memory::copied(&scaling.matrices);
        let mut is_inequality = memory::filled(scales.len(), false);
        let mut is_slack = memory::filled(one, false);
        for slack in slacks {
            is_slack[firsts[slack.block as usize] + slack.index as usize] = true;
            scales[slack.constraint as usize + 1] *= -slack.coefficient.signum();
            is_inequality[slack.constraint as usize + 1] = true;
        }
        // A typical row of the factor gets a length near 1.
        let mut rhs =
            memory::collect([0.0].iter().chain(&problem.rhs).zip(&scales).map(|(b, r)| b * r));
        let unit = typical(vector::norm(&rhs), one - slacks.len());
        vector::scale(unit.recip(), &mut rhs);
        vector::scale(unit.recip(), &mut scales);
        let lengths = memory::collect(scaling.variables.iter().map(|d| d * unit.sqrt()));

        let (mut blocks, mut scalars, mut signs) = (Vec::new(), Vec::new(), Vec::new());
        for (block, &first) in problem.blocks().zip(&firsts) {
            let rows = first..first + block.size();
            if block.is_semidefinite() && !is_slack[first] {
                memory::push(&mut blocks, rows);
                continue;
            }
            for j in rows.filter(|&j| !is_slack[j]) {
                memory::push(&mut scalars, j);
                if block.is_diagonal() {
                    let sign =
                        Entry::new((rhs.len() + signs.len()) as u32, j as u32, one as u32, 0.5);
                    memory::push(&mut signs, sign);
                }
            }
        }
        let source = Source::new(problem, 0..problem.matrices(), true);
        let mut is_scalar = memory::filled(one, false);
        scalars.iter().for_each(|&j| is_scalar[j] = true);
        let scaled = source.entries().filter(|e| !is_slack[e.row as usize]).map(|e| {
            let (j, k) = (e.row as usize, e.column as usize);
            let value = e.value * scales[e.matrix as usize] * lengths[j] * lengths[k];
            let linear = Entry { column: one as u32, value: 0.5 * value, ..e };
            if is_scalar[j] { linear } else { Entry { value, ..e } }
        });
        let mut entries = memory::collect(scaled.chain(signs.iter().copied()));
        if !entries.is_sorted_by_key(Entry::key) {
            entries.sort_unstable_by_key(Entry::key);
        }
        let mut terms = memory::collect(source.terms.iter().map(|term| {
            let mut term = scaling.apply_to_term(term);
            term.weight *= scales[term.matrix as usize].signum();
            term
        }));

        // So does a typical row of C.
        let costs = entries.iter().take_while(|e| e.matrix == 0).map(|e| (e.value, e.copies()));
        let in_terms = terms.iter().filter(|term| term.matrix == 0).map(|term| (term.weight, 1.0));
        let gain = typical(Norms::of(costs.chain(in_terms)).two, one - slacks.len()).recip();
        entries.iter_mut().take_while(|e| e.matrix == 0).for_each(|e| e.value *= gain);
        terms.iter_mut().filter(|term| term.matrix == 0).for_each(|term| term.weight *= gain);
        scales[0] *= gain;

        let traces = entries.chunk_by(|a, b| a.matrix == b.matrix).filter_map(|entries| {
            let (i, sign) = (entries[0].matrix as usize, entries[0].value.signum());
            (*form.structure.is_trace.get(i.checked_sub(1)?)?).then_some((i, sign))
        });
        let traces = memory::collect(traces);
        for sign in signs {
            memory::push(&mut rhs, 0.0);
            memory::push(&mut is_inequality, true);
            memory::push(&mut scales, lengths[sign.row as usize].powi(-2));
        }
        Self {
            form,
            entries,
            terms,
            rhs,
            is_inequality,
            blocks,
            scalars,
            one,
            scales,
            lengths,
            traces,
        }
    }

    /// The layout in which each semidefinite block has its rank.
    pub fn layout(&self, ranks: impl Iterator<Item = usize>) -> Layout {
        let mut widths = memory::filled(self.one + 1, 0);
        self.blocks.iter().zip(ranks).for_each(|(rows, rank)| widths[rows.clone()].fill(rank));
        self.scalars.iter().chain([&self.one]).for_each(|&j| widths[j] = 1);
        Layout::new(widths.into_iter())
    }

    /// The part of the `residual` that violates constraint i.
    pub fn violation(&self, i: usize, residual: f64) -> f64 {
        -self.in_cone(i, -residual)
    }

    /// The nearest value that the multiplier of constraint i may have.
    pub fn in_cone(&self, i: usize, multiplier: f64) -> f64 {
        if self.is_inequality[i] { multiplier.max(0.0) } else { multiplier }
    }

    pub fn has_cost(&self) -> bool {
        !self.split_cost().0.is_empty() || self.terms.iter().any(|term| term.matrix == 0)
    }

    /// The entries of C, and those of the other matrices.
    pub fn split_cost(&self) -> (&[Entry], &[Entry]) {
        self.entries.split_at(self.entries.partition_point(|e| e.matrix == 0))
    }

    /// ⟨M,UVᵀ⟩ for every matrix M. The sparse part of C counts only `with_cost`.
    pub fn sample(&self, layout: &Layout, u: &[f64], v: &[f64], with_cost: bool) -> Vec<f64> {
        let mut sums = memory::zeros(self.rhs.len());
        let entries = if with_cost { &self.entries } else { self.split_cost().1 };
        for entries in entries.chunk_by(|a, b| a.matrix == b.matrix) {
            let mut sum = 0.0;
            for e in entries {
                let (j, k) = (layout.row(e.row as usize), layout.row(e.column as usize));
                let both: f64 = j.zip(k).map(|(j, k)| u[j] * v[k] + u[k] * v[j]).sum();
                sum += 0.5 * e.copies() * e.value * both;
            }
            sums[entries[0].matrix as usize] = sum;
        }
        for term in &self.terms {
            let [u, v] = [u, v].map(|factor| image(term, layout, factor));
            sums[term.matrix as usize] += term.weight * vector::dot(&u, &v);
        }
        sums
    }

    /// out ← out + `scale`·Σ wᵢMᵢ·V, with nothing for the row that holds 1.
    pub fn apply(&self, scale: f64, weights: &[f64], layout: &Layout, v: &[f64], out: &mut [f64]) {
        let entries = if weights[0] != 0.0 { &self.entries } else { self.split_cost().1 };
        for e in entries {
            let value = 0.5 * e.copies() * scale * e.value * weights[e.matrix as usize];
            for (j, k) in layout.row(e.row as usize).zip(layout.row(e.column as usize)) {
                out[j] += value * v[k];
                out[k] += value * v[j];
            }
        }
        for term in &self.terms {
            let weight = scale * term.weight * weights[term.matrix as usize];
            let image = image(term, layout, v);
            for (&j, value) in term.indices.iter().zip(&term.values) {
                vector::axpy(weight * value, &image, &mut out[layout.row(j as usize)]);
            }
        }
        out[layout.row(self.one)].fill(0.0);
    }
}

/// The root mean square of `count` numbers of this `norm`, or 1 if they have no size.
fn typical(norm: f64, count: usize) -> f64 {
    Some(norm / (count as f64).sqrt()).filter(|size| size.is_normal()).unwrap_or(1.0)
}

/// Vᵀv for the term's vector v.
fn image(term: &RankOne, layout: &Layout, v: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; term.indices.first().map_or(0, |&j| layout.row(j as usize).len())];
    for (&j, &value) in term.indices.iter().zip(&term.values) {
        vector::axpy(value, &v[layout.row(j as usize)], &mut image);
    }
    image
}
