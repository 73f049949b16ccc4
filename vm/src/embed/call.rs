//! Calls that pause, and go on when the host gives them more fuel.
//!
//! Invariant: a paused call keeps its own fuel and debts, so other calls cannot change its course.

use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, mem};

use super::drive::Pause;
use super::engine::{Engine, Ticket};
use super::owner::{Owner, check_owner};
use super::types::OwnedLayout;
use super::*;
use crate::runtime::Fuel;
use crate::trap::Fault;

/// A call that runs a slice of fuel at a time, made by [`Function::start`].
///
/// How the fuel is sliced changes neither the result nor the total used. While a call is paused,
/// its [`Vm`] can make others; if several are paused, only the newest can go on. Its fibers
/// run only when it is resumed. Dropping one cancels it. To run many side by side, use a [`Task`].
///
/// ```
/// # use gneiss_vm::{Host, Limits, Progress, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile("let total n = sum (range 0 n)")?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
///
/// let mut call = vm.function::<i64, i64>("total")?.start(&mut vm, 1000)?;
/// let mut frames = 1;
/// let total = loop {
///     match call.resume(&mut vm, &mut (), 100)? {
///         Progress::Finished(total) => break total,
///         _ => frames += 1,
///     }
/// };
/// assert_eq!(total, 499_500);
/// assert!(frames > 1 && call.fuel_used() <= 100 * frames);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "a call runs only when it is resumed"]
pub struct Call<R> {
    pending: Pending,
    function: OwnedLayout,
    output: PhantomData<fn() -> R>,
}

/// How far [`Call::resume`] or [`Task::resume`] got. [`Call`] has an example.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub enum Progress<R> {
    /// The call returned this.
    Finished(R),
    /// It needs more fuel.
    OutOfFuel,
    /// It sleeps for this much longer. Resuming it sooner does nothing, unless another call has
    /// woken one of its fibers.
    Sleeping(Duration),
    /// It waits for a [`Promise`]; or, being a task, for a channel or a fiber of someone else's.
    Waiting,
}

impl<R: FromScript> Call<R> {
    pub(super) fn new(pending: Pending, function: OwnedLayout) -> Self {
        Self { pending, function, output: PhantomData }
    }

    /// Runs the call until it ends or has spent `fuel`. Work that costs more than one slice is
    /// saved up for over several.
    ///
    /// A call that a host function makes back into the script cannot pause. If [`Limits::fuel`] is
    /// set, such calls may overdraw each slice by that much; past it they run out of fuel. Where a
    /// host function itself resumes a call, the slice comes out of its caller's fuel.
    ///
    /// # Errors
    /// As for [`Function::call`], and then the call is over. [`Usage`](ErrorKind::Usage) if it was
    /// over already, or if a newer call is paused: then it can still be resumed later.
    pub fn resume<S>(
        &mut self,
        vm: &mut Vm<S>,
        state: &mut S,
        fuel: u64,
    ) -> Result<Progress<R>, Error> {
        self.pending.claim(&mut vm.engine)?;
        let reserve = vm.engine.boundary.limits.fuel.unwrap_or(0);
        let slice = self.pending.fund(&vm.engine, fuel, reserve);
        match self.pending.run(vm, |vm| vm.advance(state))? {
            None => vm.engine.finish(self.function.borrow()).map(Progress::Finished),
            Some(Pause::OutOfFuel) if slice < fuel => Err(self.pending.starve(vm)),
            Some(Pause::OutOfFuel) => Ok(Progress::OutOfFuel),
            Some(Pause::Sleep(length)) => Ok(Progress::Sleeping(length)),
            Some(Pause::Waiting) => Ok(Progress::Waiting),
            Some(Pause::Await(import)) => Err(vm.refuse_to_await(import)),
        }
    }

    /// The fuel that the call has spent so far.
    pub fn fuel_used(&self) -> u64 {
        self.pending.used
    }
}

impl<R> fmt::Debug for Call<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call").field("fuel_used", &self.pending.used).finish_non_exhaustive()
    }
}

/// The host's claim on an unfinished call. The engine abandons the call once this is dropped.
pub(super) struct Pending {
    owner: Arc<Owner>,
    ticket: Ticket,
    pub fuel: Fuel,
    /// More fuel, for the calls from host functions, which cannot pause.
    pub reserve: u64,
    /// In a host function, what its caller has left beside those two.
    kept_by_caller: Option<u64>,
    pub used: u64,
}

impl Pending {
    /// Claims the call that was just pushed.
    pub fn new(engine: &mut Engine) -> Self {
        let owner = Arc::clone(&engine.boundary.owner);
        let (ticket, fuel) = (engine.issue_ticket(), Fuel::new(0));
        Self { owner, ticket, fuel, reserve: 0, kept_by_caller: None, used: 0 }
    }

    /// Sets the fuel and the reserve, and says how much of the slice there is. In a host function
    /// both come out of its caller's fuel, so that no form of call escapes the limit.
    pub fn fund(&mut self, engine: &Engine, slice: u64, reserve: u64) -> u64 {
        self.kept_by_caller = engine.callers_fuel();
        let [slice, reserve] = [slice, reserve].map(|wanted| {
            let Some(kept) = &mut self.kept_by_caller else { return wanted };
            let taken = wanted.min(*kept);
            *kept -= taken;
            taken
        });
        self.fuel.set(slice);
        self.reserve = reserve;
        slice
    }

    /// Ends the call, for which there is no more fuel.
    pub fn starve<S>(&mut self, vm: &mut Vm<S>) -> Error {
        self.run(vm, |vm| vm.engine.abandon(Fault::OutOfFuel.into()))
    }

    fn claim(&self, engine: &mut Engine) -> Result<(), Error> {
        check_owner(&self.owner, &engine.boundary.owner)?;
        engine.check_turn(&self.ticket)
    }

    fn available(&self) -> u128 {
        u128::from(self.fuel.remaining()) + u128::from(self.reserve)
    }

    /// Does `work` on this call's fuel.
    pub fn run<S, T>(&mut self, vm: &mut Vm<S>, work: impl FnOnce(&mut Vm<S>) -> T) -> T {
        // Counted by what is owed too, so that each unit is counted once however it is sliced.
        let before = self.available() as i128 - i128::from(self.fuel.owed());
        self.exchange_fuel(&mut vm.engine);
        let outcome = work(vm);
        // A host function may have put another `Vm` here, whose fuel is its own.
        if !Arc::ptr_eq(&self.owner, &vm.engine.boundary.owner) {
            return outcome;
        }
        self.exchange_fuel(&mut vm.engine);
        if let Some(kept) = self.kept_by_caller {
            vm.engine.machine.fuel().set(kept.saturating_add(self.available() as u64));
        }
        let spent = before - self.available() as i128 + i128::from(self.fuel.owed());
        self.used = self.used.saturating_add(spent.clamp(0, u64::MAX.into()) as u64);
        outcome
    }

    fn exchange_fuel(&mut self, engine: &mut Engine) {
        mem::swap(&mut self.fuel, engine.machine.fuel());
        mem::swap(&mut self.reserve, &mut engine.reserve);
    }
}
