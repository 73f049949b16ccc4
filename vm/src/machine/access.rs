//! What the host may do with values between runs.

use std::iter;
use std::ops::{Deref, DerefMut};

use super::fiber::{Awaited, Fiber, FiberId, State, Waiter};
use super::programs::Programs;
use super::scheduler::Scheduler;
use super::{Machine, TaskKey};
use crate::heap::{Globals, Handles, Live, Raw};
use crate::interpret::native::CallHost;
use crate::runtime::frame::Reg;
use crate::runtime::{Context, Dictionaries, Runtime};
use crate::trap::Trap;
use gneiss_bytecode::{ConstId, GlobalId, InstanceId, MAX_APPLY_ARGUMENTS};

/// Its work is never tried again, so fuel and memory are as for a committed primitive.
pub struct Access<'h> {
    context: Context<'h>,
    scheduler: &'h mut Scheduler,
    handles: &'h mut Handles,
    globals: &'h Globals,
    dictionaries: &'h mut Dictionaries,
    programs: &'h Programs,
    is_put_off: bool,
}

impl Machine {
    /// Wakes a fiber whose host function was put off. It calls that again, and stops as `Answered`.
    pub fn fulfil(&mut self, waiter: Waiter) {
        if self.scheduler.fibers.is_waiting(waiter) {
            self.scheduler.fibers[waiter.fiber].state = State::Runnable;
            self.scheduler.queue(waiter.fiber);
        }
    }

    pub fn take_awaited(&mut self) -> Option<Awaited> {
        self.scheduler.fibers[self.scheduler.current?].awaited.take()
    }

    /// Gives `work` the result that `run_staged` has just left.
    #[inline(always)]
    pub fn access_result<T>(
        &mut self,
        work: impl for<'h> FnOnce(&mut Access<'h>, Live<'h>) -> T,
    ) -> T {
        self.access(|access| {
            let Scheduler { spare, fibers, .. } = &*access.scheduler;
            let result =
                spare.last().map_or(Raw::default(), |&root| fibers[root].stack.get(Reg(0)));
            let result = access.value(result);
            work(access, result)
        })
    }

    #[inline(always)]
    pub fn access<T>(&mut self, work: impl for<'h> FnOnce(&mut Access<'h>) -> T) -> T {
        let Machine { runtime, scheduler, handles, programs, .. } = self;
        let Runtime { heap, system, fuel, globals, dictionaries, .. } = runtime;
        // SAFETY: `work` is generic in the lifetime.
        let mut context = unsafe { Context::new(heap, system, fuel) };
        context.commit();
        let mut access = Access {
            context,
            scheduler,
            handles,
            globals,
            dictionaries,
            programs,
            is_put_off: false,
        };
        let result = work(&mut access);
        let cost = access.context.cost;
        self.runtime.fuel.spend_beside(cost);
        result
    }
}

