//! Frees the fibers, segments and channels that were not marked, a piece at a time, and has the others
//! give back the room that they no longer need.
//!
//! Fibers go first, so one that is in the table always has its segments, for a trace.

use super::fiber::{FiberId, State};
use super::marking::ENTRY_WORK;
use super::programs::Programs;
use super::scheduler::Scheduler;
use super::tasks::NO_TASK;
use crate::heap::{Budget, Heap, Trim};
use crate::runtime::Stack;

/// How many collected fibers a deadlock can still report.
const MOST_STRANDED: usize = 16;
/// The work of sweeping what has a stack to free.
const STACK_WORK: usize = 2 * ENTRY_WORK;
/// The most bytes of a stack that a short pause copies, to make it smaller.
const MOST_COPIED: usize = 256 << 10;

/// The first entry of each table that the sweep has not come to.
#[derive(Clone, Copy)]
pub(super) struct Sweeping {
    /// What the live ones are marked with.
    cycle: u64,
    fiber: usize,
    segment: usize,
    channel: usize,
}

/// Steps come at any depth, so they leave a stack that may only be between two deep recursions.
fn may_trim(stack: &mut Stack, budget: &Budget) -> bool {
    !stack.take_was_deep() && stack.bytes_in_use() <= MOST_COPIED || budget.is_unlimited()
}

impl Scheduler {
    /// Whether the fiber has been found unreachable, and only waits for the sweep. What its registers
    /// point to is not marked, so it must never run.
    pub fn is_condemned(&self, id: FiberId) -> bool {
        self.sweeping.is_some_and(|sweeping| self.fibers[id].cycle != sweeping.cycle)
    }

    pub fn start_sweep(&mut self, cycle: u64) {
        self.segments.drop_spare();
        self.sweeping = Some(Sweeping { cycle, fiber: 0, segment: 0, channel: 0 });
    }

    /// `None` if the budget ran out first.
    pub fn sweep(
        &mut self,
        heap: &mut Heap,
        programs: &Programs,
        budget: &mut Budget,
    ) -> Option<()> {
        let Some(mut next) = self.sweeping else { return Some(()) };
        let outcome = self.sweep_from(&mut next, heap, programs, budget);
        self.sweeping = outcome.is_none().then_some(next);
        outcome.map(|()| self.trim(false))
    }

    fn sweep_from(
        &mut self,
        next: &mut Sweeping,
        heap: &mut Heap,
        programs: &Programs,
        budget: &mut Budget,
    ) -> Option<()> {
        while let Some(id) = self.fibers.table.next_from(next.fiber) {
            budget.spend(STACK_WORK)?;
            next.fiber = id + 1;
            self.sweep_fiber(heap, programs, budget, id);
        }
        next.fiber = usize::MAX;
        while let Some(id) = self.segments.table.next_from(next.segment) {
            budget.spend(STACK_WORK)?;
            next.segment = id + 1;
            self.sweep_segment(heap, programs, budget, id);
        }
        next.segment = usize::MAX;
        while let Some(id) = self.channels.next_from(next.channel) {
            budget.spend(ENTRY_WORK / 2)?;
            next.channel = id + 1;
            self.sweep_channel(heap, budget, id);
        }
        Some(())
    }

    fn sweep_fiber(
        &mut self,
        heap: &mut Heap,
        programs: &Programs,
        budget: &mut Budget,
        id: FiberId,
    ) {
        let fiber = &mut self.fibers[id];
        let is_waiting = matches!(fiber.state, State::Waiting(_));
        if fiber.cycle != heap.cycle() {
            if is_waiting && fiber.task == NO_TASK && self.stranded.len() < MOST_STRANDED {
                let stranded = (fiber.serial, programs.trace(self.places(id)));
                self.stranded.push(stranded);
            }
            return self.fibers.remove(heap, id);
        }
        if may_trim(&mut fiber.stack, budget) {
            fiber.stack.trim(programs.largest_frame);
        }
        if is_waiting || fiber.serial != 0 && matches!(fiber.state, State::Done | State::Dead) {
            budget.overspend(fiber.stack.fit(|ip| programs.frame_size(ip)));
        }
    }

    fn sweep_segment(&mut self, heap: &Heap, programs: &Programs, budget: &mut Budget, id: usize) {
        let segment = &mut self.segments[id];
        if segment.cycle != heap.cycle() {
            self.segments.table.remove(id);
        } else if segment.ticket != 0 && may_trim(&mut segment.stack, budget) {
            // The size of any other is counted in the `beneath` of its fiber.
            segment.stack.trim(programs.largest_frame);
            budget.overspend(segment.stack.fit(|ip| programs.frame_size(ip)));
        }
    }

    fn sweep_channel(&mut self, heap: &Heap, budget: &mut Budget, id: usize) {
        let channel = &mut self.channels[id];
        if channel.cycle != heap.cycle() {
            self.channels.remove(id);
        } else {
            channel.senders.drop_lapsed(&self.fibers, budget);
            channel.receivers.drop_lapsed(&self.fibers, budget);
        }
    }

    /// The next sleep would do this, but there may be none. It takes too long for a step.
    pub fn drop_lapsed_claims(&mut self) {
        self.drop_lapsed_sleepers();
        self.background.drop_lapsed(&self.fibers);
        self.tasks.timers.drop_lapsed(&self.fibers);
    }

    /// Gives back the room in the lists that is mostly unused, or with `fully`, all that is unused.
    pub fn trim(&mut self, fully: bool) {
        if fully {
            self.channels.shrink();
        }
        self.fibers.trim(fully);
        self.segments.trim(fully);
        self.tasks.trim(fully);
        self.background.trim(fully);
        self.marking.trim(fully);
        self.ready.trim(fully);
        self.sleepers.trim(fully);
        self.calls.trim(fully);
        self.spare.trim(fully);
    }
}
