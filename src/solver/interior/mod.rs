//! A primal-dual interior-point method, for problems small enough to factor.

use super::session::{Session, Step};
use crate::model::{Error, Status};

/// Iterates until the session ends it with a proof, or returns why it gave up.
pub fn run(_session: &mut Session) -> Step<Status> {
    Err(Error::Unsupported("this build has no interior-point method".into()).into())
}
