//! The operator's products with factors: A(UVᵀ), (Σ wᵢAᵢ)·V and C·V.
//!
//! Where processes share the constraints, a sum over them ends with a sum over the processes.

use super::layout::{Layout, Panel};
use super::operator::{DIRECT_VALUE, Operator};
use crate::linalg::sparse::pattern::Pattern;
use crate::linalg::sparse::symmetric::{Engine, Tall};
use crate::linalg::team::Team;
use crate::linalg::{memory, simd, vector};
use crate::model::RankOne;

/// The operator with the scratch space of its products, which stops growing after their first use.
pub struct Products<'a> {
    operator: &'a Operator,
    engine: Engine<'a>,
    slots: [Vec<f64>; 2],
    images: [Vec<f64>; 2],
}

impl<'a> Products<'a> {
    pub fn new(operator: &'a Operator, team: &'a Team) -> Self {
        let slots = [(); 2].map(|()| memory::zeros(operator.slots.len()));
        Self { operator, engine: Engine::new(team), slots, images: Default::default() }
    }

    /// out ← out + scale·C·V.
    pub fn add_cost(&mut self, layout: &Layout, scale: f64, v: &[f64], out: &mut [f64]) {
        let cost = &self.operator.cost;
        for run in &layout.runs {
            multiply(&mut self.engine, (&cost.pattern, &cost.values), scale, run, v, out);
        }
        for term in &cost.terms {
            add_term(term, scale, layout, v, out, &mut self.images[0]);
        }
    }

    /// out ← out + (Σ wᵢAᵢ)·V.
    pub fn add_adjoint(&mut self, layout: &Layout, weights: &[f64], v: &[f64], out: &mut [f64]) {
        let operator = self.operator;
        if !operator.copies.is_first() {
            out.fill(0.0);
        }
        self.spread(weights, |value| value);
        for run in &layout.runs {
            multiply(&mut self.engine, (&operator.direct, weights), DIRECT_VALUE, run, v, out);
            multiply(&mut self.engine, (&operator.slots, &self.slots[0]), 1.0, run, v, out);
        }
        for term in &operator.terms {
            add_term(term, weights[term.matrix as usize], layout, v, out, &mut self.images[0]);
        }
        operator.copies.add(out);
    }

    /// mixed ← A(UVᵀ + VUᵀ) and, unless it is empty, square ← A(VVᵀ).
    pub fn sample(
        &mut self,
        layout: &Layout,
        u: &[f64],
        v: &[f64],
        mixed: &mut [f64],
        square: &mut [f64],
    ) {
        let operator = self.operator;
        let [mixed_slots, square_slots] = &mut self.slots;
        let square_slots = if square.is_empty() { &mut [] } else { &mut square_slots[..] };
        for run in &layout.runs {
            let (u, v) = (&u[run.span()], tall(run, v));
            if !run.square.is_gram() {
                operator.slots.visit(run.row_numbers(), |slot, j, _| {
                    mixed_slots[slot] = 4.0 * run.square.product(u, v.values, j);
                    if let Some(square) = square_slots.get_mut(slot) {
                        *square = 2.0 * run.square.product(v.values, v.values, j);
                    }
                });
                continue;
            }
            self.engine.sample(&operator.direct, 2.0 * DIRECT_VALUE, u, v.clone(), [mixed, square]);
            self.engine.sample(&operator.slots, 2.0, u, v, [mixed_slots, square_slots]);
        }
        for (out, slots) in [(&mut *mixed, &mixed_slots[..]), (&mut *square, square_slots)] {
            if let Some(out) = out.get_mut(operator.direct.len()..) {
                self.engine.gather(&operator.map, &operator.map_values, slots, out);
            }
        }
        let [u_image, v_image] = &mut self.images;
        for term in &operator.terms {
            let panel = layout.panel_of(term.indices[0]);
            image_of(term, panel, u, u_image);
            image_of(term, panel, v, v_image);
            mixed[term.matrix as usize] += 2.0 * term.weight * vector::dot(u_image, v_image);
            if let Some(square) = square.get_mut(term.matrix as usize) {
                *square += term.weight * vector::dot(v_image, v_image);
            }
        }
    }

