//! Installs handlers, performs operations and resumes continuations, as `segments` describes.
//!
//! Invariant: a segment under a handler stands at the stub of that handler or of a continuation.
//! An arm runs in that frame, so what it gives is the result of the call that made the frame.

use std::mem;

use super::Machine;
use super::fiber::{Fiber, FiberId};
use super::run::interpret_on;
use super::scheduler::Scheduler;
use super::segments::{Segment, SegmentId, Segments};
use crate::heap::{Heap, Kind, Live, ObjectPtr, Raw};
use crate::interpret::Stop;
use crate::interpret::handlers::{Perform, new_continuation};
use crate::runtime::frame::Reg;
use crate::runtime::{Runtime, Stack};
use crate::trap::{Fault, Trap};

const UNIT: Raw = Raw::immediate(0);
/// The fields of a handler for each operation, after its one for `return`.
const PER_OPERATION: usize = 3;
/// Looking through this many operations costs a unit of fuel.
const OPERATIONS_PER_FUEL: usize = 16;

impl Segment {
    #[inline(always)]
    fn field(&self, index: usize) -> Option<Raw> {
        self.arms()?.field(index)
    }

    /// Counts in `work` the operations that it looks at.
    #[inline(always)]
    fn arm_for(&self, key: Raw, work: &mut usize) -> Option<Raw> {
        let mut first = 1;
        while self.field(first)?.word != key.word {
            (first, *work) = (first + PER_OPERATION, *work + 1);
        }
        self.field(first + 2)
    }

    fn operation_names(&self) -> impl Iterator<Item = Raw> {
        (0..).map_while(|index| self.field(2 + PER_OPERATION * index))
    }
}

impl Scheduler {
    /// Drops the top segment of a fiber that has a handler, and gives the `return` arm of that.
    #[inline]
    pub(super) fn drop_handler(&mut self, heap: &mut Heap, id: FiberId) -> Option<Raw> {
        let fiber = self.fibers.touch(id);
        let innermost = fiber.handlers?;
        let segment = &mut self.segments[innermost];
        mem::swap(&mut fiber.stack, &mut segment.stack);
        (fiber.handlers, fiber.beneath) = (segment.outer, fiber.beneath - fiber.stack.bytes());
        let on_return = segment.field(0);
        self.segments.remove(heap, innermost);
        on_return
    }
}

impl Machine {
    /// # Safety
    /// The fiber has stopped with `Stop::Handle`.
    pub(super) unsafe fn handle(&mut self, id: FiberId) -> Result<(), Trap> {
        let Scheduler { fibers, segments, .. } = &mut self.scheduler;
        let fiber = fibers.touch(id);
        let (arms, body) = (fiber.stack.get(Reg(0)), fiber.stack.get(Reg(1)));
        // No collection can trim it while it is under the handler.
        fiber.stack.trim(self.programs.largest_frame);
        if fiber.beneath + fiber.stack.bytes() > self.stack_limit {
            return Err(Fault::StackOverflow.into());
        }
        // SAFETY: the values are from registers, and the new stack is unwound.
        unsafe {
            let new = segments.add(&mut self.runtime.heap, arms)?;
            // The waiting frame must not keep alive what the body has finished with.
            fiber.stack.set(Reg(1), UNIT);
            fiber.beneath += fiber.stack.bytes();
            segments[new].outer = fiber.handlers.replace(new);
            mem::swap(&mut fiber.stack, &mut segments[new].stack);
            fiber.stack.apply(body, [UNIT].into_iter());
        }
        Ok(())
    }

    /// # Safety
    /// The fiber has a handler, and has stopped with `Stop::Finished`.
    pub(super) unsafe fn return_to_handler(&mut self, id: FiberId) -> Result<(), Trap> {
        let result = self.scheduler.fibers[id].stack.get(Reg(0));
        let arm = self.scheduler.drop_handler(&mut self.runtime.heap, id);
        let arm = arm.ok_or_else(|| Trap::ill_typed("the arms of a handler"))?;
        // SAFETY: nothing has been collected, and the stack stands at a stub by the invariant.
        unsafe { self.scheduler.fibers[id].stack.apply(arm, [result].into_iter()) };
        Ok(())
    }

