//! Lends the whole `Vm` to a host function, which may do anything with it, and takes it back.

use std::mem;
use std::sync::Arc;

use super::Engine;
use crate::embed::owner::Owner;
use crate::embed::stack_mark::{StackMark, is_past};
use crate::embed::{Error, ErrorKind};

/// Which `Vm` a host function was lent, and how it stood.
pub(crate) struct Loan {
    owner: Arc<Owner>,
    depth: usize,
    reserve: u64,
    outer_mark: Option<StackMark>,
}

impl Engine {
    /// All recursion between a script and its host passes through here, so this bounds its stack.
    pub fn lend(&mut self) -> Result<Loan, Error> {
        let (outer_mark, allowance) = (self.boundary.lent_at, self.boundary.limits.native_stack);
        let mark = StackMark::outermost(outer_mark);
        if outer_mark.is_some() && is_past(mark.floor(allowance)) {
            return Err(self.abandon(out_of_stack(allowance)));
        }
        self.boundary.lent_at = Some(mark);
        self.host_frames += 1;
        let reserve = mem::take(&mut self.reserve);
        self.machine.fuel().add(reserve);
        Ok(Loan { owner: Arc::clone(&self.boundary.owner), depth: self.depth, reserve, outer_mark })
    }

    /// Checks that a host function gave back the `Vm` that it got, fit for use, and cancels the calls
    /// that it left unfinished.
    pub fn take_back(&mut self, loan: &Loan) -> Result<(), Error> {
        if !Arc::ptr_eq(&loan.owner, &self.boundary.owner) {
            loan.owner.mark_replaced();
            return Err(Error::new(
                ErrorKind::Usage,
                "a host function replaced the `Vm` that called it",
            ));
        }
        self.check_not_replaced()?;
        while self.depth > loan.depth {
            self.cancel();
        }
        Ok(())
    }

    /// Undoes `lend`.
    pub fn end_loan(&mut self, loan: &Loan) -> Result<(), Error> {
        self.take_back(loan)?;
        self.boundary.lent_at = loan.outer_mark;
        self.host_frames -= 1;
        if loan.reserve > 0 {
            let left = self.machine.fuel().remaining();
            self.reserve = left.min(loan.reserve);
            if left > 0 {
                self.machine.fuel().set(left - self.reserve);
            }
        }
        Ok(())
    }

    /// A `Vm` that was not given back is in the middle of a call that nothing will end.
    pub(super) fn check_not_replaced(&mut self) -> Result<(), Error> {
        if self.boundary.owner.is_replaced() {
            let cause = "it was replaced in the middle of a call, by a host function";
            self.broken_by.get_or_insert_with(|| cause.to_owned());
        }
        self.check_usable()
    }
}

#[cold]
fn out_of_stack(limit: usize) -> Error {
    let message = format!(
        "calls between the script and the host would pass the limit on the native stack, {limit} bytes"
    );
    Error::new(ErrorKind::ReentryLimit, message)
}
