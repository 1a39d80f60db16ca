//! Seeded problems with mixed blocks, built around an optimum or a proof of infeasibility.

use fastrand::Rng;
use lorads::{Block, Method, Status};

use crate::checker::{dot, solve};
use crate::families::{Sdp, Triplet, normal, upper_triangle};
use crate::{assert_near, curves, using};

const SEEDS: u64 = 20;
pub const METHODS: [Method; 4] =
    [Method::Auto, Method::LowRank, Method::Interior, Method::Splitting];
pub const STATUSES: [Status; 3] =
    [Status::Optimal, Status::PrimalInfeasible, Status::DualInfeasible];

/// Block-diagonal matrices as vectors over `places`, in which ⟨·,·⟩ is the dot product.
struct Space {
    rng: Rng,
    blocks: Vec<Block>,
    places: Vec<(usize, usize, usize)>,
}

fn weight((_, row, column): (usize, usize, usize)) -> f64 {
    if row == column { 1.0 } else { std::f64::consts::SQRT_2 }
}

fn add(by: f64, x: &[f64], y: &mut [f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += by * x);
}

impl Space {
    fn new(seed: u64, with_cones: bool, further: &[Block]) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut blocks =
            vec![Block::Semidefinite(rng.usize(5..12)), Block::Diagonal(rng.usize(1..6))];
        blocks.extend((0..rng.usize(..3)).map(|_| Block::Semidefinite(rng.usize(1..6))));
        if with_cones {
            blocks.push(Block::Free(rng.usize(1..3)));
            blocks.extend((0..rng.usize(1..3)).map(|_| Block::SecondOrder(rng.usize(2..7))));
        }
        blocks.extend(further);
        rng.shuffle(&mut blocks);
        let places = blocks.iter().enumerate().flat_map(|(k, block)| {
            upper_triangle(block.size())
                .filter(|(i, j)| i == j || block.is_semidefinite())
                .map(move |(i, j)| (k, i, j))
        });
        Self { rng, places: places.collect(), blocks }
    }

    fn sparse(&mut self) -> Vec<f64> {
        let rng = &mut self.rng;
        self.places.iter().map(|_| if rng.f64() < 0.4 { normal(rng) } else { 0.0 }).collect()
    }

    /// X ⪰ 0 and S ⪰ 0 with XS = 0 and X + S ≻ 0, in the axes of a random reflection.
    fn complementary(&mut self) -> [Vec<f64>; 2] {
        let mut pair = [Vec::new(), Vec::new()];
        for (k, block) in self.blocks.iter().enumerate() {
            let n = block.size();
            let v: Vec<f64> = (0..n)
                .map(|_| if block.is_diagonal() { 0.0 } else { normal(&mut self.rng) })
                .collect();
            if matches!(block, Block::Free(_)) {
                pair[0].extend(&v);
                pair[1].extend(vec![0.0; n]);
                continue;
            }
            if matches!(block, Block::Quadratic(_)) {
                pair[0].extend(&v);
                pair[1].extend(v.iter().map(|value| -value));
                continue;
            }
            if curves::is_curved(*block) {
                let parts = curves::complementary(*block, &mut self.rng);
                pair.iter_mut().zip(parts).for_each(|(vector, part)| vector.extend(part));
                continue;
            }
            if matches!(block, Block::SecondOrder(_)) {
                // Opposite rays on the cone's boundary.
                for (vector, sign) in pair.iter_mut().zip([1.0, -1.0]) {
                    let size = (0.5 + self.rng.f64()) / dot(&v[1..], &v[1..]).sqrt();
                    vector.push(size * dot(&v[1..], &v[1..]).sqrt());
                    vector.extend(v[1..].iter().map(|value| sign * size * value));
                }
                continue;
            }
            let axis = |a: usize, i: usize| {
                f64::from(a == i) - 2.0 * v[a] * v[i] / dot(&v, &v).max(1e-300)
            };
            let (sizes, rank): (Vec<f64>, _) =
                ((0..n).map(|_| 0.5 + self.rng.f64()).collect(), n.div_ceil(3));
            for &place in self.places.iter().filter(|place| place.0 == k) {
                for (matrix, axes) in pair.iter_mut().zip([0..rank, rank..n]) {
                    matrix.push(
                        weight(place)
                            * axes
                                .map(|a| sizes[a] * axis(a, place.1) * axis(a, place.2))
                                .sum::<f64>(),
                    );
                }
            }
        }
        pair
    }

    /// Inside both the cone and its dual, so 0 in a free or quadratic block.
    fn definite(&mut self) -> Vec<f64> {
        let [mut sum, other] = self.complementary();
        add(1.0, &other, &mut sum);
        for (value, place) in sum.iter_mut().zip(&self.places) {
            match self.blocks[place.0] {
                Block::Free(_) => *value = 0.0,
                block if curves::is_curved(block) => *value = curves::inside(block, place.1),
                _ => {}
            }
        }
        sum
    }
}

/// A problem with this status, and its optimum if it has one.
pub fn plant(status: Status, seed: u64) -> (Sdp, f64) {
    plant_in(Space::new(seed, false, &[]), status)
}

/// The same with free and second-order blocks too.
pub fn plant_with_cones(status: Status, seed: u64) -> (Sdp, f64) {
    plant_in(Space::new(seed, true, &[]), status)
}

/// The same with these `further` blocks instead.
pub fn plant_among(further: &[Block], status: Status, seed: u64) -> (Sdp, f64) {
    plant_in(Space::new(seed, false, further), status)
}