    /// Performs and resumes for as long as the fiber stops for nothing else, as a generator does.
    /// Gives the stop that ends this.
    ///
    /// # Safety
    /// The fiber has stopped with `stop`.
    #[inline(never)]
    pub(super) unsafe fn switch_segments(&mut self, id: FiberId, stop: Stop) -> Result<Stop, Trap> {
        let Machine { scheduler, runtime, stack_limit, profile, .. } = self;
        let Scheduler { fibers, segments, tickets, .. } = scheduler;
        let (fiber, mut stop) = (fibers.touch(id), stop);
        let mut switching = Switching { runtime, tickets, is_profiled: profile.is_some() };
        loop {
            // SAFETY: each stop has one cause.
            stop = unsafe {
                match stop {
                    Stop::Perform => switching.perform(fiber, segments)?,
                    Stop::Resume => {
                        resume(fiber, segments, *stack_limit)?;
                        segments.note_dirty(&mut switching.runtime.heap);
                        switching.run(&mut fiber.stack)
                    }
                    _ => return Ok(stop),
                }
            };
        }
    }
}

/// Where an operation is handled.
struct Found {
    at: SegmentId,
    arm: Raw,
    /// The size of the stacks from the top of the chain to there.
    passed_bytes: usize,
    fuel: u64,
}

/// An arm that is running in its segment, while the performer's stack is still the fiber's. Most
/// arms resume before anything else looks at the fiber, and then no link need change at all.
struct Uncut<'a> {
    fiber: &'a mut Fiber,
    segment: &'a mut Segment,
    ticket: u64,
    passed_bytes: usize,
}

/// Makes the cut after all, even if the host's code panics in a primitive.
impl Drop for Uncut<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.segment.ticket = self.ticket;
        self.fiber.beneath -= self.passed_bytes;
        mem::swap(&mut self.fiber.stack, &mut self.segment.stack);
        mem::swap(&mut self.fiber.handlers, &mut self.segment.outer);
    }
}

struct Switching<'a> {
    runtime: &'a mut Runtime,
    tickets: &'a mut u64,
    is_profiled: bool,
}

