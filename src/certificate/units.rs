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

/// A constraint or a row of X, by the logarithm of its rᵢ or dⱼ.
#[derive(Clone, Copy)]
pub struct Node {
    least: f64,
    log: f64,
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
        Self { least: f64::NEG_INFINITY, log: -size.ln(), state, is_variable: false }
    }

    /// A variable of this `size`, which would change the objective at the size `ceiling`.
    pub fn variable(size: f64, ceiling: f64) -> Self {
        Self { least: size.ln(), log: ceiling.ln(), state: State::Unreached, is_variable: true }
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
    let entries = problem.monomials().filter(|e| (1..=m).contains(&(e.matrix as usize)));
    let edges = memory::collect(
        entries
            .map(|e| ([e.matrix - 1, m as u32 + e.row, m as u32 + e.column], e.value.abs().ln())),
    );
    let ends = || (0..).zip(&edges).flat_map(|(edge, (ends, _))| ends.map(|end| (end, edge, ())));
    let (touching, _) = Pattern::group(nodes.len(), ends, ());

    let all = 0..nodes.len();
    let anchors = memory::collect(all.clone().filter(|&v| nodes[v].state == State::Reached));
    settle(&mut nodes, anchors, &touching, &edges);
    // What no anchor reaches is sized by the objective.
    let is_left = |node: &Node| node.state == State::Unreached && node.is_variable;
    let left = memory::collect(all.filter(|&v| is_left(&nodes[v]) && nodes[v].log.is_finite()));
    settle(&mut nodes, left, &touching, &edges);
    let (constraints, rows) = nodes.split_at(m);
    [constraints, rows].map(|nodes| memory::collect(nodes.iter().map(|node| node.log.exp())))
}

/// Breadth first: an entry sizes the one of its three nodes that is still open.
fn settle(
    nodes: &mut [Node],
    mut layer: Vec<usize>,
    touching: &Pattern,
    edges: &[([u32; 3], f64)],
) {
    while !layer.is_empty() {
        for &v in &layer {
            (nodes[v].log, nodes[v].state) = (nodes[v].log.max(nodes[v].least), State::Settled);
        }
        let mut next = Vec::new();
        for (_, edge) in layer.iter().flat_map(|&v| touching.row(v)) {
            let (ends, log) = (edges[edge].0.map(|end| end as usize), edges[edge].1);
            let is_open = |v: &usize| nodes[*v].state != State::Settled;
            let Some(open) = ends.into_iter().find(is_open) else { continue };
            if ends.iter().any(|v| is_open(v) && *v != open) || nodes[open].state == State::Excluded
            {
                continue;
            }
            let others = ends.iter().filter(|&&v| v != open);
            let known = log + others.clone().map(|&v| nodes[v].log).sum::<f64>();
            let node = &mut nodes[open];
            node.log = node.log.min(-known / (3 - others.count()) as f64);
            if node.state == State::Unreached {
                node.state = State::Reached;
                memory::push(&mut next, open);
            }
        }
        layer = next;
    }
}
