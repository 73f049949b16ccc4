//! The registers of one segment of a fiber: the words, and after them a flag for each that says
//! "pointer".
//!
//! Invariants: every flagged slot holds a live object, since a collection either visits it or
//! clears it. `ip` and `base` are a place that the interpreter
//! can go on from, and the links below `base` lead to `Links::bottom`.

mod scan;

use std::{iter, slice};

pub(crate) use scan::{Frames, Place, Registers};

use super::frame::{Code, LINK_DEPTH, Reg, SLACK, Site};
use crate::heap::{Raw, Region, Supply, WORD};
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
pub(crate) struct Links {
    /// What the first frame returns to.
    pub bottom: Code,
    /// Stops the interpreter, for `pass_barrier`.
    pub barrier: Code,
}

// SAFETY: the cells are static, and nothing writes them.
unsafe impl Sync for Links {}

pub(crate) struct Stack {
    memory: Region,
    capacity: usize,
    ip: Code,
    base: usize,
    /// The highest base that a frame may have. Keeping it low bounds what there is to clear.
    limit: usize,
    links: &'static Links,
    /// The last major collection that came to it.
    cycle: u64,
    /// There if the capacity is over `STRIDE`. A smaller stack is always scanned whole.
    deep: Option<Box<Deep>>,
}

/// What lets the collector go over a stack in parts.
struct Deep {
    /// The slots below this frame are as the last minor collection left them, or 0. The frame's link
    /// is `Links::barrier`, so that the machine learns when it returns.
    barrier: usize,
    hidden_link: Code,
    /// Where the barrier was when that collection came.
    changed: usize,
    /// The base of the lowest frame that `cycle` has marked.
    unmarked: usize,
    /// Whether it has needed its room since `take_was_deep`.
    was_deep: bool,
}

impl Stack {
    /// # Safety
    /// `links` are as their type says.
    pub unsafe fn new(supply: &Supply, links: &'static Links) -> Result<Stack, Fault> {
        let mut stack = Stack {
            memory: allocate(supply, FIRST_CAPACITY)?,
            capacity: FIRST_CAPACITY,
            ip: links.bottom,
            base: BOTTOM,
            limit: FIRST_CAPACITY - SLACK,
            links,
            cycle: 0,
            deep: None,
        };
        stack.set_link(BOTTOM, links.bottom);
        Ok(stack)
    }

    pub fn bytes(&self) -> usize {
        self.memory.bytes()
    }

    pub fn bytes_in_use(&self) -> usize {
        self.base * SLOT_BYTES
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
        (self.ip, self.base) = (self.links.bottom, BOTTOM);
        if let Some(deep) = &mut self.deep {
            deep.barrier = 0;
        }
    }

    /// Drops the frames above the one at `base`.
    ///
    /// # Safety
    /// `callers` gives that base, and `ip` is a cell that can run in its frame.
    pub unsafe fn unwind_to(&mut self, ip: Code, base: usize) {
        if self.barrier() > base {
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
        self.slots().1.fill(false);
        true
    }

    /// The links of the frames, innermost first, each with the base of the frame it returns to.
    pub fn callers(&self) -> impl Iterator<Item = (Code, usize)> {
        let mut base = self.base;
        iter::from_fn(move || {
            let (link, below) = self.caller_of(base);
            base = below;
            (link != self.links.bottom).then_some((link, base))
        })
    }

    /// The link of the frame at `base`, and the base of the frame that it returns to.
    #[inline(always)]
    fn caller_of(&self, base: usize) -> (Code, usize) {
        let stored = self.slot(base - LINK_DEPTH).word as Code;
        let link = match &self.deep {
            Some(deep) if deep.barrier == base => deep.hidden_link,
            _ => stored,
        };
        // SAFETY: the slot below a frame holds its link.
        (link, base - usize::from(unsafe { Site::before(link) }.shift))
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
        if let Some(deep) = &mut self.deep {
            deep.was_deep |= self.base > self.capacity / 4;
        }
        self.limit = self.limit.max(self.base + slots + STRIDE).min(self.capacity - SLACK);
        Ok(())
    }

    fn resize(&mut self, capacity: usize) -> Result<(), Fault> {
        if capacity != self.capacity {
            let (memory, kept) =
                (allocate(self.memory.supply(), capacity)?, capacity.min(self.capacity));
            // SAFETY: both have at least `kept` words, and as many flags after all their words.
            unsafe {
                memory.start().copy_from_nonoverlapping(self.memory.start(), kept);
                let flags = memory.start().add(capacity).cast::<bool>();
                flags.copy_from_nonoverlapping(self.flags(), kept);
            }
            (self.memory, self.capacity) = (memory, capacity);
            self.limit = self.limit.min(capacity - SLACK);
            let hidden_link = self.links.bottom;
            let new = || Deep { barrier: 0, hidden_link, changed: 0, unmarked: 0, was_deep: false };
            let deep = self.deep.take();
            self.deep = (capacity > STRIDE).then(|| deep.unwrap_or_else(|| Box::new(new())));
        }
        Ok(())
    }

    pub fn take_was_deep(&mut self) -> bool {
        self.deep.as_mut().is_some_and(|deep| std::mem::take(&mut deep.was_deep))
    }

    /// Gives back what a deep recursion has left unused. If the system refuses, it stays as it is.
    #[inline]
    pub fn trim(&mut self, largest_frame: usize) {
        let needed = self.base + largest_frame + SLACK;
        if self.capacity > MODEST_CAPACITY && needed < self.capacity / 4 {
            let _ = self.resize(2 * needed);
        }
    }

    /// As `trim`, for a shallow stack that may wait for long: keeps only what its frames can use.
    /// Gives a measure of the work.
    pub fn fit(&mut self, frame_size: impl Fn(Code) -> usize) -> usize {
        if self.capacity <= FIRST_CAPACITY || self.base > STRIDE {
            return 0;
        }
        let callers = self.callers().map(|(link, base)| (link.wrapping_sub(1), base));
        let frames = callers.chain([(self.ip, self.base)]);
        let top = frames.map(|(ip, base)| base + frame_size(ip).max(SLACK)).max();
        let needed = top.unwrap_or(0).max(FIRST_CAPACITY);
        if needed < self.capacity {
            let _ = self.resize(needed);
        }
        needed
    }
}

fn allocate(supply: &Supply, capacity: usize) -> Result<Region, Fault> {
    supply.try_take_zeroed(capacity + capacity.div_ceil(WORD)).ok_or(Fault::OutOfMemory)
}
