//! How each constraint's row of the Schur complement is to be computed, chosen once from its
//! structure.
//!
//! A piece A is written as Σ uₖvₖᵀ with few sparse pairs (uₖ, vₖ), so that X·A·Z is the sum of the
//! products (Xuₖ)(Zvₖ)ᵀ. That sum is then formed in full, or only where later matrices need it.

use std::ops::Range;

use super::block::{Block, Piece, SPARSE_RATIO};
use super::data::Data;
use super::sample::{Entries, PANEL};
use super::small::SMALL_SIDE;
use crate::linalg::cost::DENSE_ADVANTAGE;
use crate::linalg::memory;

/// Products that are sampled side by side in the time of one with scattered operands.
const PANEL_ADVANTAGE: f64 = 2.0;
/// The fixed cost of a piece, in the same unit. It dominates for many tiny blocks.
const TASK_WORK: f64 = 100.0;
/// The cost of one entry meeting another.
const DIRECT_WORK: f64 = 4.0;
/// Steps of both products of a small block in the time of one multiply-add with scattered operands.
const SMALL_ADVANTAGE: f64 = 4.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Formula {
    /// Entry by entry of both matrices, for those with one or two.
    Direct,
    /// Only the entries of X·A·Z that later matrices touch.
    Sampled,
    /// All of it, from the products.
    Products,
    /// All of it, from A as a dense matrix.
    Dense,
}

/// Component `index` of uₖ (`side` 0) or of vₖ (`side` 1), for k = `product`.
#[derive(Clone, Copy)]
pub struct Component {
    pub product: u32,
    pub side: u32,
    pub index: u32,
    pub value: f64,
}

/// One piece's share of a row.
pub struct Task {
    pub block: usize,
    pub piece: usize,
    pub formula: Formula,
    pub products: usize,
    /// Leaves out the low-rank terms, which follow these products.
    pub components: Vec<Component>,
}

#[derive(Default, Clone)]
pub struct Row {
    /// Indices into [`Plan::tasks`].
    pub tasks: Vec<usize>,
    /// (column, place of this row in it), unless that lies in the crowd's panel.
    columns: Vec<(u32, u32)>,
    /// The cost of the tasks, in multiply-adds with scattered operands.
    pub work: f64,
}

impl Row {
    /// Its columns of up to `short` entries, each with the span of this row and the later ones.
    pub fn short_columns(
        &self,
        data: &Data,
        short: usize,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.columns.iter().filter_map(move |&(j, place)| {
            let span = data.columns.span(j as usize);
            (span.len() <= short).then_some((j as usize, span.start + place as usize..span.end))
        })
    }
}

pub struct Plan {
    pub rows: Vec<Row>,
    pub tasks: Vec<Task>,
    /// For each block.
    pub entries: Vec<Entries>,
}

/// What the choice of a formula depends on.
pub struct Sizes {
    pub n: f64,
    pub products: f64,
    pub components: f64,
    /// Infinite in a block that has low-rank terms.
    pub pairs: f64,
    /// The entries of this and all later matrices in the block.
    pub later: f64,
}

impl Sizes {
    /// The cheapest formula, and its cost in multiply-adds with scattered operands.
    pub fn cheapest(&self) -> (Formula, f64) {
        let Self { n, products, components, pairs, later } = *self;
        let images = TASK_WORK + n * (components / 2.0 + 3.0 * products);
        let full = |inner: f64| n * n * (1.0 + inner / DENSE_ADVANTAGE) + later;
        let passes = (products / PANEL as f64).ceil();
        let direct = (Formula::Direct, pairs * DIRECT_WORK * (later + 1.0));
        if n <= SMALL_SIDE as f64 {
            let dense = TASK_WORK + components + n * n * (1.0 + n / SMALL_ADVANTAGE) + 2.0 * later;
            return if direct.1 <= dense { direct } else { (Formula::Dense, dense) };
        }
        let options = [
            direct,
            (Formula::Sampled, images + later * (passes + products / PANEL_ADVANTAGE)),
            (Formula::Products, images + full(products)),
            (Formula::Dense, TASK_WORK + components + full(2.0 * n + SPARSE_RATIO as f64)),
        ];
        options.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are options")
    }
}

