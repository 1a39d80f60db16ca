//! Chordal decomposition (Fukuda, Kojima, Murota and Nakata).
//!
//! Only the entries of X that some matrix touches matter. If their pattern is chordal, they can be
//! completed to X ⪰ 0 just when each clique's block is semidefinite (Grone, Johnson, Sá and
//! Wolkowicz). So the cliques become blocks, and equations link them where they overlap.

use super::completion::complete;
use super::{Reduced, Reduction, Search};
use crate::linalg::memory;
use crate::linalg::sparse::cliques::{Clique, CliqueTree};
use crate::model::{Block, BlockData, BlockValue, Entry, Point, Problem};

/// Smaller blocks cost less than their links would.
const LEAST_SIDE: usize = 12;
/// Nominal seconds of an interior-point iteration: for a block, for the cube of its side, for an
/// entry of the Schur complement, and for a multiply-add in its factorisation.
const SECONDS_PER: [f64; 4] = [3e-6, 3e-9, 1.5e-8, 7e-11];
/// The cliques must cost at most this share of the whole block.
const WORTHWHILE: f64 = 0.5;
/// No solve on cliques takes fewer nominal seconds for each row and for each entry. Finding the
/// cliques takes about a twentieth of that.
const LEAST_SECONDS_PER: [f64; 2] = [1e-4, 2e-6];
/// With more entries for each row, the cliques are large or each is in many constraints.
const LONG_ROW: f64 = 100.0;

struct Chordal {
    constraints: usize,
    /// For each block that there was: its side and its cliques, unless it stays whole.
    blocks: Vec<Option<(usize, Vec<Clique>)>>,
}

fn may_split(block: &BlockData) -> bool {
    matches!(block.shape, Block::Semidefinite(LEAST_SIDE..)) && block.terms.is_empty()
}

/// The least that a solve on cliques would cost, if there may be any.
pub fn least_cost(problem: &Problem) -> Option<f64> {
    let blocks = problem.blocks.iter().filter(|block| may_split(block));
    let [per_row, per_entry] = LEAST_SECONDS_PER;
    let cost = |block: &BlockData| {
        let (rows, entries) = (block.shape.size() as f64, block.entries.len() as f64);
        per_row * rows + per_entry * entries * (entries / (LONG_ROW * rows)).max(1.0).powi(2)
    };
    blocks.map(cost).reduce(|a, b| a + b)
}

pub fn find(problem: &Problem, search: &mut Search) -> Option<Reduced> {
    let split = |block: &BlockData| Some((block.shape.size(), cliques(block, search)?));
    let splits = memory::collect(problem.blocks.iter().map(split));
    splits.iter().any(Option::is_some).then_some(())?;
    search.poll()?;
    let (mut rhs, mut blocks) = (memory::copied(&problem.rhs), Vec::new());
    for (block, split) in problem.blocks.iter().zip(&splits) {
        match split {
            None => memory::push(&mut blocks, block.clone()),
            Some((_, cliques)) => {
                let parts = distribute(block, cliques, &mut rhs);
                parts.into_iter().for_each(|part| memory::push(&mut blocks, part));
            }
        }
    }
    let chordal = Chordal { constraints: problem.rhs.len(), blocks: splits };
    Some(Reduced::new(Problem::linear(rhs, blocks), chordal))
}

fn links(shared: usize) -> f64 {
    (shared * (shared + 1) / 2) as f64
}

/// For a block that so many `equations` touch, of which some are `left` for its parent to eliminate.
fn cost(side: usize, equations: f64, left: f64) -> f64 {
    let eliminations = (equations.powi(3) - left.powi(3)) / 6.0;
    let counts = [1.0, (side as f64).powi(3), equations * equations / 2.0, eliminations];
    counts.iter().zip(SECONDS_PER).map(|(count, each)| count * each).sum()
}

