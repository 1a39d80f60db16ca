//! The picture of `--plotFile`: the errors and the rank against time, with the phases shaded.

mod history;

use std::error::Error;
use std::ops::Range;

pub use history::History;
use lorads::{Errors, Phase, Progress, Settings, Solution};
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const SIZE: (u32, u32) = (960, 620);
const LEGEND_WIDTH: u32 = 170;
const RANK_HEIGHT: u32 = 190;
const FONT: (&str, u32) = ("sans-serif", 16);
/// Errors are drawn between these powers of ten; the lower is about the rounding of a double.
const DECADES: Range<f64> = -16.0..16.0;
/// Errors more than this many powers of ten under the tolerance are drawn at the bottom.
const DECADES_UNDER_TOLERANCE: f64 = 4.0;
/// One for each of the four errors; colour-blind readers can tell them apart.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(170, 68, 153)];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn = Result<(), Box<dyn Error>>;

struct Picture<'a> {
    points: &'a [Progress],
    solution: &'a Solution,
    tolerance: f64,
    /// The length of the time axis.
    seconds: f64,
}

/// The SVG text.
pub fn draw(
    name: &str,
    history: &History,
    solution: &Solution,
    settings: &Settings,
) -> Result<String, String> {
    let (points, seconds) = (history.points(), 1.02 * solution.seconds.max(1e-6));
    let picture = Picture { points, solution, tolerance: settings.tolerance, seconds };
    // XML has no way to hold most control characters.
    let name = name.replace(char::is_control, " ");
    let title = format!("{name}: {}", solution.status.name());
    let mut svg = String::new();
    let drawn = picture.draw(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area(), &title);
    drawn.map(|()| svg).map_err(|error| format!("cannot draw --plotFile: {error}"))
}

