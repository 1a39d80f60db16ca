//! The exact line search: the lowest point of c₁α + c₂α² + c₃α³ + c₄α⁴ over α > 0.

pub fn value(c: [f64; 4], a: f64) -> f64 {
    a * (c[0] + a * (c[1] + a * (c[2] + a * c[3])))
}

pub fn slope(c: [f64; 4], a: f64) -> f64 {
    c[0] + a * (2.0 * c[1] + a * (3.0 * c[2] + a * 4.0 * c[3]))
}

/// The minimiser for `c` = [c₁, c₂, c₃, c₄] with c₄ ≥ 0: 0 if nothing is lower than α = 0, and
/// infinity if there is no lowest point.
pub fn minimiser(c: [f64; 4]) -> f64 {
    if !c.iter().all(|c| c.is_finite()) {
        return 0.0;
    }
    if c[3] <= 0.0 {
        // In our use c₃ vanishes with c₄.
        return match (c[0], c[1]) {
            (slope, curvature) if curvature > 0.0 => (-slope / (2.0 * curvature)).max(0.0),
            (slope, curvature) if slope < 0.0 || curvature < 0.0 => f64::INFINITY,
            _ => 0.0,
        };
    }
    let (value, slope) = (|a| value(c, a), |a| slope(c, a));
    // The slope rises before the first root of the second derivative and after the second.
    let discriminant = 9.0 * c[2] * c[2] - 24.0 * c[1] * c[3];
    let (first, second) = if discriminant > 0.0 {
        let q = -(3.0 * c[2] + discriminant.sqrt().copysign(c[2]));
        let roots = (q / (12.0 * c[3]), 2.0 * c[1] / q);
        (roots.0.min(roots.1).max(0.0), roots.0.max(roots.1).max(0.0))
    } else {
        (0.0, 0.0)
    };
    let mut best = 0.0;
    for (low, high) in [(0.0, first), (second, f64::MAX.sqrt())] {
        if low < high && slope(low) <= 0.0 && slope(high) > 0.0 {
            let root = rising_root(slope, low, high);
            if value(root) < value(best) {
                best = root;
            }
        }
    }
    best
}

/// Bisects on the bits, which order nonnegative doubles as their values do.
fn rising_root(f: impl Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    let (mut low, mut high) = (low.abs().to_bits(), high.to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        if f(f64::from_bits(middle)) <= 0.0 { low = middle } else { high = middle }
    }
    f64::from_bits(low)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;

    #[test]
    fn no_point_of_a_grid_is_lower() {
        let mut random = Random::new(1);
        for _ in 0..500 {
            let c = [
                random.signed(),
                3.0 * random.signed(),
                3.0 * random.signed(),
                0.2 + random.signed().abs(),
            ];
            let value = |a| value(c, a);
            let lowest = value(minimiser(c));
            assert!((0..2000).all(|k| lowest <= value(f64::from(k) / 100.0) + 1e-12), "{c:?}");
        }
    }

    #[test]
    fn degenerate_polynomials() {
        assert_eq!(minimiser([-2.0, 1.0, 0.0, 0.0]), 1.0);
        assert_eq!(minimiser([-1.0, 0.0, 0.0, 0.0]), f64::INFINITY);
        assert_eq!(minimiser([1.0, 1.0, 0.0, 1.0]), 0.0);
        assert!((minimiser([0.0, -2.0, 0.0, 1.0]) - 1.0).abs() < 1e-12);
    }
}
