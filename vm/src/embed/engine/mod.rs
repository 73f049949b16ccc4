//! The part of a `Vm` that does not depend on the host's state: the machine, and the count of its
//! unfinished calls.
//!
//! Invariant: `depth` is the number of calls on the machine's stack, counting a task's turn as one, and
//! `paused` lists, in order, those that a ticket claims.

mod failure;
mod loan;
mod turn;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{Ordering, fence};
use std::sync::{Arc, Weak};

use super::convert::{Boundary, Conversion};
use super::drive::{Pause, Reached};
use super::types::Layout;
use super::*;
use crate::heap;
use crate::machine::{Entry, Exit, Machine, Options};
use crate::runtime::Fuel;
use crate::system::{Grants, System};
use crate::trap::Fault;
pub(super) use failure::panic_message;
use failure::unusable;
pub(crate) use loan::Loan;
use turn::TaskRecords;
pub(crate) use turn::Unfinished;

pub(crate) struct Engine {
    pub machine: Machine,
    pub boundary: Boundary,
    pub interrupter: Interrupter,
    depth: usize,
    paused: Vec<(usize, Weak<()>)>,
    pub tasks: TaskRecords,
    /// How many host functions that were lent the `Vm` are under way.
    host_frames: usize,
    /// Fuel that only the calls from host functions may draw on.
    pub reserve: u64,
    /// What the machine's fuel was when the latest call began.
    fuel_granted: u64,
    is_in_machine: bool,
    /// Why no more code can run.
    broken_by: Option<String>,
}

/// Keeps a paused call alive.
pub(super) struct Ticket(Arc<()>);

impl Engine {
    pub fn new(program: &Program, grants: &Grants, limits: Limits) -> Result<Self, Error> {
        let options = Options {
            memory_limit: limits.memory,
            stack_limit: limits.stack_bytes(),
            short_pauses: limits.short_pauses,
            stress: limits.collect_always,
            profile: limits.profile,
        };
        let machine = Machine::new(program.executable()?, System::new(grants.clone()), options);
        Ok(Self {
            interrupter: Interrupter(machine.interrupter()),
            machine,
            boundary: Boundary::new(program.clone(), limits),
            depth: 0,
            paused: Vec::new(),
            tasks: TaskRecords::default(),
            host_frames: 0,
            reserve: 0,
            fuel_granted: 0,
            is_in_machine: false,
            broken_by: None,
        })
    }

    /// `None` if only this and the machine hold it. Then nothing can interrupt the call under way.
    pub fn interrupter_in_use(&self) -> Option<Interrupter> {
        let is_in_use = Arc::strong_count(&self.interrupter.0) > 2;
        // Whoever dropped the last of the others may have raised it first.
        fence(Ordering::Acquire);
        (is_in_use || self.interrupter.is_raised()).then(|| self.interrupter.clone())
    }

    pub fn extend(&mut self, program: &Program) -> Result<(), Error> {
        self.tidy()?;
        self.machine.extend(program.executable()?);
        self.boundary.program = program.clone();
        // A handle's type means nothing in the new program.
        self.boundary.owner = Arc::default();
        Ok(())
    }

    #[inline]
    pub fn check_usable(&self) -> Result<(), Error> {
        self.broken_by.as_deref().map_or(Ok(()), |cause| Err(unusable(cause)))
    }

    /// Lets go of the handles and the paused calls that the host has dropped, and of the garbage
    /// that it has made: it may go on allocating without ever running anything.
    #[inline(always)]
    pub fn tidy(&mut self) -> Result<(), Error> {
        self.check_usable()?;
        let has_news = self.boundary.owner.has_news();
        if has_news || !self.paused.is_empty() || self.machine.wants_collection() {
            return self.release_dropped();
        }
        Ok(())
    }

    #[inline(never)]
    fn release_dropped(&mut self) -> Result<(), Error> {
        self.check_not_replaced()?;
        while self.paused.last().is_some_and(|it| it.0 == self.depth && it.1.strong_count() == 0) {
            self.cancel();
        }
        self.read_news()?;
        // An unfinished call makes its own collections, which hold it to the memory limit.
        if self.depth > 0 || !self.machine.wants_collection() {
            return Ok(());
        }
        self.contained(Machine::collect_between_calls)
    }

