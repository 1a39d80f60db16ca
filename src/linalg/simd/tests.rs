//! Every kernel, in every instruction set of this processor, against a naive version.

use super::*;
use crate::linalg::random::Random;
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::vector::{dot, norm};

const N: usize = 23;
const STRIDES: [usize; 8] = [1, 8, 16, 24, 32, 40, 64, 88];

fn random(len: usize, seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed);
    (0..len).map(|_| random.signed()).collect()
}

fn pattern(keep: impl Fn(usize, usize) -> bool) -> (Pattern, Vec<(usize, usize)>) {
    let all = (0..N).flat_map(|i| (0..N).map(move |j| (i, j)));
    let places: Vec<_> = all.filter(|&(i, j)| keep(i, j)).collect();
    let (pattern, _) =
        Pattern::group(N, || places.iter().map(|&(i, j)| (i as u32, j as u32, ())), ());
    (pattern, places)
}

fn assert_close(got: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(got.len(), wanted.len());
    for (got, wanted) in got.iter().zip(wanted) {
        assert!((got - wanted).abs() <= tolerance, "{got} is not {wanted}");
    }
}

#[test]
fn multiply_matches_the_naive_product() {
    let (pattern, places) = pattern(|i, j| i <= j && (i * 7 + j * 3) % 5 < 2 && i != 4);
    let values = random(places.len(), 1);
    for (isa, stride) in Isa::available().flat_map(|isa| STRIDES.map(|stride| (isa, stride))) {
        let (v, mut out) = (random(N * stride, 2), random(N * stride, 3));
        let mut wanted = out.clone();
        for (&(i, j), value) in places.iter().zip(&values) {
            for k in 0..stride {
                wanted[i * stride + k] += 0.7 * value * v[j * stride + k];
                wanted[j * stride + k] += 0.7 * value * v[i * stride + k];
            }
        }
        let rows = pattern.rows(0..N, 0);
        f64::dispatch(
            isa,
            Multiply { rows, values: &values, scale: 0.7, v: &v, stride, out: &mut out },
        );
        assert_close(&out, &wanted, 1e-13);
    }
}

#[test]
fn sample_matches_naive_dot_products() {
    let (pattern, places) = pattern(|i, j| i <= j && (i + j * 3) % 4 == 0);
    for (isa, stride) in Isa::available().flat_map(|isa| STRIDES.map(|stride| (isa, stride))) {
        let (u, v) = (random(N * stride, 4), random(N * stride, 5));
        let product = |a: &[f64], i: usize, b: &[f64], j: usize| -> f64 {
            (0..stride).map(|k| a[i * stride + k] * b[j * stride + k]).sum()
        };
        let sampled = |a, b| -> Vec<f64> {
            places.iter().map(|&(i, j)| 0.3 * (product(a, i, b, j) + product(b, i, a, j))).collect()
        };
        for squares in [0, places.len()] {
            let (mut mixed, mut square) = (vec![9.0; places.len()], vec![9.0; squares]);
            let rows = pattern.rows(0..N, 0);
            f64::dispatch(
                isa,
                Sample {
                    rows,
                    scale: 0.3,
                    u: &u,
                    v: &v,
                    stride,
                    mixed: &mut mixed,
                    square: &mut square,
                },
            );
            assert_close(&mixed, &sampled(&u, &v), 1e-13);
            let halves: Vec<_> = sampled(&v, &v).iter().map(|twice| twice / 2.0).collect();
            assert_close(&square, &halves[..squares], 1e-13);
        }
    }
}

