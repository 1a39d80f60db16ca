//! What the SIMD kernels reach on one core, beside this machine's measured ceilings.

#[allow(dead_code, reason = "each benchmark uses a part")]
mod common;
#[allow(dead_code, unused_imports, reason = "the kernels are private, so they are compiled in")]
#[path = "../src/linalg/mod.rs"]
mod linalg;

use std::hint::black_box;
use std::time::Instant;

use common::{Table, is_tiny, rounded};
use linalg::aligned::Aligned;
use linalg::dense::{self, Hold, View};
use linalg::random::Random;
use linalg::simd::{BATCH, Backward, Isa, Kernel, Multiply, Piece, Real, Relax, Sample, Triangle};
use linalg::sparse::pattern::Pattern;
use linalg::team::Team;
// It brings the BLAS.
use lorads as _;

/// The columns of a factor.
const RANK: usize = 16;

/// The least seconds of several runs.
fn seconds<R>(mut work: impl FnMut() -> R) -> f64 {
    let run = |_| {
        let began = Instant::now();
        black_box(work());
        began.elapsed().as_secs_f64()
    };
    (0..if is_tiny() { 1 } else { 15 }).map(run).fold(f64::INFINITY, f64::min)
}

fn random<T: Real>(len: usize) -> Aligned<T> {
    let (mut values, mut random) = (Aligned::zeros(len), Random::new(len as u64));
    values.fill_with(|| T::from_f64(random.signed()));
    values
}

/// `degree` random entries in each of the first n/2 rows, all in the last n/2 columns.
fn corner(n: usize, degree: usize) -> Pattern {
    let entries = || {
        let (mut random, half) = (Random::new(1), n as u32 / 2);
        (0..n / 2 * degree)
            .map(move |at| ((at / degree) as u32, half + random.bits() as u32 % half, ()))
    };
    let (mut pattern, mut items) = Pattern::group(n, entries, ());
    pattern.sort(&mut items);
    pattern
}

/// A matrix product's flops a second, and the bytes a second of a pass over a long vector.
fn ceilings(shrink: usize) -> (f64, f64) {
    let n = 1000 / shrink;
    let (a, mut out, long) = (random(n * n), random(n * n), random(20_000_000 / shrink));
    let square = View::new(&a, n, n, n);
    let product = seconds(|| dense::gemm(1.0, square, square, 0.0, &mut out, n));
    let pass = seconds(|| Team::new(1).norm(&long));
    (2.0 * n.pow(3) as f64 / product, size_of_val(&*long) as f64 / pass)
}

/// For each product with a factor: its name, seconds, and flops and bytes for an entry.
fn products(mut pattern: Pattern) -> [(&'static str, f64, [usize; 2]); 2] {
    let (n, len) = (pattern.height(), pattern.len());
    pattern.cut_into_strips(&mut vec![(); len]);
    let (u, v, mut out) = (random(n * RANK), random(n * RANK + 1), random(n * RANK));
    let (v, mut mixed, mut square) = (&v[..n * RANK], random(len), random(len));
    let strips =
        || pattern.strips(0..n).map(|strip| (pattern.rows(strip.clone(), 0), pattern.span(strip)));
    let sample = seconds(|| {
        for (rows, span) in strips() {
            let (mixed, square) = (&mut mixed[span.clone()], &mut square[span]);
            Sample { rows, scale: 1.0, u: &u, v, stride: RANK, mixed, square }.run();
        }
    });
    let multiply = seconds(|| {
        for (rows, span) in strips() {
            Multiply { rows, values: &mixed[span], scale: 1.0, v, stride: RANK, out: &mut out }
                .run();
        }
    });
    [
        ("sampled product", sample, [6 * RANK, 16 * RANK + 20]),
        ("sparse product", multiply, [4 * RANK, 24 * RANK + 12]),
    ]
}

/// The same for the kernels that only gather rows.
fn gathers(pattern: &Pattern) -> [(&'static str, f64, [usize; 2]); 2] {
    let (n, stride) = (pattern.height(), 2 * RANK);
    let (rows, cuts) = (pattern.rows(0..n / 2, 0), [0, n / 2]);
    let (values, mut factor, mut fields) =
        (random::<f32>(pattern.len()), random(n * stride), random(BATCH * stride));
    let sweep = seconds(|| {
        let factor = &mut Piece::split(&mut factor, stride, &cuts).next().expect("one piece");
        Relax { rows, values: &values, factor, momentum: 0.8, reach: None, fields: &mut fields }
            .run()
    });
    let (values, last, mut x, mut t) =
        (random(pattern.len()), random(2 * n), random(2 * n), random(4 * n));
    let lanczos = seconds(|| {
        let solved = Piece::split(&mut t, 4, &cuts).next().expect("one piece");
        let (upper, last) = (Triangle { rows, values: &values, solved }, last.as_chunks().0);
        Backward { upper, x: x.as_chunks_mut().0, along: 0.5, last }.run()
    });
    [("row sweep", sweep, [2 * stride, 4 * stride + 8]), ("Lanczos step", lanczos, [8, 44])]
}

fn main() {
    let (_blas, shrink) = (Hold::take(), if is_tiny() { 20 } else { 1 });
    let (flops, bytes) = ceilings(shrink);
    println!(
        "Instructions: {:?}. Bytes count every row that an entry touches, cached or not.\n",
        Isa::best()
    );
    let mut table =
        Table::new(&["Kernel", "Rows", "Entries a row", "ns an entry", "Gflop/s", "GB/s"]);
    let giga = |rate: f64| rounded(rate / 1e9);
    table.row(["ceiling: BLAS product", "", "", "", &giga(flops), ""].map(String::from));
    table.row(["ceiling: reading memory", "", "", "", "", &giga(bytes)].map(String::from));
    let dense = [4000, 40_000].map(|n| (n, 600, products(corner(n / shrink, 600))));
    let sparse = [10_000, 1_000_000].map(|n| (n, 6, gathers(&corner(n / shrink, 6))));
    for (n, degree, kernels) in dense.into_iter().chain(sparse) {
        for (name, seconds, [flops, bytes]) in kernels {
            let each = seconds / (n / shrink / 2 * degree) as f64;
            let figures =
                [rounded(1e9 * each), giga(flops as f64 / each), giga(bytes as f64 / each)];
            table.row(
                [name.into(), (n / shrink).to_string(), degree.to_string()]
                    .into_iter()
                    .chain(figures),
            );
        }
    }
}
