//! Keeps the recursive passes from overflowing the native stack on deep programs.

/// Enough for the largest chain of unoptimised frames between two calls of `deeper`.
const RED_ZONE: usize = 256 << 10;
const SEGMENT: usize = 4 << 20;

/// Runs one level of a recursion whose depth the input decides, on a new stack segment if the
/// current one is nearly full.
#[inline]
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}
