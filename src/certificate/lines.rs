//! One side of a point, as lines and the variables in them.
//!
//! On the primal side the lines are the constraints, and the variables the rows of X. On the dual
//! side the lines are the rows of S, and the variables the multipliers. All that is found here comes
//! from ratios of terms within one line, so no rescaling of a row or a variable changes it.

use std::ops::Range;

use super::across;
use super::reach::{self, Edge};
use crate::cones::Cone;
use crate::linalg::processes::Processes;
use crate::linalg::{memory, vector};
use crate::model::{Block, Entry, Point, Problem};

/// With up to this many lines and variables, a constant that its terms dwarf is meant so.
const SMALL_PROBLEM: usize = 300;
/// A hundredth of a constant below this share of its line is lost in the rounding of the rest.
const RESOLVED: f32 = 1e-11;
/// A term of this share of its line's largest takes part in what cancels there.
const LARGE_TERM: f32 = 0.01;
/// The edges that are made at a time: few enough to stay in the first cache.
const BATCH: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Primal,
    Dual,
}

/// A number between 0 and 1 for each line and each variable.
pub struct Widths {
    pub lines: Vec<f32>,
    pub variables: Vec<f32>,
}

pub struct Lines<'a> {
    problem: &'a Problem,
    side: Side,
    /// The lengths of the rows of X's factor, or y.
    values: &'a [f64],
    /// For each line, its largest term or its constant.
    largest: Vec<f64>,
    /// On the dual side, their roots.
    roots: Vec<f64>,
}

/// `part` as a share of `whole`, at most 1, and 0 only if the part is.
#[inline]
pub fn share(part: f64, whole: f64) -> f32 {
    if part == 0.0 { 0.0 } else { ((part / whole).abs().min(1.0) as f32).max(f32::MIN_POSITIVE) }
}

pub fn is_small(problem: &Problem) -> bool {
    problem.whole_sizes().iter().sum::<usize>() <= SMALL_PROBLEM
}

impl<'a> Lines<'a> {
    /// `largest` holds the size of each line's constant.
    pub fn new(problem: &'a Problem, side: Side, values: &'a [f64], mut largest: Vec<f64>) -> Self {
        let lines = Self { problem, side, values, largest: Vec::new(), roots: Vec::new() };
        let mut off_diagonal = memory::zeros(if side == Side::Dual { largest.len() } else { 0 });
        let raise = |largest: &mut [f64], line: u32, term: f64| {
            largest[line as usize] = term.max(largest[line as usize]);
        };
        lines.each_entry(|e, term| match side {
            Side::Primal => raise(&mut largest, e.matrix - 1, term),
            Side::Dual if e.row == e.column => raise(&mut largest, e.row, term),
            Side::Dual => {
                [e.row, e.column].into_iter().for_each(|j| raise(&mut off_diagonal, j, term))
            }
        });
        if side == Side::Dual {
            problem.grid.copies.reduce(&mut largest, f64::max);
            problem.grid.copies.reduce(&mut off_diagonal, f64::max);
            let empty = largest.iter_mut().zip(off_diagonal).filter(|(own, _)| **own == 0.0);
            empty.for_each(|(own, other)| *own = other);
            for (_, rows) in lines.cones() {
                let of_cone = vector::max_abs(&largest[rows.clone()]);
                largest[rows].fill(of_cone);
            }
        }
        let roots = largest.iter().filter(|_| side == Side::Dual).map(|term| term.sqrt());
        Self { roots: memory::collect(roots), largest, ..lines }
    }

    /// How much each line and variable matters to the `sources`. A variable matters as much as a
    /// line that it is in, but no more than its term's share of that line's largest. A line matters
    /// as much as its variables.
    pub fn relevance(&self, sources: Widths) -> Widths {
        // A cone's leading entries are nonzero as long as those that follow them are.
        let tail_follows = self.side == Side::Dual;
        self.widen(sources, tail_follows, &|_| false, |e, share| match self.side {
            Side::Primal => [share, 1.0],
            Side::Dual => [if e.row == e.column { 1.0 } else { share }, share],
        })
    }

