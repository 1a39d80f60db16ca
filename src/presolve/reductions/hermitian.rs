//! A real embedding [A −B; B A] of a Hermitian block, without the constraints that keep it one.
//!
//! With J the multiplication by i, those say X = JXJᵀ. Once every other matrix M is replaced by
//! (M + JMJᵀ)/2, any X does as well as (X + JXJᵀ)/2, which meets them.

use super::selection::Selection;
use super::table::{add_up, has_terms};
use super::{Reduced, Reduction, Search, agree};
use crate::linalg::memory;
use crate::model::{Block, BlockData, BlockValue, Entry, Point, Problem};

/// J, which takes row a to `signs[a]` times row `partners[a]`.
pub struct Rotation {
    pub partners: Vec<u32>,
    pub signs: Vec<f64>,
}

impl Rotation {
    /// The entry of JMJᵀ that this entry of M becomes.
    pub fn image(&self, e: &Entry) -> Entry {
        let (a, b) = (e.row as usize, e.column as usize);
        let value = e.value * self.signs[a] * self.signs[b];
        Entry::new(e.matrix, self.partners[a], self.partners[b], value)
    }

    /// [R, JR]/√2, the factor of (X + JXJᵀ)/2.
    pub fn average(&self, x: &BlockValue) -> BlockValue {
        let (n, values) = (self.partners.len(), x.values());
        let rank = values.len() / n;
        let row = |a: usize, sign: f64| {
            let scale = sign * std::f64::consts::FRAC_1_SQRT_2;
            values[a * rank..][..rank].iter().map(move |value| scale * value)
        };
        let rows =
            (0..n).flat_map(|a| row(a, 1.0).chain(row(self.partners[a] as usize, self.signs[a])));
        BlockValue::with_values(x.shape(), memory::collect(rows))
    }

    /// Reads J off the constraints of one or two entries with b = 0.
    fn recognise(n: usize, short: &[&[Entry]]) -> Option<Self> {
        let is_diagonal = |e: &Entry| e.row == e.column;
        let mut zeros = memory::collect(short.iter().filter_map(|row| match row {
            [e] => Some((e.row, e.column)),
            _ => None,
        }));
        zeros.sort_unstable();
        // A real and an imaginary part have equal diagonal entries, and a zero between them.
        let mut partners = memory::filled(n, u32::MAX);
        for row in short {
            if let [a, b] = row
                && is_diagonal(a)
                && is_diagonal(b)
                && zeros.binary_search(&(a.row, b.row)).is_ok()
            {
                (partners[a.row as usize], partners[b.row as usize]) = (b.row, a.row);
            }
        }
        let is_paired = |(a, &b): (usize, &u32)| partners.get(b as usize) == Some(&(a as u32));
        partners.iter().enumerate().all(is_paired).then_some(())?;
        // X₀ₐ = σ₀σₐ·X of their partners, with σ₀ = 1.
        let mut rotation = Self { signs: memory::filled(n, 1.0), partners };
        rotation.signs[rotation.partners[0] as usize] = -1.0;
        for row in short {
            if let [a, b] = row
                && a.row == 0
                && (rotation.image(a).key() == b.key())
            {
                rotation.signs[a.column as usize] = -(a.value * b.value).signum();
            }
        }
        let is_turn = |(&b, &sign): (&u32, &f64)| rotation.signs[b as usize] == -sign;
        rotation.partners.iter().zip(&rotation.signs).all(is_turn).then_some(rotation)
    }

    /// Whether JMJᵀ = −M.
    fn negates(&self, row: &[Entry]) -> bool {
        let (image, last) = (self.image(&row[0]), row[row.len() - 1]);
        image.key() == last.key() && agree(image.value, -last.value)
    }
}

struct Embedding {
    block: usize,
    rotation: Rotation,
    /// The entries of the dropped constraints, and all others.
    keeping: Vec<Entry>,
    others: BlockData,
}

