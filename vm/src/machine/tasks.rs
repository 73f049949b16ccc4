//! Calls that stand alone. A task has fibers, a queue and debts of its own, and runs only in its turn.
//!
//! A turn lies on top of the stack of calls, and the calls of its host functions lie on top of it.
//! The fibers that no task owns can have a turn too. Invariant: a fiber is only ever in the queue of
//! its own task, and a task that has a fiber to run is in `due`.

use std::collections::VecDeque;
use std::mem;
use std::time::Duration;

use super::fiber::{Fiber, FiberId, Fibers, State, Waiter};
use super::scheduler::Scheduler;
use super::sleep::NEVER;
use super::timers::Timers;
use super::{Exit, Machine};
use crate::heap::{Heap, Table, Trim};
use crate::runtime::Debts;
use crate::system::Clock;
use crate::trap::Fault;

pub(super) type TaskId = u32;

pub(super) const NO_TASK: TaskId = TaskId::MAX;

/// Names a task, and no later one that has its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TaskKey {
    serial: u64,
    pub(super) id: TaskId,
}

/// How a task stands between its turns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Ready,
    Waiting,
    /// Its result is yet to be taken.
    Finished,
    Over,
}

pub(super) struct Task {
    serial: u64,
    /// `None` once it is over.
    pub root: Option<FiberId>,
    /// The fiber to run first.
    pub next: Option<FiberId>,
    /// Most tasks spawn nothing.
    pub family: Option<Box<Family>>,
    pub debts: Debts,
    pub fuel_used: u64,
    is_due: bool,
    is_finished: bool,
}

#[derive(Default)]
pub(super) struct Family {
    pub ready: VecDeque<FiberId>,
    /// Each with its serial, since it may have ended and lost its place.
    spawned: Vec<(FiberId, u64)>,
    /// Timeouts that take effect at the end of the next turn.
    pub overdue: Vec<Waiter>,
}

pub(super) struct Turn {
    /// How many calls lie under it, and the fiber that the newest of them was running.
    pub calls: usize,
    pub suspended: Option<FiberId>,
}

pub(super) struct Tasks {
    table: Table<Task>,
    made: u64,
    pub running: TaskId,
    pub turn: Option<Turn>,
    /// During a task's turn, the queue of the fibers that no task owns; and always their debts.
    pub shelved: VecDeque<FiberId>,
    pub common_debts: Debts,
    /// Those of them that their last turn left runnable. They wait for the next, or for a call that is
    /// blocked, since they might keep any other call for ever.
    pub unfinished: VecDeque<FiberId>,
    due: Vec<TaskKey>,
    pub timers: Timers,
}

impl Default for Tasks {
    fn default() -> Tasks {
        let (table, shelved, common_debts, unfinished, due, timers) = Default::default();
        Tasks {
            table,
            made: 0,
            running: NO_TASK,
            turn: None,
            shelved,
            common_debts,
            unfinished,
            due,
            timers,
        }
    }
}

impl Family {
    /// Forgets the fibers that have ended, which costs no more than one look at them all.
    fn prune(&mut self, heap: &mut Heap, fibers: &Fibers) {
        let before = self.bytes();
        self.spawned.retain(|&fiber| unfinished(fibers, fiber).is_some());
        self.spawned.trim(false);
        self.ready.trim(false);
        heap.refund(before - self.bytes());
    }

    fn bytes(&self) -> usize {
        size_of::<Family>() + self.spawned.capacity() * size_of::<(FiberId, u64)>()
    }
}

impl Task {
    #[inline]
    fn can_run(&self) -> bool {
        self.next.is_some() || self.family.as_ref().is_some_and(|it| !it.ready.is_empty())
    }

    fn fibers<'f>(&self, all: &'f Fibers) -> impl Iterator<Item = (FiberId, &'f Fiber)> {
        let spawned = self.family.iter().flat_map(|family| &family.spawned);
        let root = self.root.map(|root| (root, 0));
        root.into_iter().chain(spawned.copied()).filter_map(|it| Some((it.0, unfinished(all, it)?)))
    }

    fn first_wake(&self, all: &Fibers) -> Option<u64> {
        let waiting = self.fibers(all).filter(|(_, it)| matches!(it.state, State::Waiting(_)));
        waiting.map(|(_, fiber)| fiber.wakes).min().filter(|&wakes| wakes != NEVER)
    }
}

