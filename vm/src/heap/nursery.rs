//! How large the nursery is. A large one gives objects time to die; a small one stays in the
//! processor's cache, and is soon copied out.

use super::rewrites::SHORT_LIST;
use super::{Heap, Phase, WORD};

/// A new heap starts small, so that idle ones are cheap. The nursery holds any small object.
pub(super) const FIRST_NURSERY: usize = 4 << 10;
/// What a nursery in use grows to in any case: it still fits the second-level cache.
const WORKING_NURSERY: usize = 512 << 10;
/// What it grows to while much of it survives: this, or a share of the old space up to the most.
const BUSY_NURSERY: usize = 8 << 20;
const MOST_NURSERY: usize = 64 << 20;
/// With short pauses: the most that it grows to, the most stacks that may have run between two minor
/// collections, and the most new slots of one.
const SHORT_NURSERY: usize = 1 << 20;
pub(super) const SHORT_STACKS: usize = 512;
const SHORT_DEPTH: usize = 16 << 10;

impl Heap {
    /// Empties the nursery, whose survivors took `promoted` bytes, and resizes it to suit.
    pub(super) fn reset_nursery(&mut self, promoted: usize) {
        let start = self.nursery.start() as usize;
        let (size, used) = (self.end as usize - start, self.next as usize - start);
        self.pace.note_young(used);
        self.surplus.note_allocation(used + promoted);
        self.was_nursery_idle = used < size / 8;
        let mut wanted = size;
        if self.stress {
            // A stale pointer then finds a word that is no header.
            // SAFETY: the words lie in the nursery, and nothing in it is live.
            unsafe { self.nursery.start().write_bytes(0xd0, used / WORD) };
        } else if used > size / 2 {
            wanted = self.next_nursery_size(size, promoted);
            if wanted > self.nursery.bytes() && wanted <= self.room() {
                self.replace_nursery(wanted);
            }
        }
        self.use_nursery(wanted);
        self.wants_collection = false;
        self.note_peak();
    }

    /// The nursery is empty, and `use_nursery` comes next.
    fn replace_nursery(&mut self, bytes: usize) {
        if let Some(region) = self.supply.try_take(bytes / WORD) {
            self.nursery = region;
        }
    }

    /// Starts allocating in so much of the empty nursery.
    pub(super) fn use_nursery(&mut self, bytes: usize) {
        self.next = self.nursery.start();
        self.end = self.next.wrapping_add(bytes / WORD).min(self.nursery.end());
        self.limit = if self.stress { self.next } else { self.end };
        self.most_written = match self.pace.is_short() {
            true => self.rewrites.longest_list(),
            false => (self.nursery.bytes() / WORD).min(self.memory_limit / 1024).max(SHORT_LIST),
        };
    }

    fn next_nursery_size(&self, size: usize, promoted: usize) -> usize {
        let most = if !self.pace.is_short() {
            (self.old.used / 16).clamp(BUSY_NURSERY, MOST_NURSERY)
        } else if self.phase != Phase::Idle && promoted > size / 4 {
            SHORT_NURSERY.min(self.pace.bytes_per_longest_step())
        } else {
            SHORT_NURSERY
        };
        let wanted = if promoted > size / 32 {
            4 * size
        } else if size < WORKING_NURSERY {
            (4 * size).min(WORKING_NURSERY)
        } else if promoted < size / 512 {
            (size / 2).max(WORKING_NURSERY)
        } else {
            size
        };
        // Whole powers of two, so that it is not reallocated for each small rise in the bound.
        wanted.min(1 << most.min(self.memory_limit / 16).max(FIRST_NURSERY).ilog2())
    }

    /// The least that the old space may grow by between major collections. With short pauses it takes
    /// in what would have died in a larger nursery.
    pub(super) fn least_growth(&self) -> usize {
        let share = if self.pace.is_short() { 2 * BUSY_NURSERY / SHORT_NURSERY } else { 1 };
        let size = self.nursery.bytes();
        if size > WORKING_NURSERY { share * size } else { size }
    }

    /// After a major collection, gives back a nursery that the script has stopped needing.
    pub(super) fn fit_nursery(&mut self) {
        let size = self.end as usize - self.nursery.start() as usize;
        let size = if self.was_nursery_idle { size / 4 } else { size }.max(WORKING_NURSERY);
        if size <= self.nursery.bytes() / 4 {
            self.replace_nursery(size);
            self.use_nursery(size);
        }
    }

    /// # Safety
    /// A minor collection has just emptied the nursery.
    pub(super) unsafe fn shrink_nursery(&mut self) {
        self.replace_nursery(FIRST_NURSERY);
        self.use_nursery(FIRST_NURSERY);
    }

    /// A stack has grown, and has so many slots that no minor collection has seen.
    pub fn note_deeper(&mut self, slots: usize) {
        self.wants_collection |= self.pace.is_short() && slots > SHORT_DEPTH;
    }

    /// After a collection, lets the allocation of `words` that asked for it go ahead.
    pub fn grant(&mut self, words: usize) {
        if self.stress {
            self.limit = self.next.wrapping_add(words).min(self.end);
        }
    }
}
