//! Changes to the values of a finished problem. A change that fails leaves it as it was.

use super::problem::check_finite;
use super::{Error, Problem, ProblemBuilder, Result};
use crate::linalg::memory;

impl Problem {
    pub(crate) fn set_rhs(&mut self, rhs: &[f64]) -> Result<()> {
        self.check_whole()?;
        let (given, wanted) = (rhs.len(), self.rhs.len());
        if given != wanted {
            return Err(Error::Data(format!("b has {given} values for {wanted} constraints")));
        }
        check_finite("b", rhs)?;
        self.rhs.copy_from_slice(rhs);
        self.tails.rhs.clear();
        Ok(())
    }

    pub(crate) fn set_cost(&mut self, entries: &[(usize, usize, usize, f64)]) -> Result<()> {
        self.check_whole()?;
        let mut cost = ProblemBuilder::new(&memory::collect(self.blocks()), Vec::new())?;
        for (index, &(block, row, column, value)) in entries.iter().enumerate() {
            cost.add_entry(0, block, row, column, value).map_err(|error| match error {
                Error::Data(text) => Error::Data(format!("entry {index}: {text}")),
                other => other,
            })?;
        }
        let cost = cost.build()?;
        for (block, new) in self.blocks.iter_mut().zip(&cost.blocks) {
            let growth = new.entries.len().saturating_sub(block.split_cost().0.len());
            memory::reserve(&mut block.entries, growth);
        }
        for (block, new) in self.blocks.iter_mut().zip(cost.blocks) {
            let old = block.split_cost().0.len();
            block.entries.splice(..old, new.entries);
        }
        self.tails.blocks.iter_mut().for_each(|entries| entries.retain(|e| e.matrix > 0));
        Ok(())
    }
}
