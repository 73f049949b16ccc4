//! The primitives that the scheduler serves: fibers, channels, sleep and timeouts.
//!
//! Invariant: a fiber that is being served, or that waits for a channel, a fiber or the clock, has
//! stopped at a `Schedule`, unless it `has_reply`.

use super::Machine;
use super::channel::Channel;
use super::fiber::{Fiber, FiberId, State, Waiter};
use super::scheduler::Scheduler;
use super::sleep::NEVER;
use super::tasks::NO_TASK;
use crate::heap::{Heap, Kind, Live, Raw};
use crate::interpret::native::Schedule;
use crate::runtime::frame::Reg;
use crate::runtime::{Request, Runtime};
use crate::trap::{Fault, Trap};

const UNIT: Raw = Raw::immediate(0);
/// The most that an arm of a `select` takes, in a list and in its channel's queue as they grow.
const ARM_BYTES: usize = 96;

impl Machine {
    /// # Safety
    /// `id` is the current fiber, and has stopped at a `Schedule`.
    pub(super) unsafe fn serve(&mut self, id: FiberId) -> Result<(), Trap> {
        let Machine { scheduler, runtime: Runtime { heap, fuel, system, .. }, .. } = self;
        let (request, [first, second]) = scheduler.request(id);
        // SAFETY: a register is live, and nothing here collects.
        let subject = unsafe { Live::from_raw(first) };
        fuel.spend_beside(request.fuel());
        match request {
            Request::NewChannel => {
                let channel = scheduler.new_channel(heap);
                scheduler.reply(id, channel);
            }
            Request::Send => scheduler.send(heap, id, channel_index(subject)?, second)?,
            Request::Receive => scheduler.receive(heap, id, channel_index(subject)?),
            Request::Select => {
                if subject.items().count() * ARM_BYTES > heap.room_at_best() {
                    return Err(Fault::OutOfMemory.into());
                }
                let channels = subject.items().map(channel_index).collect::<Result<Vec<_>, _>>()?;
                fuel.spend_beside(channels.len() as u64);
                scheduler.select(heap, id, &channels)?;
            }
            Request::Queue => {
                let child = scheduler.spawn(heap, id, first)?;
                scheduler.ready.push_back(child);
                scheduler.reply(id, UNIT);
            }
            Request::Spawn => {
                let child = scheduler.spawn(heap, id, first)?;
                scheduler.fibers[child].has_handle = true;
                scheduler.requeue(id, heap.new_handle(Kind::Fiber, child));
                scheduler.current = Some(child);
            }
            Request::Join => {
                scheduler.join(heap, id, subject.handle_index(Kind::Fiber, "a fiber")?)?;
            }
            Request::Sleep if subject.int() > 0 => {
                system.check_sleep()?;
                let waiter = scheduler.wait(id);
                scheduler.sleep(waiter, first.word, &mut system.clock);
            }
            Request::Cancel => {
                let doomed = subject.handle_index(Kind::Fiber, "a fiber")?;
                scheduler.reply(id, UNIT);
                scheduler.cancel(doomed);
            }
            Request::Timeout => {
                system.check_sleep()?;
                let (child, waiter) = (scheduler.spawn(heap, id, second)?, scheduler.wait(id));
                scheduler.sleep(waiter, subject.int().max(0) as u64, &mut system.clock);
                scheduler.fibers[child].joiners.push(heap, waiter, |_| true);
                scheduler.fibers[child].has_handle = true;
                (scheduler.fibers[id].ward, scheduler.current) = (Some(child), Some(child));
            }
            Request::Yield | Request::Sleep => scheduler.requeue(id, UNIT),
        }
        Ok(())
    }

    /// Serves the request if it is how most turns end: a sleep that leaves its task nothing to run.
    /// The reply is given now, while the stack is in the processor's cache.
    ///
    /// # Safety
    /// As for `serve`.
    #[inline(always)]
    pub(super) unsafe fn serve_last_sleep(&mut self, id: FiberId) -> bool {
        let Machine { scheduler, runtime: Runtime { fuel, system, .. }, .. } = self;
        let (request, [length, _]) = scheduler.request(id);
        let is_last = scheduler.ready.is_empty() && scheduler.tasks.running != NO_TASK;
        if !(matches!(request, Request::Sleep)
            && length.word as i64 > 0
            && is_last
            && system.can_sleep_at_once())
        {
            return false;
        }
        fuel.spend_beside(request.fuel());
        scheduler.reply(id, UNIT);
        scheduler.fibers[id].has_reply = true;
        let waiter = scheduler.wait(id);
        scheduler.sleep(waiter, length.word, &mut system.clock);
        true
    }
}