    /// Does what the host's handles have asked for since the last look.
    pub fn read_news(&mut self) -> Result<(), Error> {
        if !self.boundary.owner.has_news() {
            return Ok(());
        }
        let news = self.boundary.owner.take_news();
        self.machine.access(|access| news.dropped_roots.iter().for_each(|&it| access.release(it)));
        news.answered.iter().for_each(|&waiter| self.machine.fulfil(waiter));
        news.detached_tasks.iter().try_for_each(|&task| self.detach(task))?;
        news.dropped_tasks.iter().try_for_each(|&task| self.forget(task))
    }

    /// For work outside any call that may run the host's destructors.
    pub fn contained(&mut self, work: impl FnOnce(&mut Machine)) -> Result<(), Error> {
        catch_unwind(AssertUnwindSafe(|| self.in_machine(work))).map_err(|it| self.recover(it))
    }

    #[cold]
    fn cancel(&mut self) {
        self.machine.abandon();
        self.popped();
    }

    #[inline]
    fn popped(&mut self) {
        self.paused.pop_if(|(depth, _)| *depth == self.depth);
        self.depth -= 1;
    }

    /// Gives `work` the heap, which does not move meanwhile.
    #[inline(always)]
    pub fn convert<T>(&mut self, work: impl FnOnce(&mut Conversion<'_, '_>) -> T) -> T {
        let boundary = &self.boundary;
        self.machine.access(
            #[inline(always)]
            |access| work(&mut Conversion::new(access, boundary)),
        )
    }

    /// Copies a value into Rust.
    #[inline]
    pub fn read<T: FromScript>(
        &mut self,
        layout: Layout<'_>,
        find: impl for<'h> FnOnce(&mut Conversion<'_, 'h>) -> Result<heap::Live<'h>, Error>,
    ) -> Result<T, Error> {
        self.tidy()?;
        self.convert(|conversion| {
            let value = find(conversion)?;
            conversion.read(layout, value).map_err(|error| error.in_value(layout))
        })
    }

    #[inline(always)]
    fn admit(&mut self) -> Result<(), Error> {
        self.tidy()?;
        let limit = self.boundary.limits.reentry_depth;
        if self.depth < limit { Ok(()) } else { Err(too_deep(limit)) }
    }

    /// Describes a call to the machine. `push_staged` or `run_staged` must come next.
    #[inline(always)]
    pub fn stage(
        &mut self,
        describe: impl Fn(&mut Conversion<'_, '_>) -> Result<(), Error> + Copy,
    ) -> Result<(), Error> {
        self.admit()?;
        self.convert(describe).or_else(|error| self.write_again(error, describe))
    }

