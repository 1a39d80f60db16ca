//! The barrier and the scaling of a cone of three entries that is not self-dual.
//!
//! Such a cone K lies under the graph of a concave h(u₀, u₁) = u₁·f(u₀/u₁), and perhaps above that
//! of −h. Its barrier is F(u) = −Σ ln(h ∓ u₂) − w₀·ln u₀ − w₁·ln u₁, of degree 3. Here u ∈ K stands
//! for a block's part of S, and v ∈ K* for its part of X. The scaling and the corrector are those of
//! Dahl and Andersen, after Tunçel.

use super::Reflexive;

pub type Triple = [f64; 3];

/// With μ·μ̃ this near 1, the pair is on the central path, where the Hessian itself is the scaling.
const CENTRAL: f64 = 1e-7;

#[derive(Clone, Copy)]
pub struct Curve {
    /// The first argument of both functions below.
    pub exponent: f64,
    /// f and its first three derivatives.
    pub derivatives: fn(f64, f64) -> [f64; 4],
    /// The sign of u₂ in each margin h ∓ u₂.
    pub signs: &'static [f64],
    pub weights: [f64; 2],
    /// The ũ with −∇F(ũ) = v.
    pub conjugate: fn(f64, Triple) -> Triple,
}

pub(super) trait Hypograph: Reflexive {
    fn curve(&self) -> Curve;
}

/// The barrier of one block. Its functions take the block's x and s as they are.
#[derive(Clone, Copy)]
pub struct Barrier {
    curve: Curve,
    /// The map M from K* to K, as (column, value) by rows.
    map: [(usize, f64); 3],
    /// Whether the block of X lies in K, so that u = Ms and v = M⁻¹x. If not, u = s and v = x.
    is_mapped: bool,
    centre: Triple,
}

fn dot(a: Triple, b: Triple) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn times(by: f64, a: Triple) -> Triple {
    a.map(|value| by * value)
}

/// a + by·b.
fn add(a: Triple, by: f64, b: Triple) -> Triple {
    [0, 1, 2].map(|j| a[j] + by * b[j])
}

impl Barrier {
    pub(super) fn new(cone: &impl Hypograph, is_mapped: bool) -> Self {
        let (map, centre) = ([0, 1, 2].map(|j| cone.map(j)), [0, 1, 2].map(|j| cone.centre(j)));
        Self { curve: cone.curve(), map, is_mapped, centre }
    }

    /// Ma, or M⁻¹a for a `power` of −1.
    fn apply(&self, power: i32, a: Triple) -> Triple {
        self.map.map(|(k, by)| if power < 0 { a[k] / by } else { a[k] * by })
    }

    /// From s to u, and from v to x; with a `power` of −1 the other way.
    fn convert(&self, power: i32, a: Triple) -> Triple {
        if self.is_mapped { self.apply(power, a) } else { a }
    }

    /// An x and an s on the central path, with μ = 1.
    pub fn centre(&self) -> [Triple; 2] {
        [1, -1].map(|power| self.convert(power, self.centre))
    }

    pub fn x_is_interior(&self, x: Triple) -> bool {
        self.is_interior(self.apply(1, self.convert(-1, x)))
    }

    pub fn s_is_interior(&self, s: Triple) -> bool {
        self.is_interior(self.convert(1, s))
    }

    fn is_interior(&self, u: Triple) -> bool {
        u[0] > 0.0
            && u[1] > 0.0
            && Local::at(&self.curve, u).margins().all(|(margin, _)| margin > 0.0)
    }

    /// μ̃ = ⟨x̃,s̃⟩/3 for the shadows x̃ and s̃, the points that s and x would be paired with at μ = 1.
    /// It is 1/μ on the central path, and grows without bound as either nears the boundary.
    pub fn shadow_mean(&self, x: Triple, s: Triple) -> f64 {
        let shadow = (self.curve.conjugate)(self.curve.exponent, self.convert(-1, x));
        dot(shadow, Local::at(&self.curve, self.convert(1, s)).shadow()) / 3.0
    }

    /// Three vectors h with H = Σ hhᵀ. That H takes s to x and s̃ to x̃, and is otherwise μ times the
    /// Hessian at s: a BFGS update.
    pub fn scaling(&self, x: Triple, s: Triple) -> [Triple; 3] {
        let (u, v) = (self.convert(1, s), self.convert(-1, x));
        let local = Local::at(&self.curve, u);
        let (root, mean) = (local.hessian_root(), dot(u, v) / 3.0);
        let du = add(u, -mean, (self.curve.conjugate)(self.curve.exponent, v));
        let dv = add(v, -mean, local.shadow());
        let across =
            [0, 1, 2].map(|j| u[(j + 1) % 3] * du[(j + 2) % 3] - u[(j + 2) % 3] * du[(j + 1) % 3]);
        let half = solve_transposed(&root, across);
        let weights = [(3.0 * mean).recip(), dot(du, dv).recip(), mean / dot(half, half)];
        let vectors = match dot(du, dv) > CENTRAL * mean && weights.iter().all(|w| w.is_normal()) {
            true => [0, 1, 2].map(|k| times(weights[k].sqrt(), [v, dv, across][k])),
            false => root.map(|row| times(mean.sqrt(), row)),
        };
        vectors.map(|vector| self.convert(1, vector))
    }

