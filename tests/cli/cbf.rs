//! CBF files are solved and reported in their own terms.

use crate::support::*;

/// Maximise 2x₀ + 5x₁ + 9x₂ − 1 on the simplex, with ‖(x₁, 2x₂)‖ ≤ 0.6.
pub const PORTFOLIO: &str = include_str!("../../examples/portfolio.cbf");

#[test]
fn the_objective_and_the_variables_are_the_files() {
    let (folder, gain) = (Folder::new(), 3_f64.hypot(3.5));
    folder.write("c", PORTFOLIO);
    for flags in ["", "--presolve 0"] {
        let summary = folder.solve(&format!("c --phase2Tol 1e-7 --xFile x {flags}"));
        assert_optimal(&summary, 1.0 + 0.6 * gain);
        let x: Vec<f64> = folder.read("x").lines().map(|line| line.parse().unwrap()).collect();
        let (x1, x2) = (0.6 * 3.0 / gain, 0.3 * 3.5 / gain);
        assert_eq!(x.len(), 3);
        assert!(
            x.iter().zip([1.0 - x1 - x2, x1, x2]).all(|(x, to)| (x - to).abs() < 1e-3),
            "{x:?}"
        );
    }
    folder.run("p --xFile x").expect(2, "needs a CBF file");
    folder.run("c --xFile c").expect(2, "--xFile");
}

#[test]
fn a_solution_with_cones_is_version_2_and_a_warm_start() {
    let folder = Folder::new();
    folder.write("c", PORTFOLIO);
    for (file, version) in [("p", 1), ("c", 2)] {
        folder.solve(&format!("{file} --solFile s"));
        assert!(folder.read("s").starts_with(&format!("lorads-solution {version}\n")));
        let again = folder.solve(&format!("{file} --warmStart s"));
        assert!(again["status"] == "optimal" && again["iterations"] == 0, "{again}");
    }
}

#[test]
fn integers_are_relaxed_and_other_cones_refused() {
    let folder = Folder::new();
    folder.write("c", format!("{PORTFOLIO}INT\n1\n0\n"));
    folder.run("c --quiet").expect(0, "integer");
    folder.write("c", PORTFOLIO.replace("Q 3", "@0:POW 3"));
    folder.run("c").expect(1, "line 16: POWCONES has no cone 0");
}