fn plant_in(mut space: Space, status: Status) -> (Sdp, f64) {
    let m = space.rng.usize(3..space.places.len() / 2);
    let mut rows: Vec<_> = (0..m).map(|_| space.sparse()).collect();
    let y: Vec<_> = (0..m).map(|_| normal(&mut space.rng)).collect();
    let ([mut x, mut cost], definite) = (space.complementary(), space.definite());
    match status {
        // A bounded feasible set.
        Status::Optimal => rows[0] = definite,
        // The rows add up to −definite, and their right-hand sides to 1.
        Status::PrimalInfeasible => {
            let (first, rest) = rows.split_at_mut(1);
            first[0] = definite.iter().map(|value| -value).collect();
            rest.iter().for_each(|row| add(-1.0, row, &mut first[0]));
        }
        // A(definite) = 0, and ⟨C, definite⟩ = −‖definite‖²/3.
        _ => {
            for row in rows.iter_mut().chain([&mut cost]) {
                add(-dot(row, &definite) / dot(&definite, &definite), &definite, row);
            }
            add(-1.0 / 3.0, &definite, &mut cost);
            x = space.definite();
        }
    }
    rows.iter().zip(&y).for_each(|(row, &y)| add(y, row, &mut cost));
    let mut sdp = Sdp::new(&space.blocks);
    sdp.rhs = rows.iter().map(|row| dot(row, &x)).collect();
    if status == Status::PrimalInfeasible {
        sdp.rhs[0] += 1.0 - sdp.rhs.iter().sum::<f64>();
    }
    for (matrix, values) in [&cost].into_iter().chain(&rows).enumerate() {
        space
            .places
            .iter()
            .zip(values)
            .for_each(|(&place, value)| sdp.add(matrix, place, value / weight(place)));
    }
    let is_quadratic = |k: &usize| matches!(space.blocks[space.places[*k].0], Block::Quadratic(_));
    let squares: f64 = (0..x.len()).filter(is_quadratic).map(|k| x[k] * x[k]).sum();
    (sdp, dot(&cost, &x) + 0.5 * squares)
}

/// The same problem with its rows shuffled, `repeats` of them given twice, and each multiplied by
/// up to 10^±`decades`.
pub fn disguised(sdp: &Sdp, repeats: usize, decades: f64, seed: u64) -> Sdp {
    let (mut rng, m) = (Rng::with_seed(seed), sdp.rhs.len());
    let mut order: Vec<_> = (1..=m).chain((0..repeats).map(|_| rng.usize(1..=m))).collect();
    rng.shuffle(&mut order);
    let of = |old: usize| sdp.triplets.iter().filter(move |t| t.matrix == old);
    let mut new = Sdp { triplets: of(0).copied().collect(), ..Sdp::new(&sdp.blocks) };
    for old in order {
        let scale =
            10_f64.powf(decades * (2.0 * rng.f64() - 1.0)) * if rng.bool() { 1.0 } else { -1.0 };
        let matrix = new.constrain(scale * sdp.rhs[old - 1]);
        new.triplets.extend(of(old).map(|t| Triplet { matrix, value: scale * t.value, ..*t }));
    }
    new
}

/// Solves every planted problem after `change`, which returns the factor on the optimum. No claim
/// may be wrong, and at most `unproved` of each method's runs may end without one.
fn survey(unproved: usize, change: impl Fn(&mut Sdp, u64) -> f64) {
    for method in METHODS {
        let mut open = Vec::new();
        for (status, seed) in
            STATUSES.into_iter().flat_map(|status| (0..SEEDS).map(move |seed| (status, seed)))
        {
            let (mut sdp, optimum) = plant(status, seed);
            let factor = change(&mut sdp, seed);
            let solution = solve(&sdp, &using(method));
            if !solution.status.is_proof() {
                open.push((status, seed, solution.status));
                continue;
            }
            assert_eq!(solution.status, status, "{method:?}, seed {seed}");
            if status == Status::Optimal {
                assert_near(solution.primal_objective, factor * optimum, 1e-3);
            }
        }
        assert!(open.len() <= unproved, "{method:?}: {open:?}");
    }
}

fn disguise(repeats: usize, decades: f64) -> impl Fn(&mut Sdp, u64) -> f64 {
    move |sdp, seed| {
        *sdp = disguised(sdp, repeats, decades, seed);
        1.0
    }
}

/// From 1e-6 to 1e6.
fn scale(seed: u64) -> f64 {
    10_f64.powi(3 * (seed % 5) as i32 - 6)
}

/// A tenth of the runs on extreme data may end without a proof.
const EXTREME: usize = STATUSES.len() * SEEDS as usize / 10;

#[test]
fn as_planted() {
    survey(0, |_, _| 1.0);
}

#[test]
fn with_rows_shuffled_and_repeated() {
    survey(0, disguise(3, 1.0));
}

#[test]
fn with_rows_rescaled() {
    survey(EXTREME, disguise(0, 6.0));
}

#[test]
fn with_the_objective_rescaled() {
    survey(EXTREME, |sdp, seed| {
        sdp.triplets.iter_mut().filter(|t| t.matrix == 0).for_each(|t| t.value *= scale(seed));
        scale(seed)
    });
}

#[test]
fn with_the_right_hand_side_rescaled() {
    survey(EXTREME, |sdp, seed| {
        sdp.rhs.iter_mut().for_each(|b| *b *= scale(seed));
        scale(seed)
    });
}

#[test]
fn the_published_schedule_finds_planted_optima() {
    for seed in 0..SEEDS {
        let (sdp, optimum) = plant(Status::Optimal, seed);
        assert_near(crate::checker::optimum(&sdp, &using(Method::Paper)), optimum, 1e-3);
    }
}
