//! Every backend against the definitions.

use super::built_in::BuiltIn;
use super::choice::Backend;
use super::*;
use crate::linalg::random::Random;
use crate::linalg::wide::Wide;

fn backends() -> Vec<Box<dyn Backend>> {
    vec![
        Box::new(BuiltIn),
        #[cfg(system_blas)]
        Box::new(library::Library::find()),
    ]
}

fn noise<T: Scalar>(len: usize, seed: u64) -> Vec<T> {
    let mut random = Random::new(seed);
    (0..len).map(|_| T::of(random.signed())).collect()
}

fn entry<T: Scalar>(a: View<T>, b: View<T>, i: usize, j: usize) -> f64 {
    (0..a.columns()).map(|k| a.at(i, k).to_f64() * b.at(k, j).to_f64()).sum()
}

fn assert_near<T: Scalar>(found: T, expected: f64, terms: usize) {
    let (found, bound) = (found.to_f64(), 40.0 * (terms + 1) as f64 * T::ROUNDING);
    assert!((found - expected).abs() <= bound * (1.0 + expected.abs()), "{found} for {expected}");
}

/// Through `kernels`, or through the door.
fn check_products<T: Scalar>(kernels: Option<&dyn Kernels<T>>, [m, n, k]: [usize; 3]) {
    const STRIDE: usize = 71;
    let [a, b, before] = [1, 2, 3].map(|seed| noise::<T>(STRIDE * STRIDE, seed));
    let view = |values, rows, columns, transposed| match transposed {
        true => View::new(values, columns, rows, STRIDE).t(),
        false => View::new(values, rows, columns, STRIDE),
    };
    for (case, beta) in (0..4).flat_map(|case| [0.0, 1.0, -0.5].map(|beta| (case, beta))) {
        let (a, b) = (view(&a, m, k, case & 1 != 0), view(&b, k, n, case & 2 != 0));
        let (mut full, mut upper, alpha) = (before.clone(), before.clone(), T::of(2.0));
        if let Some(kernels) = kernels {
            kernels.gemm(alpha, a, b, T::of(beta), &mut full, STRIDE);
            kernels.syrk(alpha, a, T::of(beta), &mut upper, STRIDE);
        } else {
            gemm(alpha, a, b, T::of(beta), &mut full, STRIDE);
            syrk(alpha, a, T::of(beta), &mut upper, STRIDE);
        }
        for (at, old) in before.iter().map(|old| old.to_f64()).enumerate() {
            let (i, j) = (at / STRIDE, at % STRIDE);
            let expected =
                |inside, b| if inside { 2.0 * entry(a, b, i, j) + beta * old } else { old };
            assert_near(full[at], expected(i < m && j < n, b), k);
            assert_near(upper[at], expected(i <= j && j < m, a.t()), k);
        }
    }
}

#[test]
fn products_of_every_orientation_touch_only_their_result() {
    for sizes in
        [[1, 1, 1], [3, 4, 4], [9, 7, 5], [1, 70, 66], [70, 1, 66], [66, 70, 1], [53, 67, 29]]
    {
        check_products::<f64>(None, sizes);
        for backend in backends() {
            check_products::<f64>(Some(&*backend), sizes);
            check_products::<f32>(Some(&*backend), sizes);
        }
    }
    [[0, 3, 3], [3, 0, 3], [3, 3, 0]].into_iter().for_each(|s| check_products::<f64>(None, s));
}

fn check_triangles<T: Scalar>(kernels: &dyn Kernels<T>, n: usize) {
    let (stride, width) = (n + 3, 9);
    let mut matrix = noise::<T>(n * stride, 4);
    (0..n).for_each(|i| matrix[i * stride + i] = T::of(n as f64));
    let (mut upper, shape) = (matrix.clone(), Shape::new(n, n, stride));
    assert!(kernels.factor(&mut upper, shape));
    // The lower triangle still holds noise, which a division must not read.
    let mut clean = upper.clone();
    (0..n).for_each(|i| clean[i * stride..][..i].fill(T::ZERO));
    let (u, noisy) = (View::new(&clean, n, n, stride), View::new(&upper, n, n, stride));
    for (i, j) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))) {
        assert_near(matrix[i * stride + j], entry(u.t(), u, i, j), n);
    }
    let b = noise::<T>(n * width, 5);
    let (mut left, mut right) = (b.clone(), b.clone());
    kernels.divide(Side::Left, &mut left, Shape::new(n, width, width), noisy);
    kernels.divide(Side::Right, &mut right, Shape::new(width, n, n), noisy);
    for (at, &b) in b.iter().enumerate() {
        assert_near(b, entry(u.t(), View::new(&left, n, width, width), at / width, at % width), n);
        assert_near(b, entry(View::new(&right, width, n, n), u, at / n, at % n), n);
    }
    matrix[(n - 1) * (stride + 1)] = T::ZERO;
    assert!(!kernels.factor(&mut matrix, shape));
}

#[test]
fn factors_multiply_back_and_divide() {
    for (backend, n) in backends().iter().flat_map(|backend| [24, 150].map(|n| (backend, n))) {
        check_triangles::<f64>(&**backend, n);
        check_triangles::<f32>(&**backend, n);
    }
}

