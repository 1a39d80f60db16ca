//! Plain data, validated once: the problem, the settings and the result.

mod bounds;
mod builder;
mod conic;
mod control;
mod error;
mod evaluate;
mod loss;
mod norms;
mod observer;
mod point;
mod problem;
mod quadratic;
mod query;
mod settings;
mod slack;
mod solution;
mod statement;
mod update;

pub use crate::cones::Block;
pub use builder::ProblemBuilder;
pub use conic::{Cone, Conic, ConicLayout, ConicSolution};
pub(crate) use control::{Clock, Estimate, Step, Stop};
pub use error::{Error, Result};
pub use loss::Loss;
pub(crate) use loss::Smooth;
pub use norms::Norms;
pub use observer::{Observer, Phase, Progress};
pub use point::{BlockValue, Factor, Point};
pub use problem::Problem;
pub(crate) use problem::{BlockData, Entry, MAX_SIZE, RankOne, check_bounds, check_finite};
pub use settings::{Method, SettingInfo, SettingKind, Settings};
pub(crate) use slack::Slack;
pub use solution::{Errors, PhaseTotals, Solution, Status};
pub use statement::Sense;
pub(crate) use statement::{Restating, Statement};
