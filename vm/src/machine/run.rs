//! Runs the interpreter, and does what it stops for.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::Machine;
use super::fiber::{Fiber, FiberId, State};
use super::scheduler::Scheduler;
use crate::interpret::native::CallHost;
use crate::interpret::{self, Stop};
use crate::runtime::{Runtime, Stack};
use crate::trace::RawTrace;
use crate::trap::{Fault, Trap};
use gneiss_bytecode::HostId;

/// Why `run` gave control back. After all but `Finished` and `Failed`, it can go on.
pub(crate) enum Exit {
    /// `Access::finish` gives the result.
    Finished,
    /// `Access::answer` gives the script the result.
    HostCall(HostId),
    /// The host function was put off, and its result has come: `take_awaited` says where.
    Answered(HostId),
    OutOfFuel,
    /// Nothing can run until the host answers; or the turn has nothing left to run.
    Waiting,
    /// Nothing can run until this much time has passed.
    Sleep(Duration),
    /// The call is over, and off the stack.
    Failed(Box<CallFailure>),
}

pub(crate) struct CallFailure {
    pub fault: Fault,
    pub trace: RawTrace,
    /// In a deadlock, where the other fibers wait, in the order of their spawning.
    pub waiting: Vec<RawTrace>,
}

/// Records the interpreter's place in its stack, even if the host's code panics in a primitive.
struct Entered<'a>(&'a mut Stack, &'a mut Runtime);

impl Drop for Entered<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: `running` is this stack's place on entry, at a stop, and before any slow path.
        unsafe { self.0.stopped_at(self.1.running.ip, self.1.running.words) };
    }
}

/// Runs a stack that has room, and whose fiber has been touched.
#[inline(always)]
pub(super) fn interpret_on(stack: &mut Stack, runtime: &mut Runtime) -> Stop {
    let (ip, (words, flags, limit)) = (stack.ip(), stack.pointers());
    (runtime.running.ip, runtime.running.words, runtime.running.frame_limit) = (ip, words, limit);
    let entered = Entered(stack, runtime);
    // SAFETY: a stack's place is one to go on from, and the callers have checked its room.
    unsafe { interpret::enter(ip, words, flags, entered.1) }
}

impl Machine {
    /// Advances the newest call as far as it can go. `IS_TURN` says that it is a turn.
    #[inline(always)]
    pub fn run<const IS_TURN: bool>(&mut self) -> Exit {
        // From one host function to the next, nothing usually needs attention.
        let has_room = |&id: &FiberId| self.scheduler.fibers[id].stack.has_room();
        let Some(id) =
            self.scheduler.current.filter(|id| self.needs_no_attention() && has_room(id))
        else {
            return self.go_on(Ok(None));
        };
        match self.interpret(id) {
            Stop::Host => self.wait_for_host(id),
            // SAFETY: only a `Schedule` stops like this.
            Stop::Schedule if IS_TURN && unsafe { self.serve_last_sleep(id) } => Exit::Waiting,
            stop => self.go_on_from(id, stop),
        }
    }

    /// Runs the call that `Access::stage` has just described. Most calls from a host are short and
    /// alone, so this one joins the stack of calls only once it needs the machine's attention.
    /// `None` if it never did: then `access_result` has its result.
    #[inline(always)]
    pub fn run_staged(&mut self) -> Option<Exit> {
        let Scheduler { calls, ready, spare, current, .. } = &self.scheduler;
        let is_idle = calls.is_empty() && ready.is_empty() && current.is_none();
        let is_alone = is_idle && !self.scheduler.has_sleepers();
        let Some(&id) = spare.last().filter(|_| is_alone && self.needs_no_attention()) else {
            self.start_staged();
            return Some(self.go_on(Ok(None)));
        };
        // Staging touched the fiber, and left it room, since a call's registers are few.
        let stack = &self.scheduler.fibers[id].stack;
        debug_assert!(stack.has_room());
        let (ip, (words, flags, limit)) = (stack.ip(), stack.pointers());
        self.runtime.running.frame_limit = limit;
        // SAFETY: a stack's place is one to go on from. If this unwinds, the fiber stays dead.
        let stop = unsafe { interpret::enter(ip, words, flags, &mut self.runtime) };
        let stack = &mut self.scheduler.fibers[id].stack;
        if stop == Stop::Finished {
            stack.unwind();
            return None;
        }
        // SAFETY: the interpreter has just stopped there.
        unsafe { stack.stopped_at(self.runtime.running.ip, self.runtime.running.words) };
        self.start_staged();
        Some(self.go_on_from(id, stop))
    }

