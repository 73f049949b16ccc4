//! What the collector does with a stack.
//!
//! A minor collection visits only the frames above the barrier, and then moves it to the top. The
//! marker goes down a frame at a time, and again over whatever has been above the barrier since.
//! It marks only the registers that may still be read, and makes numbers of the others.

use super::{BOTTOM, STRIDE, Stack};
use crate::heap::{Evacuator, Header, Heap, Marker, ObjectPtr};
use crate::runtime::frame::{Code, LINK_DEPTH, SLACK};

/// The work of coming to a frame, beside a unit for each four of its slots.
const FRAME_WORK: usize = 4;

/// Where a frame stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    /// It will run this cell.
    At(Code),
    /// This cell has taken its operands, and waits for its result.
    Within(Code),
    /// It waits for a call to return to this link.
    Under(Code),
    /// Only so many of its first registers matter.
    Holding(usize),
}

/// The registers of a frame that may still be read.
#[derive(Clone, Default)]
pub(crate) struct Registers {
    /// A bit for each of the first. Those after them are live up to `count`.
    pub bits: Vec<u64>,
    pub count: usize,
}

impl Registers {
    #[inline]
    fn has(&self, register: usize) -> bool {
        match self.bits.get(register / 64) {
            Some(word) => word >> (register % 64) & 1 != 0,
            None => register < self.count,
        }
    }
}

/// What the collector needs to know of the code.
pub(crate) trait Frames {
    fn largest(&self) -> usize;
    fn live(&mut self, place: Place) -> &Registers;
}

impl Stack {
    /// No slot from here on is flagged.
    #[inline]
    fn extent(&self, largest_frame: usize) -> usize {
        (self.limit + SLACK + largest_frame).max(self.base + largest_frame).min(self.capacity)
    }

    /// Calls `visit` with each flagged slot in the range, and its word and flag. Most are not flagged,
    /// so it looks at eight at a time.
    #[inline(always)]
    fn each_flagged(
        &mut self,
        start: usize,
        end: usize,
        mut visit: impl FnMut(usize, &mut u64, &mut bool),
    ) {
        assert!(end <= self.capacity);
        let (words, flags) = (self.memory.start(), self.flags());
        let mut first = start / 8 * 8;
        while first < end {
            // SAFETY: the flags are padded to whole words, and each index is within the capacity.
            unsafe {
                let mut eight = u64::from_le(flags.add(first).cast::<u64>().read());
                while eight != 0 {
                    let index = first + eight.trailing_zeros() as usize / 8;
                    if (start..end).contains(&index) {
                        visit(index, &mut *words.add(index), &mut *flags.add(index));
                    }
                    eight &= eight - 1;
                }
            }
            first += 8;
        }
    }

    #[inline]
    pub(super) fn barrier(&self) -> usize {
        self.deep.as_ref().map_or(0, |deep| deep.barrier)
    }

    /// How many slots the next minor collection would go over.
    pub fn unvisited(&self) -> usize {
        self.base - self.barrier()
    }

    /// Visits what may be young among the frames and the first `registers` of the running one.
    #[inline]
    pub fn evacuate(
        &mut self,
        evacuator: &mut Evacuator<'_>,
        largest: usize,
        registers: impl FnOnce(Code) -> usize,
    ) {
        if let Some(deep) = &mut self.deep {
            deep.changed = deep.barrier;
        } else {
            // It has no barrier to move, and many such may have run without allocating.
            let mut has_young = false;
            if evacuator.has_young() {
                self.each_flagged(0, self.capacity, |_, word, _| {
                    has_young |= evacuator.is_young(*word)
                });
            }
            if !has_young {
                return;
            }
        }
        let top = (self.base + registers(self.ip)).min(self.capacity);
        // SAFETY: a flagged slot holds a live object.
        self.each_flagged(self.barrier(), top, |_, word, _| unsafe { evacuator.visit(word) });
        self.clear_from(top, largest);
        self.move_barrier(self.base);
    }

    /// Makes numbers of the stale slots from `top` on, which lets the limit come down.
    fn clear_from(&mut self, top: usize, largest_frame: usize) {
        let end = self.extent(largest_frame).max(top);
        self.slots().1[top..end].fill(false);
        self.limit = self.limit.min(self.base + STRIDE);
    }

