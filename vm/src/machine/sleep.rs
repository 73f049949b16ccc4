//! Fibers that are asleep, and whom they keep waiting.
//!
//! | A sleeper that | Is in | And holds up |
//! |---|---|---|
//! | the newest call spawned, or woke by a channel | `sleepers` | that call |
//! | an earlier call left behind | `background` | `main`, and a call that is blocked |
//! | belongs to a task | `Tasks::timers` | that task |
//!
//! The first kind are ordered by a clock that only sleeping advances, so the order in which they wake
//! does not depend on how fast the machine is.

use std::cmp::Reverse;
use std::mem;
use std::time::Duration;

use super::fiber::{FiberId, Fibers, Waiter};
use super::scheduler::Scheduler;
use super::tasks::NO_TASK;
use super::timers::Timers;
use crate::system::{Clock, NANOS_PER_MS};

/// A longer sleep is cut to this, a century, which every platform's clock can count.
const LONGEST_SLEEP_MS: u64 = 100 * 365 * 24 * 3_600_000;

/// The `wakes` of a fiber that waits without a limit.
pub(super) const NEVER: u64 = u64::MAX;

/// The `holds_up` of a fiber that has slept in the background. It stays there, so that a call which
/// sends a ticker a message does not then wait for it to stop.
const NO_CALL: u64 = u64::MAX;

/// A claim on a waiting fiber, and when it falls due.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sleeper {
    deadline: u64,
    ticket: u64,
    fiber: FiberId,
}

impl Sleeper {
    fn waiter(&self) -> Waiter {
        Waiter { fiber: self.fiber, ticket: self.ticket }
    }

    /// `None` if the claim has lapsed.
    pub fn fiber(&self, fibers: &Fibers) -> Option<FiberId> {
        fibers.is_waiting(self.waiter()).then_some(self.fiber)
    }
}

#[inline(always)]
fn nanoseconds(milliseconds: u64) -> u64 {
    milliseconds.min(LONGEST_SLEEP_MS) * NANOS_PER_MS
}

#[inline(always)]
pub(super) fn wake_time(clock: &mut Clock, milliseconds: u64, is_in_task: bool) -> u64 {
    let exact = clock.now() + nanoseconds(milliseconds);
    // So that tasks which fall asleep together share a list.
    if is_in_task && !clock.is_manual() { exact.next_multiple_of(NANOS_PER_MS) } else { exact }
}

impl Scheduler {
    #[inline(always)]
    pub fn sleep(&mut self, waiter: Waiter, milliseconds: u64, clock: &mut Clock) {
        let fiber = &mut self.fibers[waiter.fiber];
        let wakes = wake_time(clock, milliseconds, fiber.task != NO_TASK);
        fiber.wakes = wakes;
        match fiber.task {
            NO_TASK => self.sleep_outside_tasks(waiter, nanoseconds(milliseconds), clock),
            _ => self.tasks.timers.add(&self.fibers, wakes, waiter),
        }
    }

    fn sleep_outside_tasks(&mut self, waiter: Waiter, length: u64, clock: &Clock) {
        let fiber = &self.fibers[waiter.fiber];
        let holds_up_call = fiber.holds_up == self.group || self.calls.iter().any(|it| it.is_main);
        if !holds_up_call || self.calls.is_empty() {
            return self.sleep_in_background(waiter);
        }
        let deadline =
            if clock.is_manual() { fiber.wakes } else { self.now.saturating_add(length) };
        self.drop_lapsed_sleepers();
        self.sleepers.push(Reverse(Sleeper {
            deadline,
            ticket: waiter.ticket,
            fiber: waiter.fiber,
        }));
    }

    /// Each timeout that is not needed leaves a lapsed claim. Drops them if they are the most.
    #[inline]
    pub fn drop_lapsed_sleepers(&mut self) {
        if self.sleepers.len() > 2 * self.fibers.table.len() {
            self.sleepers.retain(|sleeper| sleeper.0.fiber(&self.fibers).is_some());
        }
    }

    fn sleep_in_background(&mut self, waiter: Waiter) {
        self.fibers[waiter.fiber].holds_up = NO_CALL;
        self.background.add(&self.fibers, self.fibers[waiter.fiber].wakes, waiter);
    }

    /// For when no call is left to wait for the sleepers.
    #[cold]
    pub fn leave_sleepers_behind(&mut self) {
        while let Some(first) = self.first_sleeper() {
            self.sleepers.pop();
            self.sleep_in_background(first.waiter());
        }
    }

    /// Makes a fiber's sleep the newest call's concern, if that is what has woken it.
    #[inline]
    pub fn involve(&mut self, woken: FiberId, by: FiberId) {
        let holds_up = self.fibers[woken].holds_up;
        if holds_up != self.group && holds_up != NO_CALL && self.fibers[by].holds_up == self.group {
            self.fibers[woken].holds_up = self.group;
        }
    }

    /// Queues the sleepers that are due. If that leaves the newest call nothing to run, gives the
    /// time that it must wait.
    #[cold]
    pub fn wake_sleepers(&mut self, clock: &mut Clock, has_result: bool) -> Option<Duration> {
        let call = self.calls.last_mut()?;
        let is_first_look = !mem::replace(&mut call.has_seen_background, true);
        let is_clock_due = mem::take(&mut self.is_clock_due);
        if !(self.ready.is_empty() || is_clock_due || is_first_look) {
            return None;
        }
        let is_blocked = !has_result && self.fibers[call.root].awaited.is_none();
        let (waits_for_all, now, mut own) = (is_blocked || call.is_main, clock.now(), None);
        while (self.ready.is_empty() || is_clock_due)
            && let Some(first) = self.first_sleeper()
        {
            own = Some(self.fibers[first.fiber].wakes).filter(|&wakes| wakes > now);
            if own.is_some() {
                break;
            }
            self.sleepers.pop();
            self.now = self.now.max(first.deadline);
            self.time_is_up(first.fiber);
        }
        // A call that is otherwise over looks only once, or slow tickers could keep it for ever.
        if is_first_look || waits_for_all || !has_result || own.is_some() {
            self.wake_due(|scheduler| &mut scheduler.background, now);
        }
        if !self.ready.is_empty() || !(waits_for_all || own.is_some()) {
            return None;
        }
        let wakes = own.into_iter().chain(self.background.first(&self.fibers)).min()?;
        Some(Duration::from_nanos(wakes - now))
    }

    #[inline]
    pub fn wake_due(&mut self, timers: impl Fn(&mut Scheduler) -> &mut Timers, now: u64) {
        while let Some(waiters) = timers(self).take_due(now) {
            for &waiter in &waiters {
                let is_timeout = |it: &Self| it.fibers[waiter.fiber].ward.is_some();
                if self.fibers.is_waiting(waiter)
                    && !(is_timeout(self) && self.puts_off_timeout(waiter))
                {
                    self.time_is_up(waiter.fiber);
                }
            }
            timers(self).reuse(waiters);
        }
    }

    /// Drops the lapsed claims before it.
    fn first_sleeper(&mut self) -> Option<Sleeper> {
        while self.sleepers.peek()?.0.fiber(&self.fibers).is_none() {
            self.sleepers.pop();
        }
        self.sleepers.peek().map(|first| first.0)
    }
}