fn channel_index(channel: Live<'_>) -> Result<usize, Trap> {
    channel.handle_index(Kind::Channel, "a channel")
}

/// What a `select` gives: the number of the arm, and the value.
fn received(heap: &mut Heap, arm: Option<u32>, value: Raw) -> Result<Raw, Fault> {
    let Some(arm) = arm else { return Ok(value) };
    let fields = [Raw::immediate(arm.into()), value].into_iter();
    // SAFETY: the callers pass a value from a register.
    Ok(unsafe { heap.new_fields(Kind::Block, 0, 2, fields) }.ok_or(Fault::OutOfMemory)?.raw())
}

impl Scheduler {
    #[inline(always)]
    fn request(&self, id: FiberId) -> (Request, [Raw; 2]) {
        let stack = &self.fibers[id].stack;
        // SAFETY: by the invariant of this module.
        let Schedule { request, args, .. } = unsafe { stack.operation() };
        (request, args.map(|reg| stack.get(reg)))
    }

    pub(super) fn new_channel(&mut self, heap: &mut Heap) -> Raw {
        let cycle = heap.cycle();
        let id = self.channels.insert(heap.supply(), || Channel { cycle, ..Channel::default() });
        heap.new_handle(Kind::Channel, id)
    }

    /// Gives the fiber the result of its request.
    #[inline(always)]
    fn reply(&mut self, id: FiberId, value: Raw) {
        let fiber = self.fibers.touch(id);
        fiber.state = State::Runnable;
        // SAFETY: by the invariant of this module; the callers pass values that are new or are
        // from a register.
        unsafe {
            let dst = fiber.stack.operation::<Schedule>().dst;
            fiber.stack.complete::<Schedule>(dst, value);
        }
    }

    /// Replies to a fiber that is waiting.
    #[inline]
    fn wake(&mut self, id: FiberId, value: Raw) {
        self.reply(id, value);
        self.queue(id);
    }

    /// Replies to the running fiber, and puts it at the back of the queue.
    #[inline]
    fn requeue(&mut self, id: FiberId, value: Raw) {
        self.reply(id, value);
        self.ready.push_back(id);
        self.current = None;
    }

    #[inline(always)]
    pub(super) fn wait(&mut self, fiber: FiberId) -> Waiter {
        self.tickets += 1;
        let waiting = &mut self.fibers[fiber];
        (waiting.state, waiting.wakes) = (State::Waiting(self.tickets), NEVER);
        self.current = None;
        Waiter { fiber, ticket: self.tickets }
    }

    fn send(&mut self, heap: &mut Heap, id: FiberId, to: usize, value: Raw) -> Result<(), Fault> {
        if let Some((receiver, arm)) = self.channels[to].receivers.pop(&self.fibers) {
            self.wake(receiver.fiber, received(heap, arm, value)?);
            self.involve(receiver.fiber, id);
            self.requeue(id, UNIT);
        } else {
            let waiter = self.wait(id);
            self.channels[to].senders.push(heap, &self.fibers, (waiter, None));
        }
        Ok(())
    }

    /// Takes the value of the first sender that is waiting, and queues it.
    #[inline]
    fn take(&mut self, id: FiberId, channel: usize) -> Option<Raw> {
        let (sender, _) = self.channels[channel].senders.pop(&self.fibers)?;
        let (_, [_, value]) = self.request(sender.fiber);
        self.wake(sender.fiber, UNIT);
        self.involve(sender.fiber, id);
        Some(value)
    }

    fn receive(&mut self, heap: &mut Heap, id: FiberId, channel: usize) {
        if let Some(value) = self.take(id, channel) {
            return self.requeue(id, value);
        }
        let waiter = self.wait(id);
        self.channels[channel].receivers.push(heap, &self.fibers, (waiter, None));
    }