fn unfinished(all: &Fibers, (id, serial): (FiberId, u64)) -> Option<&Fiber> {
    let fiber = all.table.get(id).filter(|fiber| fiber.serial == serial)?;
    (!matches!(fiber.state, State::Done | State::Dead)).then_some(fiber)
}

impl Tasks {
    #[inline]
    fn find(&self, key: TaskKey) -> Option<&Task> {
        self.table.get(key.id as usize).filter(|task| task.serial == key.serial)
    }

    #[inline]
    pub fn get(&mut self, id: TaskId) -> &mut Task {
        &mut self.table[id as usize]
    }

    /// Whether a turn is being run, and no call above it.
    #[inline]
    pub fn is_on_top(&self, calls: usize) -> bool {
        self.turn.as_ref().is_some_and(|turn| turn.calls == calls)
    }

    /// Whether `pick_in_turn` chooses the next fiber.
    #[inline]
    pub fn has_the_queue(&self, calls: usize) -> bool {
        self.turn.as_ref().is_some_and(|turn| turn.calls == calls || self.running != NO_TASK)
    }

    pub fn running_root(&self) -> Option<FiberId> {
        self.table.get(self.running as usize)?.root
    }

    /// Queues a fiber whose turn it is not.
    #[inline(always)]
    pub fn queue(&mut self, id: TaskId, fiber: FiberId) {
        if id == NO_TASK {
            return self.shelved.push_back(fiber);
        }
        let task = &mut self.table[id as usize];
        match &mut task.family {
            Some(family) if task.next.is_some() || !family.ready.is_empty() => {
                family.ready.push_back(fiber)
            }
            _ => task.next = Some(fiber),
        }
        if !mem::replace(&mut task.is_due, true) {
            self.due.push(TaskKey { serial: task.serial, id });
        }
    }

    #[inline(always)]
    pub fn make_due(&mut self, id: TaskId) {
        let task = self.get(id);
        if !mem::replace(&mut task.is_due, true) {
            let serial = task.serial;
            self.due.push(TaskKey { serial, id });
        }
    }

    /// Gives a new fiber to the task that it names, if any.
    #[inline]
    pub fn adopt(&mut self, heap: &mut Heap, fibers: &Fibers, id: FiberId) {
        let Some(task) = self.table.get_mut(fibers[id].task as usize) else { return };
        let is_new = task.family.is_none();
        let family = task.family.get_or_insert_default();
        let is_full = family.spawned.len() == family.spawned.capacity();
        if is_full {
            family.prune(heap, fibers);
        }
        let before = if is_new { 0 } else { family.bytes() };
        family.spawned.reserve(if is_full { family.spawned.len() } else { 0 });
        family.spawned.push((id, fibers[id].serial));
        heap.charge(family.bytes() - before);
    }

    /// Comes before a look at all of a task's fibers, so that it costs by how many there are now.
    fn prune(&mut self, heap: &mut Heap, fibers: &Fibers, id: TaskId) {
        self.get(id).family.iter_mut().for_each(|family| family.prune(heap, fibers));
    }

    pub fn trim(&mut self, fully: bool) {
        self.timers.trim(fully);
        self.shelved.trim(fully);
        self.unfinished.trim(fully);
        if fully {
            self.forget_removed();
            self.table.shrink();
        }
        self.due.trim(fully);
    }

    fn forget_removed(&mut self) {
        let due = mem::take(&mut self.due);
        self.due = due.into_iter().filter(|&key| self.find(key).is_some()).collect();
    }

    /// The fibers that it will run, or keeps for their results.
    pub fn queued(&self, fibers: &Fibers) -> impl Iterator<Item = FiberId> {
        let own = self.table.iter().flat_map(|(_, task)| {
            let ready = task.family.iter().flat_map(|family| &family.ready);
            task.root.iter().chain(&task.next).chain(ready)
        });
        let covered = self.turn.iter().flat_map(|turn| &turn.suspended).chain(&self.shelved);
        own.chain(covered).chain(&self.unfinished).copied().chain(self.timers.fibers(fibers))
    }
}

