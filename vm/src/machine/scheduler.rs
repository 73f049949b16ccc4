//! Which fiber runs next: one first-in-first-out queue, and the sleepers behind it.
//!
//! Sleepers are ordered by a clock that only sleeping advances, so the order in which they wake
//! does not depend on how fast the machine is.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::time::Duration;

use slab::Slab;

use super::Exit;
use super::calls::OpenCall;
use super::channel::Channel;
use super::fiber::{FiberId, Fibers, State, Waiter};
use super::parked::Parked;
use super::segments::Segments;
use crate::heap::Heap;
use crate::runtime::Stack;
use crate::runtime::frame::Code;
use crate::system::Deadline;
use crate::trace::RawTrace;
use crate::trap::Fault;

/// A longer sleep is cut to this, a century, which every platform's clock can count.
const LONGEST_SLEEP_MS: u64 = 100 * 365 * 24 * 3_600_000;

/// A claim on a waiting fiber, and when it falls due.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sleeper {
    deadline: u64,
    ticket: u64,
    wakes: Deadline,
    fiber: FiberId,
}

impl Sleeper {
    /// `None` if the claim has lapsed.
    pub fn fiber(&self, fibers: &Fibers) -> Option<FiberId> {
        fibers.is_waiting(Waiter { fiber: self.fiber, ticket: self.ticket }).then_some(self.fiber)
    }
}

#[derive(Default)]
pub(super) struct Scheduler {
    /// The fiber that the newest call is running.
    pub current: Option<FiberId>,
    pub fibers: Fibers,
    pub segments: Segments,
    pub channels: Slab<Channel>,
    pub calls: Vec<OpenCall>,
    /// First fibers of calls that have ended.
    pub spare: Vec<FiberId>,
    pub ready: VecDeque<FiberId>,
    pub sleepers: BinaryHeap<Reverse<Sleeper>>,
    /// The deadline of the last sleeper to wake.
    pub now: u64,
    /// For each paused call that a newer one has covered, oldest first.
    pub parked: Vec<Parked>,
    /// The group of the newest call, and how many there have been.
    pub group: u64,
    pub groups: u64,
    /// Whether so much has run since the last look at the real clock that busy fibers could be
    /// starving the sleepers.
    pub is_clock_due: bool,
    pub tickets: u64,
    pub spawned: u64,
    /// Where the first few fibers that were collected had been waiting, by serial, for the report
    /// of a deadlock.
    pub stranded: Vec<(u64, RawTrace)>,
}

impl Scheduler {
    /// Makes the next fiber current, or says why the newest call has none to run.
    #[inline]
    pub fn pick(&mut self) -> Result<Option<Exit>, Fault> {
        let Some(call) = self.calls.last() else { return Ok(Some(Exit::Finished)) };
        let has_result = match self.fibers[call.root].state {
            State::Done if !call.drains => return Ok(Some(Exit::Finished)),
            State::Done => true,
            State::Dead => {
                return Err(Fault::Runtime("a later call's error ended this one".into()));
            }
            _ => false,
        };
        if !self.parked.is_empty() {
            self.hold_back();
        }
        if !self.sleepers.is_empty()
            && let Some(length) = self.wake_sleepers()
        {
            return Ok(Some(Exit::Sleep(length)));
        }
        self.current = self.ready.pop_front();
        match self.current {
            Some(_) => Ok(None),
            None if has_result => Ok(Some(Exit::Finished)),
            None => self.pick_unclaimed(),
        }
    }

    #[cold]
    #[inline(never)]
    fn pick_unclaimed(&mut self) -> Result<Option<Exit>, Fault> {
        if self.recall_unclaimed() { self.pick() } else { Err(Fault::Deadlock) }
    }

    /// Queues the sleepers that are due. If that leaves nothing to run, gives the time to wait.
    #[cold]
    fn wake_sleepers(&mut self) -> Option<Duration> {
        let call = self.calls.last_mut()?;
        // The host has slept as it was asked, whatever the clock says.
        if let Some(deadline) = call.slept_until.take() {
            self.wake_until(deadline);
        }
        let is_clock_due = std::mem::take(&mut self.is_clock_due);
        while self.ready.is_empty() || is_clock_due {
            let Sleeper { deadline, wakes, .. } = self.first_sleeper()?;
            match wakes.left() {
                None => self.wake_until(deadline),
                Some(left) if self.ready.is_empty() => {
                    self.calls.last_mut()?.slept_until = Some(deadline);
                    return Some(left);
                }
                Some(_) => break,
            }
        }
        None
    }

    /// Drops the lapsed claims before it.
    fn first_sleeper(&mut self) -> Option<Sleeper> {
        while self.sleepers.peek()?.0.fiber(&self.fibers).is_none() {
            self.sleepers.pop();
        }
        self.sleepers.peek().map(|first| first.0)
    }

    /// Wakes the first sleeper, unless a later call has done so already.
    fn wake_until(&mut self, deadline: u64) {
        self.now = self.now.max(deadline);
        if let Some(first) = self.first_sleeper().filter(|it| it.deadline <= deadline) {
            self.sleepers.pop();
            self.time_is_up(first.fiber);
        }
    }

    pub fn sleep(&mut self, Waiter { fiber, ticket }: Waiter, milliseconds: u64) {
        // Each timeout that is not needed leaves a lapsed claim.
        if self.sleepers.len() > 2 * self.fibers.table.len() {
            self.sleepers.retain(|sleeper| sleeper.0.fiber(&self.fibers).is_some());
        }
        let milliseconds = milliseconds.min(LONGEST_SLEEP_MS);
        self.sleepers.push(Reverse(Sleeper {
            deadline: self.now.saturating_add(milliseconds),
            ticket,
            wakes: Deadline::after(Duration::from_millis(milliseconds)),
            fiber,
        }));
    }

    /// A fiber's segments, innermost first.
    pub fn stacks(&self, id: FiberId) -> impl Iterator<Item = &Stack> {
        let fiber = &self.fibers[id];
        [&fiber.stack].into_iter().chain(self.segments.chain(fiber.handlers).map(|it| &it.stack))
    }

    /// Where each frame of a fiber stands, innermost first.
    pub fn places(&self, id: FiberId) -> impl Iterator<Item = Code> {
        // A link is the end of the call that it returns from.
        self.stacks(id).flat_map(|stack| {
            [stack.ip()].into_iter().chain(stack.callers().map(|(link, _)| link.wrapping_sub(1)))
        })
    }

    /// Where a fiber's work began, and then where the newest call did.
    pub fn origins(&self, id: FiberId) -> impl Iterator<Item = Code> {
        let root = self.calls.last().map(|call| call.root);
        [id].into_iter().chain(root).map(|id| self.fibers[id].origin)
    }

    /// Ends a fiber that is in no queue, as `Done` or `Dead`.
    #[inline]
    pub fn end(&mut self, heap: &mut Heap, id: FiberId, state: State) {
        let fiber = self.fibers.touch(id);
        fiber.state = state;
        fiber.ward = None;
        fiber.drop_frames();
        if fiber.serial == 0 {
            return;
        }
        if !fiber.has_handle {
            self.fibers.remove(heap, id);
        } else if state == State::Done {
            self.wake_joiners(id);
        }
    }
}