    fn select(&mut self, heap: &mut Heap, id: FiberId, channels: &[usize]) -> Result<(), Fault> {
        for (arm, &channel) in (0..).zip(channels) {
            if let Some(value) = self.take(id, channel) {
                self.requeue(id, received(heap, Some(arm), value)?);
                return Ok(());
            }
        }
        let waiter = self.wait(id);
        for (arm, &channel) in (0..).zip(channels) {
            self.channels[channel].receivers.push(heap, &self.fibers, (waiter, Some(arm)));
        }
        Ok(())
    }

    fn spawn(&mut self, heap: &mut Heap, parent: FiberId, closure: Raw) -> Result<FiberId, Fault> {
        self.spawned += 1;
        let id = self.fibers.add(heap, self.spawned, self.group)?;
        let Fiber { ref stack, holds_up, task, .. } = self.fibers[parent];
        let (origin, fiber) = (stack.ip(), self.fibers.touch(id));
        (fiber.state, fiber.origin) = (State::Runnable, origin);
        (fiber.holds_up, fiber.task) = (holds_up, task);
        // SAFETY: the closure is from a register.
        unsafe { fiber.stack.apply(closure, [UNIT].into_iter()) };
        self.tasks.adopt(heap, &self.fibers, id);
        Ok(id)
    }

    fn join(&mut self, heap: &mut Heap, id: FiberId, other: FiberId) -> Result<(), Trap> {
        match self.fibers[other].state {
            _ if self.fibers[other].is_cancelled => {
                return Err(Trap::runtime("the fiber was cancelled"));
            }
            State::Done => self.reply(id, self.fibers[other].stack.get(Reg(0))),
            State::Dead => return Err(Trap::runtime("the fiber was ended by an error")),
            _ => {
                let waiter = self.wait(id);
                let mut joiners = std::mem::take(&mut self.fibers[other].joiners);
                joiners.push(heap, waiter, |joiner| self.fibers.is_waiting(joiner));
                self.fibers[other].joiners = joiners;
            }
        }
        Ok(())
    }

    pub(super) fn wake_joiners(&mut self, id: FiberId) {
        let result = self.fibers[id].stack.get(Reg(0));
        for joiner in std::mem::take(&mut self.fibers[id].joiners).iter() {
            if self.fibers.is_waiting(joiner) {
                self.fibers[joiner.fiber].ward = None;
                self.wake(joiner.fiber, result);
            }
        }
    }

    /// Ends the wait of a sleep, with `()`, or of a timeout, with `None`: the two are one word.
    #[inline(always)]
    pub(super) fn time_is_up(&mut self, id: FiberId) {
        let fiber = &mut self.fibers[id];
        if std::mem::take(&mut fiber.has_reply) {
            fiber.state = State::Runnable;
            return self.queue(id);
        }
        self.wake(id, UNIT);
        if let Some(ward) = self.fibers[id].ward.take() {
            self.cancel(ward);
        }
    }

    /// Ends a fiber, and those whose time it is limiting. One that is running or queued keeps its
    /// turn, in which it only finishes.
    fn cancel(&mut self, first: FiberId) {
        let mut next = Some(first);
        while let Some(id) = next {
            let fiber = self.fibers.touch(id);
            match fiber.state {
                State::Done | State::Dead => return,
                State::InHost => {}
                State::Runnable => fiber.drop_frames(),
                State::Waiting(_) => {
                    fiber.state = State::Dead;
                    fiber.drop_frames();
                }
            }
            (fiber.is_cancelled, next) = (true, fiber.ward.take());
            self.disappoint_joiners(id);
        }
    }

    /// Each asks again, and so gets the error in its own fiber. A timeout has nothing to ask with,
    /// and ends as if its time were up.
    pub(super) fn disappoint_joiners(&mut self, id: FiberId) {
        for joiner in std::mem::take(&mut self.fibers[id].joiners).iter() {
            if !self.fibers.is_waiting(joiner) || self.is_condemned(joiner.fiber) {
                continue;
            }
            if self.fibers[joiner.fiber].ward.take().is_some() {
                self.wake(joiner.fiber, UNIT);
            } else {
                self.fibers.touch(joiner.fiber).state = State::Runnable;
                self.queue(joiner.fiber);
            }
        }
    }
}
