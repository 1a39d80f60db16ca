//! The kernels of faer (Sarah Quiñones), always on the calling thread.
//!
//! faer's triangles are lower ones stored by columns, which are our upper ones stored by rows.

use std::cell::Cell;
use std::sync::Mutex;

use faer::diag::{DiagMut, DiagRef};
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::evd::{self, ComputeEigenvectors, tridiag};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::qr::no_pivoting::factor::recommended_block_size;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::linalg::{householder, matmul::matmul};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::traits::ComplexField;
use faer::{Accum, Conj, MatMut, MatRef, Par};

use super::choice::{Backend, Pick};
use super::{Eigen, Kernels, Scalar, Shape, Side, View, plain};
use crate::linalg::{limits, memory};

/// The multiply-adds up to which faer has unrolled products, which need no buffer.
pub const MOST_UNROLLED: usize = 16 * 16 * 16;

pub struct BuiltIn;

/// Our matrix as faer reads it: the transpose.
fn columns<T: Copy>(view: View<'_, T>) -> MatRef<'_, T> {
    let Shape { rows, columns, stride } = view.shape;
    let stored = MatRef::from_column_major_slice_with_stride(view.values, columns, rows, stride);
    if view.transposed { stored.transpose() } else { stored }
}

fn columns_mut<T>(values: &mut [T], Shape { rows, columns, stride }: Shape) -> MatMut<'_, T> {
    MatMut::from_column_major_slice_with_stride_mut(values, columns, rows, stride)
}

/// faer adds to its result or replaces it, so any other `beta` is applied to the `rows` first.
fn accumulation<'a, T: Scalar>(beta: T, rows: impl Iterator<Item = &'a mut [T]>) -> Accum {
    if beta == T::ZERO {
        return Accum::Replace;
    }
    rows.for_each(|row| plain::rescale(beta, row));
    Accum::Add
}

pub fn scratch(size: StackReq) -> MemBuffer {
    MemBuffer::try_new(size).unwrap_or_else(|_| memory::fail(size.size_bytes()))
}

/// At a thread's first product faer reserves twice the size of the last caches, and aborts the
/// process if it is refused. So where addresses are limited, ask first, on each thread that is
/// to call faer's dense or supernodal kernels.
pub fn reserve_buffer() {
    /// Beyond the products that faer does without its buffer.
    const SIDE: usize = 20;
    /// Its least size, with room to spare.
    const LEAST_BYTES: usize = 32 << 20;
    static ASKING: Mutex<()> = Mutex::new(());
    thread_local!(static RESERVED: Cell<bool> = const { Cell::new(false) });
    if RESERVED.get() {
        return;
    }
    let _alone = limits::address_space().map(|_| {
        let alone = ASKING.lock();
        memory::try_out(LEAST_BYTES + 2 * limits::last_caches());
        alone
    });
    let (zeros, mut out) = ([0.0; SIDE * SIDE], [0.0; SIDE * SIDE]);
    let square = View::new(&zeros, SIDE, SIDE, SIDE);
    let (out, square) = (columns_mut(&mut out, square.shape), columns(square));
    matmul(out, Accum::Replace, square, square, 1.0, Par::Seq);
    RESERVED.set(true);
}

impl<T: Scalar + ComplexField> Kernels<T> for BuiltIn {
    fn gemm(&self, alpha: T, a: View<T>, b: View<T>, beta: T, out: &mut [T], stride: usize) {
        if a.rows() * a.columns() * b.columns() > MOST_UNROLLED {
            reserve_buffer();
        }
        let shape = Shape::new(a.rows(), b.columns(), stride);
        let rows = out.chunks_mut(stride).take(shape.rows).map(|row| &mut row[..shape.columns]);
        let accumulation = accumulation(beta, rows);
        matmul(columns_mut(out, shape), accumulation, columns(b), columns(a), alpha, Par::Seq);
    }

    fn syrk(&self, alpha: T, a: View<T>, beta: T, out: &mut [T], stride: usize) {
        reserve_buffer();
        let n = a.rows();
        let rows = out.chunks_mut(stride).zip(0..n).map(|(row, i)| &mut row[i..n]);
        let accumulation = accumulation(beta, rows);
        let (out, a) = (columns_mut(out, Shape::new(n, n, stride)), columns(a));
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        triangular::matmul(out, lower, accumulation, a.transpose(), full, a, full, alpha, Par::Seq);
    }

    fn divide(&self, side: Side, b: &mut [T], shape: Shape, upper: View<T>) {
        reserve_buffer();
        let b = columns_mut(b, shape);
        let b = if matches!(side, Side::Left) { b.transpose_mut() } else { b };
        solve_lower_triangular_in_place(columns(upper), b, Par::Seq);
    }

    fn factor(&self, matrix: &mut [T], shape: Shape) -> bool {
        reserve_buffer();
        let size = llt::cholesky_in_place_scratch::<T>(shape.rows, Par::Seq, Default::default());
        let (matrix, mut buffer) = (columns_mut(matrix, shape), scratch(size));
        let stack = MemStack::new(&mut buffer);
        llt::cholesky_in_place(matrix, Default::default(), Par::Seq, stack, Default::default())
            .is_ok()
    }
}

impl Backend for BuiltIn {
    fn eigen(&self, matrix: &mut [f64], n: usize, vectors: bool, pick: Pick) -> Option<Eigen> {
        reserve_buffer();
        let job = if vectors { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No };
        let size = evd::self_adjoint_evd_scratch::<f64>(n, job, Par::Seq, Default::default());
        let (mut buffer, block) = (scratch(size), recommended_block_size::<f64>(n, n));
        let (stack, mut factors) = (MemStack::new(&mut buffer), memory::zeros(block * (n - 1)));
        let mut factors = MatMut::from_column_major_slice_mut(&mut factors, block, n - 1);
        let mut a = MatMut::from_column_major_slice_mut(matrix, n, n);
        tridiag::tridiag_in_place(
            a.rb_mut(),
            factors.rb_mut(),
            Par::Seq,
            stack,
            Default::default(),
        );

        let reflectors = a.rb().submatrix(1, 0, n - 1, n - 1);
        let (mut values, mut basis) =
            (memory::zeros(n), memory::zeros(usize::from(vectors) * n * n));
        let below = memory::collect((0..n).map(|i| if i + 1 < n { a[(i + 1, i)] } else { 0.0 }));
        evd::tridiagonal_self_adjoint_evd(
            a.rb().diagonal(),
            DiagRef::from_slice(&below),
            DiagMut::from_slice_mut(&mut values),
            vectors.then(|| MatMut::from_column_major_slice_mut(&mut basis, n, n)),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;

        let wanted = pick(&mut values);
        if vectors && n > 1 && !wanted.is_empty() {
            let basis = MatMut::from_column_major_slice_mut(&mut basis, n, n);
            householder::apply_block_householder_sequence_on_the_left_in_place_with_conj(
                reflectors,
                factors.rb(),
                Conj::No,
                basis.submatrix_mut(1, wanted.start, n - 1, wanted.len()),
                Par::Seq,
                stack,
            );
        }
        Some(Eigen { values, vectors: basis })
    }
}