    /// The share of each line's size that constants account for, from the `sources`, which hold that
    /// of its own constant. A line passes its share on to its variables, unless it is idle. It takes
    /// theirs, but no more than their term's share of its largest.
    ///
    /// Among many constants some are small by chance, so there the largest share counts. In a small
    /// problem the smallest does, of all the lines whose large terms it cancels against.
    /// A large problem's shares rise only until they are `enough`.
    pub fn support(
        &self,
        sources: Vec<f32>,
        is_idle: &[bool],
        enough: &dyn Fn(&[f32]) -> bool,
    ) -> Vec<f32> {
        let passes = |line: u32| f32::from(!is_idle[line as usize]);
        let smallest = is_small(self.problem).then(|| self.smallest_constants(&sources));
        let sources = Widths { lines: sources, variables: memory::zeroed(self.values.len()) };
        let enough = |lines: &[f32]| smallest.is_none() && enough(lines);
        let support = self.widen(sources, true, &enough, |e, share| match self.side {
            Side::Primal => [passes(e.matrix - 1), share],
            Side::Dual => [share, passes(e.row) * passes(e.column)],
        });
        let mut support = support.lines;
        for (support, smallest) in support.iter_mut().zip(smallest.into_iter().flatten()) {
            *support = if *support > 0.0 { support.min(smallest) } else { smallest.min(1.0) };
        }
        support
    }

    /// For each line, the least of the `shares` in the lines that large terms join it to.
    fn smallest_constants(&self, shares: &[f32]) -> impl Iterator<Item = f32> + use<> {
        // The widest path carries the greatest inverse.
        let is_kept = self.lines_of_heads();
        let least = if is_kept.contains(&true) { RESOLVED.powi(3) } else { RESOLVED };
        let inverse = |(&share, is_kept): (&f32, bool)| {
            if share >= if is_kept { least } else { RESOLVED } { least / share } else { 0.0 }
        };
        let lines = memory::collect(shares.iter().zip(is_kept).map(inverse));
        let sources = Widths { lines, variables: memory::zeroed(self.values.len()) };
        let inverses =
            self.widen(sources, true, &|_| false, |_, share| [f32::from(share >= LARGE_TERM); 2]);
        inverses.lines.into_iter().map(move |inverse| least / inverse)
    }

    /// For each line, whether it is a constraint on the head of a second-order cone. However small
    /// its constant, that may be all the width that the cone has: see [`thin`](super::thin).
    fn lines_of_heads(&self) -> Vec<bool> {
        let mut is_on_head = memory::filled(self.largest.len(), false);
        let cones =
            self.problem.blocks.iter().filter(|b| matches!(b.shape, Block::SecondOrder(2..)));
        for e in cones.filter(|_| self.side == Side::Primal).flat_map(|block| block.split_cost().1)
        {
            is_on_head.get_mut(e.matrix as usize - 1).into_iter().for_each(|is| *is |= e.row == 0);
        }
        is_on_head
    }

    /// The share of a `term` at this place of S.
    #[inline]
    pub fn share_in_slack(&self, e: &Entry, term: f64) -> f32 {
        let (j, k) = (e.row as usize, e.column as usize);
        share(term, if j == k { self.largest[j] } else { self.roots[j] * self.roots[k] })
    }

    /// The same for each entry of C that crosses to another process, with its own row.
    pub fn crossing_shares(&self) -> Vec<(usize, f32)> {
        let Some(border) = self.problem.border() else { return Vec::new() };
        let ghosts = border.halo.values(&self.roots);
        memory::collect(border.entries.iter().map(|e| {
            let whole = self.roots[e.row as usize] * ghosts[e.ghost as usize];
            (e.row as usize, share(e.value, whole))
        }))
    }

    /// The processes that share these lines and their variables.
    pub fn processes(&self) -> &Processes {
        &self.problem.grid.all
    }

    /// The nonzero variables that matter no more than `level`.
    pub fn below(&self, relevance: &Widths, level: f32) -> Vec<u32> {
        let pairs = (0..).zip(relevance.variables.iter().zip(self.values));
        memory::collect(pairs.filter(|(_, (own, x))| **own <= level && **x != 0.0).map(|(v, _)| v))
    }

    /// The variables to set to zero so that the `missed` lines have no terms left.
    pub fn in_lines(&self, relevance: &Widths, missed: &[bool]) -> Vec<u32> {
        let of = |j: u32| relevance.variables[j as usize];
        let mut variables = Vec::new();
        self.each_entry(|e, _| {
            let variable = match self.side {
                Side::Primal => missed[e.matrix as usize - 1]
                    .then(|| if of(e.row) <= of(e.column) { e.row } else { e.column }),
                Side::Dual => (e.row == e.column && missed[e.row as usize]).then(|| e.matrix - 1),
            };
            variable.into_iter().for_each(|variable| memory::push(&mut variables, variable));
        });
        variables
    }