struct Hermitian {
    selection: Selection,
    embeddings: Vec<Embedding>,
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    let may_embed = |block: &BlockData| match block.shape {
        Block::Semidefinite(n) => {
            n % 2 == 0 && block.terms.is_empty() && n * n / 4 + n / 2 <= problem.rhs.len()
        }
        _ => false,
    };
    problem.blocks.iter().any(may_embed).then_some(())?;
    let mut lengths = memory::collect(has_terms(problem).into_iter().map(usize::from));
    problem.all_entries().for_each(|e| lengths[e.matrix as usize] += 1);
    let mut embeddings = Vec::new();
    for (block, data) in problem.blocks.iter().enumerate().filter(|(_, data)| may_embed(data)) {
        search.poll()?;
        let is_short = |row: &&[Entry]| {
            let k = row[0].matrix as usize;
            row.len() <= 2 && lengths[k] == row.len() && problem.rhs[k - 1] == 0.0
        };
        let rows = data.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix);
        let (mut short, n) = (memory::collect(rows.filter(is_short)), data.shape.size());
        let needed = n * n / 4 + n / 2;
        let rotation = (short.len() >= needed).then(|| Rotation::recognise(n, &short)).flatten();
        let Some(rotation) = rotation else { continue };
        short.retain(|row| rotation.negates(row));
        short.sort_by_key(|row| (row[0].row, row[0].column));
        short.dedup_by_key(|row| (row[0].row, row[0].column));
        if short.len() == needed {
            let keeping = memory::collect(short.into_iter().flatten().copied());
            let others = BlockData { entries: Vec::new(), terms: Vec::new(), ..*data };
            memory::push(&mut embeddings, Embedding { block, rotation, keeping, others });
        }
    }
    embeddings.first()?;
    search.poll()?;
    let mut selection = Selection::whole(problem);
    let dropped = embeddings.iter().flat_map(|embedding| &embedding.keeping);
    dropped.for_each(|e| selection.keeps_constraint[e.matrix as usize - 1] = false);
    let mut reduced = selection.apply(problem);
    for Embedding { block, rotation, others, .. } in &mut embeddings {
        search.poll()?;
        let is_kept =
            |e: &Entry| e.matrix == 0 || selection.keeps_constraint[e.matrix as usize - 1];
        others.entries =
            memory::collect(problem.blocks[*block].entries.iter().copied().filter(is_kept));
        let entries = &mut reduced.blocks[*block].entries;
        let halves = entries.iter().map(|&e| Entry { value: 0.5 * e.value, ..e });
        *entries = memory::collect(halves.flat_map(|e| [e, rotation.image(&e)]));
        add_up(entries);
    }
    Some(Reduced::new(reduced, Hermitian { selection, embeddings }))
}

impl Reduction for Hermitian {
    fn name(&self) -> &'static str {
        "Hermitian blocks"
    }

    fn reduce(&self, _: &Problem, point: Point) -> Point {
        self.selection.reduce(&point, &|_| 0.0)
    }

    fn restore(&self, point: Point, constants: f64) -> Point {
        let mut point = self.selection.restore(point);
        let weights = memory::collect([constants].into_iter().chain(point.y.iter().map(|y| -y)));
        for Embedding { block, rotation, keeping, others } in &self.embeddings {
            point.x[*block] = rotation.average(&point.x[*block]);
            // The dropped matrices are an orthogonal basis of the part of S that J negates.
            let n = rotation.partners.len();
            let mut slack = memory::zeros(n * n);
            others.combine_dense(&weights, &mut slack);
            for row in keeping.chunk_by(|a, b| a.matrix == b.matrix) {
                let share = |e: &Entry| slack[e.row as usize * n + e.column as usize] / e.value;
                let sum: f64 = row.iter().map(share).sum();
                point.y[row[0].matrix as usize - 1] = sum / row.len() as f64;
            }
        }
        point
    }
}
