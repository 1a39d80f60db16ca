//! Verified bounds against optima that are known exactly, in rational arithmetic.

use fastrand::Rng;
use lorads::{
    Block, BlockValue, Factor, Method, Point, Problem, Sense, Settings, Solver, Status,
    Verification,
};
use num_rational::BigRational;

use crate::families::{Sdp, upper_triangle};
use crate::planted::{plant, plant_among, plant_with_cones};
use crate::using;

pub fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

fn verifying(tolerance: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.tolerance, settings.verify) = (tolerance, true);
    settings
}

fn verify(problem: Problem, settings: &Settings, start: Option<&Point>) -> Verification {
    Solver::new(problem).solve(settings, start, &mut ()).unwrap().verification.unwrap()
}

/// A problem around a complementary pair. The data have so few bits that b and C are exact, and so
/// many that the optimum bᵀy is no double.
fn plant_exactly(seed: u64) -> (Sdp, Point, BigRational) {
    const ODD: f64 = 1.0 + 1.0 / (1 << 20) as f64;
    let mut rng = Rng::with_seed(seed);
    let blocks = match seed % 4 {
        0 => vec![Block::Diagonal(9)],
        1 => vec![Block::Semidefinite(6)],
        2 => vec![Block::Semidefinite(4), Block::Diagonal(4), Block::Semidefinite(3)],
        _ => {
            vec![Block::Semidefinite(5), Block::SecondOrder(3), Block::Free(2), Block::Diagonal(2)]
        }
    };
    let (mut sdp, mut x) = (Sdp::new(&blocks), Vec::new());
    for (k, &block) in blocks.iter().enumerate() {
        let (n, v) = (block.size(), [(); 9].map(|()| f64::from(rng.i32(1..4))));
        let alternate =
            |parity| (0..n).map(|j| v[j] * f64::from(j % 2 == parity)).collect::<Vec<_>>();
        let (value, s) = match block {
            Block::Diagonal(_) => {
                (BlockValue::Diagonal(alternate(0).iter().map(|x| x * ODD).collect()), alternate(1))
            }
            Block::Free(_) => (BlockValue::Free(v[..n].to_vec()), vec![]),
            Block::SecondOrder(_) => {
                (BlockValue::SecondOrder(vec![5.0, 3.0, 4.0]), vec![5.0, -3.0, -4.0])
            }
            _ => {
                // X and S share out the orthogonal columns of a reflection.
                let square: f64 = v[..n].iter().map(|v| v * v).sum();
                let axis =
                    |i: usize, a: usize| (square * f64::from(i == a) - 2.0 * v[i] * v[a]) / 32.0;
                for (i, j) in upper_triangle(n) {
                    sdp.add(0, (k, i, j), (2..n).map(|a| axis(i, a) * axis(j, a)).sum());
                }
                let factor = (0..2 * n).map(|at| axis(at / 2, at % 2)).collect();
                (BlockValue::Factor(Factor::new(n, 2, factor).unwrap()), vec![])
            }
        };
        s.into_iter().enumerate().for_each(|(j, s)| sdp.add(0, (k, j, j), s));
        x.push(value);
    }
    let (mut y, mut optimum) = (Vec::new(), exact(0.0));
    for matrix in 1..=4 {
        let mut fraction =
            |bits: i32| f64::from(rng.i32(-(1 << bits)..1 << bits)) / f64::from(1 << bits);
        let (multiplier, mut b) = (fraction(27), exact(0.0));
        for (k, block) in blocks.iter().enumerate() {
            for (i, j) in
                upper_triangle(block.size()).filter(|(i, j)| i == j || block.is_semidefinite())
            {
                // The first constraint bounds the cones, so that the dual has an interior.
                let is_head = match block {
                    Block::Free(_) => false,
                    Block::SecondOrder(_) => i == 0,
                    _ => i == j,
                };
                let value = if matrix == 1 {
                    f64::from(is_head) * (2.0 + fraction(21))
                } else {
                    fraction(21)
                };
                sdp.add(matrix, (k, i, j), value);
                sdp.add(0, (k, i, j), multiplier * value);
                b += exact(if i == j { value } else { 2.0 * value }) * exact(x[k].entry(i, j));
            }
        }
        let rounded = num_traits::ToPrimitive::to_f64(&b).unwrap();
        assert_eq!(exact(rounded), b);
        sdp.constrain(rounded);
        optimum += b * exact(multiplier);
        y.push(multiplier);
    }
    (sdp, Point { x, y }, optimum)
}

