//! The registers of one segment of a fiber: the words, and after them a flag for each that says
//! "pointer".
//!
//! Invariants: every flagged slot holds a live object, since a collection visits those up to the
//! top of the running frame and clears the rest. `ip` and `base` are a place that the interpreter
//! can go on from, and the links below `base` lead to `Links::bottom`.

use std::{iter, slice};

use super::frame::{Code, LINK_DEPTH, Reg, SLACK, Site};
use crate::heap::{Evacuator, Marker, ObjectPtr, Raw, Region, WORD};
use crate::trap::Fault;

const SLOT_BYTES: usize = WORD + 1;
const FIRST_CAPACITY: usize = 48;
/// The base of the first frame, above its link.
const BOTTOM: usize = LINK_DEPTH;
/// How far `limit` is kept ahead of the frames, and the barrier behind them.
const STRIDE: usize = 512;
/// A stack larger than this gives memory back when it no longer needs it.
const MODEST_CAPACITY: usize = 1 << 12;

/// A stack larger than this is not worth clearing for another use.
const REUSED_CAPACITY: usize = 512;

/// The cells that stand in a stack for links that no call has made. Each follows a `Site` whose
/// shift is zero.
#[derive(Clone, Copy)]
pub(crate) struct Links {
    /// What the first frame returns to.
    pub bottom: Code,
    /// Stops the interpreter, for `pass_barrier`.
    pub barrier: Code,
}

pub(crate) struct Stack {
    memory: Region,
    capacity: usize,
    ip: Code,
    base: usize,
    /// The highest base that a frame may have. Keeping it low bounds what there is to clear.
    limit: usize,
    /// How far the last collection visited.
    top: usize,
    /// The slots below this frame are as the last collection left them, or 0. The frame's link
    /// is `Links::barrier`, so that the machine learns when it returns.
    barrier: usize,
    hidden_link: Code,
    links: Links,
}

impl Stack {
    /// # Safety
    /// `links` are as their type says.
    pub unsafe fn new(links: Links) -> Result<Stack, Fault> {
        let mut stack = Stack {
            memory: allocate(FIRST_CAPACITY)?,
            capacity: FIRST_CAPACITY,
            ip: links.bottom,
            base: BOTTOM,
            limit: FIRST_CAPACITY - SLACK,
            top: 0,
            barrier: 0,
            hidden_link: links.bottom,
            links,
        };
        stack.set_link(BOTTOM, links.bottom);
        Ok(stack)
    }

    pub fn bytes(&self) -> usize {
        self.memory.bytes()
    }

    #[inline(always)]
    fn flags(&self) -> *mut bool {
        self.memory.start().wrapping_add(self.capacity).cast()
    }

    #[inline(always)]
    fn slots(&mut self) -> (&mut [u64], &mut [bool]) {
        // SAFETY: the memory is `capacity` words and as many flags, all zeroed to begin with.
        unsafe {
            let words = slice::from_raw_parts_mut(self.memory.start(), self.capacity);
            (words, slice::from_raw_parts_mut(self.flags(), self.capacity))
        }
    }

    #[inline(always)]
    fn slot(&self, index: usize) -> Raw {
        assert!(index < self.capacity);
        // SAFETY: the index was just checked.
        unsafe {
            Raw { word: *self.memory.start().add(index), is_pointer: *self.flags().add(index) }
        }
    }

    #[inline(always)]
    fn set_slot(&mut self, index: usize, value: Raw) {
        let (words, flags) = self.slots();
        (words[index], flags[index]) = (value.word, value.is_pointer);
    }

    #[inline(always)]
    fn set_link(&mut self, base: usize, link: Code) {
        self.set_slot(base - LINK_DEPTH, Raw::immediate(link as u64));
    }

    #[inline(always)]
    pub fn get(&self, reg: Reg) -> Raw {
        self.slot(self.base + usize::from(reg.0))
    }

    /// # Safety
    /// `value` is live.
    #[inline(always)]
    pub unsafe fn set(&mut self, reg: Reg, value: Raw) {
        self.set_slot(self.base + usize::from(reg.0), value);
    }

