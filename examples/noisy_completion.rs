//! Completes a matrix of rank 3 from noisy entries, some of them wildly wrong, by minimising
//! λ·tr X + Σ loss(Xᵢⱼ − seenᵢⱼ). The matrix is the upper right corner of X.
//!
//! `cargo run --release --example noisy_completion [SIDE OF X]`

use std::error::Error;

use lorads::{Block, Loss, ProblemBuilder, Settings, Status};

const RANK: usize = 3;
const SEEN_PER_ROW: usize = 60;
const NOISE: f64 = 0.1;
/// One entry in this many is off by up to `OUTLIER`.
const OUTLIER_PERIOD: usize = 20;
const OUTLIER: f64 = 10.0;

/// Quadratic for misses up to `NOISE`, and linear beyond.
struct Huber {
    seen: Vec<f64>,
}

impl Loss for Huber {
    fn evaluate(&self, samples: &[f64], gradient: &mut [f64]) -> Result<f64, String> {
        let mut value = 0.0;
        for ((slope, sample), seen) in gradient.iter_mut().zip(samples).zip(&self.seen) {
            *slope = (sample - seen).clamp(-NOISE, NOISE);
            value += *slope * (sample - seen - 0.5 * *slope);
        }
        Ok(value)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let n: usize = std::env::args().nth(1).map_or(Ok(400), |side| side.parse())?;
    if n < 2 {
        return Err("the side must be at least 2".into());
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let factor: Vec<[f64; RANK]> =
        (0..n).map(|_| [(); RANK].map(|()| 3.0 * (rng.f64() - 0.5))).collect();
    let truth =
        |(i, j): (usize, usize)| (0..RANK).map(|k| factor[i][k] * factor[j][k]).sum::<f64>();
    let mut draw = |count: usize| -> Vec<(usize, usize)> {
        (0..count).map(|_| (rng.usize(..n / 2), rng.usize(n / 2..n))).collect()
    };
    let (places, others) = (draw(SEEN_PER_ROW * n / 2), draw(n));
    let mut error = |k: usize| {
        (2.0 * rng.f64() - 1.0) * if k.is_multiple_of(OUTLIER_PERIOD) { OUTLIER } else { NOISE }
    };
    let seen: Vec<f64> =
        places.iter().enumerate().map(|(k, &place)| truth(place) + error(k)).collect();

    for huber in [false, true] {
        let mut builder = ProblemBuilder::new(&[Block::Semidefinite(n)], Vec::new())?;
        let typical_slope = if huber {
            builder.set_loss(seen.len(), Huber { seen: seen.clone() })?;
            NOISE
        } else {
            builder.set_least_squares(seen.clone(), vec![1.0; seen.len()])?;
            OUTLIER / (2.0 * OUTLIER_PERIOD as f64).sqrt()
        };
        for i in 0..n {
            // λ is about the largest eigenvalue of the noise in the gradient.
            builder.add_entry(0, 0, i, i, typical_slope * (SEEN_PER_ROW as f64).sqrt())?;
        }
        for (matrix, &(i, j)) in (1..).zip(&places) {
            builder.add_entry(matrix, 0, i, j, 0.5)?;
        }
        let solution = lorads::solve(&builder.build()?, &Settings::default())?;
        assert_eq!(solution.status, Status::Optimal);
        let miss =
            |&(i, j): &(usize, usize)| (solution.point.x[0].entry(i, j) - truth((i, j))).powi(2);
        let typical_miss = (others.iter().map(miss).sum::<f64>() / n as f64).sqrt();
        let name = if huber { "Huber" } else { "least squares" };
        println!(
            "{name}: optimal in {:.2} s; random entries are off by {typical_miss:.3}",
            solution.seconds
        );
    }
    Ok(())
}
