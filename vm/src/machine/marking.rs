//! Marks what lies outside the heap: fibers, segments and channels, a piece at a time.
//!
//! A fiber is a root if it can run without another's help. One that waits is reached only through
//! what could wake it. Whatever has been touched since the marking began is marked too, which is
//! all the barrier that these need: a fiber that starts to wait, or is woken, has been touched.

use super::fiber::{Fiber, FiberId, State, Waiter};
use super::frames::LiveRegisters;
use super::scheduler::Scheduler;
use super::segments::SegmentId;
use super::sleep::NEVER;
use crate::heap::{Globals, Handles, Heap, Kind, Marker, ObjectPtr, Queue, Trim};

/// How many waiters of a queue are taken at once.
const PIECE: usize = 64;
/// The work of coming to a fiber or a segment, which is likely to miss the cache.
pub(super) const ENTRY_WORK: usize = 16;

/// Something that is marked, and has parts that may not be. A queue is gone through from the back,
/// so its count of waiters that are left stays good when some leave.
#[derive(Clone, Copy)]
enum Job {
    Fiber(FiberId),
    Segment(SegmentId),
    Joiners(FiberId, usize),
    Senders(usize, usize),
    Receivers(usize, usize),
}

#[derive(Default)]
pub(super) struct Marking {
    jobs: Vec<Job>,
    /// The first fiber that has not been looked at to see if it is a root.
    next_root: FiberId,
}

impl Marking {
    pub fn restart(&mut self) {
        self.next_root = 0;
    }

    pub fn trim(&mut self, fully: bool) {
        self.jobs.trim(fully);
    }
}

impl Fiber {
    fn is_root(&self) -> bool {
        match self.state {
            _ if self.serial == 0 => true,
            State::Runnable | State::InHost => true,
            State::Waiting(_) => self.wakes != NEVER || self.awaited.is_some(),
            State::Done | State::Dead => false,
        }
    }
}

pub(super) struct Tracer<'a, 'h> {
    pub scheduler: &'a mut Scheduler,
    pub marker: Marker<'h>,
    pub frames: LiveRegisters<'a>,
}

impl Tracer<'_, '_> {
    /// Marks what the last minor collection found touched, whatever the budget.
    pub fn mark_touched(&mut self) {
        while let Some(id) = self.scheduler.fibers.dirty.pop() {
            self.reach_fiber(id);
            let fiber = &mut self.scheduler.fibers[id];
            fiber.stack.mark_changed(&mut self.marker, &mut self.frames, fiber.place());
            self.trace_fiber(id);
        }
        while let Some(id) = self.scheduler.segments.dirty.pop() {
            let segment = &mut self.scheduler.segments[id];
            segment.cycle = self.marker.cycle();
            segment.stack.mark_changed(&mut self.marker, &mut self.frames, segment.place());
            self.trace_segment(id);
        }
    }

    /// Marks until nothing is left. `None` if the budget ran out first.
    pub fn mark(&mut self, globals: &mut Globals, handles: &mut Handles) -> Option<()> {
        loop {
            if !self.scheduler.marking.jobs.is_empty() && !self.marker.is_crowded() {
                self.marker.budget.spend(ENTRY_WORK)?;
                let job = self.scheduler.marking.jobs.pop()?;
                self.work_on(job);
            } else if let Some(handle) = self.marker.next_handle()? {
                self.follow(handle);
            } else if self.scheduler.marking.jobs.is_empty()
                && !globals.mark_some(&mut self.marker)?
                && !handles.mark_some(&mut self.marker)?
                && !self.find_roots()?
            {
                return Some(());
            }
        }
    }

    /// False if there are no more.
    fn find_roots(&mut self) -> Option<bool> {
        while self.scheduler.marking.jobs.len() < PIECE {
            let Scheduler { fibers, marking, .. } = &mut *self.scheduler;
            let Some(id) = fibers.table.next_from(marking.next_root) else {
                marking.next_root = FiberId::MAX;
                break;
            };
            self.marker.budget.spend(ENTRY_WORK)?;
            marking.next_root = id + 1;
            if fibers[id].is_root() {
                self.reach_fiber(id);
            }
        }
        Some(!self.scheduler.marking.jobs.is_empty())
    }

    fn follow(&mut self, handle: ObjectPtr) {
        let id = handle.header().length();
        match handle.header().kind() {
            Kind::Claim => self.reach_segment(self.scheduler.segments.claimed(handle)),
            Kind::Fiber => self.reach_fiber(id),
            _ => {
                let channel = &mut self.scheduler.channels[id];
                channel.cycle = self.marker.cycle();
                let (senders, receivers) = (channel.senders.0.len(), channel.receivers.0.len());
                let jobs = &mut self.scheduler.marking.jobs;
                jobs.extend((senders > 0).then_some(Job::Senders(id, senders)));
                jobs.extend((receivers > 0).then_some(Job::Receivers(id, receivers)));
            }
        }
    }

    fn reach_fiber(&mut self, id: FiberId) {
        let Scheduler { fibers, marking, .. } = &mut *self.scheduler;
        let fiber = &mut fibers[id];
        if std::mem::replace(&mut fiber.cycle, self.marker.cycle()) != self.marker.cycle() {
            let joiners = fiber.joiners.len();
            marking.jobs.extend((joiners > 0).then_some(Job::Joiners(id, joiners)));
            marking.jobs.push(Job::Fiber(id));
        }
    }

