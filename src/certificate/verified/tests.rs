//! The parts against exact arithmetic. `tests/solver/verified.rs` does the same for whole bounds.

use num_rational::BigRational;

use super::*;

fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

fn holds(interval: Interval, value: BigRational) -> bool {
    exact(interval.low) <= value && value <= exact(interval.high)
}

#[test]
fn each_operation_contains_its_exact_result_even_if_it_is_flushed() {
    let (_mode, mut random) =
        (crate::linalg::float_mode::flush_subnormals(), fastrand::Rng::with_seed(1));
    for _ in 0..2000 {
        let power = [0, 0, 300, -500, -520][random.usize(..5)];
        let [a, b] = [(); 2].map(|()| (random.f64() - 0.5) * 2_f64.powi(power + random.i32(-9..9)));
        let [x, y] = [a, b].map(Interval::of);
        assert!(holds(x + y, exact(a) + exact(b)) && holds(x - y, exact(a) - exact(b)));
        assert!(holds(x * y, exact(a) * exact(b)) && holds(x.square(), exact(a) * exact(a)));
        let size = Interval::of(a.abs());
        assert!(holds(size.recip(), exact(a.abs()).recip()));
        let [low, high] = [size.sqrt().low, size.sqrt().high].map(|end| exact(end) * exact(end));
        assert!(low <= exact(a.abs()) && exact(a.abs()) <= high);
        let (ln, expected) = (size.ln(), a.abs().ln());
        assert!(ln.low <= expected && expected <= ln.high && ln.high - ln.low < 1e-12);
    }
}

#[test]
fn a_matrix_that_only_rounding_makes_definite_is_refused() {
    let (team, mut random, mut fooled) = (Team::new(1), fastrand::Rng::with_seed(2), 0);
    for _ in 0..300 {
        // VVᵀ for a V of too few columns is singular, and exact in doubles. A little less is indefinite.
        let n = random.usize(2..40);
        let v: Vec<f64> = (0..n * (n - 1)).map(|_| f64::from(random.i32(-999..1000))).collect();
        let row = |j: usize| &v[j * (n - 1)..][..n - 1];
        let mut matrix: Vec<f64> =
            (0..n * n).map(|at| vector::dot(row(at / n), row(at % n))).collect();
        matrix[0] = matrix[0].next_down();
        let is_proved = |raise: f64| {
            let places = (0..n).flat_map(|j| (j..n).map(move |k| (j, k)));
            let value = |j: usize, k: usize| matrix[j * n + k] * if j == k { raise } else { 1.0 };
            let entries: Vec<_> =
                places.map(|(j, k)| ([j as u32, k as u32], Interval::of(value(j, k)))).collect();
            Scaled::new(n, &entries).unwrap().unwrap().exceeds(0.0, &team, &mut ()).unwrap()
        };
        assert!(!is_proved(1.0) && is_proved(1.0 + 1e-11));
        fooled += usize::from(crate::linalg::dense::cholesky::factor_alone(&mut matrix, n));
    }
    assert!(fooled > 30, "a plain factorisation passes {fooled} of them");
}

#[test]
fn a_cone_contains_what_is_just_inside_and_nothing_just_outside() {
    let power = crate::PowerCone::new(&[1.0, 3.0], 4).unwrap();
    let boundaries = [
        (Block::SecondOrder(3), vec![5.0, -3.0, 4.0]),
        (Block::Exponential, vec![2.0 * 1.5_f64.exp(), 2.0, 3.0]),
        (Block::DualExponential, vec![2.0 * (-2.5_f64).exp(), 3.0, -2.0]),
        (Block::Power(power), vec![625.0, 1.0, 3.0, -4.0]),
        (Block::DualPower(power), vec![625.0 / 4.0, 0.75, 3.0, -4.0]),
    ];
    for (cone, x) in boundaries {
        for (factor, is_inside) in [(1.0 + 1e-12, true), (1.0 - 1e-15, false)] {
            let mut x: Vec<_> = x.iter().map(|&value| Interval::of(value)).collect();
            x[0] = Interval::of(x[0].low * factor);
            assert_eq!(cones::contains(cone, &x), is_inside, "{cone:?}");
        }
    }
}