    /// out ← the diagonal of cost·C + Σ wᵢAᵢ, over all blocks' rows.
    pub fn diagonal(&mut self, cost: f64, weights: &[f64], out: &mut [f64]) {
        let operator = self.operator;
        let cost = if operator.copies.is_first() { cost } else { 0.0 };
        self.spread(weights, |value| value);
        for (number, out) in out.iter_mut().enumerate() {
            let of = |pattern, values: &[f64]| {
                diagonal_entry(pattern, number).map_or(0.0, |e| values[e])
            };
            let in_cost = cost * of(&operator.cost.pattern, &operator.cost.values);
            *out = 2.0 * (in_cost + of(&operator.slots, &self.slots[0]));
        }
        let of_rows = operator.terms.iter().map(|term| (term, weights[term.matrix as usize]));
        for (term, weight) in of_rows.chain(operator.cost.terms.iter().map(|term| (term, cost))) {
            for (&j, value) in term.indices.iter().zip(&term.values) {
                out[j as usize] += weight * term.weight * value * value;
            }
        }
        operator.copies.add(out);
    }

    /// out ← Σᵢ κᵢ·(Aᵢ∘Aᵢ)·`squares`, without the terms. With the squared lengths of R's rows, it
    /// estimates Σᵢ κᵢ‖row j of AᵢR‖².
    pub fn squared_product(&mut self, kappa: &[f64], squares: &[f64], out: &mut [f64]) {
        let operator = self.operator;
        out.fill(0.0);
        for strip in operator.direct.strips(0..out.len()) {
            for (i, row) in strip.enumerate() {
                let (own, mut sum) = (squares[i], 0.0);
                for (entry, j) in operator.direct.row(row) {
                    sum += kappa[entry] * squares[j];
                    out[j] += kappa[entry] * own;
                }
                out[i] += sum;
            }
        }
        vector::scale(DIRECT_VALUE * DIRECT_VALUE, out);
        self.spread(kappa, |value| value * value);
        for number in 0..out.len() {
            // (2t)² for a stored half t, of which the product supplies one factor 2.
            if let Some(slot) = diagonal_entry(&operator.slots, number) {
                self.slots[0][slot] *= 2.0;
            }
        }
        let all = Tall { values: squares, rows: 0..squares.len(), stride: 1 };
        self.engine.multiply(&operator.slots, &self.slots[0], 1.0, all, out);
        operator.copies.add(out);
    }

    /// slots ← Σ wᵢ·shape(Aᵢ) over the rows that are not direct.
    fn spread(&mut self, weights: &[f64], shape: impl Fn(f64) -> f64) {
        let (operator, slots) = (self.operator, &mut self.slots[0]);
        slots.fill(0.0);
        let rows = operator.map.rows(0..operator.map.height(), 0);
        for ((_, span), weight) in rows.spans().zip(&weights[operator.direct.len()..]) {
            for (slot, &value) in rows.columns(span.clone()).zip(&operator.map_values[span]) {
                slots[slot] += weight * shape(value);
            }
        }
    }
}

fn diagonal_entry(pattern: &Pattern, number: usize) -> Option<usize> {
    pattern.row(number).next().filter(|&(_, column)| column == number).map(|(entry, _)| entry)
}

/// out ← out + scale·M·V on the rows of one run.
fn multiply(
    engine: &mut Engine,
    (pattern, values): (&Pattern, &[f64]),
    scale: f64,
    run: &Panel,
    v: &[f64],
    out: &mut [f64],
) {
    let (v, out) = (tall(run, v), &mut out[run.span()]);
    if run.square.is_gram() {
        return engine.multiply(pattern, values, scale, v, out);
    }
    pattern.visit(run.row_numbers(), |entry, j, _| {
        run.square.add_adjoint(2.0 * scale * values[entry], v.values, j, out)
    });
}

fn tall<'a>(run: &Panel, factor: &'a [f64]) -> Tall<'a> {
    Tall { values: &factor[run.span()], rows: run.row_numbers(), stride: run.stride }
}

/// image ← vᵀR for the term's vector v.
fn image_of(term: &RankOne, panel: &Panel, factor: &[f64], image: &mut Vec<f64>) {
    image.clear();
    image.resize(panel.stride, 0.0);
    simd::widened(
        #[inline(always)]
        || {
            for (&number, &value) in term.indices.iter().zip(&term.values) {
                vector::axpy(value, &factor[panel.row_span(number)], image);
            }
        },
    );
}

/// out ← out + scale·weight·vvᵀ·V.
fn add_term(
    term: &RankOne,
    scale: f64,
    layout: &Layout,
    v: &[f64],
    out: &mut [f64],
    image: &mut Vec<f64>,
) {
    let panel = layout.panel_of(term.indices[0]);
    image_of(term, panel, v, image);
    simd::widened(
        #[inline(always)]
        || {
            for (&number, &value) in term.indices.iter().zip(&term.values) {
                vector::axpy(scale * term.weight * value, image, &mut out[panel.row_span(number)]);
            }
        },
    );
}
