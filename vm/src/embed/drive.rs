//! Runs the newest call, and serves the host functions that it stops at.
//!
//! Invariant: when one of these gives an error, the call is over and off the machine's stack.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use super::engine::{Engine, Unfinished};
use super::host::HostBody;
use super::owner::Owner;
use super::types::Layout;
use super::*;
use crate::machine::{Exit, TaskKey};
use crate::system::Deadline;
use crate::trap::Fault;
use gneiss_bytecode::HostId;

/// Why a call cannot go on just now.
pub(super) enum Pause {
    OutOfFuel,
    Sleep(Duration),
    /// For a promise; or in a turn, there is nothing left to run.
    Waiting,
    /// It has reached this async host function.
    Await(HostId),
}

/// Where the machine has stopped, other than in failure.
pub(super) enum Reached {
    Finished,
    HostCall(HostId),
    /// The promise that this host function gave has been completed.
    Answered(HostId),
    Paused(Pause),
}

impl<S> Vm<S> {
    /// Turns a panic into an error. Each way into the machine goes through this once.
    #[inline(always)]
    pub(super) fn contain<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        catch_unwind(AssertUnwindSafe(
            #[inline(always)]
            || work(self),
        ))
        .unwrap_or_else(|panic| Err(self.engine.recover(panic)))
    }

    /// Runs the call that has just been staged, and gives its result.
    #[inline(always)]
    pub(super) fn call_staged<R: FromScript>(
        &mut self,
        state: &mut S,
        function: Layout<'_>,
    ) -> Result<R, Error> {
        self.engine.grant_fuel();
        let Some(exit) = self.engine.run_staged()? else {
            return self.engine.staged_result(function);
        };
        self.finish_staged(exit, state, function)
    }

    #[inline(never)]
    fn finish_staged<R: FromScript>(
        &mut self,
        exit: Exit,
        state: &mut S,
        function: Layout<'_>,
    ) -> Result<R, Error> {
        let reached = self.engine.stopped(exit)?;
        self.complete_from(reached, state)?;
        self.engine.finish(function)
    }

    /// Runs the newest call, which has not begun, until it has a result.
    pub(super) fn complete(&mut self, state: &mut S) -> Result<(), Error> {
        self.engine.grant_fuel();
        self.contain(|vm| {
            let reached = vm.engine.run::<false>()?;
            vm.complete_from(reached, state)
        })
    }

    /// Blocks the thread while the script sleeps.
    #[inline(never)]
    fn complete_from(&mut self, mut reached: Reached, state: &mut S) -> Result<(), Error> {
        while let Some(pause) = self.advance_from::<false>(reached, state)? {
            self.wait_out(pause)?;
            reached = self.engine.run::<false>()?;
        }
        Ok(())
    }

    #[cold]
    fn wait_out(&mut self, pause: Pause) -> Result<(), Error> {
        match pause {
            Pause::OutOfFuel => return Err(self.engine.abandon(Fault::OutOfFuel.into())),
            Pause::Await(import) => return Err(self.refuse_to_await(import)),
            Pause::Sleep(_) if self.engine.machine.clock().is_manual() => self.refuse_to_sleep()?,
            Pause::Sleep(length) => {
                let Engine { interrupter, boundary, .. } = &self.engine;
                let is_woken = || interrupter.is_raised() || boundary.owner.has_answer();
                Deadline::after(length).block(is_woken);
            }
            Pause::Waiting if self.engine.boundary.owner.has_answer() => {}
            Pause::Waiting => return Err(self.refuse_to_wait("a `Promise`")),
        }
        self.engine.read_news()
    }

    /// Only the host moves a manual clock, so a call must end without the fibers that wait for it.
    pub(super) fn refuse_to_sleep(&mut self) -> Result<(), Error> {
        match self.engine.machine.stop_draining() {
            true => Ok(()),
            false => Err(self.refuse_to_wait("the manual clock")),
        }
    }

    fn refuse_to_wait(&mut self, what: &str) -> Error {
        let message = format!(
            "the script waits for {what} in a call that cannot pause: only a task, made with `spawn`, \
             can wait, and not inside a call from a host function"
        );
        self.engine.abandon(Error::new(ErrorKind::Usage, message))
    }

    #[cold]
    pub(super) fn refuse_to_await(&mut self, import: HostId) -> Error {
        let name = &self.program().module().host_imports[import.index()].name;
        let message = format!(
            "`{name}` is an async host function, which only `call_async` and the like can wait for"
        );
        self.engine.abandon(Error::new(ErrorKind::Usage, message))
    }

    /// Runs until the call pauses, or has a result.
    pub(super) fn advance(&mut self, state: &mut S) -> Result<Option<Pause>, Error> {
        self.contain(|vm| {
            let reached = vm.engine.run::<false>()?;
            vm.advance_from::<false>(reached, state)
        })
    }

    /// Runs a task that is ready, or the fibers that no task owns, until they wait or have spent
    /// `fuel`. True if that finishes a task. It must be contained.
    #[inline(always)]
    pub(super) fn take_turn(
        &mut self,
        owner: &Arc<Owner>,
        task: Option<TaskKey>,
        state: &mut S,
        fuel: u64,
    ) -> Result<bool, Error> {
        match self.engine.try_alone(task, fuel) {
            None => Ok(false),
            Some(turn) => self.finish_turn(owner, turn, state),
        }
    }

    #[inline(never)]
    fn finish_turn(
        &mut self,
        owner: &Arc<Owner>,
        turn: Unfinished,
        state: &mut S,
    ) -> Result<bool, Error> {
        let (fuel_before, reached) = self.engine.begin_turn(turn);
        let outcome = match reached.and_then(|reached| self.advance_from::<true>(reached, state)) {
            Ok(Some(Pause::Await(import))) => Err(self.refuse_to_await(import)),
            outcome => outcome.map(drop),
        };
        // A host function may have put another `Vm` here, which has begun no turn.
        let has_finished = self.engine.is_owned_by(owner)
            && self.engine.end_turn(fuel_before, outcome.is_err())?;
        outcome.map(|()| has_finished)
    }

    #[inline(always)]
    fn advance_from<const IS_TURN: bool>(
        &mut self,
        mut reached: Reached,
        state: &mut S,
    ) -> Result<Option<Pause>, Error> {
        loop {
            match reached {
                Reached::Finished => return Ok(None),
                Reached::Paused(Pause::OutOfFuel) if IS_TURN && self.engine.extend_turn()? => {}
                Reached::Paused(pause) => return Ok(Some(pause)),
                Reached::Answered(id) => {
                    let function = self.linked.imports[id.index()].layout.borrow();
                    self.engine.serve(|engine| promise::deliver(engine, function))?;
                }
                Reached::HostCall(id) => {
                    let import = &self.linked.imports[id.index()];
                    match &import.definition.body {
                        HostBody::Direct(serve) => {
                            let own = import.layout.for_one_call();
                            let function = own.as_ref().unwrap_or(&import.layout).borrow();
                            self.engine.serve(|engine| serve(engine, state, function))?;
                        }
                        HostBody::Reentrant(_) => self.lend_to_host(state, id)?,
                        HostBody::Asynchronous(_) | HostBody::Concurrent(_) => {
                            return Ok(Some(Pause::Await(id)));
                        }
                    }
                }
            }
            if IS_TURN && self.engine.is_turn_cancelled()? {
                return Ok(None);
            }
            reached = self.engine.run::<IS_TURN>()?;
        }
    }

    /// Serves a host function that gets the whole `Vm`, and so may do anything with it.
    #[inline(never)]
    fn lend_to_host(&mut self, state: &mut S, id: HostId) -> Result<(), Error> {
        let linked = Arc::clone(&self.linked);
        let import = &linked.imports[id.index()];
        let HostBody::Reentrant(serve) = &import.definition.body else {
            unreachable!("the caller has looked")
        };
        let loan = self.engine.lend()?;
        let own = import.layout.for_one_call();
        let function = own.as_ref().unwrap_or(&import.layout).borrow();
        let outcome = self.contain(|vm| serve(vm, state, function, &loan));
        let engine = &mut self.engine;
        engine.end_loan(&loan)?;
        outcome.or_else(|error| {
            let hides_interrupt =
                engine.interrupter.is_raised() && error.kind() != ErrorKind::Interrupted;
            engine.catch_or_abandon(if hides_interrupt { Fault::Interrupted.into() } else { error })
        })
    }
}