impl Scheduler {
    #[inline]
    pub fn pick_in_turn(&mut self, clock: &mut Clock) -> Result<Option<Exit>, Fault> {
        if !self.tasks.is_on_top(self.calls.len()) {
            return self.pick_above_turn(clock);
        }
        self.current = self.ready.pop_front();
        if let Some(root) = self.tasks.running_root() {
            self.has_result(root)?;
        }
        Ok(self.current.is_none().then_some(Exit::Waiting))
    }

    /// Puts off a timeout whose fiber has been woken and waits for its task's turn. What woke it, such as
    /// a message that it has taken, would otherwise be lost.
    #[cold]
    pub fn puts_off_timeout(&mut self, waiter: Waiter) -> bool {
        let Fiber { task, ward, .. } = self.fibers[waiter.fiber];
        let mut wards = std::iter::successors(ward, |&it| self.fibers[it].ward);
        let is_woken = task != NO_TASK && wards.any(|it| self.fibers[it].state == State::Runnable);
        let family = is_woken.then(|| self.tasks.get(task).family.as_mut()).flatten();
        family.map(|family| family.overdue.push(waiter)).is_some()
    }

    /// For a call from one of the task's host functions.
    #[cold]
    fn pick_above_turn(&mut self, clock: &mut Clock) -> Result<Option<Exit>, Fault> {
        let root = self.calls.last().expect("a call lies above the turn").root;
        if self.has_result(root)? {
            return Ok(Some(Exit::Finished));
        }
        if self.ready.is_empty() {
            let now = clock.now();
            self.wake_due(|scheduler| &mut scheduler.tasks.timers, now);
            if self.ready.is_empty() {
                let own = Some(self.fibers[root].wakes).filter(|&wakes| wakes != NEVER);
                let others = self.tasks.get(self.tasks.running).first_wake(&self.fibers);
                return match own.into_iter().chain(others).filter(|&wakes| wakes > now).min() {
                    Some(wakes) => Ok(Some(Exit::Sleep(Duration::from_nanos(wakes - now)))),
                    None => self.wait_or_deadlock(),
                };
            }
        }
        self.current = self.ready.pop_front();
        Ok(None)
    }

    /// Ends the task whose turn it is, or if it is no task's, the running fiber.
    pub fn kill_turn(&mut self, heap: &mut Heap) {
        let running = self.current.take();
        if self.tasks.running != NO_TASK {
            self.end_fibers(heap, self.tasks.running);
            self.release_root(heap, self.tasks.running);
        } else if let Some(fiber) = running {
            self.disappoint_joiners(fiber);
            self.end(heap, fiber, State::Dead);
        }
    }

    fn end_fibers(&mut self, heap: &mut Heap, id: TaskId) {
        let doomed = Vec::from_iter(self.tasks.get(id).fibers(&self.fibers).map(|it| it.0));
        // First, so that only the fibers of others are left to hear of it.
        doomed.iter().for_each(|&fiber| self.fibers.touch(fiber).state = State::Dead);
        for fiber in doomed {
            self.fibers[fiber].is_cancelled = true;
            self.disappoint_joiners(fiber);
            self.end(heap, fiber, State::Dead);
        }
        let task = self.tasks.get(id);
        task.next = None;
        heap.refund(task.family.take().map_or(0, |family| family.bytes()));
        if id == self.tasks.running {
            self.ready.clear();
        }
    }

    pub fn release_root(&mut self, heap: &mut Heap, id: TaskId) {
        let task = self.tasks.get(id);
        task.is_finished = false;
        if let Some(root) = task.root.take() {
            self.fibers.remove(heap, root);
        }
    }

    /// The first fiber of a task that has finished, and the task's number.
    pub fn finished_root(&self, key: TaskKey) -> Option<(FiberId, TaskId)> {
        Some((self.tasks.find(key).filter(|task| task.is_finished)?.root?, key.id))
    }

    /// Like a call, a task ends when it has its result and each fiber has ended or is blocked.
    pub fn finish_if_done(&mut self, heap: &mut Heap, id: TaskId) -> bool {
        self.tasks.prune(heap, &self.fibers, id);
        let will_go_on = |fiber: &Fiber| fiber.wakes != NEVER || fiber.awaited.is_some();
        if !self.tasks.get(id).fibers(&self.fibers).any(|it| will_go_on(it.1)) {
            self.end_fibers(heap, id);
            self.tasks.get(id).is_finished = true;
        }
        self.tasks.get(id).is_finished
    }
}

