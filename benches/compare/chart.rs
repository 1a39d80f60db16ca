//! The comparison as a picture: one line for each problem, from our time to the peer's.

use std::path::Path;

use plotters::prelude::*;

use crate::Timing;
use crate::common::{Outcome, rounded};

const SOLVERS: [(&str, RGBColor); 2] =
    [("lorads", RGBColor(0, 114, 178)), ("peer (hollow: no answer)", RGBColor(213, 94, 0))];

pub fn draw(path: &Path, rows: &[(String, [Timing; 2])]) -> Outcome {
    let root = SVGBackend::new(path, (820, 110 + 30 * rows.len() as u32)).into_drawing_area();
    root.fill(&WHITE)?;
    let times = || rows.iter().flat_map(|(_, timings)| timings.map(|timing| timing.seconds));
    let span = times().fold(f64::MAX, f64::min).max(1e-4) / 2.0..times().fold(1e-3, f64::max) * 2.0;
    // The first problem is at the top, under a free row for the legend.
    let height = |index: usize| (rows.len() - index) as i32;
    let mut chart = ChartBuilder::on(&root)
        .margin(12)
        .x_label_area_size(45)
        .y_label_area_size(220)
        .build_cartesian_2d(span.log_scale(), 0..rows.len() as i32 + 2)?;
    let name = |y: &i32| {
        rows.get((rows.len() as i32 - y) as usize).map_or(String::new(), |row| row.0.clone())
    };
    chart
        .configure_mesh()
        .disable_y_mesh()
        .light_line_style(BLACK.mix(0.04))
        .y_labels(rows.len() + 3)
        .y_label_formatter(&name)
        .x_label_formatter(&|&seconds| rounded(seconds))
        .x_desc("seconds, whole process, one thread")
        .label_style(("sans-serif", 16))
        .draw()?;
    let link = |(index, row): (usize, &(String, [Timing; 2]))| {
        PathElement::new(row.1.map(|timing| (timing.seconds, height(index))), BLACK.mix(0.3))
    };
    chart.draw_series(rows.iter().enumerate().map(link))?;
    for (solver, (label, colour)) in SOLVERS.into_iter().enumerate() {
        let dots = rows.iter().enumerate().map(|(index, (_, timings))| {
            let style = ShapeStyle { filled: timings[solver].claimed, ..colour.stroke_width(2) };
            Circle::new((timings[solver].seconds, height(index)), 5, style)
        });
        chart.draw_series(dots)?.label(label).legend(move |at| Circle::new(at, 5, colour.filled()));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font(("sans-serif", 16))
        .background_style(WHITE)
        .draw()?;
    Ok(root.present()?)
}