    /// The cell to go on from.
    #[inline(always)]
    pub fn ip(&self) -> Code {
        self.ip
    }

    /// # Safety
    /// `ip` is a cell that can run in the present frame.
    #[inline(always)]
    pub unsafe fn jump(&mut self, ip: Code) {
        self.ip = ip;
    }

    /// Starts a frame that will return to `link`.
    ///
    /// # Safety
    /// `link` follows a `Site`, and is a cell that can run in the present frame.
    #[inline(always)]
    pub unsafe fn push_frame(&mut self, link: Code) {
        // SAFETY: by the caller's promise.
        self.base += usize::from(unsafe { Site::before(link) }.shift);
        self.set_link(self.base, link);
    }

    /// The interpreter's view: the frame's words and flags, and the limit.
    #[inline(always)]
    pub fn pointers(&self) -> (*mut u64, *mut bool, *mut u64) {
        let words = self.memory.start();
        let flags = self.flags().wrapping_add(self.base);
        (words.wrapping_add(self.base), flags, words.wrapping_add(self.limit))
    }

    /// # Safety
    /// The interpreter stopped at this place on this stack.
    #[inline(always)]
    pub unsafe fn stopped_at(&mut self, ip: Code, words: *mut u64) {
        self.ip = ip;
        self.base = (words as usize - self.memory.start() as usize) / WORD;
    }

    /// Drops every frame but the first, which has finished; its first register is left as it is.
    #[inline]
    pub fn unwind(&mut self) {
        (self.ip, self.base, self.barrier) = (self.links.bottom, BOTTOM, 0);
    }

    /// Drops the frames above the one at `base`.
    ///
    /// # Safety
    /// `callers` gives that base, and `ip` is a cell that can run in its frame.
    pub unsafe fn unwind_to(&mut self, ip: Code, base: usize) {
        if self.barrier > base {
            self.move_barrier(base);
        }
        (self.ip, self.base) = (ip, base);
    }

    /// Empties it of all values, so that no collection need visit it. False if it is too large.
    #[inline]
    pub fn clear(&mut self) -> bool {
        if self.capacity > REUSED_CAPACITY {
            return false;
        }
        self.unwind();
        self.top = 0;
        self.slots().1.fill(false);
        true
    }

    /// The links of the frames, innermost first, each with the base of the frame it returns to.
    pub fn callers(&self) -> impl Iterator<Item = (Code, usize)> {
        let mut base = self.base;
        iter::from_fn(move || {
            let stored = self.slot(base - LINK_DEPTH).word as Code;
            let link = if base == self.barrier { self.hidden_link } else { stored };
            // SAFETY: the slot below a frame holds its link.
            base -= usize::from(unsafe { Site::before(link) }.shift);
            (link != self.links.bottom).then_some((link, base))
        })
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.base <= self.limit
    }

    /// The bytes that `make_room` would add, within a total of `most_bytes`.
    pub fn growth(&self, slots: usize, most_bytes: usize) -> Result<usize, Fault> {
        Ok((self.capacity_for(slots, most_bytes)? - self.capacity) * SLOT_BYTES)
    }

    fn capacity_for(&self, slots: usize, most_bytes: usize) -> Result<usize, Fault> {
        let (needed, most) = (self.base + slots + SLACK, most_bytes / SLOT_BYTES);
        match needed {
            _ if needed <= self.capacity => Ok(self.capacity),
            _ if needed <= most => Ok((2 * self.capacity).clamp(needed, most)),
            _ => Err(Fault::StackOverflow),
        }
    }

    /// Lets a frame start `slots` above this one.
    pub fn make_room(&mut self, slots: usize, most_bytes: usize) -> Result<(), Fault> {
        self.resize(self.capacity_for(slots, most_bytes)?)?;
        self.limit = self.limit.max(self.base + slots + STRIDE).min(self.capacity - SLACK);
        Ok(())
    }

