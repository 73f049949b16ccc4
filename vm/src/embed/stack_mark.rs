//! Measures the native stack that a script makes its host use.
//!
//! Counting levels is not enough: the size of one depends on the host's types and on how it is built.

use crate::interpret::native_stack_pointer;

/// A place on one thread's stack. It is good only until the frame that made it returns, so none is
/// kept across an `await`.
#[derive(Clone, Copy)]
pub(crate) struct StackMark {
    thread: usize,
    pointer: usize,
}

impl StackMark {
    /// `outer` if it is on this thread, or else the present place: a host function may take its
    /// `Vm` to another thread, whose stack is measured afresh.
    pub fn outermost(outer: Option<Self>) -> Self {
        thread_local!(static IDENTITY: u8 = const { 0 });
        let thread = IDENTITY.with(|identity| std::ptr::from_ref(identity).addr());
        let here = Self { thread, pointer: native_stack_pointer() };
        outer.filter(|outer| outer.thread == thread).unwrap_or(here)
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