impl<'h> Access<'h> {
    #[inline(always)]
    fn value(&self, raw: Raw) -> Live<'h> {
        // SAFETY: the callers pass what they read from this machine's roots or constants.
        unsafe { Live::from_raw(raw) }
    }

    /// `None` until it is initialised.
    #[inline]
    pub(crate) fn global(&self, id: GlobalId) -> Option<Live<'h>> {
        self.globals.get(id.index()).map(|raw| self.value(raw))
    }

    /// One of the latest program's.
    #[inline]
    pub(crate) fn constant(&self, id: ConstId) -> Live<'h> {
        self.value(self.programs.latest().constants[id.index()])
    }

    /// Applies a function to the dictionaries of `instances`, which take no others. It must want
    /// more, so no code runs.
    pub(crate) fn given(
        &mut self,
        function: Live<'h>,
        instances: &[InstanceId],
    ) -> Result<Live<'h>, Trap> {
        let mut dictionaries = Vec::with_capacity(instances.len());
        for instance in instances {
            let (mutator, fuel) = self.context.accounts();
            // SAFETY: building a dictionary only charges the heap.
            let made = self.dictionaries.get(
                unsafe { mutator.heap() },
                fuel,
                instance.0,
                iter::empty(),
            )?;
            dictionaries.push(self.value(made));
        }
        self.partial(function, &dictionaries)
    }

    pub(crate) fn new_channel(&mut self) -> Live<'h> {
        // SAFETY: making a handle does not collect.
        let channel = self.scheduler.new_channel(unsafe { self.context.heap() });
        self.value(channel)
    }

    /// Keeps `value` until it is released, and gives the number to find it by.
    pub(crate) fn root(&mut self, value: Live<'h>) -> usize {
        // SAFETY: adding a root does not collect, and a value is live in this machine's heap.
        unsafe { self.handles.add(self.context.heap(), value.raw()) }
    }

    #[inline]
    pub(crate) fn rooted(&self, index: usize) -> Option<Live<'h>> {
        self.handles.get(index).map(|raw| self.value(raw))
    }

    pub(crate) fn release(&mut self, index: usize) {
        self.handles.release(index);
    }

    /// Describes a call of `closure`, with one to sixteen arguments. `start_staged` or `run_staged`
    /// must come next: a collection would take the values for dead.
    #[inline(always)]
    pub(crate) fn stage(&mut self, closure: Live<'h>, args: &[Live<'h>]) -> Result<(), Trap> {
        assert!((1..=2 * MAX_APPLY_ARGUMENTS).contains(&args.len()));
        // SAFETY: a new fiber is only charged to the heap.
        let root = self.scheduler.next_root(unsafe { self.context.heap() })?;
        root.origin = closure.entry();
        // SAFETY: values are live in this machine's heap.
        unsafe { root.stack.apply(closure.raw(), args.iter().map(|arg| arg.raw())) };
        Ok(())
    }

    /// Removes the newest call, which has finished, and gives its result.
    #[inline(always)]
    pub(crate) fn finish(&mut self) -> Live<'h> {
        let result = self.scheduler.pop_call(self.programs.largest_frame);
        self.value(result.expect("the newest call has finished"))
    }

    /// The result of a task that has finished, which is then over.
    pub(crate) fn finish_task(&mut self, key: TaskKey) -> Option<Live<'h>> {
        let (root, id) = self.scheduler.finished_root(key)?;
        let result = self.value(self.scheduler.fibers[root].stack.get(Reg(0)));
        // SAFETY: the fiber is only refunded to the heap.
        self.scheduler.release_root(unsafe { self.context.heap() }, id);
        Some(result)
    }

    #[inline(always)]
    fn current(&self) -> FiberId {
        self.scheduler.current.expect("the newest call has stopped for the host")
    }

    /// An argument of the host function that the newest call has stopped at.
    #[inline(always)]
    pub(crate) fn argument(&self, index: usize) -> Live<'h> {
        let fiber = &self.scheduler.fibers[self.current()];
        self.value(fiber.stack.get(host_call(fiber).args.regs()[index]))
    }

    /// Leaves that host function's result for later, and gives the claim to `fulfil` it by. There
    /// is none if the result `is_known` already, or is no longer wanted.
    pub(crate) fn put_off(&mut self, awaited: Awaited, is_known: bool) -> Option<Waiter> {
        let id = self.current();
        let fiber = &mut self.scheduler.fibers[id];
        assert!(fiber.state == State::InHost);
        if fiber.is_cancelled {
            return None;
        }
        (fiber.state, fiber.awaited, self.is_put_off) = (State::Runnable, Some(awaited), true);
        (!is_known).then(|| self.scheduler.wait(id))
    }

    /// The result of that host function, unless it has just been put off.
    #[inline(always)]
    pub(crate) fn answer(&mut self, value: Live<'h>) {
        if self.is_put_off {
            return;
        }
        let id = self.current();
        let fiber = self.scheduler.fibers.touch(id);
        let call = host_call(fiber);
        fiber.state = State::Runnable;
        // SAFETY: `host_call` checked the cell, and a value is live in this machine's heap.
        unsafe { fiber.stack.complete::<CallHost>(call.dst, value.raw()) };
        fiber.heed_cancel();
    }
}

/// What a fiber asks of the host. It takes the fiber, since the compiler repeats each look in the table.
#[inline(always)]
fn host_call(fiber: &Fiber) -> CallHost {
    assert!(fiber.state == State::InHost, "the newest call has stopped for the host");
    // SAFETY: a fiber is `InHost` only at a `CallHost`.
    unsafe { fiber.stack.operation() }
}

impl<'h> Deref for Access<'h> {
    type Target = Context<'h>;

    #[inline(always)]
    fn deref(&self) -> &Context<'h> {
        &self.context
    }
}

impl DerefMut for Access<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.context
    }
}