#[test]
fn double_double_kernels_agree_with_plain_loops_to_thirty_digits() {
    let agree = |a: &[Wide], b: &[Wide]| {
        a.iter().zip(b).all(|(&a, &b)| (a - b).to_f64().abs() <= 1e-30 * (1.0 + b.to_f64().abs()))
    };
    for n in [1, 7, 24, 61] {
        let (stride, one) = (n + 3, Wide::of(1.0));
        let values = noise::<Wide>(n * stride, 7);
        let mut matrix: Vec<Wide> = values.iter().map(|&value| value / Wide::of(3.0)).collect();
        let (shape, plain_view) = (Shape::new(n, n, stride), View::new(&matrix, n, n, stride));
        for a in [plain_view, plain_view.t()] {
            let [mut full, mut upper, mut all, mut half] = [(); 4].map(|()| values.clone());
            WideKernels.gemm(-one, a, a, one, &mut full, stride);
            WideKernels.syrk(one, a, one, &mut upper, stride);
            for i in 0..n {
                plain::add_row(-one, a, a, [i, 0], &mut all[i * stride..][..n]);
                plain::add_row(one, a, a.t(), [i, i], &mut half[i * stride..][i..n]);
            }
            assert!(agree(&full, &all) && agree(&upper, &half), "n = {n}");
        }
        (0..n).for_each(|i| matrix[i * stride + i] = Wide::of(n as f64));
        let (mut upper, mut expected) = (matrix.clone(), matrix.clone());
        assert!(WideKernels.factor(&mut upper, shape) && plain::factor(&mut expected, n, stride));
        assert!(agree(&upper, &expected), "n = {n}");
        for side in [Side::Left, Side::Right] {
            let (mut found, mut expected) = (values.clone(), values.clone());
            WideKernels.divide(side, &mut found, shape, View::new(&upper, n, n, stride));
            plain::divide(side, &mut expected, shape, &upper, stride);
            assert!(agree(&found, &expected), "n = {n}");
        }
        matrix[(n - 1) * (stride + 1)] = Wide::ZERO;
        assert!(!WideKernels.factor(&mut matrix, shape));
    }
}

#[test]
fn eigenvectors_are_orthonormal_whatever_the_spectrum() {
    let matrices: [fn(usize, usize, f64) -> f64; 7] = [
        |_, _, noise| noise,
        |_, _, _| 0.0,
        |_, _, _| 1.0,
        |i, j, noise| f64::from(i == j) + 1e-13 * noise,
        |i, j, _| f64::from(i % 7 == j % 7) - f64::from(i == j),
        |i, j, noise| noise * 0.7f64.powi((i + j) as i32),
        // Wilkinson's matrices, glued: pairs and clusters of very close eigenvalues.
        |i, j, _| match j - i {
            0 => (i % 21).abs_diff(10) as f64 / 10.0,
            1 => [0.1, 1e-11][usize::from(j % 21 == 0)],
            _ => 0.0,
        },
    ];
    for (kind, n) in (0..7).flat_map(|kind| [1, 2, 3, 30, 270].map(|n| (kind, n))) {
        let noise = noise::<f64>(n * n, 6);
        let at = |i: usize, j: usize| matrices[kind](i, j, noise[i * n + j]);
        let full: Vec<f64> =
            (0..n * n).map(|k| at((k / n).min(k % n), (k / n).max(k % n))).collect();
        let upper = || (0..n * n).map(|k| if k / n > k % n { 9.0 } else { full[k] }).collect();
        for backend in backends().into_iter().map(Some).chain([None]) {
            let decompose = |vectors| {
                let mut matrix: Vec<f64> = upper();
                match &backend {
                    Some(backend) => backend.eigen(&mut matrix, n, vectors, &mut |_| n / 4..n),
                    None => rotations::eigen(&mut matrix, n, vectors),
                }
                .unwrap()
            };
            let (Eigen { values, vectors }, alone) = (decompose(true), decompose(false).values);
            let (v, a) = (View::new(&vectors, n, n, n), View::new(&full, n, n, n));
            assert!(values.is_sorted(), "matrix {kind} of side {n}");
            for (i, j) in (n / 4..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
                assert_near(alone[j], values[j], n);
                assert_near(values[i] * v.at(i, j), entry(v, a, i, j), n);
                assert_near(f64::from(i == j.max(n / 4)), entry(v, v.t(), i, j.max(n / 4)), n);
            }
        }
    }
}

#[test]
fn eigenvalues_are_picked_by_value_at_any_scale() {
    for scale in [1e-300, 1.0, 1e300] {
        let mut matrix = [2.0, 1.0, 0.0, f64::NAN, 2.0, 0.0, 0.0, 0.0, -4.0].map(|v| v * scale);
        let above = |values: &[f64]| values.partition_point(|&value| value < 2.0 * scale)..3;
        let Eigen { values, vectors } = eigen(&mut matrix, 3, &above, true).unwrap();
        assert_eq!((values.len(), vectors.len()), (1, 3));
        assert_near(values[0] / scale, 3.0, 3);
        assert_near(vectors[0] * vectors[1], 0.5, 3);
    }
    assert!(lowest_eigen(&mut [1.0, f64::NAN, 0.0, 1.0], 2, 1, false).is_none());
}
