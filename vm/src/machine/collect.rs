//! Gives the collector its roots, and collects the fibers, segments and channels that nothing can
//! reach.

use super::Machine;
use super::fiber::{Fiber, FiberId, State};
use super::programs::Programs;
use super::scheduler::Scheduler;
use super::tasks::NO_TASK;
use crate::heap::{Kind, Marker};
use crate::runtime::Runtime;
use crate::trap::{Fault, Trap};

/// How many collected fibers a deadlock can still report.
const MOST_STRANDED: usize = 16;

impl Machine {
    /// Collects the nursery, and the rest if `all` is set or it is due. Runs the destructors of
    /// the host objects that this frees.
    pub(super) fn collect(&mut self, all: bool) -> Result<(), Trap> {
        if self.free_garbage(all) && self.runtime.heap.is_exhausted() {
            return Err(Fault::OutOfMemory.into());
        }
        Ok(())
    }

    pub fn collect_all(&mut self) {
        self.free_garbage(true);
    }

    /// Makes the collection that the heap wants, when there is no call for the limit to fail.
    pub fn collect_between_calls(&mut self) {
        self.free_garbage(false);
    }

    /// True if it collected the whole heap.
    #[inline(never)]
    fn free_garbage(&mut self, all: bool) -> bool {
        let Machine {
            runtime: Runtime { heap, globals, .. }, handles, scheduler, programs, ..
        } = self;
        // SAFETY: only these four hold values outside the heap.
        unsafe {
            heap.collect_minor(|evacuator| {
                scheduler.fibers.evacuate(evacuator, programs);
                scheduler.segments.evacuate(evacuator, programs);
                globals.evacuate(evacuator);
                handles.table.evacuate(evacuator);
            });
        }
        if !all && !heap.is_major_due() {
            return false;
        }
        // SAFETY: the nursery has just been emptied.
        let mut marker = unsafe { heap.start_major() };
        globals.mark(&mut marker);
        handles.table.mark(&mut marker);
        scheduler.mark(&mut marker);
        let freed = scheduler.sweep(programs);
        // SAFETY: `Scheduler::mark` goes on until there is nothing left to mark.
        unsafe { marker.sweep(freed) };
        heap.drop_retired();
        true
    }
}

impl Scheduler {
    fn mark_fibers(&mut self, marker: &mut Marker<'_>, mut pending: Vec<FiberId>) {
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut self.fibers[id].is_marked, true) {
                let fiber = &self.fibers[id];
                fiber.stack.mark(marker);
                self.segments.mark(marker, fiber.handlers);
                let joiners = fiber.joiners.iter().filter(|&&it| self.fibers.is_waiting(it));
                pending.extend(joiners.map(|joiner| joiner.fiber).chain(fiber.ward));
            }
        }
    }

    /// A waiting fiber is reached only through what could wake it.
    fn mark(&mut self, marker: &mut Marker<'_>) {
        let mut roots = Vec::from_iter(self.current);
        roots.extend(
            self.calls.iter().flat_map(|call| call.suspended.into_iter().chain([call.root])),
        );
        roots.extend(self.spare.iter().chain(&self.ready));
        roots.extend(self.sleepers.iter().filter_map(|sleeper| sleeper.0.fiber(&self.fibers)));
        roots.extend(self.parked.iter().flat_map(|parked| parked.fibers(&self.fibers)));
        roots.extend(self.background.fibers(&self.fibers).chain(self.tasks.roots(&self.fibers)));
        roots.extend(self.fibers.table.iter().filter(|it| it.1.awaited.is_some()).map(|it| it.0));
        self.mark_fibers(marker, roots);
        while let Some(handle) = marker.next_handle() {
            let header = handle.header();
            match header.kind() {
                Kind::Claim => self.segments.mark(marker, self.segments.claimed(handle)),
                Kind::Fiber => self.mark_fibers(marker, vec![header.length()]),
                _ => {
                    let channel = &mut self.channels[header.length()];
                    channel.is_marked = true;
                    let waiters = channel.waiters().filter(|&it| self.fibers.is_waiting(it));
                    let reached = waiters.map(|waiter| waiter.fiber).collect();
                    self.mark_fibers(marker, reached);
                }
            }
        }
    }

    /// Gives the bytes freed.
    fn sweep(&mut self, programs: &Programs) -> usize {
        let is_stranded = |it: &Fiber| {
            !it.is_marked && it.task == NO_TASK && matches!(it.state, State::Waiting(_))
        };
        let stranded = self.fibers.table.iter().filter(|(_, fiber)| is_stranded(fiber));
        let stranded = stranded.take(MOST_STRANDED - self.stranded.len());
        let traces = stranded.map(|(id, fiber)| (fiber.serial, programs.trace(self.places(id))));
        self.stranded.extend(Vec::from_iter(traces));

        let mut freed = self.segments.sweep();
        self.channels.retain(|_, channel| {
            freed += if channel.is_marked { 0 } else { channel.bytes() };
            std::mem::take(&mut channel.is_marked)
        });
        self.fibers.table.retain(|_, fiber| {
            if std::mem::take(&mut fiber.is_marked) {
                freed += fiber.stack.trim(programs.largest_frame);
                if fiber.task != NO_TASK && matches!(fiber.state, State::Waiting(_)) {
                    freed += fiber.stack.fit(|ip| programs.frame_size(ip));
                }
                return true;
            }
            freed += fiber.bytes();
            false
        });
        freed
    }
}