    /// Visits the constraints' entries, each with the size of its term, unless that is zero.
    #[inline(always)]
    fn each_entry(&self, mut visit: impl FnMut(Entry, f64)) {
        let constraints = 1..=self.problem.rhs.len() as u32;
        self.problem.each_monomial(|e| {
            let term = match self.side {
                _ if !constraints.contains(&e.matrix) => 0.0,
                Side::Primal => e.size_at(self.values),
                Side::Dual => (e.value * self.values[e.matrix as usize - 1]).abs(),
            };
            if term > 0.0 {
                visit(e, term);
            }
        });
    }

    /// This side's cones that tie a vector's entries together, each with its rows.
    fn cones(&self) -> impl Iterator<Item = (Block, Range<usize>)> + '_ {
        let blocks = self.problem.blocks().zip(self.problem.first_rows());
        blocks.filter(|(block, _)| !block.is_separable()).map(|(block, first)| {
            let cone = block.dual().filter(|_| self.side == Side::Dual).unwrap_or(block);
            (cone, first..first + block.size())
        })
    }

    /// `widths(entry, share)` gives an edge's width towards the rows, and towards the constraint.
    fn widen(
        &self,
        Widths { lines, variables }: Widths,
        tail_follows: bool,
        enough: &dyn Fn(&[f32]) -> bool,
        widths: impl Fn(&Entry, f32) -> [f32; 2],
    ) -> Widths {
        let m = self.problem.rhs.len() as u32;
        let (mut nodes, rows) =
            if self.side == Side::Primal { (lines, variables) } else { (variables, lines) };
        memory::reserve(&mut nodes, rows.len());
        nodes.extend(rows);
        let of_entry = |e: Entry, term: f64| {
            let share = match self.side {
                Side::Primal => share(term, self.largest[e.matrix as usize - 1]),
                Side::Dual => self.share_in_slack(&e, term),
            };
            let [outward, inward] = widths(&e, share);
            Edge { hub: e.matrix - 1, ends: [m + e.row, m + e.column], outward, inward }
        };
        let of_cone = |(cone, rows): (Block, Range<usize>)| {
            let node = move |j: usize| m + (rows.start + j) as u32;
            let pairs = (0..cone.size()).flat_map(move |j| cone.leaders(j).map(move |k| (j, k)));
            let inward = f32::from(tail_follows);
            pairs.map(move |(j, k)| Edge { hub: node(j), ends: [node(k); 2], outward: 1.0, inward })
        };
        let lines = if self.side == Side::Primal { 0..m as usize } else { m as usize..nodes.len() };
        let of_cones = memory::collect(self.cones().flat_map(of_cone));
        let edges = |take: &mut dyn FnMut(&[Edge])| {
            let (mut batch, mut len) = ([Edge::default(); BATCH], 0);
            self.each_entry(|e, term| {
                (batch[len], len) = (of_entry(e, term), (len + 1) % BATCH);
                if len == 0 {
                    take(&batch);
                }
            });
            take(&batch[..len]);
            take(&of_cones);
        };
        let enough = |nodes: &[f32]| enough(&nodes[lines.clone()]);
        reach::widen(&mut nodes, edges, enough);
        across::widen(&self.problem.grid.copies, &mut nodes, m as usize, edges, enough);
        let rows = memory::copied(&nodes[m as usize..]);
        nodes.truncate(m as usize);
        match self.side {
            Side::Primal => Widths { lines: nodes, variables: rows },
            Side::Dual => Widths { lines: rows, variables: nodes },
        }
    }
}

/// Sets these variables of one side to zero.
pub fn set_to_zero(problem: &Problem, point: &mut Point, side: Side, variables: &[u32]) {
    if side == Side::Dual {
        return variables.iter().for_each(|&i| point.y[i as usize] = 0.0);
    }
    let mut is_zero = memory::filled(point.x.iter().map(|x| x.shape().size()).sum(), false);
    variables.iter().for_each(|&j| is_zero[j as usize] = true);
    problem.grid.copies.unite(&mut is_zero);
    let mut is_zero = &is_zero[..];
    for block in &mut point.x {
        let own = is_zero.split_off(..block.shape().size()).unwrap_or_default();
        let values = block.values_mut();
        let rows = values.chunks_mut((values.len() / own.len()).max(1));
        rows.zip(own).filter(|(_, is_zero)| **is_zero).for_each(|(row, _)| row.fill(0.0));
        block.enter_cone();
    }
}
