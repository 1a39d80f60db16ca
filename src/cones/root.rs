//! The root of a function of one variable.

/// Bisection alone narrows any bracket to rounding in this many steps.
const MOST_STEPS: usize = 120;

/// The root, between `low` and `high`, of a function that is negative before it and positive after.
/// `function` gives the value and the slope. Newton's steps start at `x`; one that leaves the
/// bracket, or is not half as long as the one before last, gives way to a bisection.
pub fn root(function: impl Fn(f64) -> [f64; 2], mut x: f64, [mut low, mut high]: [f64; 2]) -> f64 {
    let mut lengths = [high - low; 2];
    for _ in 0..MOST_STEPS {
        let [value, slope] = function(x);
        *(if value < 0.0 { &mut low } else { &mut high }) = x;
        let (step, rounding) = (value / slope, 4.0 * f64::EPSILON * x.abs());
        if value == 0.0 || step.abs() <= rounding && slope.is_finite() || high - low <= rounding {
            break;
        }
        let is_useful = low < x - step && x - step < high && step.abs() < 0.5 * lengths[1];
        let next = if is_useful { x - step } else { low.midpoint(high) };
        (lengths, x) = ([(next - x).abs(), lengths[0]], next);
    }
    x
}
