//! The part of a `Vm` that does not depend on the host's state: the machine, and the count of its
//! unfinished calls.
//!
//! Invariant: `depth` is the number of calls on the machine's stack, and `paused` lists, in order,
//! those that a ticket claims.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak};

use super::convert::{Boundary, Conversion};
use super::drive::{Pause, Stop};
use super::handle::Owner;
use super::types::Layout;
use super::*;
use crate::heap;
use crate::machine::{Entry, Exit, Failure, Machine, Options, RawTrace};
use crate::system::{Grants, System};
use crate::trap::Fault;

/// How many of the fibers in a deadlock are shown.
const SHOWN_FIBERS: usize = 10;

pub(crate) struct Engine {
    pub machine: Machine,
    pub boundary: Boundary,
    pub interrupter: Interrupter,
    /// The programs that the current one extends, which a trace may pass through.
    earlier: Vec<Program>,
    depth: usize,
    paused: Vec<(usize, Weak<()>)>,
    /// How many host functions that were lent the `Vm` are under way.
    pub host_frames: usize,
    /// Fuel that only the calls from host functions may draw on.
    pub reserve: u64,
    pub fuel_used: u64,
    /// Why no more code can run.
    broken_by: Option<String>,
}

/// Keeps a paused call alive.
pub(super) struct Ticket(Arc<()>);

/// Which `Vm` a host function was lent, and how it stood.
pub(crate) struct Loan {
    owner: Arc<Owner>,
    depth: usize,
}

impl Engine {
    pub fn new(program: &Program, grants: &Grants, limits: Limits) -> Result<Self, Error> {
        let options = Options {
            memory_limit: limits.memory,
            stack_limit: limits.stack_bytes(),
            stress: limits.collect_always,
            profile: limits.profile,
        };
        let machine = Machine::new(program.executable()?, System::new(grants.clone()), options);
        let (program, owner) = (program.clone(), Arc::default());
        Ok(Self {
            interrupter: Interrupter(machine.interrupter()),
            machine,
            boundary: Boundary { program, owner, limits, bytes_read: Cell::new(0) },
            earlier: Vec::new(),
            depth: 0,
            paused: Vec::new(),
            host_frames: 0,
            reserve: 0,
            fuel_used: 0,
            broken_by: None,
        })
    }

    pub fn extend(&mut self, program: &Program) -> Result<(), Error> {
        self.tidy()?;
        self.machine.extend(program.executable()?);
        self.earlier.push(std::mem::replace(&mut self.boundary.program, program.clone()));
        // A handle's type means nothing in the new program.
        self.boundary.owner = Arc::default();
        Ok(())
    }

    /// The programs in the order that the machine numbers them.
    pub fn program(&self, index: usize) -> &Program {
        self.earlier.get(index).unwrap_or(&self.boundary.program)
    }

    #[inline]
    pub fn check_usable(&self) -> Result<(), Error> {
        self.broken_by.as_deref().map_or(Ok(()), |cause| Err(unusable(cause)))
    }