impl Plan {
    pub fn new(data: &Data) -> Self {
        let m = data.rows();
        let entries = memory::collect(data.blocks.iter().map(Entries::new));
        let mut plan = Self { rows: memory::filled(m, Row::default()), tasks: Vec::new(), entries };
        for j in data.columns.weighted() {
            let unlined = data.columns.span(j).start..data.columns.line(j).start;
            for (place, &row) in (0..).zip(&data.columns.rows[unlined]) {
                memory::push(&mut plan.rows[row as usize].columns, (j as u32, place));
            }
        }
        for (k, block) in data.blocks.iter().enumerate() {
            let (mut later, mut splitter) = (0, Splitter::new(block.n));
            for (index, piece) in block.constraints().iter().enumerate().rev() {
                let in_terms: usize = block.terms_of(piece).map(|term| term.1.len()).sum();
                later += piece.pairs.len() + in_terms;
                let (products, mut components) = match block.n {
                    ..=SMALL_SIDE => Default::default(),
                    _ => splitter.split(block, piece),
                };
                let sizes = Sizes {
                    n: block.n as f64,
                    products: (products + piece.terms.len()) as f64,
                    components: (components.len() + 2 * in_terms) as f64,
                    pairs: if block.terms.is_empty() {
                        piece.pairs.len() as f64
                    } else {
                        f64::INFINITY
                    },
                    later: later as f64,
                };
                let (formula, work) = sizes.cheapest();
                if matches!(formula, Formula::Direct | Formula::Dense) {
                    components = Vec::new();
                }
                plan.rows[piece.row].work += work;
                memory::push(&mut plan.rows[piece.row].tasks, plan.tasks.len());
                memory::push(
                    &mut plan.tasks,
                    Task { block: k, piece: index, formula, products, components },
                );
            }
        }
        plan
    }
}

/// Writes pieces as sums of products. Both lists are all zero between pieces.
struct Splitter {
    degrees: Vec<u32>,
    /// For each index that heads a product, one more than that product's number.
    slots: Vec<u32>,
}

impl Splitter {
    fn new(n: usize) -> Self {
        Self { degrees: memory::filled(n, 0), slots: memory::filled(n, 0) }
    }

    /// By rows, A = Σ eₚaₚᵀ. If a few rows and their columns hold everything, as in a Lyapunov
    /// operator, A = Σ (eₚaₚᵀ + aₚeₚᵀ) over those rows is shorter.
    fn split(&mut self, block: &Block, piece: &Piece) -> (usize, Vec<Component>) {
        let pairs = block.pairs_of(piece);
        let ends =
            || pairs.iter().flat_map(|p| [(p.row, p.column, p.value), (p.column, p.row, p.value)]);
        ends().for_each(|(p, ..)| self.degrees[p as usize] += 1);
        let busier_end = pairs.iter().map(|p| {
            let forward = self.degrees[p.row as usize] >= self.degrees[p.column as usize];
            if forward { (p.row, p.column, p.value) } else { (p.column, p.row, p.value) }
        });
        let busier_end = memory::collect(busier_end);
        ends().for_each(|(p, ..)| self.degrees[p as usize] = 0);

        let (heads, mut half) = self.by_rows(busier_end.into_iter());
        let (rows, whole) = self.by_rows(ends());
        if rows <= 2 * heads {
            return (rows as usize, whole);
        }
        for k in 0..half.len() {
            let mirror =
                Component { product: half[k].product + heads, side: 1 - half[k].side, ..half[k] };
            memory::push(&mut half, mirror);
        }
        (2 * heads as usize, half)
    }

    fn by_rows(&mut self, entries: impl Iterator<Item = (u32, u32, f64)>) -> (u32, Vec<Component>) {
        let (mut products, mut components) = (0, Vec::new());
        for (head, index, value) in entries {
            let slot = &mut self.slots[head as usize];
            if *slot == 0 {
                memory::push(
                    &mut components,
                    Component { product: products, side: 0, index: head, value: 1.0 },
                );
                products += 1;
                *slot = products;
            }
            memory::push(&mut components, Component { product: *slot - 1, side: 1, index, value });
        }
        components.iter().filter(|c| c.side == 0).for_each(|c| self.slots[c.index as usize] = 0);
        (products, components)
    }
}
