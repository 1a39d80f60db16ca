//! The cliques of a graph's chordal extension by elimination, and the tree that joins them.

use super::elimination;
use super::ordering::Analysis;
use crate::linalg::memory;

/// A graph whose factorisation takes more nominal seconds for each row has cliques in the hundreds.
const MOST_SECONDS_PER_ROW: f64 = 5e-6;

pub struct Clique {
    /// The rows that it shares with its parent, then its own. Both parts ascend.
    pub rows: Vec<u32>,
    pub shared: usize,
    /// Meaningless if nothing is shared.
    pub parent: usize,
}

impl Clique {
    pub fn separator(&self) -> &[u32] {
        &self.rows[..self.shared]
    }

    /// Where in `rows` this one stands.
    pub fn position(&self, row: u32) -> u32 {
        let own = || self.shared + self.rows[self.shared..].partition_point(|&own| own < row);
        self.separator().binary_search(&row).unwrap_or_else(|_| own()) as u32
    }
}

/// Rows are named by their turn in the elimination, and a clique by its last own row.
pub struct CliqueTree {
    order: Vec<u32>,
    turns: Vec<u32>,
    /// The later neighbours of each row, ascending: for a clique's name, its separator.
    later: Vec<Vec<u32>>,
    /// The number of a clique's own rows; 0 once it is merged, into the row that `owners` gives.
    sizes: Vec<usize>,
    owners: Vec<usize>,
}

impl CliqueTree {
    /// The maximal cliques, unless they would be too large to be of use.
    pub fn new(n: usize, edges: &[(u32, u32)]) -> Option<Self> {
        let order = Analysis::within(n, edges, MOST_SECONDS_PER_ROW * n as f64)?.permutation;
        let (turns, later) = elimination::fill(&order, edges);
        let (sizes, owners) = (memory::filled(n, 1), memory::collect(0..n));
        let mut tree = Self { order, turns, later, sizes, owners };
        for child in 0..n {
            if let Some(parent) = tree.parent(child).filter(|&p| tree.side(p) == tree.shared(child))
            {
                tree.merge(child, parent);
            }
        }
        Some(tree)
    }

    /// The cliques, children before their parents.
    pub fn nodes(&self) -> Vec<usize> {
        memory::collect((0..self.sizes.len()).filter(|&k| self.sizes[k] > 0))
    }

    pub fn shared(&self, clique: usize) -> usize {
        self.later[clique].len()
    }

    pub fn side(&self, clique: usize) -> usize {
        self.sizes[clique] + self.shared(clique)
    }

    pub fn parent(&mut self, clique: usize) -> Option<usize> {
        self.later[clique].first().copied().map(|row| self.owner(row as usize))
    }

    /// A clique that holds both ends of an edge.
    pub fn home(&mut self, i: u32, j: u32) -> usize {
        self.owner(self.turns[i as usize].min(self.turns[j as usize]) as usize)
    }

    pub fn merge(&mut self, child: usize, parent: usize) {
        self.sizes[parent] += std::mem::take(&mut self.sizes[child]);
        self.owners[child] = parent;
    }

    /// The cliques in the graph's own numbering, parents before their children.
    pub fn into_cliques(mut self) -> Vec<Clique> {
        let (mut cliques, mut numbers) = (Vec::new(), memory::zeroed(self.order.len()));
        for name in self.nodes().into_iter().rev() {
            numbers[name] = cliques.len();
            let mut rows =
                memory::collect(self.later[name].iter().map(|&t| self.order[t as usize]));
            rows.sort_unstable();
            let parent = self.parent(name).map_or(0, |parent| numbers[parent]);
            memory::push(&mut cliques, Clique { shared: rows.len(), rows, parent });
        }
        for row in 0..self.order.len() as u32 {
            memory::push(&mut cliques[numbers[self.home(row, row)]].rows, row);
        }
        cliques
    }

    fn owner(&mut self, mut row: usize) -> usize {
        while self.owners[row] != row {
            self.owners[row] = self.owners[self.owners[row]];
            row = self.owners[row];
        }
        row
    }
}
