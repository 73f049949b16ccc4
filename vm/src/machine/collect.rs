//! The pauses of the collector: what each one does, and how long they take.
//!
//! Every pause begins with a minor collection. It may then start a major one, take a step of the one
//! that is under way, or make one whole.

use std::time::Duration;

use super::Machine;
use super::frames::LiveRegisters;
use super::marking::Tracer;
use crate::heap::{Budget, Phase};
use crate::runtime::Runtime;
use crate::system::Clock;
use crate::trap::{Fault, Trap};

#[derive(Clone, Copy, Default)]
pub(crate) struct Pauses {
    pub longest: Duration,
    pub total: Duration,
}

/// Real time, whatever clock the script goes by.
struct Stopwatch(Clock);

impl Stopwatch {
    fn start() -> Stopwatch {
        let mut clock = Clock::Real(None);
        clock.now();
        Stopwatch(clock)
    }

    fn elapsed(&mut self) -> Duration {
        Duration::from_nanos(self.0.now())
    }
}

impl Machine {
    /// Collects the nursery, and the rest if `all` is set or as far as it is due. Runs the destructors
    /// of the host objects that this frees.
    pub(super) fn collect(&mut self, all: bool) -> Result<(), Trap> {
        let is_whole = self.pause(if all { Self::collect_whole } else { Self::collect_as_due });
        if is_whole && self.runtime.heap.is_exhausted() {
            return Err(Fault::OutOfMemory.into());
        }
        Ok(())
    }

    /// For a primitive that has been refused memory, and will run again.
    pub(super) fn collect_for_primitive(&mut self) -> Result<(), Trap> {
        let needs_all = !std::mem::take(&mut self.runtime.heap.needs_only_minor);
        self.runtime.running.has_collected_all = needs_all;
        self.collect(needs_all)
    }

    pub fn collect_all(&mut self) {
        self.pause(Self::collect_whole);
    }

    /// Collects all, and gives back to the system what that leaves free.
    pub fn collect_and_release(&mut self) {
        self.collect_all();
        self.runtime.heap.supply().release_all();
    }

    /// Makes the collection that the heap wants, when there is no call for the limit to fail.
    pub fn collect_between_calls(&mut self) {
        self.pause(Self::collect_as_due);
    }

    /// Leaves the machine as small as it can be.
    pub fn shrink(&mut self) {
        self.scheduler.drop_spare_roots(&mut self.runtime.heap);
        self.collect_all();
        // SAFETY: no script has run since the collection.
        unsafe { self.runtime.heap.shrink() };
        self.scheduler.trim(true);
        self.handles.trim(true);
        self.runtime.dictionaries.forget_recent();
        self.runtime.heap.supply().release_all();
    }

    /// Does now what the coming pauses would have to. True if it has left nothing worth doing.
    pub fn collect_for(&mut self, time: Duration) -> bool {
        let mut stopwatch = Stopwatch::start();
        self.collect_young();
        if self.runtime.heap.phase() != Phase::Idle {
            // The script's own allocation must still be paid for, in idle time or later.
            self.runtime.heap.defer_step();
        } else if self.runtime.heap.is_major_near() {
            self.start_major();
        }
        let is_done = loop {
            if self.runtime.heap.phase() != Phase::Idle {
                let mut budget = self.runtime.heap.idle_step();
                self.advance(&mut budget);
            } else if !self.runtime.heap.release_piece() {
                break true;
            }
            if stopwatch.elapsed() >= time {
                break false;
            }
        };
        self.runtime.heap.end_step();
        self.runtime.heap.drop_retired();
        is_done
    }

    #[inline(never)]
    fn pause(&mut self, work: fn(&mut Machine) -> bool) -> bool {
        let mut stopwatch = Stopwatch::start();
        self.collect_young();
        let outcome = work(self);
        self.runtime.heap.end_step();
        self.runtime.heap.release_surplus();
        self.runtime.heap.drop_retired();
        let length = stopwatch.elapsed();
        self.pauses =
            Pauses { longest: self.pauses.longest.max(length), total: self.pauses.total + length };
        outcome
    }

    /// True if all that is left is reachable.
    fn collect_as_due(&mut self) -> bool {
        let heap = &self.runtime.heap;
        let (is_idle, is_over_limit) = (heap.phase() == Phase::Idle, heap.is_over_limit());
        if is_over_limit || !heap.has_short_pauses() && heap.is_major_due() {
            // One that was under way keeps what has died since it began, which may be too much.
            self.advance(&mut Budget::unlimited());
            return (is_idle || self.runtime.heap.is_exhausted()) && self.collect_whole();
        }
        if is_idle && heap.is_major_due() {
            self.start_major();
        }
        if self.runtime.heap.phase() != Phase::Idle {
            let mut budget = self.runtime.heap.next_step();
            self.advance(&mut budget);
        }
        false
    }

    fn collect_whole(&mut self) -> bool {
        self.advance(&mut Budget::unlimited());
        self.scheduler.drop_lapsed_claims();
        self.start_major();
        self.advance(&mut Budget::unlimited());
        true
    }

    fn collect_young(&mut self) {
        let Machine {
            runtime: Runtime { heap, globals, .. }, handles, scheduler, programs, ..
        } = self;
        // SAFETY: only these four hold values outside the heap.
        unsafe {
            heap.collect_minor(|evacuator| {
                scheduler.fibers.evacuate(evacuator, programs);
                scheduler.segments.evacuate(evacuator, programs);
                globals.evacuate(evacuator);
                handles.evacuate(evacuator);
            });
        }
        if heap.phase() == Phase::Marking {
            // SAFETY: the nursery has just been emptied.
            unsafe {
                heap.catch_up(|marker| {
                    Tracer { scheduler, marker, frames: LiveRegisters::new(programs) }
                        .mark_touched()
                })
            };
        }
        scheduler.fibers.dirty.clear();
        scheduler.segments.dirty.clear();
    }

    fn start_major(&mut self) {
        self.runtime.heap.start_major();
        self.scheduler.marking.restart();
    }

    /// Goes on with the major collection, if there is one. `collect_young` has just run.
    fn advance(&mut self, budget: &mut Budget) -> Option<()> {
        let Machine {
            runtime: Runtime { heap, globals, .. }, handles, scheduler, programs, ..
        } = self;
        if heap.phase() == Phase::Marking {
            // SAFETY: the nursery is empty.
            let marker = unsafe { heap.marker(budget) };
            Tracer { scheduler, marker, frames: LiveRegisters::new(programs) }
                .mark(globals, handles)?;
            if heap.is_stressed() {
                scheduler.check_marked(heap);
                globals.check_marked(heap);
                handles.check_marked(heap);
            }
            // SAFETY: `Tracer::mark` goes on until there is nothing left to mark.
            unsafe { heap.end_marking() };
            scheduler.start_sweep(heap.cycle());
        }
        if heap.phase() == Phase::Sweeping {
            scheduler.sweep(heap, programs, budget)?;
            // SAFETY: the nursery is empty.
            unsafe { heap.sweep(budget)? };
            handles.trim(false);
        }
        Some(())
    }
}
