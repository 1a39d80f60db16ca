//! The correlation matrix nearest to G: minimise ½‖X − G‖² with a unit diagonal and X ⪰ 0.

use lorads::{Block, ProblemBuilder, Settings, Status};

const G: [[f64; 3]; 3] = [[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [0.0, 1.0, 1.0]];

fn main() -> lorads::Result<()> {
    let n = G.len();
    let mut builder = ProblemBuilder::new(&[Block::Semidefinite(n)], vec![1.0; n])?;
    for i in 0..n {
        builder.add_entry(1 + i, 0, i, i, 1.0)?;
    }
    // One sample for each entry above the diagonal, which counts twice in the norm.
    let pairs: Vec<(usize, usize)> = (0..n).flat_map(|i| (i + 1..n).map(move |j| (i, j))).collect();
    builder
        .set_least_squares(pairs.iter().map(|&(i, j)| G[i][j]).collect(), vec![2.0; pairs.len()])?;
    for (matrix, &(i, j)) in (1 + n..).zip(&pairs) {
        builder.add_entry(matrix, 0, i, j, 0.5)?;
    }

    let mut settings = Settings::default();
    settings.tolerance = 1e-7;
    let solution = lorads::solve(&builder.build()?, &settings)?;
    assert_eq!(solution.status, Status::Optimal);
    for (i, j) in pairs {
        println!("X[{i}][{j}] = {:.4}", solution.point.x[0].entry(i, j));
    }
    println!("distance = {:.4}", (2.0 * solution.primal_objective).sqrt());
    Ok(())
}