/// Checks the bounds that there are, and returns how far apart they are, relatively.
#[track_caller]
fn width(found: &Verification, optimum: &BigRational) -> Option<f64> {
    assert!(
        found.lower_bound.is_none_or(|bound| exact(bound) <= *optimum),
        "{found:?} for {optimum}"
    );
    assert!(
        found.upper_bound.is_none_or(|bound| exact(bound) >= *optimum),
        "{found:?} for {optimum}"
    );
    let missing =
        [found.lower_bound, found.upper_bound].iter().filter(|bound| bound.is_none()).count();
    assert_eq!(found.notes.len(), missing);
    Some((found.upper_bound? - found.lower_bound?) / (1.0 + found.upper_bound?.abs()))
}

#[test]
fn bounds_enclose_an_exact_optimum_about_as_closely_as_the_tolerance() {
    for (seed, tolerance) in (0..16).flat_map(|seed| [1e-2, 1e-4, 1e-6, 1e-8].map(|t| (seed, t))) {
        let (sdp, _, optimum) = plant_exactly(seed);
        let found = verify(sdp.problem(), &verifying(tolerance), None);
        let is_close = width(&found, &optimum).is_some_and(|width| width <= 200.0 * tolerance);
        assert!(is_close, "seed {seed} at {tolerance}: {found:?}");
    }
}

/// Without noise the bound is bᵀy itself, and only its outward rounding keeps it true.
#[test]
fn no_point_gets_a_false_bound() {
    let mut counts = [0; 2];
    for (seed, noise) in
        (0..40).flat_map(|seed| [0.0, 3e-16, 1e-12, 1e-7, 1e-3, 0.5].map(|n| (seed, n)))
    {
        let ((sdp, mut point, optimum), mut rng) = (plant_exactly(seed), Rng::with_seed(seed));
        let mut spoil = |values: &[f64]| -> Vec<f64> {
            values.iter().map(|value| value * (1.0 + noise * (2.0 * rng.f64() - 1.0))).collect()
        };
        point.y = spoil(&point.y);
        for block in &mut point.x {
            match block {
                BlockValue::Factor(r) => {
                    *r = Factor::new(r.values().len() / 2, 2, spoil(r.values())).unwrap()
                }
                BlockValue::Diagonal(x) | BlockValue::Free(x) => *x = spoil(x),
                _ => {}
            }
        }
        // No iteration may improve the point.
        let mut settings = verifying([1e-2, 1e-5, 1e-8][seed as usize % 3]);
        (settings.method, settings.max_alm_iterations) = (Method::Alm, 0);
        let found = verify(sdp.problem(), &settings, Some(&point));
        width(&found, &optimum);
        counts[0] += usize::from(found.lower_bound.is_some());
        counts[1] += usize::from(found.upper_bound.is_some());
    }
    assert!(counts.iter().all(|&count| count >= 100), "only {counts:?} bounds");
}

#[test]
fn bounds_are_in_the_terms_of_the_user() {
    let (sdp, _, optimum) = plant_exactly(1);
    let mut problem = sdp.problem();
    problem.report_objective_as(Sense::Maximise, 0.1).unwrap();
    assert!(
        width(&verify(problem, &verifying(1e-6), None), &(exact(0.1) - optimum)).unwrap() < 1e-4
    );

    // The least eigenvalue of [2 i; −i 2] is 1.
    let mut builder = lorads::ProblemBuilder::new(&[Block::Hermitian(2)], vec![1.0]).unwrap();
    builder.add_complex_entry(0, 0, 0, 1, [0.0, 1.0]).unwrap();
    for (matrix, j, value) in [(0, 0, 2.0), (0, 1, 2.0), (1, 0, 1.0), (1, 1, 1.0)] {
        builder.add_entry(matrix, 0, j, j, value).unwrap();
    }
    assert!(
        width(&verify(builder.build().unwrap(), &verifying(1e-6), None), &exact(1.0)).unwrap()
            < 1e-4
    );
}