    fn resize(&mut self, capacity: usize) -> Result<(), Fault> {
        if capacity != self.capacity {
            let (memory, kept) = (allocate(capacity)?, capacity.min(self.capacity));
            // SAFETY: both have at least `kept` words, and as many flags after all their words.
            unsafe {
                memory.start().copy_from_nonoverlapping(self.memory.start(), kept);
                let flags = memory.start().add(capacity).cast::<bool>();
                flags.copy_from_nonoverlapping(self.flags(), kept);
            }
            (self.memory, self.capacity) = (memory, capacity);
            self.limit = self.limit.min(capacity - SLACK);
        }
        Ok(())
    }

    /// Gives back what a deep recursion has left unused, and says how many bytes that was.
    #[inline]
    pub fn trim(&mut self, largest_frame: usize) -> usize {
        if self.capacity <= MODEST_CAPACITY {
            return 0;
        }
        let (needed, before) = (self.base + largest_frame + SLACK, self.bytes());
        if needed < self.capacity / 4 && self.resize(2 * needed).is_ok() {
            self.top = self.top.min(self.capacity);
        }
        before - self.bytes()
    }

    /// As `trim`, for a shallow stack that may wait for long: keeps only what its frames can use.
    pub fn fit(&mut self, frame_size: impl Fn(Code) -> usize) -> usize {
        if self.capacity <= FIRST_CAPACITY || self.base > STRIDE {
            return 0;
        }
        let callers = self.callers().map(|(link, base)| (link.wrapping_sub(1), base));
        let frames = callers.chain([(self.ip, self.base)]);
        let top = frames.map(|(ip, base)| base + frame_size(ip).max(SLACK)).max();
        let (needed, before) = (top.unwrap_or(0).max(FIRST_CAPACITY), self.bytes());
        if needed < self.capacity && self.resize(needed).is_ok() {
            self.top = self.top.min(self.capacity);
        }
        before - self.bytes()
    }

    /// The frame at the barrier has returned: lowers the barrier, and puts its link back.
    pub fn pass_barrier(&mut self) {
        let far_enough = |&base: &usize| base + STRIDE <= self.base;
        self.move_barrier({ self.callers().map(|(_, base)| base).find(far_enough) }.unwrap_or(0));
    }

    fn move_barrier(&mut self, base: usize) {
        if self.barrier != 0 {
            self.set_link(self.barrier, self.hidden_link);
        }
        self.barrier = if base > STRIDE { base } else { 0 };
        if self.barrier != 0 {
            self.hidden_link = self.slot(base - LINK_DEPTH).word as Code;
            self.set_link(base, self.links.barrier);
        }
    }

    /// Visits what may be young among the frames and the first `registers` of the running one, and
    /// clears the stale slots above.
    pub fn evacuate(&mut self, evacuator: &mut Evacuator<'_>, registers: usize, largest: usize) {
        let top = (self.base + registers).min(self.capacity);
        let used = (self.limit + SLACK + largest).clamp(top, self.capacity);
        let start = self.barrier;
        let (words, flags) = self.slots();
        for (word, _) in words[start..top].iter_mut().zip(&flags[start..top]).filter(|it| *it.1) {
            // SAFETY: a flagged slot holds a live object.
            unsafe { evacuator.visit(word) };
        }
        flags[top..used].fill(false);
        self.top = top;
        self.limit = self.limit.min(self.base + STRIDE);
        self.move_barrier(self.base);
    }

    /// The fiber has not run since `evacuate`.
    pub fn mark(&self, marker: &mut Marker<'_>) {
        for slot in (0..self.top).map(|index| self.slot(index)).filter(|slot| slot.is_pointer) {
            // SAFETY: a flagged slot holds a live object.
            marker.add_root(unsafe { ObjectPtr::at(slot.word) });
        }
    }
}

fn allocate(capacity: usize) -> Result<Region, Fault> {
    Region::try_zeroed(capacity + capacity.div_ceil(WORD)).ok_or(Fault::OutOfMemory)
}