    #[inline(always)]
    pub(super) fn needs_no_attention(&self) -> bool {
        self.runtime.is_settled() && self.profile.is_none()
    }

    #[inline(never)]
    pub(super) fn go_on_from(&mut self, id: FiberId, stop: Stop) -> Exit {
        let outcome = self.respond(id, stop);
        self.go_on(outcome)
    }

    #[inline(never)]
    fn go_on(&mut self, mut outcome: Result<Option<Exit>, Trap>) -> Exit {
        loop {
            match outcome {
                Ok(None) => outcome = self.step(),
                Ok(Some(exit)) => return exit,
                Err(trap) => match self.catch_fault(trap.into_fault()) {
                    Ok(()) => outcome = Ok(None),
                    Err(fault) => return Exit::Failed(self.fail(fault)),
                },
            }
        }
    }

    /// The fiber has just stopped with `Stop::Host`.
    #[inline(always)]
    pub(super) fn wait_for_host(&mut self, id: FiberId) -> Exit {
        let fiber = &mut self.scheduler.fibers[id];
        fiber.state = State::InHost;
        // SAFETY: only a `CallHost` stops like this.
        let CallHost { import, .. } = unsafe { fiber.stack.operation() };
        if fiber.awaited.is_some() {
            Exit::Answered(HostId(import))
        } else {
            Exit::HostCall(HostId(import))
        }
    }

    #[inline(always)]
    fn step(&mut self) -> Result<Option<Exit>, Trap> {
        let id = loop {
            match self.scheduler.current {
                Some(id) => break id,
                // Handing on "no exit" as a whole result would stall the processor at each switch.
                None => {
                    if let Some(exit) = self.scheduler.pick(&mut self.runtime.system.clock)? {
                        return Ok(Some(exit));
                    }
                }
            }
        };
        self.scheduler.fibers.note_dirty(&mut self.runtime.heap);
        let is_settled = self.needs_no_attention();
        let fiber = self.scheduler.fibers.touch(id);
        let stop = if is_settled && fiber.stack.has_room() {
            fiber.state = State::Runnable;
            interpret_on(&mut fiber.stack, &mut self.runtime)
        } else if !self.attend(id)? {
            return Ok(Some(Exit::OutOfFuel));
        } else if self.profile.is_some() {
            self.sample(id)
        } else {
            self.interpret(id)
        };
        self.respond(id, stop)
    }

    /// Does what the current fiber has just stopped for.
    #[inline(always)]
    fn respond(&mut self, id: FiberId, stop: Stop) -> Result<Option<Exit>, Trap> {
        match stop {
            Stop::Host => return Ok(Some(self.wait_for_host(id))),
            Stop::Finished if self.scheduler.fibers[id].handlers.is_some() => {
                // SAFETY: the guard has seen the handler.
                unsafe { self.return_to_handler(id)? }
            }
            Stop::Finished => {
                self.scheduler.current = None;
                self.scheduler.end(&mut self.runtime.heap, id, State::Done);
                return Ok(self.scheduler.pick(&mut self.runtime.system.clock)?);
            }
            // SAFETY: only a `Schedule` stops like this.
            Stop::Schedule => unsafe { self.serve(id)? },
            // SAFETY: only the stub of a handler stops like this.
            Stop::Handle => unsafe { self.handle(id)? },
            Stop::Perform | Stop::Resume => {
                // SAFETY: it has just stopped so.
                let next = unsafe { self.switch_segments(id, stop)? };
                return self.respond_to_other(id, next);
            }
            Stop::Check => {}
            Stop::Allocate => {
                self.collect(false)?;
                self.runtime.heap.grant(self.runtime.running.wanted);
            }
            Stop::Grow => self.grow(id, self.runtime.running.wanted)?,
            Stop::CollectAll => self.collect_for_primitive()?,
            Stop::Barrier => {
                self.scheduler.fibers[id].stack.return_past_barrier(self.programs.largest_frame)
            }
            Stop::Trap => return self.runtime.running.trap.take().map_or(Ok(None), Err),
        }
        Ok(None)
    }

