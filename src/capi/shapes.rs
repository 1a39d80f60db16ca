//! The blocks and cones that C gives as lists of kinds, sizes and exponents.

use super::boundary::{Outcome, index, input};
use super::types::{LoradsBlockKind, LoradsCone};
use crate::linalg::memory;
use crate::{Block, Cone, Error, PowerCone};

/// One of them, before it is checked.
pub struct Shape<'a> {
    kind: i32,
    size: usize,
    exponents: &'a [f64],
}

/// The caller's arrays. Without `exponent_counts` nothing has exponents.
pub struct Shapes {
    pub count: usize,
    pub kinds: *const i32,
    pub sizes: *const i64,
    pub exponent_counts: *const i64,
    pub exponents: *const f64,
    pub length: usize,
}

impl Shapes {
    /// Makes a block or a cone of each. An error names it by `noun` and its number.
    ///
    /// # Safety
    /// `exponents` has `length` elements and the other arrays `count`, as [`input`] wants them.
    pub unsafe fn read<T>(self, noun: &str, make: fn(Shape) -> Outcome<T>) -> Outcome<Vec<T>> {
        let listed = if self.exponent_counts.is_null() { 0 } else { self.count };
        // SAFETY: promised by the caller.
        let (kinds, sizes, counts, mut rest) = unsafe {
            (
                input("kinds", self.kinds, self.count)?,
                input("sizes", self.sizes, self.count)?,
                input("exponent_counts", self.exponent_counts, listed)?,
                input("exponents", self.exponents, self.length)?,
            )
        };
        let misfit = || Error::Data(format!("exponent_counts does not add up to {}", self.length));
        let mut next = |k: usize| {
            let count = index("its number of exponents", counts.get(k).copied().unwrap_or(0))?;
            let exponents = rest.split_off(..count).ok_or_else(misfit)?;
            make(Shape { kind: kinds[k], size: index("its size", sizes[k])?, exponents })
        };
        let mut made = memory::with_capacity(self.count);
        for k in 0..self.count {
            made.push(next(k).map_err(|failure| failure.at(noun, k))?);
        }
        if rest.is_empty() { Ok(made) } else { Err(misfit().into()) }
    }
}

pub fn block(shape: Shape) -> Outcome<Block> {
    use LoradsBlockKind::*;
    let is = |known: LoradsBlockKind| known as i32 == shape.kind;
    match () {
        _ if is(LoradsBlockSemidefinite) => shape.plain(Block::Semidefinite),
        _ if is(LoradsBlockDiagonal) => shape.plain(Block::Diagonal),
        _ if is(LoradsBlockFree) => shape.plain(Block::Free),
        _ if is(LoradsBlockSecondOrder) => shape.plain(Block::SecondOrder),
        _ if is(LoradsBlockExponential) => shape.exponential(Block::Exponential),
        _ if is(LoradsBlockDualExponential) => shape.exponential(Block::DualExponential),
        _ if is(LoradsBlockPower) => shape.power(Block::Power),
        _ if is(LoradsBlockDualPower) => shape.power(Block::DualPower),
        _ if is(LoradsBlockQuadratic) => shape.plain(Block::Quadratic),
        _ if is(LoradsBlockHermitian) => shape.plain(Block::Hermitian),
        _ => Err(Error::Data(format!("{} is not a LoradsBlockKind", shape.kind)).into()),
    }
}

pub fn cone(shape: Shape) -> Outcome<Cone> {
    use LoradsCone::*;
    let is = |known: LoradsCone| known as i32 == shape.kind;
    match () {
        _ if is(LoradsConeZero) => shape.plain(Cone::Zero),
        _ if is(LoradsConeNonnegative) => shape.plain(Cone::Nonnegative),
        _ if is(LoradsConeSecondOrder) => shape.plain(Cone::SecondOrder),
        _ if is(LoradsConeSemidefiniteLower) => shape.plain(Cone::SemidefiniteLower),
        _ if is(LoradsConeSemidefiniteUpper) => shape.plain(Cone::SemidefiniteUpper),
        _ if is(LoradsConeExponential) => shape.exponential(Cone::Exponential),
        _ if is(LoradsConeDualExponential) => shape.exponential(Cone::DualExponential),
        _ if is(LoradsConePower) => shape.power(Cone::Power),
        _ if is(LoradsConeDualPower) => shape.power(Cone::DualPower),
        _ => Err(Error::Data(format!("{} is not a LoradsCone", shape.kind)).into()),
    }
}

impl Shape<'_> {
    fn plain<T>(&self, of_size: impl FnOnce(usize) -> T) -> Outcome<T> {
        match self.exponents {
            [] => Ok(of_size(self.size)),
            _ => Err(Error::Data("only a power cone has exponents".into()).into()),
        }
    }

    fn exponential<T>(&self, cone: T) -> Outcome<T> {
        match self.size {
            3 => self.plain(|_| cone),
            size => Err(Error::Data(format!("an exponential cone has size 3, not {size}")).into()),
        }
    }

    fn power<T>(&self, of: fn(PowerCone) -> T) -> Outcome<T> {
        Ok(of(PowerCone::new(self.exponents, self.size)?))
    }
}
