//! Keeps the recursive passes from overflowing the native stack on deep programs.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

use crate::meter::{self, VISIT};

/// Enough for the largest chain of unoptimised frames between two calls of `deeper`.
const RED_ZONE: usize = 256 << 10;
/// The most that a compilation adds to its red zone.
const JITTER: usize = 2 << 20;
const SEGMENT: usize = 8 << 20;
/// What the meter takes a level of recursion to need.
const FRAME_BYTES: usize = 512;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static MARGIN: Cell<usize> = const { Cell::new(RED_ZONE) };
}

/// Runs a compilation, with enough stack that an ordinary one needs no more.
///
/// Each call that crosses the end of a segment maps a new one, which takes as long as a thousand
/// calls. So where a segment ends is left to chance, or a source could put a long list just there.
pub fn with_room<R>(stages: impl FnOnce() -> R) -> R {
    let outer = (
        MARGIN.replace(RED_ZONE + RandomState::new().hash_one(()) as usize % JITTER),
        DEPTH.replace(0),
    );
    let result = stacker::maybe_grow(2 * JITTER, SEGMENT, stages);
    MARGIN.set(outer.0);
    DEPTH.set(outer.1);
    result
}

/// Runs one level of a recursion whose depth the input decides, on a new stack segment if the
/// current one is nearly full. It is metered, but it is for the level to notice a stop.
#[inline]
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    let depth = DEPTH.get();
    DEPTH.set(depth + 1);
    meter::descend_to(depth, FRAME_BYTES);
    meter::spend(2 * VISIT);
    let result = stacker::maybe_grow(MARGIN.get(), SEGMENT, level);
    DEPTH.set(depth);
    result
}
