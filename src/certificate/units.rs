//! The size at which each variable begins to matter, whatever units it is written in.
//!
//! A variable that tends to zero violates its rows by all of their terms for ever, so it is excused
//! while it is far below its natural size. That size spreads through the data from the lines whose
//! size is known, layer by layer: matrix i gets rᵢ and row j of X gets dⱼ, each as large as keeps
//! rᵢ·|Aᵢ[j,k]|·dⱼ·dₖ ≤ 1 where it is first reached. Rescaling a row or a variable moves the answer
//! by just that factor.

use crate::linalg::memory;
use crate::linalg::sparse::pattern::Pattern;
use crate::model::Problem;

/// Layers that are found by reading all entries. Most problems have no more, and then need no index.
const READ_LAYERS: usize = 4;

/// A constraint or a row of X, by the logarithm of its rᵢ or dⱼ.
#[derive(Clone, Copy)]
pub struct Node {
    least: f32,
    log: f32,
    state: State,
    is_variable: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unreached,
    Reached,
    Settled,
    /// A bound that is far away says nothing about sizes.
    Excluded,
}

/// What a line's constant, bᵢ or Cⱼⱼ, says about its size.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The constant is one that the solution has to answer to.
    Anchor,
    /// It is a bound that zero satisfies, and that adds nothing to the objective.
    Idle,
    /// It is zero, or rounding in the data.
    Homogeneous,
}

impl Node {
    /// A constraint on X, or a diagonal entry of S, whose terms have this size.
    pub fn line(size: f64, role: Role) -> Self {
        let state = match role {
            Role::Anchor => State::Reached,
            Role::Idle => State::Excluded,
            Role::Homogeneous => State::Unreached,
        };
        Self { least: f32::NEG_INFINITY, log: -size.ln() as f32, state, is_variable: false }
    }

    /// A variable of this `size`, which would change the objective at the size `ceiling`.
    pub fn variable(size: f64, ceiling: f64) -> Self {
        let (least, log) = (size.ln() as f32, ceiling.ln() as f32);
        Self { least, log, state: State::Unreached, is_variable: true }
    }

    /// A variable that is known to matter.
    pub fn essential(size: f64) -> Self {
        Self { state: State::Reached, ..Self::variable(size, size) }
    }
}

/// The rᵢ of the constraints and the dⱼ of all blocks' rows. A variable that nothing bounds gets ∞.
pub fn spread(problem: &Problem, constraints: Vec<Node>, rows: Vec<Node>) -> [Vec<f64>; 2] {
    let m = constraints.len();
    let mut nodes = constraints;
    memory::reserve(&mut nodes, rows.len());
    nodes.extend(rows);
    let edges = || {
        let entries = problem.monomials().filter(|e| (1..=m).contains(&(e.matrix as usize)));
        entries.map(|e| ([e.matrix - 1, m as u32 + e.row, m as u32 + e.column], e.value))
    };
    settle(&mut nodes, edges);
    // What no anchor reaches is sized by the objective.
    let is_left = |node: &&mut Node| node.state == State::Unreached && node.is_variable;
    let left = nodes.iter_mut().filter(is_left).filter(|node| node.log.is_finite());
    left.for_each(|node| node.state = State::Reached);
    settle(&mut nodes, edges);
    let (constraints, rows) = nodes.split_at(m);
    [constraints, rows].map(|nodes| memory::collect(nodes.iter().map(|n| f64::from(n.log).exp())))
}

/// An entry's constraint and two rows, and its value.
type Edge = ([u32; 3], f64);

/// Breadth first from the nodes that are reached.
fn settle<I: Iterator<Item = Edge>>(nodes: &mut [Node], edges: impl Fn() -> I) {
    let is_reached = |node: &Node| node.state == State::Reached;
    let fix = |node: &mut Node| (node.log, node.state) = (node.log.max(node.least), State::Settled);
    for _ in 0..READ_LAYERS {
        if !nodes.iter().any(is_reached) {
            return;
        }
        nodes.iter_mut().filter(|node| is_reached(node)).for_each(fix);
        edges().for_each(|edge| _ = reach(nodes, edge));
    }
    let mut layer = memory::collect((0..nodes.len()).filter(|&v| is_reached(&nodes[v])));
    if layer.is_empty() {
        return;
    }
    let edges = memory::collect(edges());
    let ends = || (0..).zip(&edges).flat_map(|(edge, (ends, _))| ends.map(|end| (end, edge, ())));
    let (touching, _) = Pattern::group(nodes.len(), ends, ());
    while !layer.is_empty() {
        layer.iter().for_each(|&v| fix(&mut nodes[v]));
        let touched = layer.iter().flat_map(|&v| touching.row(v));
        layer = memory::collect(touched.filter_map(|(_, edge)| reach(nodes, edges[edge])));
    }
}

/// An entry sizes the one of its nodes that is still open. Returns that if it is newly reached.
fn reach(nodes: &mut [Node], (ends, value): Edge) -> Option<usize> {
    let ends = ends.map(|end| end as usize);
    let is_open = |v: &usize| nodes[*v].state != State::Settled;
    let open = ends.into_iter().find(is_open)?;
    if ends.iter().any(|v| is_open(v) && *v != open) || nodes[open].state == State::Excluded {
        return None;
    }
    let others = ends.iter().filter(|&&v| v != open);
    let known = value.abs().ln() as f32 + others.clone().map(|&v| nodes[v].log).sum::<f32>();
    let node = &mut nodes[open];
    node.log = node.log.min(-known / (3 - others.count()) as f32);
    (std::mem::replace(&mut node.state, State::Reached) == State::Unreached).then_some(open)
}
