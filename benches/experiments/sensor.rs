//! The paper's section 2.3: one sensor, three anchors, and a factor of rank 2.
//!
//! With the anchors nearly on a line, the sensor's mirror image almost fits the distances too, and
//! is a local minimum of the squared misses. Each phase starts there.

use std::path::Path;

use lorads::{Block, BlockValue, Factor, Method, Observer, Point, Settings, Solver};
use plotters::prelude::*;

use crate::common::families::{Sdp, upper_triangle};
use crate::common::{Outcome, Table};

type Place = (f64, f64);

const ANCHORS: [Place; 3] = [(-1.0, 0.0), (1.0, 0.0), (0.0, 0.3)];
const SENSOR: Place = (0.5, 1.0);
/// Gradient steps, and their length, that settle into the local minimum.
const DESCENT: (usize, f64) = (5000, 0.01);

fn square_distance(a: Place, b: Place) -> f64 {
    (a.0 - b.0).powi(2) + (a.1 - b.1).powi(2)
}

/// Z = [I x; xᵀ y] with ⟨vvᵀ,Z⟩ = d² for v = (anchor, −1).
fn relaxation() -> Sdp {
    let mut sdp = Sdp::new(&[Block::Semidefinite(3)]);
    for (i, j) in upper_triangle(2) {
        let row = sdp.constrain(f64::from(i == j));
        sdp.add(row, (0, i, j), 1.0);
    }
    for anchor in ANCHORS {
        let (row, v) = (sdp.constrain(square_distance(anchor, SENSOR)), [anchor.0, anchor.1, -1.0]);
        upper_triangle(3).for_each(|(i, j)| sdp.add(row, (0, i, j), v[i] * v[j]));
    }
    sdp
}

/// The local minimum of Σ (‖x − a‖² − d²)² that lies near the mirror image.
fn false_position() -> Place {
    (0..DESCENT.0).fold((SENSOR.0, -SENSOR.1), |x, _| {
        ANCHORS.iter().fold(x, |next, &anchor| {
            let pull = DESCENT.1 * (square_distance(x, anchor) - square_distance(SENSOR, anchor));
            (next.0 - pull * (x.0 - anchor.0), next.1 - pull * (x.1 - anchor.1))
        })
    })
}

/// The sensor's place after each iteration.
struct Trail(Vec<Place>);

impl Observer for Trail {
    fn checkpoint(&mut self, point: &Point) {
        self.0.push((point.x[0].entry(0, 2), point.x[0].entry(1, 2)));
    }
}

pub fn run(picture: &Path) -> Outcome {
    let (sdp, (x, y)) = (relaxation(), false_position());
    let factor = Factor::new(3, 2, vec![1.0, 0.0, 0.0, 1.0, x, y])?;
    let start = Point { x: vec![BlockValue::Factor(factor)], y: vec![0.0; sdp.rhs.len()] };
    println!(
        "\nSection 2.3: from the local minimum ({x:.2}, {y:.2}) to the sensor at {SENSOR:?}, at rank 2\n"
    );
    let mut table = Table::new(&["Phase", "Status", "Iterations", "Ends at"]);
    let root = SVGBackend::new(picture, (820, 430)).into_drawing_area();
    root.fill(&WHITE)?;
    for (method, area) in [Method::Alm, Method::Admm].into_iter().zip(root.split_evenly((1, 2))) {
        let (mut settings, mut trail) = (Settings::default(), Trail(vec![(x, y)]));
        (settings.method, settings.rank_growth, settings.checkpoint_seconds) =
            (method, 0, f64::MIN_POSITIVE);
        let solution = Solver::new(sdp.problem()).solve(&settings, Some(&start), &mut trail)?;
        let (name, iterations) = (method.name().to_uppercase(), trail.0.len() - 1);
        trail.checkpoint(&solution.point);
        let end = trail.0[iterations + 1];
        draw(&area, &format!("{name}: {}", solution.status.name()), &trail.0)?;
        table.row([
            name,
            solution.status.name().into(),
            iterations.to_string(),
            format!("({:.3}, {:.3})", end.0, end.1),
        ]);
    }
    println!("\nPicture: {}", picture.display());
    Ok(root.present()?)
}

fn draw(
    area: &DrawingArea<SVGBackend, plotters::coord::Shift>,
    title: &str,
    trail: &[Place],
) -> Outcome {
    let (font, blue) = (("sans-serif", 16), RGBColor(0, 114, 178));
    let top = trail.iter().fold(2.5, |top, place| f64::max(top, place.1 + 0.2));
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 22))
        .margin(12)
        .set_left_and_bottom_label_area_size(35)
        .build_cartesian_2d(-1.5..1.5, -1.0..top)?;
    chart.configure_mesh().max_light_lines(0).x_labels(7).y_labels(7).label_style(font).draw()?;
    chart.draw_series(ANCHORS.map(|at| TriangleMarker::new(at, 7, BLACK.filled())))?;
    chart.draw_series(LineSeries::new(trail.iter().copied(), blue.filled()).point_size(2))?;
    chart.draw_series(
        [trail[0], SENSOR].map(|at| Circle::new(at, 7, RGBColor(213, 94, 0).stroke_width(2))),
    )?;
    let labels = [("start", trail[0]), ("sensor", SENSOR), ("anchor", ANCHORS[0])];
    chart.draw_series(labels.map(|(text, (x, y))| Text::new(text, (x + 0.12, y - 0.03), font)))?;
    Ok(())
}
