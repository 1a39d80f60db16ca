//! What the processes that share a problem must have in common before they solve it.

use crate::linalg::dense;
use crate::linalg::simd::Isa;
use crate::linalg::team::Team;
use crate::model::{Error, Point, Problem, Result, Settings};

/// The threads of each process. All repeat some of the arithmetic and decide by its results, so
/// they must round alike: with the same settings, the same kernels and equally many threads.
pub fn threads(problem: &Problem, settings: &Settings, start: Option<&Point>) -> Result<usize> {
    let all = &problem.grid.all;
    if all.is_alone() {
        return Ok(settings.threads as usize);
    }
    let agree = |text: String| all.agree_on(text.bytes().map(u64::from));
    if !agree(format!("{:?} {}", Settings { threads: 0, ..settings.clone() }, start.is_some()))
        || start.is_some_and(|point| !problem.is_one_point(point))
    {
        return Err(Error::Setting("the processes' settings or warm starts differ".into()));
    }
    if let Some(setting) = settings.obstacle_to_sharing() {
        return Err(Error::Unsupported(format!("processes cannot share a solve with {setting}")));
    }
    let kernels = dense::Hold::take().describe();
    if !agree(format!("{} {:?} {kernels}", crate::VERSION, Isa::best())) {
        return Err(Error::Unsupported(format!(
            "all processes need one version of lorads, one kind of processor and one BLAS, but they \
             differ; this one has {kernels}"
        )));
    }
    Ok(-all.max(-(Team::new(settings.threads as usize).size() as f64)) as usize)
}
