//! The table of fibers, and what the collector needs to know of it.

use std::any::Any;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::programs::Programs;
use super::segments::SegmentId;
use super::tasks::{NO_TASK, TaskId};
use crate::heap::{Evacuator, Heap, Queue, Table, Trim};
use crate::runtime::frame::Code;
use crate::runtime::{Place, Stack};
use crate::trap::Fault;

pub(super) type FiberId = usize;

/// Where the host will put the result of a function that it has put off.
pub(crate) type Awaited = Arc<dyn Any + Send + Sync>;

/// What a fiber costs in the scheduler's lists, which are not from the heap's supply.
const OVERHEAD: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Running or queued.
    Runnable,
    /// Stopped at a `CallHost`.
    InHost,
    /// Stopped at a `Schedule`, or at a `CallHost` that was put off, until a `Waiter` with this
    /// ticket is woken.
    Waiting(u64),
    /// Its first register holds its result.
    Done,
    /// It ended in an error, was cancelled, or is kept for a later call from the host.
    Dead,
}

pub(super) struct Fiber {
    /// Its top segment.
    pub stack: Stack,
    /// The innermost of its other segments, and the bytes of their stacks.
    pub handlers: Option<SegmentId>,
    pub beneath: usize,
    pub state: State,
    /// Counts spawns from 1; 0 for the first fiber of a call, which the host owns.
    pub serial: u64,
    /// The group of calls that spawned it: see `parked`.
    pub group: u64,
    /// The group that waits for it when it sleeps: see `sleep`.
    pub holds_up: u64,
    pub task: TaskId,
    /// While it waits, when its time is up, if ever.
    pub wakes: u64,
    /// Set from when a host function is put off until its result is taken.
    pub awaited: Option<Awaited>,
    /// Where it was spawned, or the function that its call began with.
    pub origin: Code,
    pub joiners: Queue<Waiter>,
    /// The fiber whose time it is limiting, which ends if this one stops waiting for it.
    pub ward: Option<FiberId>,
    /// Whether a `Fiber a` or a `ward` may refer to it.
    pub has_handle: bool,
    /// Whether it has been moved past the sleep that it waits in. Only the clock can wake it then.
    pub has_reply: bool,
    pub is_cancelled: bool,
    is_dirty: bool,
    /// The last major collection that found it alive.
    pub cycle: u64,
}

/// A claim on a waiting fiber, which lapses when anything wakes or ends it.
#[derive(Clone, Copy)]
pub(crate) struct Waiter {
    pub(super) fiber: FiberId,
    pub(super) ticket: u64,
}

#[derive(Default)]
pub(super) struct Fibers {
    pub table: Table<Fiber>,
    /// Those written to since the last collection; the others cannot point into the nursery.
    /// `evacuate` leaves each here once, for the marker, and the pause then empties the list.
    pub dirty: Vec<FiberId>,
}

impl Fiber {
    /// Where its top frame stands.
    pub fn place(&self) -> Place {
        match self.state {
            State::Dead => Place::Holding(0),
            State::Done => Place::Holding(1),
            // The function whose time it is limiting is the other fiber's now.
            State::Waiting(_) if self.ward.is_some() => Place::Within(self.stack.ip()),
            _ => Place::At(self.stack.ip()),
        }
    }

    /// Leaves it nothing to do but finish. Its other segments are left to the collector.
    #[inline]
    pub fn drop_frames(&mut self) {
        self.stack.unwind();
        (self.handlers, self.beneath, self.awaited, self.has_reply) = (None, 0, None, false);
    }

    /// For when the host has done with it, which a cancellation must wait for.
    #[inline(always)]
    pub fn heed_cancel(&mut self) {
        if self.is_cancelled {
            self.drop_frames();
        }
    }
}

impl Fibers {
    pub fn add(&mut self, heap: &mut Heap, serial: u64, group: u64) -> Result<FiberId, Fault> {
        // A handle and a channel's queue have 32 bits for its number.
        u32::try_from(self.table.len()).map_err(|_| Fault::OutOfMemory)?;
        let stack = Stack::empty(heap.supply())?;
        let cycle = heap.cycle();
        let fiber = || Fiber {
            origin: stack.ip(),
            stack,
            handlers: None,
            beneath: 0,
            state: State::Dead,
            serial,
            group,
            holds_up: group,
            task: NO_TASK,
            wakes: 0,
            awaited: None,
            joiners: Queue::default(),
            ward: None,
            has_handle: false,
            has_reply: false,
            is_cancelled: false,
            is_dirty: false,
            cycle,
        };
        // Fibers that end without allocating would otherwise lengthen the list for ever.
        heap.wants_collection |= self.dirty.len() > 2 * self.table.len() + 1024;
        self.note_dirty(heap);
        let id = self.table.insert(heap.supply(), fiber);
        heap.charge(OVERHEAD);
        Ok(id)
    }

    pub fn remove(&mut self, heap: &mut Heap, id: FiberId) {
        self.dirty.pop_if(|last| *last == id);
        self.table.remove(id);
        heap.refund(OVERHEAD);
    }

    /// For each switch from one fiber to another.
    #[inline(always)]
    pub fn note_dirty(&self, heap: &mut Heap) {
        heap.note_stacks(self.dirty.len());
    }

    /// The write barrier for a fiber's stack.
    #[inline(always)]
    pub fn touch(&mut self, id: FiberId) -> &mut Fiber {
        let fiber = &mut self.table[id];
        if !fiber.is_dirty {
            fiber.is_dirty = true;
            self.dirty.push(id);
        }
        fiber
    }

    #[inline]
    pub fn is_waiting(&self, waiter: Waiter) -> bool {
        self.table.get(waiter.fiber).is_some_and(|it| it.state == State::Waiting(waiter.ticket))
    }

    pub fn evacuate(&mut self, evacuator: &mut Evacuator<'_>, programs: &Programs) {
        self.dirty.retain(|&id| {
            let Some(fiber) = self.table.get_mut(id).filter(|it| it.is_dirty) else { return false };
            fiber.is_dirty = false;
            fiber.stack.evacuate(evacuator, programs.largest_frame, |ip| match fiber.state {
                State::Dead => 0,
                State::Done => 1,
                _ => programs.frame_size(ip),
            });
            true
        });
    }

    pub fn trim(&mut self, fully: bool) {
        self.dirty.trim(fully);
        if fully {
            self.table.shrink();
        }
    }
}

impl Index<FiberId> for Fibers {
    type Output = Fiber;

    #[inline(always)]
    fn index(&self, id: FiberId) -> &Fiber {
        &self.table[id]
    }
}

/// For all but the stack's registers, which need `touch`.
impl IndexMut<FiberId> for Fibers {
    #[inline(always)]
    fn index_mut(&mut self, id: FiberId) -> &mut Fiber {
        &mut self.table[id]
    }
}