    /// The frame at the barrier has returned, into its first register: lowers the barrier, and puts
    /// its link back.
    pub fn pass_barrier(&mut self, largest_frame: usize) {
        // A piece at a time, or a deep recursion would leave it all to one minor collection.
        if self.limit > self.base + 8 * STRIDE {
            self.clear_from(self.base + 1, largest_frame);
        }
        let far_enough = |&base: &usize| base + STRIDE <= self.base;
        self.move_barrier({ self.callers().map(|(_, base)| base).find(far_enough) }.unwrap_or(0));
    }

    pub(super) fn move_barrier(&mut self, base: usize) {
        let Some(mut deep) = self.deep.take() else { return };
        if deep.barrier != 0 {
            self.set_link(deep.barrier, deep.hidden_link);
        }
        deep.barrier = if base > STRIDE { base } else { 0 };
        if deep.barrier != 0 {
            deep.hidden_link = self.slot(base - LINK_DEPTH).word as Code;
            self.set_link(base, self.links.barrier);
        }
        self.deep = Some(deep);
    }

    /// Marks the frames that the last minor collection found changed. `top` is the running one.
    pub fn mark_changed(&mut self, marker: &mut Marker<'_>, frames: &mut impl Frames, top: Place) {
        let changed = self.deep.as_ref().map_or(0, |deep| deep.changed);
        self.mark_down_to(changed, marker, frames, top);
    }

    /// Marks more of it. True once all is marked; false if the marker has enough for now.
    pub fn mark_some(
        &mut self,
        marker: &mut Marker<'_>,
        frames: &mut impl Frames,
        top: Place,
    ) -> bool {
        if self.cycle != marker.cycle() {
            let lowest = if self.deep.is_some() { self.base } else { 0 };
            self.mark_down_to(lowest, marker, frames, top);
        }
        let Some(mut base) = self.deep.as_ref().map(|deep| deep.unmarked) else { return true };
        while base > BOTTOM && !marker.is_crowded() && marker.budget.spend(0).is_some() {
            base = self.mark_caller(base, marker, frames);
        }
        self.deep.iter_mut().for_each(|deep| deep.unmarked = base);
        base <= BOTTOM
    }

    /// Marks from the top to the frame at `lowest`, whatever the budget.
    fn mark_down_to(
        &mut self,
        lowest: usize,
        marker: &mut Marker<'_>,
        frames: &mut impl Frames,
        top: Place,
    ) {
        let mut base = self.base;
        self.mark_frame(marker, frames, top, base, self.extent(frames.largest()));
        while base > lowest.max(BOTTOM) {
            base = self.mark_caller(base, marker, frames);
        }
        let had_begun = std::mem::replace(&mut self.cycle, marker.cycle()) == marker.cycle();
        if let Some(deep) = &mut self.deep {
            deep.unmarked = if had_begun { base.min(deep.unmarked) } else { base };
        }
    }

    /// Marks the frame under the one at `callee`, and gives its base.
    #[inline]
    fn mark_caller(
        &mut self,
        callee: usize,
        marker: &mut Marker<'_>,
        frames: &mut impl Frames,
    ) -> usize {
        let (link, base) = self.caller_of(callee);
        self.mark_frame(marker, frames, Place::Under(link), base, callee - LINK_DEPTH);
        base
    }

    #[inline]
    fn mark_frame(
        &mut self,
        marker: &mut Marker<'_>,
        frames: &mut impl Frames,
        place: Place,
        base: usize,
        end: usize,
    ) {
        marker.budget.overspend(FRAME_WORK + (end - base) / 4);
        let mut has_pointers = false;
        self.each_flagged(base, end, |_, _, _| has_pointers = true);
        if !has_pointers {
            return;
        }
        let live = frames.live(place);
        self.each_flagged(base, end, |index, word, flag| {
            // SAFETY: a flagged slot holds a live object.
            let object = unsafe { ObjectPtr::at(*word) };
            match live.has(index - base) {
                true => marker.add_root(object),
                // A cell may have loaded a constant into a register that the bytecode does not know.
                false => *flag = object.header().has(Header::MARKED),
            }
        });
    }

    #[cold]
    pub fn check_marked(&self, heap: &Heap) {
        for slot in (0..self.capacity).map(|index| self.slot(index)).filter(|slot| slot.is_pointer)
        {
            // SAFETY: a flagged slot holds a live object.
            heap.check_marked(unsafe { ObjectPtr::at(slot.word) });
        }
    }
}