impl Picture<'_> {
    fn draw(&self, page: &Area, title: &str) -> Drawn {
        page.fill(&WHITE)?;
        let body = page.margin(10, 0, 0, 0).titled(title, (FONT.0, 22))?;
        let (charts, legend) = body.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let (errors, rank) = charts.split_vertically(charts.dim_in_pixel().1 - RANK_HEIGHT);
        self.draw_errors(&errors)?;
        self.draw_rank(&rank)?;
        self.draw_legend(&legend)?;
        Ok(page.present()?)
    }

    fn draw_errors(&self, area: &Area) -> Drawn {
        let target = self.tolerance.log10();
        let floor = (target - DECADES_UNDER_TOLERANCE).max(DECADES.start).min(target - 1.0).floor();
        let decade = |error: f64| error.log10().clamp(floor, DECADES.end);
        let states =
            self.points.iter().map(|p| (p.seconds, p.errors, p.phase == Phase::Certificate));
        let states = states.chain([(self.solution.seconds, self.solution.errors, true)]);
        let known = |index: usize| {
            states.clone().filter_map(move |(seconds, errors, certified)| {
                let error = errors.named()[index].1.filter(|error| !error.is_nan())?;
                Some(((seconds, decade(error)), certified))
            })
        };
        let top = (0..4).flat_map(known).map(|((_, y), _)| y).fold(target + 1.0, f64::max);
        let range = floor - 0.3..top.ceil();
        let name = format!("error (drawn no lower than 1e{floor:.0})");
        let mut chart = self.chart(area, range, &name, "", &|y| format!("1e{y:.0}"))?;
        let level = [(0.0, target), (self.seconds, target)];
        chart.draw_series(DashedLineSeries::new(level, 6, 4, BLACK.into()))?;
        for (index, colour) in COLOURS.iter().enumerate() {
            // The dual errors are known only where the certificate ran, so they are not joined.
            if known(index).any(|(_, certified)| !certified) {
                let line = known(index).map(|(at, _)| at);
                chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?;
            }
            let verdicts = known(index).filter(|&(_, certified)| certified);
            // Each dot is smaller than the last, so that equal errors show as rings.
            let radius = 6 - index as u32;
            chart.draw_series(verdicts.map(|(at, _)| Circle::new(at, radius, colour.filled())))?;
        }
        Ok(())
    }

    fn draw_rank(&self, area: &Area) -> Drawn {
        let highest = self.points.iter().map(|point| point.rank).max().unwrap_or(0);
        let range = 0.0..(1.15 * highest as f64).max(5.0);
        let mut chart = self.chart(area, range, "rank", "seconds", &|y| format!("{y:.0}"))?;
        let steps = self.spans().flat_map(|(time, point)| {
            [time.start, time.end].map(|seconds| (seconds, point.rank as f64))
        });
        chart.draw_series(LineSeries::new(steps, BLACK.stroke_width(2)))?;
        Ok(())
    }

    /// Axes over the shaded phases.
    fn chart<'a, 'b>(
        &self,
        area: &'a Area<'b>,
        range: Range<f64>,
        y_name: &str,
        x_name: &str,
        y_label: &dyn Fn(&f64) -> String,
    ) -> Result<Chart<'a, 'b>, Box<dyn Error>> {
        let mut chart = ChartBuilder::on(area)
            .margin(10)
            .x_label_area_size(if x_name.is_empty() { 20 } else { 45 })
            .y_label_area_size(70)
            .build_cartesian_2d(0.0..self.seconds, range.clone())?;
        chart.draw_series(self.phase_runs().into_iter().map(|(time, phase)| {
            Rectangle::new(
                [(time.start, range.start), (time.end, range.end)],
                shade(phase).filled(),
            )
        }))?;
        // No more labels than whole numbers, so that each label is one.
        let labels = ((range.end - range.start) as usize).min(area.dim_in_pixel().1 as usize / 35);
        (chart.configure_mesh().max_light_lines(0).bold_line_style(BLACK.mix(0.1)))
            .label_style(FONT)
            .y_labels(labels + 1)
            .y_label_formatter(y_label)
            .x_label_formatter(&|seconds| ((seconds * 1e9).round() / 1e9).to_string())
            .y_desc(y_name)
            .x_desc(x_name)
            .draw()?;
        Ok(chart)
    }

    fn draw_legend(&self, area: &Area) -> Drawn {
        let mut rows = (20..).step_by(24);
        let style = TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center));
        let mut label = |text: &str| {
            let y = rows.next().unwrap_or_default();
            area.draw_text(text, &style, (32, y)).map(|()| y)
        };
        for ((name, _), colour) in Errors::default().named().iter().zip(COLOURS) {
            let y = label(name)?;
            area.draw(&PathElement::new([(2, y), (24, y)], colour.stroke_width(3)))?;
        }
        let y = label("tolerance")?;
        for x in [2, 10, 18] {
            area.draw(&PathElement::new([(x, y), (x + 5, y)], BLACK))?;
        }
        area.draw(&Circle::new((13, label("measured afresh")?), 4, BLACK.filled()))?;
        label("")?;
        for totals in &self.solution.phases {
            let y = label(totals.phase.name())?;
            for style in [shade(totals.phase).filled(), BLACK.mix(0.3).into()] {
                area.draw(&Rectangle::new([(2, y - 8), (24, y + 8)], style))?;
            }
        }
        Ok(())
    }

    /// Each point with the time that led up to it.
    fn spans(&self) -> impl Iterator<Item = (Range<f64>, &Progress)> {
        let setup = self.solution.phases.iter().find(|totals| totals.phase == Phase::Setup);
        let first = self.points.first().map_or(0.0, |point| point.seconds);
        let start = setup.map_or(0.0, |totals| totals.seconds).min(first);
        let starts = [start].into_iter().chain(self.points.iter().map(|point| point.seconds));
        starts.zip(self.points).map(|(start, point)| (start..point.seconds, point))
    }

    fn phase_runs(&self) -> Vec<(Range<f64>, Phase)> {
        let mut runs: Vec<(Range<f64>, Phase)> = Vec::new();
        for (time, point) in self.spans() {
            match runs.last_mut() {
                Some((run, phase)) if *phase == point.phase => run.end = time.end,
                _ => runs.push((time, point.phase)),
            }
        }
        runs
    }
}

fn shade(phase: Phase) -> RGBColor {
    match phase {
        Phase::Alm => RGBColor(219, 234, 250),
        Phase::Admm => RGBColor(253, 236, 200),
        Phase::Sweeps => RGBColor(220, 242, 220),
        Phase::Interior => RGBColor(238, 226, 246),
        Phase::Splitting => RGBColor(250, 224, 228),
        Phase::Certificate => RGBColor(222, 222, 222),
        _ => WHITE,
    }
}
