//! Power cones: `@k:POW` has the exponents that stand at index k of `POWCONES`.

use super::sections::{expected, whole};
use super::{Cone, Space};
use crate::cones::PowerCone;
use crate::io::text::{Scanner, Token, fault};
use crate::linalg::memory;
use crate::model::{Block, Result};

/// For the cones and for their duals.
pub const KEYWORDS: [&str; 2] = ["POWCONES", "POW*CONES"];

/// The lists of exponents under one of the [`KEYWORDS`].
pub fn read_lists(scanner: &mut Scanner, keyword: &str) -> Result<Vec<Vec<f64>>> {
    let (line, mut lists) = (scanner.line(), Vec::new());
    let cones = whole(scanner, &format!("the number of cones in {keyword}"), 0)?;
    let total = whole(scanner, &format!("the number of exponents in {keyword}"), 0)?;
    for _ in 0..cones {
        let mut list = Vec::new();
        for _ in 0..whole(scanner, &format!("the number of a cone's exponents in {keyword}"), 1)? {
            match scanner.next_item()? {
                Token::Number(weight) if weight > 0.0 => memory::push(&mut list, weight),
                token => return Err(expected(scanner, token, "an exponent, a positive number")),
            }
        }
        memory::push(&mut lists, list);
    }
    match lists.iter().map(Vec::len).sum::<usize>() {
        sum if sum == total => Ok(lists),
        sum => {
            Err(fault(line, format!("{keyword} has {total} exponents, but its cones have {sum}")))
        }
    }
}

/// The cone that a `name` such as `@0:POW*` on this `line` stands for.
pub fn named(name: &str, line: u64) -> Option<Cone> {
    let (index, kind) = name.strip_prefix('@')?.split_once(':')?;
    let is_dual = ["POW", "POW*"].iter().position(|known| *known == kind)? == 1;
    Some(Cone::Listed { is_dual, index: index.parse().ok()?, line })
}

/// Gives the power cones of `space` their exponents.
pub fn look_up(space: &mut Space, lists: &[Vec<Vec<f64>>; 2]) -> Result<()> {
    for (cone, size) in &mut space.cones {
        let Cone::Listed { is_dual, index, line } = *cone else { continue };
        let (keyword, lists) = (KEYWORDS[usize::from(is_dual)], &lists[usize::from(is_dual)]);
        let missing = || format!("{keyword} has no cone {index}: it lists {}", lists.len());
        let power = lists.get(index).ok_or_else(missing);
        let power = power.and_then(|weights| PowerCone::with_weights(weights, *size));
        let power = power.map_err(|why| fault(line, why))?;
        *cone =
            Cone::Nonsymmetric(if is_dual { Block::DualPower(power) } else { Block::Power(power) });
    }
    Ok(())
}
