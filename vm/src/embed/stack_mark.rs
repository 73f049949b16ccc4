//! Measures the native stack that a script makes its host use.
//!
//! Counting levels is not enough: the size of one depends on the host's types and on how it is built.

use std::ops::Range;

use crate::interpret::{native_stack_pointer, thread_stack};

/// More than the VM and a plain host function take for one call back into the script.
const LARGE_STEP: usize = 32 << 10;

/// A place on one stack. It is good only until the frame that made it returns, so none is kept across
/// an `await`.
#[derive(Clone, Copy)]
pub(crate) struct StackMark {
    thread: usize,
    pointer: usize,
    /// Where the stack was when the mark was last handed on.
    latest: usize,
}

impl StackMark {
    /// `outer` if it is on this stack, or else the present place: a host function may take its `Vm`
    /// to another thread or another stack, which is measured afresh.
    pub fn outermost(outer: Option<Self>) -> Self {
        thread_local!(static IDENTITY: u8 = const { 0 });
        let thread = IDENTITY.with(|identity| std::ptr::from_ref(identity).addr());
        let here = native_stack_pointer();
        let outer = outer.filter(|outer| outer.thread == thread && outer.leads_to(here));
        Self { thread, pointer: outer.map_or(here, |outer| outer.pointer), latest: here }
    }

    /// A large step is a large frame only if it lies within the stack that the system gave the thread.
    fn leads_to(self, here: usize) -> bool {
        let is_within = |stack: Range<usize>| stack.contains(&here) && stack.contains(&self.latest);
        here.abs_diff(self.latest) <= LARGE_STEP || thread_stack().is_none_or(is_within)
    }

    /// The lowest address that `allowance` bytes from here reach.
    pub fn floor(self, allowance: usize) -> usize {
        self.pointer.saturating_sub(allowance)
    }
}

#[inline(always)]
pub(crate) fn is_past(floor: usize) -> bool {
    native_stack_pointer() < floor
}
