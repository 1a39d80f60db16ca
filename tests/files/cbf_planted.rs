//! CBF files with a planted optimum, judged in their own terms whichever side they are read as.

use std::f64::consts::SQRT_2;

use fastrand::Rng;
use lorads::{Settings, Status, solve};

use crate::cbf::{read, written};

const CONES: [(&str, usize); 7] =
    [("F", 2), ("L=", 1), ("L+", 2), ("L-", 2), ("Q", 3), ("QR", 3), ("SVECPSD", 6)];

/// A scalar, or an entry of a matrix, with complementary values in its cone and in the dual cone.
struct Coordinate {
    index: usize,
    position: Option<(usize, usize)>,
    primal: f64,
    dual: f64,
}

impl Coordinate {
    fn copies(&self) -> f64 {
        if self.position.is_some_and(|(i, j)| i != j) { 2.0 } else { 1.0 }
    }
}

/// A boundary point of the cone, and a point of the dual cone that is orthogonal to it.
fn complementary(cone: &str, rng: &mut Rng) -> (Vec<f64>, Vec<f64>) {
    let [p, q, r] = [(); 3].map(|()| 0.5 + rng.f64());
    let svec = |[a, b, c]: [f64; 3]| {
        vec![a * a, SQRT_2 * a * b, SQRT_2 * a * c, b * b, SQRT_2 * b * c, c * c]
    };
    match cone {
        "F" => (vec![p, -q], vec![0.0, 0.0]),
        "L=" => (vec![0.0], vec![p - q]),
        "L+" => (vec![p, 0.0], vec![0.0, q]),
        "L-" => (vec![0.0, -p], vec![-q, 0.0]),
        "Q" => (vec![p.hypot(q), p, -q], vec![p.hypot(q), -p, q]),
        "QR" => (vec![p * p, q * q, SQRT_2 * p * q], vec![q * q, p * p, -SQRT_2 * p * q]),
        "SVECPSD" => (svec([p, q, r]), svec([q + r, -p, -p])),
        _ => (vec![p * p, p * q, q * q], vec![q * q, -p * q, p * p]),
    }
}

/// Declares some cones of scalars and one matrix of side 2.
fn space(keyword: &str, rng: &mut Rng, text: &mut String) -> Vec<Coordinate> {
    let cones = Vec::from_iter((0..4).map(|_| CONES[rng.usize(..CONES.len())]));
    let scalars: usize = cones.iter().map(|cone| cone.1).sum();
    *text += &format!("PSD{keyword}\n1\n2\n{keyword}\n{scalars} {}\n", cones.len());
    let mut coordinates = Vec::new();
    for (cone, size) in cones {
        *text += &format!("{cone} {size}\n");
        let (primal, dual) = complementary(cone, rng);
        for (primal, dual) in primal.into_iter().zip(dual) {
            coordinates.push(Coordinate { index: coordinates.len(), position: None, primal, dual });
        }
    }
    let (primal, dual) = complementary("matrix", rng);
    coordinates.extend([(0, 0), (1, 0), (1, 1)].into_iter().enumerate().map(|(k, position)| {
        Coordinate { index: 0, position: Some(position), primal: primal[k], dual: dual[k] }
    }));
    coordinates
}