impl Machine {
    /// Makes a task of the call that `Access::stage` has just described.
    pub fn spawn_staged(&mut self) -> TaskKey {
        let Scheduler { spare, fibers, tasks, .. } = &mut self.scheduler;
        let root = spare.pop().expect("a call has been staged");
        tasks.made += 1;
        let task = Task {
            serial: tasks.made,
            root: Some(root),
            next: Some(root),
            family: None,
            debts: Debts::default(),
            fuel_used: 0,
            is_due: false,
            is_finished: false,
        };
        let id = tasks.table.insert(self.runtime.heap.supply(), || task) as TaskId;
        self.runtime.heap.note_growth();
        (fibers[root].state, fibers[root].task) = (State::Runnable, id);
        // A host that resumes its tasks one by one never takes the list.
        if tasks.due.len() > 2 * tasks.table.len() {
            tasks.forget_removed();
        }
        tasks.make_due(id);
        TaskKey { serial: tasks.made, id }
    }

    /// Cancels a task and forgets it. It must not be the one whose turn it is.
    pub fn remove_task(&mut self, key: TaskKey) {
        let (scheduler, heap) = (&mut self.scheduler, &mut self.runtime.heap);
        if scheduler.tasks.find(key).is_some() {
            assert_ne!(key.id, scheduler.tasks.running);
            scheduler.end_fibers(heap, key.id);
            scheduler.release_root(heap, key.id);
            scheduler.tasks.table.remove(key.id as usize);
        }
    }

    #[inline(never)]
    pub fn wake_tasks(&mut self) {
        if !self.scheduler.tasks.timers.is_empty() {
            let now = self.runtime.system.clock.now();
            self.scheduler.wake_due(|scheduler| &mut scheduler.tasks.timers, now);
        }
    }

    /// Wakes the sleepers that no task owns, and says whether such a fiber can have a turn. While a
    /// call is paused, they wait for it.
    pub fn wake_background(&mut self) -> bool {
        let scheduler = &mut self.scheduler;
        if scheduler.calls.is_empty() && scheduler.has_sleepers() {
            scheduler.leave_sleepers_behind();
            scheduler.wake_due(|it| &mut it.background, self.runtime.system.clock.now());
        }
        scheduler.calls.is_empty()
            && !(scheduler.ready.is_empty() && scheduler.tasks.unfinished.is_empty())
    }

    /// Trades an empty list for that of the tasks which may be ready, in the order that they became so.
    pub fn take_due(&mut self, empty: &mut Vec<TaskKey>) {
        mem::swap(&mut self.scheduler.tasks.due, empty);
    }

    /// Whether a task from that list is ready.
    #[inline]
    pub fn claim_due(&mut self, key: TaskKey) -> bool {
        let task = self.scheduler.tasks.table.get_mut(key.id as usize);
        task.filter(|task| task.serial == key.serial).is_some_and(|task| {
            task.is_due = false;
            task.can_run()
        })
    }

    #[inline]
    pub fn standing(&self, key: TaskKey) -> Standing {
        match self.scheduler.tasks.find(key) {
            Some(task) if task.is_finished => Standing::Finished,
            Some(task) if task.can_run() => Standing::Ready,
            Some(task) if task.root.is_some() => Standing::Waiting,
            _ => Standing::Over,
        }
    }

    /// How long it is until the clock wakes one of a task's fibers.
    pub fn sleep_of(&mut self, key: TaskKey) -> Option<Duration> {
        let Scheduler { tasks, fibers, .. } = &mut self.scheduler;
        tasks.find(key)?;
        tasks.prune(&mut self.runtime.heap, fibers, key.id);
        let wakes = tasks.get(key.id).first_wake(fibers)?;
        Some(Duration::from_nanos(wakes.saturating_sub(self.runtime.system.clock.now())))
    }

    pub fn has_task(&self, key: TaskKey) -> bool {
        self.scheduler.tasks.find(key).is_some()
    }

    /// How many tasks have not ended.
    pub fn unfinished_tasks(&self) -> usize {
        let tasks = self.scheduler.tasks.table.iter();
        tasks.filter(|(_, task)| task.root.is_some() && !task.is_finished).count()
    }

    pub fn fuel_used_by(&self, key: TaskKey) -> u64 {
        self.scheduler.tasks.find(key).map_or(0, |task| task.fuel_used)
    }
}