    /// Abandons the paused calls that the host has dropped.
    #[inline]
    fn tidy(&mut self) -> Result<(), Error> {
        self.check_usable()?;
        while self.paused.last().is_some_and(|it| it.0 == self.depth && it.1.strong_count() == 0) {
            self.cancel();
        }
        Ok(())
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
    #[inline]
    pub fn convert<T>(&mut self, work: impl FnOnce(&mut Conversion<'_, '_>) -> T) -> T {
        let boundary = &self.boundary;
        self.machine.access(|access| {
            boundary.owner.release_dropped(|root| access.release(root));
            work(&mut Conversion::new(access, boundary))
        })
    }

    /// Copies a value into Rust.
    #[inline]
    pub fn read<T: FromScript>(
        &mut self,
        layout: Layout<'_>,
        find: impl for<'h> FnOnce(&mut Conversion<'_, 'h>) -> Result<heap::Value<'h>, Error>,
    ) -> Result<T, Error> {
        self.check_usable()?;
        self.convert(|conversion| {
            let value = find(conversion)?;
            conversion.read(layout, value)
        })
    }

    #[inline]
    fn admit(&mut self) -> Result<(), Error> {
        self.tidy()?;
        let limit = self.boundary.limits.reentry_depth;
        if self.depth < limit { Ok(()) } else { Err(too_deep(limit)) }
    }

    /// Adds a call, which `start` describes to the machine.
    #[inline]
    pub fn push(
        &mut self,
        start: impl FnOnce(&mut Conversion<'_, '_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.admit()?;
        self.convert(start)?;
        self.depth += 1;
        Ok(())
    }

    pub fn push_entry(&mut self, entry: Entry) -> Result<(), Error> {
        self.admit()?;
        self.machine.start_entry(entry)?;
        self.depth += 1;
        Ok(())
    }

    /// Removes the call that has just returned, and gives its result.
    #[inline]
    pub fn finish<T: FromScript>(&mut self, layout: Layout<'_>) -> Result<T, Error> {
        self.popped();
        self.convert(|conversion| {
            let value = conversion.access.finish();
            conversion.read(layout, value)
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

    pub fn loan(&self) -> Loan {
        Loan { owner: Arc::clone(&self.boundary.owner), depth: self.depth }
    }

    /// Checks that a host function gave back the `Vm` that it got, and cancels the calls that it
    /// left unfinished.
    pub fn take_back(&mut self, loan: &Loan) -> Result<(), Error> {
        if !Arc::ptr_eq(&loan.owner, &self.boundary.owner) {
            return Err(Error::new(
                ErrorKind::Usage,
                "a host function replaced the `Vm` that called it",
            ));
        }
        while self.depth > loan.depth && self.broken_by.is_none() {
            self.cancel();
        }
        Ok(())
    }

    /// Runs the newest call until the machine stops, and flushes what the script wrote.
    #[inline]
    pub(super) fn run(&mut self) -> Result<Stop, Error> {
        if self.interrupter.is_raised() {
            return Err(self.abandon(Fault::Interrupted.into()));
        }
        let (exit, flushed) = self.guard(|machine| (machine.run(), machine.system().flush()))?;
        let stop = match exit {
            Exit::Finished => Stop::Finished,
            Exit::HostCall(import) => Stop::HostCall(import),
            Exit::OutOfFuel => Stop::Paused(Pause::OutOfFuel),
            Exit::Sleep(length) => Stop::Paused(Pause::Sleep(length)),
            Exit::Failed(failure) => return Err(self.failed(failure)),
        };
        flushed.map(|()| stop).map_err(|trap| self.abandon(trap.into()))
    }

    pub fn collect_garbage(&mut self) -> Result<(), Error> {
        self.tidy()?;
        self.convert(|_| ());
        self.guard(Machine::collect_all)
    }

    /// The machine runs the host's destructors, readers and writers. If one of those panics, what
    /// the machine was doing is left half done.
    #[inline]
    fn guard<T>(&mut self, work: impl FnOnce(&mut Machine) -> T) -> Result<T, Error> {
        catch_unwind(AssertUnwindSafe(|| work(&mut self.machine)))
            .map_err(|panic| unusable(self.broken_by.insert(panic_message(panic))))
    }

    /// Runs a host function, and ends the call if it fails.
    #[inline]
    pub fn serve<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        contain_panic(|| work(self)).map_err(|error| self.abandon(error))
    }

    /// Ends the newest call with `error`.
    #[cold]
    pub fn abandon(&mut self, error: Error) -> Error {
        let trace = self.machine.abandon();
        self.conclude(error, &trace)
    }

    #[cold]
    fn failed(&mut self, Failure { fault, trace, waiting }: Failure) -> Error {
        let waiting = waiting.iter().take(SHOWN_FIBERS).map(|it| self.resolve(it)).collect();
        self.conclude(Error::from(fault).with_waiting(waiting), &trace)
    }

    fn conclude(&mut self, error: Error, trace: &RawTrace) -> Error {
        self.popped();
        // A host function cannot hide an interrupt: it stays raised until the outermost call ends.
        if self.host_frames == 0 && error.kind() == ErrorKind::Interrupted {
            self.interrupter.cancel();
        }
        error.traced(self.resolve(trace))
    }

    fn resolve(&self, raw: &RawTrace) -> Trace {
        let mut trace = Trace::default();
        for frame in &raw.frames {
            let module = self.program(frame.program).module();
            // A function with no lines stands for an instruction of its caller.
            let lines = module.debug.as_ref().map(|debug| &debug.lines[frame.function.index()]);
            if raw.frames.len() == 1 || !lines.is_some_and(Vec::is_empty) {
                trace.push(module, *frame);
            }
        }
        trace.shorten(raw.omitted);
        trace
    }
}

/// Turns a host function's panic into an error.
#[inline]
pub(super) fn contain_panic<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = format!("a host function panicked: {}", panic_message(panic));
        Err(Error::new(ErrorKind::HostPanic, message))
    })
}

#[cold]
fn panic_message(panic: Box<dyn Any + Send>) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned()
}

#[cold]
fn unusable(cause: &str) -> Error {
    let message =
        format!("the `Vm` cannot be used again, because code that it ran panicked: {cause}");
    Error::new(ErrorKind::Unusable, message)
}

#[cold]
fn too_deep(limit: usize) -> Error {
    let message = format!("more than {limit} calls into the script would be unfinished at once");
    Error::new(ErrorKind::ReentryLimit, message)
}
