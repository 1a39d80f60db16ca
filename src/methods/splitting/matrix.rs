//! The projection of one semidefinite block, by whichever eigendecomposition is cheapest.

use super::cost;
use super::layout::Part;
use super::subspace::{self, Subspace};
use crate::linalg::dense::{self, Eigen, View, cholesky::symmetrise, hermitian};
use crate::linalg::{memory, vector};

/// Following a subspace must cost less than this share of a decomposition.
const WORTHWHILE: f64 = 0.7;
/// An eigenvalue may turn positive outside the subspace, unseen. So it is followed for at most
/// this many decompositions' worth, and for at most this many times the calls before it.
const LIFETIME: f64 = 8.0;
const AGE: u32 = 3;
/// The most decompositions before a subspace that was lost at once is tried again.
const LONGEST_REST: u32 = 16;
/// From this side of its embedding on, a Hermitian block is decomposed in complex arithmetic. Below,
/// the plain rotations on the embedding are faster.
const LEAST_COMPLEX: usize = 32;

#[derive(Default)]
pub struct Matrix {
    pub rank: usize,
    /// The columns, one a row, of a factor of the last projection, if that was made from one.
    pub factor: Option<Vec<f64>>,
    values: Vec<f64>,
    /// Π(Z) = Z + Π(−Z), so the side with fewer eigenvalues is enough.
    is_negated: bool,
    subspace: Option<Subspace>,
    calls: u32,
    /// The calls since the last decomposition, and their nominal seconds.
    age: (u32, f64),
    /// The decompositions left before a subspace is tried again, and the length of that rest.
    rest: (u32, u32),
}

impl Matrix {
    /// Sets x to the projection of z, within about `accuracy`. Returns the nominal seconds, or
    /// `None` if z is not finite.
    pub fn project(&mut self, part: &Part, z: &[f64], x: &mut [f64], accuracy: f64) -> Option<f64> {
        let n = part.rows.len();
        self.factor = None;
        if z.iter().all(|&z| z == 0.0) {
            x.fill(0.0);
            return Some(0.0);
        }
        self.calls += 1;
        if self.values.is_empty() {
            self.values = memory::zeros(n * n);
        }
        let mut seconds = 0.0;
        let eigen = match self.follow(part, z, accuracy, &mut seconds) {
            Some(eigen) => eigen,
            None => {
                seconds += decomposition_seconds(part);
                self.decompose(part, z)?
            }
        };
        let count = eigen.values.len();
        self.rank = if self.is_negated { n - count } else { count };
        // Packing takes the mean of vvᵀ and (Jv)(Jv)ᵀ, so one of each such pair is enough.
        let step = if is_complex(part) && self.age.0 == 0 { 2 } else { 1 };
        if self.is_negated {
            x.copy_from_slice(z)
        } else {
            x.fill(0.0)
        }
        let (columns, count) = (columns(eigen, n), count / step);
        let view = View::new(&columns, count, n, step * n);
        dense::syrk(step as f64, view.t(), 0.0, &mut self.values, n);
        part.add_packed(&self.values, x);
        self.factor = (!self.is_negated && !part.is_hermitian).then_some(columns);
        Some(seconds + cost::MULTIPLY_ADD * (n * n * count / 2) as f64)
    }

    fn follow(
        &mut self,
        part: &Part,
        z: &[f64],
        accuracy: f64,
        seconds: &mut f64,
    ) -> Option<Eigen> {
        let (mut subspace, full) =
            (self.subspace.take().filter(|_| accuracy > 0.0)?, decomposition_seconds(part));
        part.unpack(if self.is_negated { -1.0 } else { 1.0 }, z, &mut self.values);
        if !part.is_hermitian {
            symmetrise(&mut self.values, part.rows.len(), |upper, _| upper);
        }
        let Some(eigen) = subspace.follow(&self.values, accuracy, WORTHWHILE * full, seconds)
        else {
            let rest = if self.age.0 == 0 { (2 * self.rest.1).clamp(1, LONGEST_REST) } else { 0 };
            self.rest = (rest, rest);
            return None;
        };
        self.age = (self.age.0 + 1, self.age.1 + *seconds);
        self.rest = (0, 0);
        // Once a call costs more than the average, decomposition included, a new one is cheaper.
        let is_cheap = *seconds * f64::from(self.age.0) <= full + self.age.1;
        if is_cheap && self.age.1 < LIFETIME * full && self.age.0 < AGE * (self.calls - self.age.0)
        {
            self.subspace = Some(subspace);
        }
        Some(eigen)
    }

    fn decompose(&mut self, part: &Part, z: &[f64]) -> Option<Eigen> {
        let n = part.rows.len();
        self.is_negated = 2 * self.rank > n;
        part.unpack(if self.is_negated { -1.0 } else { 1.0 }, z, &mut self.values);
        let round = subspace::round_seconds(n, subspace::width(self.rank.min(n - self.rank)));
        let will_follow = self.rest.0 == 0 && round <= WORTHWHILE * decomposition_seconds(part);
        (self.rest.0, self.age) = (self.rest.0.saturating_sub(1), (0, 0.0));
        if !will_follow {
            return positive_part(&mut self.values, part);
        }
        let all = all_eigen(&mut self.values, part)?;
        self.subspace = Subspace::new(&all);
        Some(positive_of(&all))
    }
}

fn is_complex(part: &Part) -> bool {
    part.is_hermitian && part.rows.len() >= LEAST_COMPLEX
}

fn decomposition_seconds(part: &Part) -> f64 {
    cost::eigen(part.rows.len()) * if is_complex(part) { cost::COMPLEX_SHARE } else { 1.0 }
}

/// All eigenpairs of the unpacked `matrix`, which may be destroyed.
pub fn all_eigen(matrix: &mut [f64], part: &Part) -> Option<Eigen> {
    match part.rows.len() {
        n if is_complex(part) => hermitian::eigen(matrix, n / 2),
        n => dense::lowest_eigen(matrix, n, n, true),
    }
}

fn positive_of(all: &Eigen) -> Eigen {
    let first = all.values.partition_point(|&value| value <= 0.0);
    let (values, vectors) = (&all.values[first..], &all.vectors[first * all.values.len()..]);
    Eigen { values: memory::copied(values), vectors: memory::copied(vectors) }
}

fn positive_part(matrix: &mut [f64], part: &Part) -> Option<Eigen> {
    let n = part.rows.len();
    if is_complex(part) {
        return all_eigen(matrix, part).map(|all| positive_of(&all));
    }
    dense::eigen(matrix, n, &|values| values.partition_point(|&value| value <= 0.0)..n, true)
}

/// The vectors, each times √λ.
fn columns(Eigen { values, mut vectors }: Eigen, n: usize) -> Vec<f64> {
    vectors
        .chunks_mut(n)
        .zip(values)
        .for_each(|(vector, value)| vector::scale(value.sqrt(), vector));
    vectors
}

/// The columns, one a row, of a factor of the projection of mat(`z`).
pub fn factor(part: &Part, z: &[f64]) -> Option<Vec<f64>> {
    let n = part.rows.len();
    let mut matrix = memory::zeros(n * n);
    part.unpack(1.0, z, &mut matrix);
    positive_part(&mut matrix, part).map(|eigen| columns(eigen, n))
}