    /// x̃ = −∇F(s).
    pub fn shadow(&self, s: Triple) -> Triple {
        self.convert(1, Local::at(&self.curve, self.convert(1, s)).shadow())
    }

    /// −½∇³F(s)[Δs, ∇²F(s)⁻¹Δx], which for a nonnegative variable is Mehrotra's Δx·Δs/s.
    pub fn cross_term(&self, s: Triple, dx: Triple, ds: Triple) -> Triple {
        let local = Local::at(&self.curve, self.convert(1, s));
        let root = local.hessian_root();
        let image = solve_upper(&root, solve_transposed(&root, self.convert(-1, dx)));
        self.convert(1, times(-0.5, local.third_derivative(self.convert(1, ds), image)))
    }
}

/// The curve at one u.
struct Local<'a> {
    curve: &'a Curve,
    u: Triple,
    /// t = u₀/u₁, and f and its derivatives there.
    t: f64,
    f: [f64; 4],
}

impl<'a> Local<'a> {
    fn at(curve: &'a Curve, u: Triple) -> Self {
        let t = u[0] / u[1];
        Self { curve, u, t, f: (curve.derivatives)(curve.exponent, t) }
    }

    /// Each margin ψ = h ∓ u₂, with its gradient.
    fn margins(&self) -> impl Iterator<Item = (f64, Triple)> + '_ {
        let Self { u, t, f, .. } = *self;
        self.curve
            .signs
            .iter()
            .map(move |sign| (u[1] * f[0] - sign * u[2], [f[1], f[0] - t * f[1], -sign]))
    }

    /// c and w with ∇²h = c·wwᵀ.
    fn bend(&self) -> (f64, Triple) {
        (self.f[2] / self.u[1], [1.0, -self.t, 0.0])
    }

    /// −∇F.
    fn shadow(&self) -> Triple {
        let logs = [self.curve.weights[0] / self.u[0], self.curve.weights[1] / self.u[1], 0.0];
        self.margins().fold(logs, |sum, (margin, gradient)| add(sum, margin.recip(), gradient))
    }

    /// The upper triangular R with RᵀR = ∇²F. Rotating the Hessian's terms of rank one into it keeps
    /// the small eigenvalues that their sum would lose.
    fn hessian_root(&self) -> [Triple; 3] {
        let ([w0, w1], (bend, w)) = (self.curve.weights, self.bend());
        let mut root =
            [[w0.sqrt() / self.u[0], 0.0, 0.0], [0.0, w1.sqrt() / self.u[1], 0.0], [0.0; 3]];
        let curvature: f64 = self.margins().map(|(margin, _)| -bend / margin).sum();
        let slopes = self.margins().map(|(margin, gradient)| times(margin.recip(), gradient));
        for mut term in [times(curvature.sqrt(), w)].into_iter().chain(slopes) {
            for (j, row) in root.iter_mut().enumerate() {
                let length = (row[j] * row[j] + term[j] * term[j]).sqrt();
                if length > 0.0 {
                    let (cos, sin) = (row[j] / length, term[j] / length);
                    (*row, term) =
                        (add(times(cos, *row), sin, term), add(times(cos, term), -sin, *row));
                    term[j] = 0.0;
                }
            }
        }
        root
    }

    /// ∇³F[p, q].
    fn third_derivative(&self, p: Triple, q: Triple) -> Triple {
        let (Self { u, f, .. }, (bend, w)) = (self, self.bend());
        let (a, b) = (dot(w, p), dot(w, q));
        let along = (f[3] * a * b - f[2] * (a * q[1] + b * p[1])) / (u[1] * u[1]);
        let of_h = add(times(along, w), -bend * a * b / u[1], [0.0, 1.0, 0.0]);
        let of_log = |j: usize| -2.0 * self.curve.weights[j] * p[j] * q[j] / u[j].powi(3);
        self.margins().fold([of_log(0), of_log(1), 0.0], |sum, (margin, gradient)| {
            let [gp, gq] = [p, q].map(|change| dot(gradient, change) / margin);
            let term = add(
                times(bend * (a * gq + b * gp), w),
                bend * a * b / margin - 2.0 * gp * gq,
                gradient,
            );
            add(sum, margin.recip(), add(term, -1.0, of_h))
        })
    }
}

/// R⁻ᵀb.
fn solve_transposed(r: &[Triple; 3], b: Triple) -> Triple {
    let first = b[0] / r[0][0];
    let second = (b[1] - r[0][1] * first) / r[1][1];
    [first, second, (b[2] - r[0][2] * first - r[1][2] * second) / r[2][2]]
}

/// R⁻¹b.
fn solve_upper(r: &[Triple; 3], b: Triple) -> Triple {
    let third = b[2] / r[2][2];
    let second = (b[1] - r[1][2] * third) / r[1][1];
    [(b[0] - r[0][1] * second - r[0][2] * third) / r[0][0], second, third]
}
