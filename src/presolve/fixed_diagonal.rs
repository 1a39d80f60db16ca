//! Problems whose constraints fix the diagonal of X and nothing else, as in max cut.
//!
//! C is then a weighted graph on the rows of X. Its nodes are renumbered by colour: rows of one
//! colour share no edge, so they can be updated in any order, on any number of threads.

use std::ops::Range;

use super::source::Source;
use crate::linalg::memory;
use crate::linalg::sparse::pattern::Pattern;
use crate::model::Problem;

/// One row of X.
#[derive(Debug, Clone, Copy, Default)]
pub struct Node {
    /// Its number among all blocks' rows.
    pub number: u32,
    /// The constraint `coefficient`·Xᵢᵢ = b, counted from 0.
    pub constraint: u32,
    pub coefficient: f64,
    /// Cᵢᵢ.
    pub cost: f64,
}

pub struct FixedDiagonal {
    pub nodes: Vec<Node>,
    /// The nodes of each colour.
    pub colours: Vec<Range<usize>>,
    /// Both triangles of C without its diagonal, in the order of `nodes`.
    pub edges: Pattern,
    pub weights: Vec<f64>,
}

impl FixedDiagonal {
    pub fn find(problem: &Problem) -> Option<Self> {
        let side = problem.side();
        let is_plain = problem.blocks.iter().all(|block| {
            block.terms.is_empty() && (block.shape.is_semidefinite() || block.shape.is_diagonal())
        });
        if problem.rhs.len() != side || problem.smooth.is_some() || !is_plain {
            return None;
        }
        let mut nodes = memory::filled(side, Node::default());
        let mut seen = memory::filled(side, false);
        for entry in Source::new(problem, 1..side + 1, false).entries() {
            let (node, constraint) = (&mut nodes[entry.row as usize], entry.matrix - 1);
            if entry.row != entry.column || node.coefficient != 0.0 || seen[constraint as usize] {
                return None;
            }
            seen[constraint as usize] = true;
            *node = Node { number: entry.row, constraint, coefficient: entry.value, cost: 0.0 };
        }
        if seen.contains(&false) {
            return None;
        }

        let cost = Source::new(problem, 0..1, false);
        cost.entries()
            .filter(|e| e.row == e.column)
            .for_each(|e| nodes[e.row as usize].cost = e.value);
        let upper = || cost.entries().filter(|e| e.row != e.column);
        let (earlier, _) = Pattern::group(side, || upper().map(|e| (e.column, e.row, ())), ());
        let mut degrees = memory::filled(side, 0_u32);
        upper().for_each(|e| [e.row, e.column].iter().for_each(|&end| degrees[end as usize] += 1));
        let colour = colour_greedily(&earlier);

        // Equal degrees in a run make the kernels' inner loops predictable.
        let key = |number: u32| (colour[number as usize], degrees[number as usize], number);
        nodes.sort_unstable_by_key(|node| key(node.number));
        let mut end = 0;
        let classes = nodes.chunk_by(|a, b| key(a.number).0 == key(b.number).0);
        let colours = memory::collect(classes.map(|class| {
            end += class.len();
            end - class.len()..end
        }));
        let mut place = degrees;
        nodes.iter().zip(0..).for_each(|(node, index)| place[node.number as usize] = index);
        let both = || {
            upper().flat_map(|e| {
                let (i, j) = (place[e.row as usize], place[e.column as usize]);
                [(i, j, e.value), (j, i, e.value)]
            })
        };
        let (edges, weights) = Pattern::group(side, both, 0.0);
        Some(Self { nodes, colours, edges, weights })
    }

    /// √Xᵢᵢ for every node, if all are positive.
    pub fn row_lengths(&self, rhs: &[f64]) -> Option<Vec<f64>> {
        let length = |node: &Node| (rhs[node.constraint as usize] / node.coefficient).sqrt();
        Some(memory::collect(self.nodes.iter().map(length)))
            .filter(|all| all.iter().all(|l| l.is_normal()))
    }
}

/// Gives each node the first colour that none of its `earlier` neighbours has.
fn colour_greedily(earlier: &Pattern) -> Vec<u32> {
    let mut colours = memory::filled(earlier.height(), 0_u32);
    // blocked[c] is the last node that met colour c.
    let mut blocked: Vec<usize> = Vec::new();
    for node in 0..earlier.height() {
        earlier.row(node).for_each(|(_, other)| blocked[colours[other] as usize] = node);
        let free = blocked.iter().position(|&last| last != node).unwrap_or_else(|| {
            memory::push(&mut blocked, node);
            blocked.len() - 1
        });
        colours[node] = free as u32;
    }
    colours
}