    /// Nothing can be collected during a conversion, so garbage may be all that was in its way.
    #[cold]
    #[inline(never)]
    pub fn write_again(
        &mut self,
        error: Error,
        write: impl FnOnce(&mut Conversion<'_, '_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if error.kind() != ErrorKind::OutOfMemory {
            return Err(error);
        }
        self.in_machine(Machine::collect_all);
        self.convert(write)
    }

    pub fn push_staged(&mut self) {
        self.machine.start_staged();
        self.depth += 1;
    }

    /// Gives a call from the host its fuel. One from a host function shares its caller's.
    #[inline(always)]
    pub fn grant_fuel(&mut self) {
        if self.host_frames == 0 {
            self.fuel_granted = self.boundary.limits.fuel.unwrap_or(u64::MAX);
            *self.machine.fuel() = Fuel::new(self.fuel_granted);
        }
    }

    /// In a host function that has the `Vm`, the fuel left to the call that reached it.
    pub fn callers_fuel(&self) -> Option<u64> {
        (self.host_frames > 0).then(|| self.machine.fuel_remaining())
    }

    /// Records the cost of a call that had fuel of its own.
    pub fn record_fuel(&mut self, used: u64) {
        if self.host_frames == 0 {
            (self.fuel_granted, *self.machine.fuel()) = (used, Fuel::new(0));
        }
    }

    pub fn fuel_used(&self) -> u64 {
        self.fuel_granted.saturating_sub(self.machine.fuel_remaining())
    }

    pub fn push_entry(&mut self, entry: Entry) -> Result<(), Error> {
        self.admit()?;
        self.machine.start_entry(entry)?;
        self.depth += 1;
        Ok(())
    }

    /// Removes the call that has just returned, and gives its result.
    #[inline]
    pub fn finish<T: FromScript>(&mut self, function: Layout<'_>) -> Result<T, Error> {
        self.popped();
        self.convert(|conversion| {
            let value = conversion.access.finish();
            conversion.read_result(function, value)
        })
    }

    pub fn discard(&mut self) {
        self.popped();
        self.machine.access(|access| {
            access.finish();
        });
    }

    pub(super) fn issue_ticket(&mut self) -> Ticket {
        let ticket = Arc::new(());
        self.paused.push((self.depth, Arc::downgrade(&ticket)));
        Ticket(ticket)
    }

    /// Checks that the ticket's call is the one that would run.
    pub(super) fn check_turn(&mut self, ticket: &Ticket) -> Result<(), Error> {
        self.tidy()?;
        let claimed = self.paused.iter().rfind(|it| it.1.as_ptr() == Arc::as_ptr(&ticket.0));
        let problem = match claimed {
            Some(&(depth, _)) if depth == self.depth => return Ok(()),
            Some(_) => "a newer call is unfinished: it must end or be dropped first",
            None => "the call is over",
        };
        Err(Error::new(ErrorKind::Usage, problem))
    }

    /// Runs the newest call until the machine stops, and flushes what the script wrote.
    #[inline(always)]
    pub(super) fn run<const IS_TURN: bool>(&mut self) -> Result<Reached, Error> {
        if self.interrupter.is_raised() {
            return Err(self.abandon(Fault::Interrupted.into()));
        }
        let exit = self.in_machine(
            #[inline(always)]
            |machine| machine.run::<IS_TURN>(),
        );
        self.stopped(exit)
    }

    /// Like `run`, for the call that has just been staged. `None` if it returned without ever
    /// joining the stack of calls: then `staged_result` comes next.
    #[inline(always)]
    pub(super) fn run_staged(&mut self) -> Result<Option<Exit>, Error> {
        if self.interrupter.is_raised() {
            self.push_staged();
            return Err(self.abandon(Fault::Interrupted.into()));
        }
        let exit = self.in_machine(
            #[inline(always)]
            |machine| machine.run_staged(),
        );
        match exit {
            Some(_) => self.depth += 1,
            None => self.flush()?,
        }
        Ok(exit)
    }

    #[inline(always)]
    pub fn staged_result<T: FromScript>(&mut self, function: Layout<'_>) -> Result<T, Error> {
        let boundary = &self.boundary;
        self.machine.access_result(|access, value| {
            Conversion::new(access, boundary).read_result(function, value)
        })
    }

    #[inline(always)]
    fn flush(&mut self) -> Result<(), Error> {
        Ok(self.in_machine(|machine| machine.flush())?)
    }

    #[inline(always)]
    pub(super) fn stopped(&mut self, exit: Exit) -> Result<Reached, Error> {
        let reached = match exit {
            Exit::Finished => Reached::Finished,
            Exit::HostCall(import) => Reached::HostCall(import),
            Exit::Answered(import) => Reached::Answered(import),
            Exit::Waiting => Reached::Paused(Pause::Waiting),
            Exit::OutOfFuel => Reached::Paused(Pause::OutOfFuel),
            Exit::Sleep(length) => Reached::Paused(Pause::Sleep(length)),
            Exit::Failed(failure) => return Err(self.failed(*failure)),
        };
        self.flush().map(|()| reached).map_err(|error| self.abandon(error))
    }

    pub fn collect_garbage(&mut self) -> Result<(), Error> {
        self.tidy()?;
        self.in_machine(Machine::collect_and_release);
        Ok(())
    }

    /// Marks the time in the machine, for `recover`.
    #[inline(always)]
    fn in_machine<T>(&mut self, work: impl FnOnce(&mut Machine) -> T) -> T {
        self.is_in_machine = true;
        let result = work(&mut self.machine);
        self.is_in_machine = false;
        result
    }

    /// Runs a host function to its answer.
    #[inline(always)]
    pub fn serve(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.attempt(work).or_else(|error| self.catch_or_abandon(error))
    }

    /// Runs an async host function some of the way, and ends the call if that fails.
    pub fn serve_in_part<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.attempt(work).map_err(|error| self.abandon(error))
    }

    #[inline(always)]
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|it| Err(self.recover(it)))
    }
}

#[cold]
fn too_deep(limit: usize) -> Error {
    let message = format!("more than {limit} calls into the script would be unfinished at once");
    Error::new(ErrorKind::ReentryLimit, message)
}
