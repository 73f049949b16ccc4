//! Keeps the recursive passes from overflowing the native stack on deep programs, and meters it.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

use crate::meter::{self, VISIT};

/// Enough for the largest chain of unoptimised frames between two calls of `deeper`.
const RED_ZONE: usize = 256 << 10;
/// A compilation starts with room for so many levels, which therefore need no test.
const SHALLOW: u32 = 16;
/// The most that a compilation adds to its red zone.
const JITTER: usize = 2 << 20;
const SEGMENT: usize = 8 << 20;
/// What the meter takes a level of recursion to need.
const FRAME_BYTES: usize = 768;
/// The stack is taken to be unmapped from this many levels below the code at hand.
const MAPPED: u32 = 4096;

#[derive(Clone, Copy)]
struct Room {
    margin: usize,
    /// The level beyond which the stack's pages must be mapped again.
    mapped: u32,
}

thread_local! {
    /// Outside a compilation nothing is known of the stack, so no level is shallow.
    static DEPTH: Cell<u32> = const { Cell::new(SHALLOW) };
    static ROOM: Cell<Room> = const { Cell::new(Room { margin: RED_ZONE, mapped: MAPPED }) };
}

/// Runs a compilation, with enough stack that an ordinary one needs no more.
///
/// Each call that crosses the end of a segment maps a new one, which takes as long as a thousand
/// calls. So where a segment ends is left to chance, or a source could put a long list just there.
pub fn with_room<R>(stages: impl FnOnce() -> R) -> R {
    struct Outer(u32, Room);
    impl Drop for Outer {
        fn drop(&mut self) {
            DEPTH.set(self.0);
            ROOM.set(self.1);
        }
    }
    let margin = RED_ZONE + RandomState::new().hash_one(()) as usize % JITTER;
    let _outer = Outer(DEPTH.replace(0), ROOM.replace(Room { margin, mapped: MAPPED }));
    stacker::maybe_grow(RED_ZONE * (SHALLOW as usize + 1), SEGMENT, stages)
}

/// Runs one level of a recursion whose depth the input decides, on a new stack segment if the
/// current one is nearly full. It is for the level to notice if the meter has stopped.
#[inline]
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    let depth = DEPTH.get();
    DEPTH.set(depth + 1);
    let result =
        if depth < SHALLOW { level() } else { stacker::maybe_grow(pay(depth), SEGMENT, level) };
    DEPTH.set(depth);
    result
}

/// Tells the meter of one deep level, and gives the room that it wants.
#[inline(never)]
fn pay(depth: u32) -> usize {
    let Room { margin, mapped } = ROOM.get();
    meter::descend_to(depth, FRAME_BYTES);
    meter::spend(if depth > mapped { FRAME_BYTES / 2 } else { 2 * VISIT });
    ROOM.set(Room { margin, mapped: mapped.clamp(depth, depth + MAPPED) });
    margin
}
