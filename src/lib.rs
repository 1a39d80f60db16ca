//! A solver for semidefinite programs (SDPs):
//!
//! ```text
//! minimise ⟨C,X⟩  subject to  ⟨Aᵢ,X⟩ = bᵢ,  X ⪰ 0
//! maximise bᵀy    subject to  S = C − Σ yᵢAᵢ ⪰ 0
//! ```
//!
//! X is block diagonal. A [`Block`] may also be nonnegative, free or a second-order cone, and a
//! semidefinite one is returned as a factor R with X = RRᵀ. The [`Method`] is chosen from the
//! problem's structure; the low-rank one builds on LoRADS (arXiv 2403.09133). [`Status::Optimal`]
//! is reported only when the point passes a certificate computed from the caller's own data.
//!
//! ```
//! use lorads::{Block, ProblemBuilder, Settings, Status};
//!
//! // Minimise 2·X₀₁ with X₀₀ = 4 and X₁₁ = 9. Matrix 0 is C, and matrix i is Aᵢ.
//! let mut builder = ProblemBuilder::new(&[Block::Semidefinite(2)], vec![4.0, 9.0])?;
//! builder.add_entry(0, 0, 0, 1, 1.0)?;
//! builder.add_entry(1, 0, 0, 0, 1.0)?;
//! builder.add_entry(2, 0, 1, 1, 1.0)?;
//! let solution = lorads::solve(&builder.build()?, &Settings::default())?;
//!
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.primal_objective + 12.0).abs() < 1e-3);
//! # Ok::<(), lorads::Error>(())
//! ```

#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod capi;
mod certificate;
mod cones;
mod form;
pub mod io;
mod linalg;
mod methods;
mod model;
mod presolve;
pub mod report;
mod solver;

pub use cones::PowerCone;
pub use linalg::processes::{Network, Processes};
pub use model::{
    Block, BlockValue, Cone, Conic, ConicLayout, ConicSolution, Error, Errors, Factor, Loss,
    Method, Norms, Observer, Phase, PhaseTotals, Point, Problem, ProblemBuilder, Progress, Result,
    Sense, SettingInfo, SettingKind, Settings, Share, Solution, Status, Verification,
};
pub use solver::{Solver, solve};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

/// The version of this library.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
