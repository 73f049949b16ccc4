//! Which fiber runs next: one first-in-first-out queue, and the sleepers behind it. During a task's
//! turn, the queue is that task's.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Exit;
use super::calls::OpenCall;
use super::channel::Channel;
use super::fiber::{Fiber, FiberId, Fibers, State};
use super::marking::Marking;
use super::parked::Parked;
use super::segments::Segments;
use super::sleep::Sleeper;
use super::sweeping::Sweeping;
use super::tasks::Tasks;
use super::timers::Timers;
use crate::heap::{Heap, Table};
use crate::runtime::Stack;
use crate::runtime::frame::Code;
use crate::system::Clock;
use crate::trace::RawTrace;
use crate::trap::Fault;

#[derive(Default)]
pub(super) struct Scheduler {
    /// The fiber that the newest call is running.
    pub current: Option<FiberId>,
    pub fibers: Fibers,
    pub segments: Segments,
    pub channels: Table<Channel>,
    pub calls: Vec<OpenCall>,
    /// First fibers of calls that have ended.
    pub spare: Vec<FiberId>,
    pub ready: VecDeque<FiberId>,
    pub sleepers: BinaryHeap<Reverse<Sleeper>>,
    pub background: Timers,
    pub tasks: Tasks,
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
    /// How far the major collection has got with these tables.
    pub marking: Marking,
    pub sweeping: Option<Sweeping>,
}

impl Scheduler {
    /// Makes the next fiber current, or says why the newest call has none to run.
    #[inline]
    pub fn pick(&mut self, clock: &mut Clock) -> Result<Option<Exit>, Fault> {
        if self.tasks.has_the_queue(self.calls.len()) {
            return self.pick_in_turn(clock);
        }
        let Some(call) = self.calls.last() else { return Ok(Some(Exit::Finished)) };
        let has_result = self.has_result(call.root)?;
        if has_result && !call.drains {
            return Ok(Some(Exit::Finished));
        }
        if !self.parked.is_empty() {
            self.hold_back();
        }
        if self.has_sleepers()
            && let Some(length) = self.wake_sleepers(clock, has_result)
        {
            return Ok(Some(Exit::Sleep(length)));
        }
        self.current = self.ready.pop_front();
        match self.current {
            Some(_) => Ok(None),
            None if has_result => Ok(Some(Exit::Finished)),
            None => self.pick_unclaimed(clock),
        }
    }

    /// Whether the first fiber of a call or a task has returned.
    #[inline]
    pub fn has_result(&self, root: FiberId) -> Result<bool, Fault> {
        match self.fibers[root].state {
            State::Dead => Err(Fault::Runtime("a later call's error ended this one".into())),
            state => Ok(state == State::Done),
        }
    }

    #[inline]
    pub fn has_sleepers(&self) -> bool {
        !(self.sleepers.is_empty() && self.background.is_empty())
    }

    #[cold]
    #[inline(never)]
    fn pick_unclaimed(&mut self, clock: &mut Clock) -> Result<Option<Exit>, Fault> {
        if self.recall_unclaimed() { self.pick(clock) } else { self.wait_or_deadlock() }
    }

    /// For a call that has nothing to run, and no sleeper to wait for.
    pub fn wait_or_deadlock(&self) -> Result<Option<Exit>, Fault> {
        let awaits_host = |it: &Fiber| it.task == self.tasks.running && it.awaited.is_some();
        let mut roots = self.calls.iter().map(|call| &self.fibers[call.root]);
        let can_go_on =
            roots.any(awaits_host) || self.fibers.table.iter().any(|it| awaits_host(it.1));
        if can_go_on { Ok(Some(Exit::Waiting)) } else { Err(Fault::Deadlock) }
    }

    /// Puts a runnable fiber at the back of its queue.
    #[inline(always)]
    pub fn queue(&mut self, id: FiberId) {
        let task = self.fibers[id].task;
        if task == self.tasks.running {
            self.ready.push_back(id)
        } else {
            self.tasks.queue(task, id)
        }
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

    /// Where a fiber's work began, and then where the newest call or the running task did.
    pub fn origins(&self, id: FiberId) -> impl Iterator<Item = Code> {
        [id].into_iter().chain(self.root()).map(|id| self.fibers[id].origin)
    }

    /// The first fiber of what is being run.
    pub fn root(&self) -> Option<FiberId> {
        match self.tasks.is_on_top(self.calls.len()) {
            true => self.tasks.running_root(),
            false => self.calls.last().map(|call| call.root),
        }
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
