//! How strongly each constraint and each row of X is tied to a set of sources.
//!
//! The data's entries are the edges of a graph, each with a width between 0 and 1. A path is as wide
//! as its narrowest edge, and a node gets the width of its widest path from a source: the bottleneck
//! path problem. A further source or edge can only widen it.

use std::collections::BinaryHeap;

use crate::linalg::memory;
use crate::linalg::sparse::pattern::Pattern;

/// Most graphs settle within this many passes over their edges, and then need no index.
const PASSES: usize = 4;

/// An entry, which joins its constraint to its row and column.
#[derive(Clone, Copy, Default)]
pub struct Edge {
    pub hub: u32,
    pub ends: [u32; 2],
    /// From the hub to either end.
    pub outward: f32,
    /// From both ends together to the hub.
    pub inward: f32,
}

/// Raises the `widths`, which hold those of the sources, to those of the widest paths, or
/// until they are `enough`. `edges` hands all of them over, in batches.
pub fn widen(
    widths: &mut [f32],
    edges: impl Fn(&mut dyn FnMut(&[Edge])),
    enough: impl Fn(&[f32]) -> bool,
) {
    for _ in 0..PASSES {
        let mut has_changed = false;
        edges(&mut |batch| {
            batch.iter().for_each(|&edge| relax(widths, edge, |_, _| has_changed = true));
        });
        if !has_changed || enough(widths) {
            return;
        }
    }
    // Dijkstra's algorithm. The bits of nonnegative floats have the order of their values.
    let mut all = Vec::new();
    edges(&mut |batch| batch.iter().for_each(|&edge| memory::push(&mut all, edge)));
    let edges = all;
    let nodes = |edge: &Edge| [edge.hub, edge.ends[0], edge.ends[1]];
    let incidences = || (0..).zip(&edges).flat_map(|(k, edge)| nodes(edge).map(|v| (v, k, ())));
    let (incident, _) = Pattern::group(widths.len(), incidences, ());
    let reached = (0..).zip(&*widths).filter(|(_, width)| **width > 0.0);
    let mut queue = BinaryHeap::from(memory::collect(reached.map(|(v, w)| (w.to_bits(), v))));
    while let Some((bits, node)) = queue.pop() {
        if widths[node as usize].to_bits() == bits {
            for (_, k) in incident.row(node as usize) {
                relax(widths, edges[k], |node, width| queue.push((width.to_bits(), node)));
            }
        }
    }
}

#[inline(always)]
fn relax(widths: &mut [f32], edge: Edge, mut raised: impl FnMut(u32, f32)) {
    let at = |node: u32| widths[node as usize];
    let (hub, first, second) = (at(edge.hub), at(edge.ends[0]), at(edge.ends[1]));
    // No width is NaN, and the minimum that need not look for one is a single instruction.
    let least = |a: f32, b: f32| if a < b { a } else { b };
    let (end, outward) = (least(first, second), least(hub, edge.outward));
    let inward = least(end, edge.inward);
    if inward <= hub && outward <= end {
        return;
    }
    for (node, width) in [(edge.hub, inward), (edge.ends[0], outward), (edge.ends[1], outward)] {
        if width > widths[node as usize] {
            widths[node as usize] = width;
            raised(node, width);
        }
    }
}