fn check_relax<T: Real>(isa: Isa, stride: usize) {
    let own = 3..21;
    let (pattern, places) =
        pattern(|i, j| own.contains(&i) && !own.contains(&j) && (i + j) % 3 != 0);
    let (values, mut u) = (random(places.len(), 6), random(N * stride, 7));
    for row in u.chunks_mut(stride) {
        let length = norm(row);
        row.iter_mut().for_each(|x| *x /= length);
    }
    let mut fields = vec![0.0; N * stride];
    for (&(i, j), value) in places.iter().zip(&values) {
        (0..stride).for_each(|k| fields[i * stride + k] += value * u[j * stride + k]);
    }
    let (mut wanted, mut sums) = (u.clone(), [0.0; 2]);
    for i in own.clone() {
        let (g, row) = (&fields[i * stride..][..stride], &mut wanted[i * stride..][..stride]);
        sums = [sums[0] + norm(g), sums[1] + 2.0 * (norm(g) + dot(g, row))];
        (0..stride).for_each(|k| row[k] = -1.8 * g[k] / norm(g) - 0.8 * row[k]);
        let length = norm(row);
        row.iter_mut().for_each(|x| *x /= length);
    }

    let narrow = |x: &[f64]| -> Vec<T> { x.iter().map(|&x| T::from_f64(x)).collect() };
    let widen = |x: &[T]| -> Vec<f64> { x.iter().map(|&x| x.into()).collect() };
    let (values, mut u, mut out) = (&narrow(&values), narrow(&u), vec![T::default(); N * stride]);
    T::dispatch(isa, Fields { rows: pattern.rows(0..N, 0), values, u: &u, stride, out: &mut out });
    assert_close(&widen(&out), &fields, 50.0 * T::EPSILON);

    let (rows, fields) = (pattern.rows(own.clone(), 0), &mut out[..BATCH * stride]);
    let cuts = [own.start, own.end];
    let factor = &mut Piece::split(&mut u, stride, &cuts).next().unwrap();
    let got =
        T::dispatch(isa, Relax { rows, values, factor, momentum: 0.8, reach: Some(9), fields });
    assert_close(&widen(&u), &wanted, 50.0 * T::EPSILON);
    assert_close(&[got.field_norms, got.residual], &sums, 500.0 * T::EPSILON);
}

#[test]
fn relax_matches_the_naive_update_in_both_precisions() {
    for (isa, lines) in Isa::available().flat_map(|isa| (1..=11).map(move |lines| (isa, lines))) {
        check_relax::<f32>(isa, lines * f32::WIDTH);
        check_relax::<f64>(isa, lines * f64::WIDTH);
    }
}

#[test]
fn the_substitutions_solve_their_triangles() {
    let [(upper, above), (lower, below)] =
        [true, false].map(|up| pattern(|i, j| i != j && (i < j) == up && (i * j) % 7 < i % 5));
    let (values, last, extra) = (random(N * N, 8), random(4 * N, 9), random(4 * N, 10));
    // (I + the triangle)·t.
    let product = |places: &[(usize, usize)], t: &[f64]| {
        let mut out = t.to_vec();
        for (&(i, j), value) in places.iter().zip(&values) {
            (0..4).for_each(|k| out[4 * i + k] += value * t[4 * j + k]);
        }
        out
    };
    let each = |entry: &dyn Fn(usize) -> f64| (0..4 * N).map(entry).collect::<Vec<_>>();
    for isa in Isa::available() {
        let (mut x, mut y, mut t) = (random(4 * N, 11), random(4 * N, 12), vec![9.0; 4 * N]);
        let (wanted, old) = (each(&|at| x[at] + 0.3 * last[at]), y.clone());
        let solved = Piece::split(&mut t, 4, &[0, N]).next().unwrap();
        let upper = Triangle { rows: upper.rows(0..N, 0), values: &values[..above.len()], solved };
        let kernel =
            Backward { upper, x: x.as_chunks_mut().0, along: 0.3, last: last.as_chunks().0 };
        assert_close(&[f64::dispatch(isa, kernel)], &[dot(&wanted, &wanted)], 1e-13);
        assert_close(&x, &wanted, 1e-15);
        assert_close(&product(&above, &t), &x, 1e-12);

        let mut z = t.clone();
        let solved = Piece::split(&mut z, 4, &[0, N]).next().unwrap();
        let lower = Triangle { rows: lower.rows(0..N, 0), values: &values[..below.len()], solved };
        let (rows, more) = (x.as_chunks().0, extra.as_chunks().0);
        let kernel =
            Forward { lower, x: rows, extra: more, scale: 0.6, keep: -0.2, y: y.as_chunks_mut().0 };
        assert_close(&[f64::dispatch(isa, kernel)], &[dot(&x, &y)], 1e-10);
        assert_close(&product(&below, &z), &each(&|at| x[at] - t[at] + extra[at]), 1e-11);
        assert_close(&y, &each(&|at| 0.6 * (t[at] + z[at]) - 0.2 * old[at]), 1e-11);
    }
}

#[test]
#[should_panic(expected = "is_own")]
fn a_piece_cannot_read_another_piece_of_its_wave() {
    Piece::split(&mut [0.0; 6], 1, &[1, 3, 5]).next().unwrap().row(3);
}
