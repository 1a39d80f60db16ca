//! Chooses, once in a process, between the system's BLAS and the built-in kernels.

use std::ops::Range;
use std::sync::OnceLock;

use super::built_in::BuiltIn;
use super::{Eigen, Kernels};

/// Takes all the eigenvalues, which it may rescale, and says which are wanted.
pub type Pick<'a> = &'a mut dyn FnMut(&mut [f64]) -> Range<usize>;

/// A full set of kernels.
pub trait Backend: Kernels<f32> + Kernels<f64> + Send {
    /// All eigenvalues. With `vectors` there are n rows, of which those picked are eigenvectors.
    fn eigen(&self, matrix: &mut [f64], n: usize, vectors: bool, pick: Pick) -> Option<Eigen>;

    /// Until as many calls of `release`, the kernels compute on the calling thread only.
    fn hold(&self) {}

    fn release(&self) {}
}

struct Choice {
    backend: Box<dyn Backend>,
    /// Which, and why.
    line: String,
}

fn chosen() -> &'static Choice {
    static CHOICE: OnceLock<Choice> = OnceLock::new();
    CHOICE.get_or_init(|| {
        let asked = std::env::var_os("LORADS_KERNELS").unwrap_or_default();
        let mut choice = match asked.to_str() {
            Some("built-in") => built_in("LORADS_KERNELS asks for them"),
            asked => examine(asked == Some("system")),
        };
        if !["", "built-in", "system"].iter().any(|&known| asked == known) {
            choice.line += "; LORADS_KERNELS is ignored, being neither built-in nor system";
        }
        choice
    })
}

fn built_in(reason: &str) -> Choice {
    Choice { backend: Box::new(BuiltIn), line: format!("built-in, as {reason}") }
}

#[cfg(system_blas)]
fn examine(insisted: bool) -> Choice {
    let library = super::library::Library::find();
    let line = library.name();
    if insisted {
        library.take_buffer();
    } else if let Some(fault) = library.fault() {
        return built_in(&format!("{line} {fault}"));
    }
    Choice { backend: Box::new(library), line }
}

#[cfg(not(system_blas))]
fn examine(_: bool) -> Choice {
    built_in("this build has no BLAS")
}

pub fn backend() -> &'static dyn Backend {
    &*chosen().backend
}

/// While one exists, the kernels compute on the calling thread only.
pub struct Hold(&'static Choice);

impl Hold {
    pub fn take() -> Self {
        backend().hold();
        Self(chosen())
    }

    /// The log's line on which kernels run, and why.
    pub fn describe(&self) -> String {
        format!("dense kernels: {}", self.0.line)
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.0.backend.release();
    }
}