#[test]
fn an_equation_may_be_repeated_only_exactly() {
    let (sdp, _, optimum) = plant_exactly(1);
    for (change, has_bound) in [(0.0, true), (1e-15, false)] {
        let mut twice = sdp.clone();
        let matrix = twice.constrain(-sdp.rhs[0] * (1.0 + change));
        for t in sdp.triplets.iter().filter(|t| t.matrix == 1) {
            twice.add(matrix, (t.block, t.row, t.column), -t.value);
        }
        let found = verify(twice.problem(), &verifying(1e-5), None);
        assert_eq!(width(&found, &optimum).is_some(), has_bound, "{found:?}");
    }
}

#[test]
fn every_cone_gets_its_bounds() {
    let power = lorads::PowerCone::new(&[1.0, 2.0], 3).unwrap();
    let cones = [
        Block::Exponential,
        Block::DualExponential,
        Block::Power(power),
        Block::DualPower(power),
        Block::Quadratic(2),
    ];
    for (cone, seed) in cones.into_iter().flat_map(|cone| [0, 1, 2].map(|seed| (cone, seed))) {
        let (sdp, optimum) = plant_among(&[cone], Status::Optimal, seed);
        let found = verify(sdp.problem(), &verifying(1e-6), None);
        let [lower, upper] =
            [found.lower_bound, found.upper_bound].map(|bound| bound.unwrap_or(f64::NAN));
        // This optimum is known only to rounding.
        let is_inside = lower <= optimum + 1e-12 && optimum - 1e-12 <= upper;
        assert!(
            is_inside && upper - lower < 1e-3 * (1.0 + optimum.abs()),
            "{cone:?} {seed}: {found:?}"
        );
    }
}

#[test]
fn a_proof_of_infeasibility_is_verified() {
    for status in [Status::PrimalInfeasible, Status::DualInfeasible] {
        for (sdp, _) in
            (0..5).flat_map(|seed| [plant(status, seed), plant_with_cones(status, seed)])
        {
            let found = verify(sdp.problem(), &verifying(1e-5), None);
            assert!(found.is_infeasible && found.lower_bound.is_none(), "{status:?}: {found:?}");
        }
    }
}

#[test]
fn what_cannot_be_shown_is_missing_with_its_reason() {
    // X₀₀ = 0 is met exactly, but X₀₀ = −1e-20 by no point at all.
    for corner in [0.0, -1e-20] {
        let mut sdp = Sdp::new(&[Block::Semidefinite(2)]);
        for (j, b) in [corner, 1.0].into_iter().enumerate() {
            let matrix = sdp.constrain(b);
            sdp.add(matrix, (0, j, j), 1.0);
            sdp.add(0, (0, j, j), 1.0);
        }
        let found = verify(sdp.problem(), &verifying(1e-5), None);
        if corner == 0.0 {
            assert!(width(&found, &exact(1.0)).unwrap() < 1e-4);
            continue;
        }
        assert!(found.upper_bound.is_none() && found.lower_bound.is_some() && !found.is_infeasible);
        assert!(
            found.notes[0].starts_with("no verified upper bound: no point was found"),
            "{found:?}"
        );
    }
    let mut builder = plant_exactly(0).0.builder();
    builder.set_least_squares(vec![1.0], vec![1.0]).unwrap();
    let mut settings = using(Method::LowRank);
    settings.verify = true;
    let found = verify(builder.build().unwrap(), &settings, None);
    assert!(found.notes.len() == 2 && found.notes[0].contains("loss"), "{found:?}");
}