    #[inline(never)]
    fn respond_to_other(&mut self, id: FiberId, stop: Stop) -> Result<Option<Exit>, Trap> {
        self.respond(id, stop)
    }

    #[inline(always)]
    pub(super) fn interpret(&mut self, id: FiberId) -> Stop {
        let fiber = self.scheduler.fibers.touch(id);
        fiber.state = State::Runnable;
        interpret_on(&mut fiber.stack, &mut self.runtime)
    }

    /// Does what must be done before the fiber runs again. False if that takes more fuel.
    #[cold]
    fn attend(&mut self, id: FiberId) -> Result<bool, Trap> {
        if !self.runtime.fuel.is_settled() {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(Fault::Interrupted.into());
            }
            self.scheduler.is_clock_due = self.scheduler.has_sleepers();
            if !self.runtime.fuel.settle() {
                return Ok(false);
            }
        }
        if !self.scheduler.fibers[id].stack.has_room() {
            self.grow(id, 0)?;
        }
        if self.runtime.heap.wants_collection {
            self.collect(false)?;
        }
        Ok(true)
    }

    /// Lets a frame start `slots` above the fiber's running one.
    #[cold]
    fn grow(&mut self, id: FiberId, slots: usize) -> Result<(), Trap> {
        let limit = self.stack_limit.saturating_sub(self.scheduler.fibers[id].beneath);
        let fits = |machine: &Machine| {
            let (stack, heap) = (&machine.scheduler.fibers[id].stack, &machine.runtime.heap);
            let growth = stack.growth(slots, limit)?;
            // While it moves it is there twice, which only a last, small growth does not cover.
            let twice = if growth > 0 { stack.bytes() } else { 0 };
            Ok::<_, Fault>(growth.max(twice.saturating_sub(heap.memory_limit() / 8)) <= heap.room())
        };
        if !fits(self)? {
            self.collect(true)?;
            if !fits(self)? {
                return Err(Fault::OutOfMemory.into());
            }
        }
        let (stack, heap) = (&mut self.scheduler.fibers[id].stack, &mut self.runtime.heap);
        stack.make_room(slots, limit)?;
        heap.note_growth();
        heap.note_deeper(stack.unvisited());
        Ok(())
    }

    #[cold]
    fn fail(&mut self, fault: Fault) -> Box<CallFailure> {
        let waiting = if fault == Fault::Deadlock { self.waiting() } else { Vec::new() };
        let trace = self.abandon();
        if fault == Fault::OutOfMemory {
            self.collect_all();
        }
        Box::new(CallFailure { fault, trace, waiting })
    }

    fn waiting(&self) -> Vec<RawTrace> {
        let scheduler = &self.scheduler;
        let is_waiting = |it: &Fiber| {
            it.serial > 0
                && it.task == scheduler.tasks.running
                && matches!(it.state, State::Waiting(_))
        };
        let waiting = scheduler.fibers.table.iter().filter(|(_, fiber)| is_waiting(fiber));
        let mut traces = scheduler.stranded.clone();
        traces
            .extend(waiting.map(|(id, it)| (it.serial, self.programs.trace(scheduler.places(id)))));
        traces.sort_unstable_by_key(|&(serial, _)| serial);
        traces.into_iter().map(|(_, trace)| trace).collect()
    }
}
