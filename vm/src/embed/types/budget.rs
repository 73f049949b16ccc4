//! Bounds the time and memory of type checks, since a small file can describe enormous types.

use super::Mismatch;

/// A step is about a word of memory that is read or kept.
const STEPS: usize = 2_000_000;

/// What a node of a type or of a plan costs beside its parts.
const STEPS_PER_NODE: usize = 12;

/// The work left for the check of one export or value, or of all a program's imports.
pub(crate) struct Budget(usize);

impl Budget {
    pub fn new() -> Self {
        Self(STEPS)
    }

    pub fn is_spent(&self) -> bool {
        self.0 == 0
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Mismatch> {
        self.0 = self.0.saturating_sub(steps);
        if self.is_spent() {
            return Err(Mismatch::new(format!("checking the types takes over {STEPS} steps")));
        }
        Ok(())
    }

    pub(super) fn copy(&mut self, name: &str) -> Result<String, Mismatch> {
        self.spend(3 + name.len() / 8).map(|()| name.to_owned())
    }

    pub(super) fn spend_on_node(&mut self, parts: usize) -> Result<(), Mismatch> {
        self.spend(STEPS_PER_NODE + parts)
    }
}