impl Switching<'_> {
    /// Runs a stack that has been touched, unless the machine has something to see to first.
    #[inline(always)]
    fn run(&mut self, stack: &mut Stack) -> Stop {
        if !self.runtime.is_settled() || !stack.has_room() || self.is_profiled {
            return Stop::Check;
        }
        interpret_on(stack, self.runtime)
    }

    /// Goes between a performer and an arm while they keep to one operation. Gives the next stop.
    ///
    /// # Safety
    /// The fiber has stopped at a `Perform`.
    #[inline(always)]
    unsafe fn perform(&mut self, fiber: &mut Fiber, segments: &mut Segments) -> Result<Stop, Trap> {
        // SAFETY: by the caller's promise.
        let mut operation: Perform = unsafe { fiber.stack.operation() };
        let key = fiber.stack.get(operation.key);
        let Found { at, arm, passed_bytes, fuel } = self.find(fiber, segments, operation)?;
        let segment = segments.touch(at);
        loop {
            self.runtime.fuel.spend_beside(fuel);
            *self.tickets += 1;
            let (ticket, value) = (*self.tickets, fiber.stack.get(operation.value));
            let made = new_continuation(&mut self.runtime.heap, [at as u64, ticket]);
            let (continuation, claim) = made.ok_or(Fault::OutOfMemory)?;
            // SAFETY: nothing is collected here, and the stack stands at a stub by the invariant.
            unsafe { segment.stack.apply(arm, [value, continuation].into_iter()) };
            let uncut = Uncut { fiber, segment, ticket, passed_bytes };
            let stop = self.run(&mut uncut.segment.stack);
            if !matches!(stop, Stop::Resume) || uncut.segment.stack.get(Reg(0)).word != claim.word {
                return Ok(stop);
            }
            mem::forget(uncut);
            let answer = segment.stack.get(Reg(1));
            // SAFETY: the answer is from a register, and the performer has not moved.
            unsafe {
                segment.stack.set(Reg(1), UNIT);
                fiber.stack.complete::<Perform>(operation.dst, answer);
            }
            let stop = self.run(&mut fiber.stack);
            if !matches!(stop, Stop::Perform) {
                return Ok(stop);
            }
            // SAFETY: that stop has one cause.
            operation = unsafe { fiber.stack.operation() };
            if fiber.stack.get(operation.key).word != key.word {
                return Ok(stop);
            }
        }
    }

    #[inline(always)]
    fn find(&mut self, fiber: &Fiber, segments: &Segments, it: Perform) -> Result<Found, Trap> {
        let key = fiber.stack.get(it.key);
        let (mut next, mut passed_bytes, mut work) = (fiber.handlers, 0, 0);
        let fuel_for = |work: usize| (work / OPERATIONS_PER_FUEL) as u64;
        while let Some(at) = next {
            let segment = &segments[at];
            passed_bytes += segment.stack.bytes();
            work += OPERATIONS_PER_FUEL;
            if let Some(arm) = segment.arm_for(key, &mut work) {
                return Ok(Found { at, arm, passed_bytes, fuel: fuel_for(work) });
            }
            next = segment.outer;
        }
        self.runtime.fuel.spend_beside(fuel_for(work));
        Err(unhandled(fiber.stack.get(it.name), segments.chain(fiber.handlers)))
    }
}

/// # Safety
/// The fiber has stopped with `Stop::Resume`.
#[inline(always)]
unsafe fn resume(fiber: &mut Fiber, segments: &mut Segments, limit: usize) -> Result<(), Trap> {
    // SAFETY: only a continuation has this code, and it holds a claim.
    let claim = unsafe { ObjectPtr::at(fiber.stack.get(Reg(0)).word) };
    debug_assert!(claim.header().is(Kind::Claim));
    let Some(at) = segments.claimed(claim) else {
        return Err(Trap::runtime("a continuation can be called only once"));
    };
    // `perform` has paid for this walk round the ring.
    let (mut next, mut beneath) = (segments[at].outer, fiber.beneath + fiber.stack.bytes());
    while let Some(inner) = next.filter(|&inner| inner != at) {
        (next, beneath) = (segments[inner].outer, beneath + segments[inner].stack.bytes());
    }
    if beneath > limit {
        return Err(Fault::StackOverflow.into());
    }
    let (segment, value) = (segments.touch(at), fiber.stack.get(Reg(1)));
    (segment.ticket, fiber.beneath) = (0, beneath);
    // SAFETY: the value is from a register, and a claimed stack stands at its `Perform`.
    unsafe {
        fiber.stack.set(Reg(1), UNIT);
        mem::swap(&mut fiber.stack, &mut segment.stack);
        mem::swap(&mut fiber.handlers, &mut segment.outer);
        let dst = fiber.stack.operation::<Perform>().dst;
        fiber.stack.complete::<Perform>(dst, value);
    }
    Ok(())
}

#[cold]
fn unhandled<'s>(name: Raw, mut handlers: impl Iterator<Item = &'s Segment>) -> Trap {
    // SAFETY: the names are from a register and from live arms, and nothing here collects.
    let text = |name| unsafe { Live::from_raw(name) }.str().ok().map(gneiss_bytecode::clipped);
    let Some(name) = text(name) else { return Trap::ill_typed("the name of an operation") };
    let is_namesake = |other| text(other).as_ref() == Some(&name);
    let note = match handlers.any(|handler| handler.operation_names().any(is_namesake)) {
        true => ": the handlers that have an arm for it are at another type",
        false => "",
    };
    Trap::runtime(format!("the operation `{name}` is not handled{note}"))
}
