//! Each cone against the definitions of a projection and of a barrier.

use super::*;
use crate::linalg::random::Random;
use crate::linalg::vector::{dot, norm};

fn power(weights: &[f64], size: usize) -> PowerCone {
    PowerCone::with_weights(weights, size).unwrap()
}

fn nonsymmetric() -> Vec<Block> {
    let cones = [power(&[0.5, 0.5], 3), power(&[1.0, 9.0], 3)];
    let powers = cones.into_iter().flat_map(|cone| [Block::Power(cone), Block::DualPower(cone)]);
    [Block::Exponential, Block::DualExponential].into_iter().chain(powers).collect()
}

#[test]
fn a_projection_splits_a_vector_into_orthogonal_parts_of_both_cones() {
    let mut random = Random::new(1);
    let others =
        [Block::SecondOrder(4), Block::Diagonal(2), Block::Power(power(&[1.0, 2.0, 4.0], 5))];
    for block in nonsymmetric().into_iter().chain(others) {
        for trial in 0..20_000 {
            // Sizes up to 1e±3 apart, and some exact zeros.
            let mut entry =
                || random.signed() * 10_f64.powf(f64::from(trial % 4) * random.signed());
            let z: Vec<_> =
                (0..block.size()).map(|j| entry() * f64::from(trial % 17 != j as i32)).collect();
            let mut x = z.clone();
            block.project(&z, &mut x);
            let (rest, size): (Vec<_>, _) =
                (x.iter().zip(&z).map(|(x, z)| x - z).collect(), norm(&z));
            let case = format!("{block:?}: {z:?} goes to {x:?}");
            assert!(block.reaches(&x, &|j| rounding(x.len()) * x[j].abs()), "{case}");
            assert!(block.dual().unwrap().reaches(&rest, &|_| 1e-8 * size), "{case}");
            assert!(dot(&x, &rest).abs() <= 1e-8 * size * size, "{case}");
        }
    }
}

#[test]
fn an_error_in_an_entry_counts_against_it() {
    for block in nonsymmetric() {
        let mut x = [0.0; 3];
        block.project(&[1.0, 0.2, 3.0], &mut x);
        assert!(block.reaches(&x, &|_| 1e-9) && !block.reaches(&x, &|_| -1e-9), "{block:?}");
        assert!(block.reaches(&[0, 1, 2].map(|j| block.centre(j)), &|_| -0.1), "{block:?}");
    }
}

#[test]
fn the_scaling_meets_both_secant_equations_and_the_corrector_is_the_third_derivative() {
    let mut random = Random::new(2);
    let is_near = |a: [f64; 3], b: [f64; 3], share: f64| {
        norm(&[0, 1, 2].map(|j| a[j] - b[j])) <= share * norm(&b)
    };
    let apply = |h: [[f64; 3]; 3], a: [f64; 3]| {
        [0, 1, 2].map(|j| h.iter().map(|h| h[j] * dot(h, &a)).sum::<f64>())
    };
    for block in nonsymmetric() {
        let (barrier, mirror) =
            (block.barrier().unwrap(), block.dual().unwrap().barrier().unwrap());
        let [centre_x, centre_s] = barrier.centre();
        assert!(
            is_near(barrier.shadow(centre_s), centre_x, 1e-9) && mirror.s_is_interior(centre_x)
        );
        for _ in 0..200 {
            let mut near = |centre: [f64; 3]| centre.map(|c| c + 0.08 * random.signed());
            let (x, s, other, ds) =
                (near(centre_x), near(centre_s), near(centre_s), near([0.0; 3]));
            assert!(barrier.x_is_interior(x) && barrier.s_is_interior(s));
            assert!(is_near(apply(barrier.scaling(x, s), s), x, 1e-3), "{block:?}");
            // `other` is the shadow of this x.
            let x = barrier.shadow(other);
            assert!(
                is_near(apply(barrier.scaling(x, s), other), barrier.shadow(s), 1e-3),
                "{block:?}"
            );

            // Along Δs, the shadow changes by −∇²F·Δs − ½∇³F[Δs, Δs].
            let at = |step: f64| barrier.shadow([0, 1, 2].map(|j| s[j] + step * ds[j]));
            let first = [0, 1, 2].map(|j| (at(-1e-3)[j] - at(1e-3)[j]) / 2e-3);
            let second = [0, 1, 2].map(|j| (at(1e-3)[j] - 2.0 * at(0.0)[j] + at(-1e-3)[j]) / 2e-6);
            assert!(is_near(barrier.cross_term(s, first, ds), second, 1e-3), "{block:?}");
        }
    }
}

#[test]
fn bad_exponents_are_refused() {
    for (weights, size) in [(&[0.5, -0.5][..], 3), (&[f64::NAN, 1.0], 3), (&[], 3), (&[1.0; 4], 3)]
    {
        assert!(PowerCone::with_weights(weights, size).is_err());
    }
    assert_eq!(power(&[1.0, 1.0, 2.0], 4), power(&[0.25, 0.25, 0.5], 4));
}