/// The text, the objective's coefficient for each variable, and its optimum less `constant`.
fn planted(rng: &mut Rng, sense: f64, constant: f64) -> (String, Vec<f64>, f64) {
    let word = if sense > 0.0 { "MIN" } else { "MAX" };
    let mut text = format!("VER\n4\nOBJSENSE\n{word}\nOBJBCOORD\n{constant}\n");
    let (variables, constraints) = (space("VAR", rng, &mut text), space("CON", rng, &mut text));
    let mut tables = std::collections::BTreeMap::<&str, Vec<String>>::new();
    let mut put = |keywords: [&'static str; 2], places: &[&Coordinate], value: f64| {
        let position = places.iter().find_map(|place| place.position);
        let indices = places
            .iter()
            .map(|place| place.index)
            .chain(position.into_iter().flat_map(<[_; 2]>::from));
        let line: String = indices.map(|index| format!("{index} ")).collect();
        tables
            .entry(keywords[usize::from(position.is_some())])
            .or_default()
            .push(format!("{line}{value}\n"));
    };
    // b = g − Ax and c = Aᵀw + z, for complementary (x, z) and (g, w).
    let mut c = Vec::from_iter(variables.iter().map(|x| x.dual));
    for g in &constraints {
        let mut b = g.primal;
        for (x, c) in
            variables.iter().zip(&mut c).filter(|(x, _)| x.position.and(g.position).is_none())
        {
            let a = 2.0 * rng.f64() - 1.0;
            put(["ACOORD", if g.position.is_some() { "HCOORD" } else { "FCOORD" }], &[g, x], a);
            b -= a * x.copies() * x.primal;
            *c += a * g.copies() * g.dual;
        }
        put(["BCOORD", "DCOORD"], &[g], b);
    }
    for (x, c) in variables.iter().zip(&mut c) {
        put(["OBJACOORD", "OBJFCOORD"], &[x], sense * *c);
        *c *= sense * x.copies();
    }
    for (keyword, lines) in tables {
        text += &format!("{keyword}\n{}\n{}", lines.len(), lines.concat());
    }
    let optimum = variables.iter().zip(&c).map(|(x, c)| c * x.primal).sum();
    (text, c, optimum)
}

#[test]
fn the_planted_optimum_is_found_on_either_side() {
    let mut sides = [0, 0];
    for seed in 0..24 {
        let (sense, constant) = ([1.0, -1.0][seed % 2], [0.0, 0.0, 3.5][seed % 3]);
        let (text, c, optimum) = planted(&mut Rng::with_seed(seed as u64), sense, constant);
        let loaded = read(&text).unwrap();
        sides[usize::from(loaded.problem.is_stated_as_dual())] += 1;
        let near = |value: f64| (value - optimum - constant).abs() < 1e-3 * (1.0 + optimum.abs());
        let solution = solve(&loaded.problem, &Settings::default()).unwrap();
        assert_eq!(solution.status, Status::Optimal, "seed {seed}");
        assert!(near(solution.primal_objective) && near(solution.dual_objective), "seed {seed}");
        let x = loaded.cbf_variables.unwrap().values(&loaded.problem, &solution.point).unwrap();
        assert_eq!(x.len(), c.len());
        assert!(near(constant + c.iter().zip(x).map(|(c, x)| c * x).sum::<f64>()), "seed {seed}");
        let again = read(written(&loaded.problem)).unwrap().problem;
        assert!(near(solve(&again, &Settings::default()).unwrap().primal_objective), "seed {seed}");
    }
    assert!(sides.iter().all(|&count| count >= 6), "{sides:?}");
}

#[test]
fn infeasible_and_unbounded_are_said_of_the_file() {
    // x − 1 ≥ 0 and ax ≥ 0, with x ≥ 0 as the variables' cone or without it, which tips the side.
    for (cone, dual) in [("L+", false), ("F", true)] {
        for (a, status) in [(-1, Status::PrimalInfeasible), (1, Status::DualInfeasible)] {
            let text = format!(
                "VER\n1\nOBJSENSE\nMAX\nVAR\n2 1\n{cone} 2\nCON\n2 1\nL+ 2\nOBJACOORD\n1\n0 1\n\
                 OBJBCOORD\n5\nACOORD\n2\n0 0 1\n1 0 {a}\nBCOORD\n1\n0 -1\n"
            );
            let problem = read(text).unwrap().problem;
            assert_eq!(problem.is_stated_as_dual(), dual);
            assert_eq!(solve(&problem, &Settings::default()).unwrap().status, status);
        }
    }
}

#[test]
fn a_constant_that_cancels_the_objective_costs_no_accuracy() {
    let text = "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n1 1\nL+ 1\nOBJACOORD\n1\n0 1\n\
                OBJBCOORD\n-1e5\nACOORD\n1\n0 0 1\nBCOORD\n1\n0 -1e5\n";
    let solution = solve(&read(text).unwrap().problem, &Settings::default()).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.primal_objective.abs() < 1e-4, "{}", solution.primal_objective);
}
