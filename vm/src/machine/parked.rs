//! Keeps a paused call's fibers out of the way of newer calls, which would run them on the wrong fuel.
//!
//! A call from the host makes a group with the calls from its host functions, and a fiber belongs
//! to the group that spawned it. Invariant: no fiber of a paused group runs.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::mem;

use super::fiber::{FiberId, Fibers};
use super::scheduler::Scheduler;
use super::sleep::Sleeper;

/// The queues and the clock of a paused group.
pub(super) struct Parked {
    group: u64,
    ready: VecDeque<FiberId>,
    sleepers: BinaryHeap<Reverse<Sleeper>>,
    now: u64,
}

impl Parked {
    pub fn fibers(&self, all: &Fibers) -> impl Iterator<Item = FiberId> {
        self.ready.iter().copied().chain(self.sleepers.iter().filter_map(|it| it.0.fiber(all)))
    }
}

impl Scheduler {
    #[cold]
    pub fn park(&mut self) {
        let (ready, sleepers) = (mem::take(&mut self.ready), mem::take(&mut self.sleepers));
        self.parked.push(Parked { group: self.group, ready, sleepers, now: self.now });
    }

    /// Undoes `park`. What the newer call has left in the queues goes last.
    #[cold]
    pub fn unpark(&mut self) {
        let Parked { group, mut ready, mut sleepers, now } =
            self.parked.pop().expect("the call has parked another");
        ready.append(&mut self.ready);
        sleepers.append(&mut self.sleepers);
        (self.group, self.ready, self.sleepers, self.now) = (group, ready, sleepers, now);
    }

    /// Sees that the next fiber is not a paused group's, which the newest call may have woken.
    #[cold]
    pub fn hold_back(&mut self) {
        while let Some(&next) = self.ready.front()
            && let Some(parked) =
                self.parked.iter_mut().find(|it| it.group == self.fibers[next].group)
        {
            parked.ready.extend(self.ready.pop_front());
        }
    }

    /// Spares the newest call a deadlock if it can, with the fibers that ended calls left behind.
    /// False if none is parked.
    #[cold]
    pub fn recall_unclaimed(&mut self) -> bool {
        let paused = Vec::from_iter(self.parked.iter().map(|parked| parked.group));
        let is_claimed = |id: FiberId| paused.contains(&self.fibers[id].group);
        for Parked { ready, sleepers, .. } in &mut self.parked {
            self.ready.extend(ready.iter().filter(|&&id| !is_claimed(id)));
            ready.retain(|&id| is_claimed(id));
            let stays = |it: &Reverse<Sleeper>| it.0.fiber(&self.fibers).is_some_and(is_claimed);
            self.sleepers.extend(sleepers.iter().filter(|it| !stays(it)));
            sleepers.retain(stays);
        }
        self.ready.append(&mut self.tasks.unfinished);
        !self.ready.is_empty() || !self.sleepers.is_empty()
    }
}