fn cliques(block: &BlockData, search: &mut Search) -> Option<Vec<Clique>> {
    may_split(block).then_some(())?;
    search.poll()?;
    let n = block.shape.size();
    let edges = block.entries.iter().filter(|e| e.row != e.column);
    let mut tree = CliqueTree::new(n, &memory::collect(edges.map(|e| (e.row, e.column))))?;
    search.poll()?;
    // The equations that touch each clique: its share of the constraints, and its links.
    let mut equations = memory::zeros(n);
    for row in block.split_cost().1.chunk_by(|a, b| a.matrix == b.matrix) {
        row.iter().for_each(|e| equations[tree.home(e.row, e.column)] += 1.0 / row.len() as f64);
    }
    let whole = cost(n, equations.iter().sum(), 0.0);
    let nodes = tree.nodes();
    for &child in &nodes {
        let Some(parent) = tree.parent(child) else { continue };
        [child, parent].iter().for_each(|&k| equations[k] += links(tree.shared(child)));
    }
    let cost_of = |tree: &CliqueTree, k: usize, more: usize, equations: f64| {
        cost(tree.side(k) + more, equations, links(tree.shared(k)))
    };
    for child in nodes {
        let Some(parent) = tree.parent(child) else { continue };
        let joint = equations[child] + equations[parent] - 2.0 * links(tree.shared(child));
        let apart: f64 = [child, parent].iter().map(|&k| cost_of(&tree, k, 0, equations[k])).sum();
        if cost_of(&tree, parent, tree.side(child) - tree.shared(child), joint) <= apart {
            tree.merge(child, parent);
            equations[parent] = joint;
        }
    }
    let split: f64 = tree.nodes().iter().map(|&k| cost_of(&tree, k, 0, equations[k])).sum();
    (split <= WORTHWHILE * whole).then(|| tree.into_cliques())
}

/// The cliques' blocks. Each entry goes to one that holds it, and the links are appended to `rhs`.
fn distribute(block: &BlockData, cliques: &[Clique], rhs: &mut Vec<f64>) -> Vec<BlockData> {
    // Each row is new in one clique. Of two rows that share a clique, the later one's holds both.
    let mut homes = memory::zeroed::<usize>(block.shape.size());
    for (k, clique) in cliques.iter().enumerate() {
        clique.rows[clique.shared..].iter().for_each(|&j| homes[j as usize] = k);
    }
    let mut parts = memory::filled(cliques.len(), Vec::new());
    let mut add = |k: usize, e: Entry| {
        let [i, j] = [e.row, e.column].map(|j| cliques[k].position(j));
        memory::push(&mut parts[k], Entry::new(e.matrix, i, j, e.value));
    };
    for &e in &block.entries {
        add(homes[e.row as usize].max(homes[e.column as usize]), e);
    }
    for (k, clique) in cliques.iter().enumerate() {
        let separator = clique.separator();
        for (i, j) in (0..clique.shared).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            memory::push(rhs, 0.0);
            let link = Entry::new(rhs.len() as u32, separator[i], separator[j], 1.0);
            add(k, link);
            add(clique.parent, Entry { value: -1.0, ..link });
        }
    }
    memory::collect(parts.into_iter().zip(cliques).map(|(mut entries, clique)| {
        entries.sort_unstable_by_key(Entry::key);
        BlockData { shape: Block::Semidefinite(clique.rows.len()), entries, terms: Vec::new() }
    }))
}

impl Reduction for Chordal {
    fn name(&self) -> &'static str {
        "chordal decomposition"
    }

    /// The links' multipliers, which share S out among the cliques, start at 0.
    fn reduce(&self, _: &Problem, Point { x: whole, mut y }: Point) -> Point {
        let mut x = Vec::new();
        for (block, split) in whole.into_iter().zip(&self.blocks) {
            let Some((n, cliques)) = split else {
                memory::push(&mut x, block);
                continue;
            };
            let rank = block.values().len() / n;
            for clique in cliques {
                let row = |&j: &u32| &block.values()[j as usize * rank..][..rank];
                let values = memory::collect(clique.rows.iter().flat_map(row).copied());
                let shape = Block::Semidefinite(clique.rows.len());
                memory::push(&mut x, BlockValue::with_values(shape, values));
                (0..links(clique.shared) as usize).for_each(|_| memory::push(&mut y, 0.0));
            }
        }
        Point { x, y }
    }

    fn restore(&self, Point { x, mut y }: Point, _: f64) -> Point {
        let mut parts = x.into_iter();
        let x = self.blocks.iter().filter_map(|split| {
            let Some((n, cliques)) = split else { return parts.next() };
            Some(complete(*n, cliques, &memory::collect(parts.by_ref().take(cliques.len()))))
        });
        y.truncate(self.constraints);
        Point { x: memory::collect(x), y }
    }
}
