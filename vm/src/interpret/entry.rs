//! Puts a stopped stack in a state that the interpreter can go on from.

use super::{Cell, stubs};
use crate::heap::{Raw, Supply};
use crate::runtime::Stack;
use crate::runtime::frame::Reg;

use crate::trap::Fault;
use gneiss_bytecode::MAX_APPLY_ARGUMENTS;

impl Stack {
    /// One that has nothing to do.
    pub fn empty(supply: &Supply) -> Result<Stack, Fault> {
        // SAFETY: these are the stubs for the two jobs.
        unsafe { Stack::new(supply, stubs::links()) }
    }

    /// The operation that the stack has stopped at.
    ///
    /// # Safety
    /// It is a `T`.
    #[inline(always)]
    pub unsafe fn operation<T: Copy>(&self) -> T {
        // SAFETY: by the caller's promise.
        unsafe { (*self.ip().cast::<Cell<T>>()).op }
    }

    /// Gives the operation that the stack has stopped at its result, and steps past it.
    ///
    /// # Safety
    /// It is a `T` that falls through, `dst` is its destination, and `value` is live.
    #[inline(always)]
    pub unsafe fn complete<T>(&mut self, dst: Reg, value: Raw) {
        // SAFETY: by the caller's promise.
        unsafe {
            self.set(dst, value);
            self.jump(self.ip().wrapping_add(size_of::<Cell<T>>()));
        }
    }

    /// Sets the top frame to apply `closure` to `args`: from one to twice what `Apply` takes.
    ///
    /// # Safety
    /// The values are live, and the stack is unwound or stands at a stub.
    #[inline(always)]
    pub unsafe fn apply(&mut self, closure: Raw, args: impl ExactSizeIterator<Item = Raw> + Clone) {
        let first = args.len().min(MAX_APPLY_ARGUMENTS);
        let rest = args.len() - first;
        // SAFETY: the values are live, and each stub finds them where it expects.
        unsafe {
            if rest > 0 {
                (1..).zip(args.clone().skip(first)).for_each(|(reg, arg)| self.set(Reg(reg), arg));
                self.push_frame(stubs::apply(rest));
            }
            self.set(Reg(0), closure);
            (1..).zip(args.take(first)).for_each(|(reg, arg)| self.set(Reg(reg), arg));
            self.jump(stubs::apply(first));
        }
    }

    /// The frame at the barrier has returned, into its register 0: lets the return go on.
    pub fn return_past_barrier(&mut self, largest_frame: usize) {
        self.pass_barrier(largest_frame);
        // SAFETY: any frame can return.
        unsafe { self.jump(stubs::return_first()) };
    }
}
