//! Takes a run-time error to the innermost `try` of the running fiber.

use std::sync::Arc;

use super::Machine;
use super::fiber::{FiberId, State};
use crate::runtime::Fuel;
use crate::trace::Trace;
use crate::trap::{Failure, Fault, Trap};

/// How many frames under a `try` are in the trace of what it catches. To take all would make a
/// recursion that fails at each level quadratic.
const FRAMES_UNDER_TRY: usize = 64;
/// What it costs to write one frame of a trace, or the rest of a failure; and to leave a frame out.
const FUEL_PER_FRAME: usize = 16;
const FUEL_PER_OMISSION: usize = 2;

/// Where an error would be caught.
pub(crate) struct Catcher {
    fiber: FiberId,
    /// How many handlers, and how many frames, lie above the `try`.
    handlers: usize,
    frames: usize,
}

impl Machine {
    pub fn catcher(&self) -> Option<Catcher> {
        let (fiber, mut frames) = (self.scheduler.current?, 0);
        for (handlers, stack) in self.scheduler.stacks(fiber).enumerate() {
            match stack.frames_above_try() {
                Ok(above) => return Some(Catcher { fiber, handlers, frames: frames + above }),
                Err(all) => frames += all,
            }
        }
        None
    }

    pub fn trace_to(&mut self, catcher: &Catcher) -> Trace {
        let places = self.scheduler.places(catcher.fiber).take(catcher.frames + FRAMES_UNDER_TRY);
        let raw = self.programs.trace_from(places, self.scheduler.origins(catcher.fiber));
        let trace = self.programs.resolve(&raw);
        let cost =
            FUEL_PER_FRAME * (1 + trace.frames().len()) + FUEL_PER_OMISSION * trace.omitted();
        self.runtime.fuel.spend_beside(cost as u64);
        trace
    }

    /// Gives the fault back if nothing catches it.
    #[cold]
    pub(super) fn catch_fault(&mut self, fault: Fault) -> Result<(), Fault> {
        let is_ordinary = matches!(fault, Fault::Runtime(_) | Fault::Raised(_));
        let Some(catcher) = is_ordinary.then(|| self.catcher()).flatten() else {
            return Err(fault);
        };
        let failure = match fault {
            Fault::Raised(failure) => failure,
            _ => {
                let trace = self.trace_to(&catcher);
                Arc::new(Failure { message: fault.to_string(), trace, cause: None })
            }
        };
        self.catch(catcher, failure).map_err(Trap::into_fault)
    }

    /// Nothing may have run since `catcher`.
    pub fn catch(&mut self, catcher: Catcher, failure: Arc<Failure>) -> Result<(), Trap> {
        let outcome = self.access(|access| {
            let bytes = failure.bytes();
            let failure = access.foreign(failure, bytes)?;
            access.result(Err(failure)).map(|outcome| outcome.raw())
        })?;
        for _ in 0..catcher.handlers {
            self.scheduler.drop_handler(&mut self.runtime.heap, catcher.fiber);
        }
        self.runtime.fuel.holds &= !Fuel::IN_CONTAINER;
        let fiber = self.scheduler.fibers.touch(catcher.fiber);
        // SAFETY: the outcome is new in this heap, and nothing has been collected since.
        unsafe { fiber.stack.fail_try(outcome) };
        fiber.state = State::Runnable;
        fiber.heed_cancel();
        Ok(())
    }
}
