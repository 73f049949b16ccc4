//! A turn: of a task that is ready, or of the fibers that no task owns.
//!
//! Most turns are one fiber's run from a sleep to the next. So, as a call does, a turn joins the stack
//! of calls only once it needs the machine's attention.

use std::mem;

use super::fiber::{State, Waiter};
use super::run::interpret_on;
use super::scheduler::Scheduler;
use super::sleep::wake_time;
use super::tasks::{NO_TASK, Turn};
use super::{Exit, Machine, TaskKey};
use crate::heap::Raw;
use crate::interpret::Stop;
use crate::interpret::native::Schedule;
use crate::runtime::{Fuel, Request};

/// How far a task got by itself.
#[derive(Clone, Copy)]
pub(crate) enum Alone {
    /// Its turn is over.
    Asleep,
    /// `begin_turn` and then `run_turn` must come next.
    NeedsTurn(Stopped),
}

/// Why the task's fiber has stopped, if it has run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stopped(Option<Stop>);

impl Machine {
    /// Makes the machine's fuel that of the next turn.
    #[inline(always)]
    pub fn fund_turn(&mut self, key: Option<TaskKey>, fuel: u64) {
        let tasks = &mut self.scheduler.tasks;
        let debts = key.map_or(tasks.common_debts, |key| tasks.get(key.id).debts);
        self.runtime.fuel = Fuel::owing(fuel, debts);
    }

    /// Runs a task that has been funded, if it has one fiber and nothing needs attention.
    #[inline(always)]
    pub fn run_alone(&mut self, key: TaskKey) -> Alone {
        self.scheduler.fibers.note_dirty(&mut self.runtime.heap);
        let is_settled = self.needs_no_attention();
        let Machine { scheduler, runtime, .. } = self;
        let task = scheduler.tasks.get(key.id);
        let Some(id) = task.next.filter(|_| is_settled && task.family.is_none()) else {
            return Alone::NeedsTurn(Stopped(None));
        };
        let (fiber, before) = (scheduler.fibers.touch(id), runtime.fuel.slice);
        if !fiber.stack.has_room() || fiber.state != State::Runnable {
            return Alone::NeedsTurn(Stopped(None));
        }
        let stop = interpret_on(&mut fiber.stack, runtime);
        if stop != Stop::Schedule {
            return Alone::NeedsTurn(Stopped(Some(stop)));
        }
        // SAFETY: only a `Schedule` stops like this.
        let Schedule { request, dst, args } = unsafe { fiber.stack.operation() };
        let length = fiber.stack.get(args[0]).word;
        let is_sleep = matches!(request, Request::Sleep) && length.cast_signed() > 0;
        if !(is_sleep && runtime.system.can_sleep_at_once() && runtime.fuel.pay_from_slice()) {
            return Alone::NeedsTurn(Stopped(Some(stop)));
        }
        // SAFETY: as above, and the reply is no pointer. Waking then need not load the stack.
        unsafe { fiber.stack.complete::<Schedule>(dst, Raw::immediate(0)) };
        scheduler.tickets += 1;
        let (ticket, wakes) =
            (scheduler.tickets, wake_time(&mut runtime.system.clock, length, true));
        (fiber.state, fiber.wakes, fiber.has_reply) = (State::Waiting(ticket), wakes, true);
        (task.next, task.debts) = (None, runtime.fuel.debts());
        task.fuel_used = task.fuel_used.saturating_add((before - runtime.fuel.slice) as u64);
        scheduler.tasks.timers.add(&scheduler.fibers, wakes, Waiter { fiber: id, ticket });
        Alone::Asleep
    }

    #[inline(always)]
    pub fn run_turn(&mut self, Stopped(stop): Stopped) -> Exit {
        match self.scheduler.current.zip(stop) {
            Some((id, Stop::Host)) => self.wait_for_host(id),
            Some((id, stop)) => self.go_on_from(id, stop),
            None => self.run::<true>(),
        }
    }

    /// Puts the turn that has been funded on top of the stack of calls.
    #[inline(always)]
    pub fn begin_turn(&mut self, key: Option<TaskKey>) {
        let Scheduler { tasks, current, ready, calls, .. } = &mut self.scheduler;
        assert!(tasks.turn.is_none());
        tasks.turn = Some(Turn { calls: calls.len(), suspended: current.take() });
        let Some(TaskKey { id, .. }) = key else {
            tasks.unfinished.append(ready);
            return mem::swap(ready, &mut tasks.unfinished);
        };
        tasks.running = id;
        if !ready.is_empty() {
            mem::swap(ready, &mut tasks.shelved);
        }
        let task = tasks.get(id);
        *current = task.next.take();
        if let Some(family) = &mut task.family {
            ready.append(&mut family.ready);
        }
    }

    /// True if it has finished a task.
    #[inline(always)]
    pub fn end_turn(&mut self, fuel_used: u64) -> bool {
        let tasks = &mut self.scheduler.tasks;
        if tasks.running != NO_TASK
            && let Some(family) = &mut tasks.get(tasks.running).family
        {
            for waiter in mem::take(&mut family.overdue) {
                if self.scheduler.fibers.is_waiting(waiter) {
                    self.scheduler.time_is_up(waiter.fiber);
                }
            }
        }
        let Scheduler { tasks, current, ready, fibers, .. } = &mut self.scheduler;
        let turn = tasks.turn.take().expect("a turn has begun");
        let stopped = mem::replace(current, turn.suspended);
        let id = mem::replace(&mut tasks.running, NO_TASK);
        if id == NO_TASK {
            tasks.unfinished.extend(stopped.into_iter().chain(ready.drain(..)));
            tasks.common_debts = self.runtime.fuel.debts();
            return false;
        }
        let task = tasks.get(id);
        task.debts = self.runtime.fuel.debts();
        task.fuel_used = task.fuel_used.saturating_add(fuel_used);
        task.next = stopped.or_else(|| ready.pop_front());
        if let Some(family) = &mut task.family {
            family.ready.append(ready);
        }
        let has_result = task.root.is_some_and(|root| fibers[root].state == State::Done);
        let can_run = task.next.is_some();
        if !tasks.shelved.is_empty() {
            mem::swap(ready, &mut tasks.shelved);
        }
        if can_run {
            tasks.make_due(id);
        }
        !can_run && has_result && self.scheduler.finish_if_done(&mut self.runtime.heap, id)
    }
}