    fn reach_segment(&mut self, id: Option<SegmentId>) {
        let Scheduler { segments, marking, .. } = &mut *self.scheduler;
        let cycle = self.marker.cycle();
        let is_new = |&id: &SegmentId| std::mem::replace(&mut segments[id].cycle, cycle) != cycle;
        marking.jobs.extend(id.filter(is_new).map(Job::Segment));
    }

    /// What a job is for may have ended since, and another may have its number. No harm comes of that.
    fn work_on(&mut self, job: Job) {
        let Scheduler { fibers, channels, .. } = &*self.scheduler;
        let mut waiters = Vec::new();
        let rest = match job {
            Job::Fiber(id) => return self.trace_fiber(id),
            Job::Segment(id) => return self.trace_segment(id),
            Job::Joiners(id, left) => (fibers.table.get(id))
                .and_then(|fiber| last_piece(&fiber.joiners, left, &mut waiters))
                .map(|left| Job::Joiners(id, left)),
            Job::Senders(id, left) => last_piece(&channels[id].senders.0, left, &mut waiters)
                .map(|it| Job::Senders(id, it)),
            Job::Receivers(id, left) => last_piece(&channels[id].receivers.0, left, &mut waiters)
                .map(|left| Job::Receivers(id, left)),
        };
        self.marker.budget.overspend(waiters.len() * ENTRY_WORK);
        waiters.retain(|&waiter| fibers.is_waiting(waiter));
        self.scheduler.marking.jobs.extend(rest);
        waiters.into_iter().for_each(|waiter| self.reach_fiber(waiter.fiber));
    }

    fn trace_fiber(&mut self, id: FiberId) {
        let Some(fiber) = self.scheduler.fibers.table.get_mut(id) else { return };
        let (handlers, ward, place) = (fiber.handlers, fiber.ward, fiber.place());
        if !fiber.stack.mark_some(&mut self.marker, &mut self.frames, place) {
            self.scheduler.marking.jobs.push(Job::Fiber(id));
        }
        self.reach_segment(handlers);
        ward.into_iter().for_each(|ward| self.reach_fiber(ward));
    }

    fn trace_segment(&mut self, id: SegmentId) {
        let Some(segment) = self.scheduler.segments.table.get_mut(id) else { return };
        let (outer, place) = (segment.outer, segment.place());
        segment.arms().into_iter().for_each(|arms| self.marker.add_root(arms));
        if !segment.stack.mark_some(&mut self.marker, &mut self.frames, place) {
            self.scheduler.marking.jobs.push(Job::Segment(id));
        }
        self.reach_segment(outer);
    }
}

/// Takes the last of the first `left` waiters, and gives how many that leaves, if any.
fn last_piece<T: Copy + Into<Waiter>>(
    queue: &Queue<T>,
    left: usize,
    piece: &mut Vec<Waiter>,
) -> Option<usize> {
    let end = left.min(queue.len());
    let start = end.saturating_sub(PIECE);
    piece.extend((start..end).filter_map(|index| queue.get(index)).map(T::into));
    (start > 0).then_some(start)
}

impl Scheduler {
    /// At the end of the marking: all that is in a queue is marked, and nothing that is marked leads
    /// to what is not.
    #[cold]
    pub fn check_marked(&self, heap: &Heap) {
        let Scheduler { fibers, segments, .. } = self;
        let check =
            |cycle| assert_eq!(cycle, heap.cycle(), "a fiber or a segment was left unmarked");
        let check_fiber = |id: FiberId| check(fibers[id].cycle);
        let check_waiter = |waiter| fibers.is_waiting(waiter).then(|| check_fiber(waiter.fiber));
        let calls =
            self.calls.iter().flat_map(|call| call.suspended.into_iter().chain([call.root]));
        (calls.chain(self.current))
            .chain(self.spare.iter().chain(&self.ready).copied())
            .chain(self.sleepers.iter().filter_map(|sleeper| sleeper.0.fiber(fibers)))
            .chain(self.parked.iter().flat_map(|parked| parked.fibers(fibers)))
            .chain(self.background.fibers(fibers).chain(self.tasks.queued(fibers)))
            .for_each(check_fiber);
        for (_, fiber) in fibers.table.iter().filter(|it| it.1.cycle == heap.cycle()) {
            fiber.stack.check_marked(heap);
            fiber.handlers.into_iter().for_each(|id| check(segments[id].cycle));
            fiber.ward.into_iter().for_each(check_fiber);
            fiber.joiners.iter().for_each(|waiter| _ = check_waiter(waiter));
        }
        for (_, segment) in segments.table.iter().filter(|it| it.1.cycle == heap.cycle()) {
            segment.stack.check_marked(heap);
            segment.arms().into_iter().for_each(|arms| heap.check_marked(arms));
            segment.outer.into_iter().for_each(|id| check(segments[id].cycle));
        }
        for (_, channel) in self.channels.iter().filter(|it| it.1.cycle == heap.cycle()) {
            let waiters = channel.senders.0.iter().chain(channel.receivers.0.iter());
            waiters.for_each(|waiting| _ = check_waiter(waiting.into()));
        }
    }
}
