//! Ends a call that has failed, and says why and where.

use std::any::Any;
use std::collections::HashSet;

use super::Engine;
use crate::embed::{Error, ErrorKind};
use crate::machine::CallFailure;
use crate::trace::RawTrace;
use crate::trap::Fault;

/// How many different places a deadlock shows.
const MOST_PLACES: usize = 50;

impl Engine {
    /// The error for a panic that `Vm::contain` has caught. The machine runs the host's destructors,
    /// readers and writers, and if one of those panics, what it was doing is left half done.
    #[cold]
    pub fn recover(&mut self, panic: Box<dyn Any + Send>) -> Error {
        let message = panic_message(panic);
        if self.is_in_machine {
            return unusable(
                self.broken_by.insert(format!("code that it ran panicked: {message}")),
            );
        }
        Error::new(ErrorKind::HostPanic, format!("a host function panicked: {message}"))
    }

    /// Gives a host function's error to the script's `try` if it may, or else ends the call.
    #[cold]
    pub fn catch_or_abandon(&mut self, error: Error) -> Result<(), Error> {
        let may_catch = error.is_recoverable() && self.broken_by.is_none();
        let Some(catcher) = may_catch.then(|| self.machine.catcher()).flatten() else {
            return Err(self.abandon(error));
        };
        let failure = error.into_failure(self.machine.trace_to(&catcher));
        self.machine.catch(catcher, failure.into()).map_err(|trap| self.abandon(trap.into()))
    }

    /// Ends the newest call with `error`.
    #[cold]
    pub fn abandon(&mut self, error: Error) -> Error {
        if self.broken_by.is_some() {
            return error;
        }
        let trace = self.machine.abandon();
        self.conclude(error, &trace)
    }

    #[cold]
    pub(super) fn failed(&mut self, CallFailure { fault, trace, waiting }: CallFailure) -> Error {
        // The script's own failure says more than one to write its last words.
        let _ = self.flush();
        // What is raised again has its first trace.
        let trace = if matches!(fault, Fault::Raised(_)) { RawTrace::default() } else { trace };
        let mut seen = HashSet::new();
        let places = waiting.iter().filter(|fiber| seen.insert(&fiber.frames)).take(MOST_PLACES);
        let waiting = places.map(|fiber| self.machine.programs().resolve(fiber)).collect();
        self.conclude(Error::from(fault).with_waiting(waiting), &trace)
    }

    fn conclude(&mut self, error: Error, trace: &RawTrace) -> Error {
        self.popped();
        // A host function cannot hide an interrupt: it stays raised until the outermost call ends.
        if self.host_frames == 0 && error.kind() == ErrorKind::Interrupted {
            self.interrupter.cancel();
        }
        error.traced(self.machine.programs().resolve(trace))
    }
}

#[cold]
pub(in crate::embed) fn panic_message(panic: Box<dyn Any + Send>) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned()
}

#[cold]
pub(super) fn unusable(cause: &str) -> Error {
    let message = format!("the `Vm` cannot be used again, because {cause}");
    Error::new(ErrorKind::Unusable, message)
}
