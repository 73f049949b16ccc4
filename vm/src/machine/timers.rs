//! Sleepers in the order of the machine's clock.
//!
//! Those that wake together share a list. A game's clock moves a frame at a time, so there are few
//! lists, and a sleep costs the same however many fibers are asleep.

use std::collections::btree_map::{BTreeMap, Entry};
use std::mem;

use super::fiber::{FiberId, Fibers, Waiter};
use crate::heap::Trim;

#[derive(Default)]
pub(super) struct Timers {
    by_time: BTreeMap<u64, Vec<Waiter>>,
    /// The latest claims, which all wake at one time and are not yet in `by_time`.
    latest: Vec<Waiter>,
    latest_time: u64,
    /// Lapsed claims count too.
    claims: usize,
}

impl Timers {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.claims == 0
    }

    #[inline(always)]
    pub fn add(&mut self, fibers: &Fibers, wakes: u64, waiter: Waiter) {
        self.drop_lapsed(fibers);
        if wakes != self.latest_time {
            self.file_latest();
            self.latest_time = wakes;
        }
        self.claims += 1;
        self.latest.push(waiter);
    }

    fn file_latest(&mut self) {
        match self.by_time.entry(self.latest_time) {
            _ if self.latest.is_empty() => {}
            Entry::Occupied(list) => list.into_mut().append(&mut self.latest),
            Entry::Vacant(place) if self.latest.len() > self.latest.capacity() / 2 => {
                place.insert(mem::take(&mut self.latest));
            }
            Entry::Vacant(place) => place.insert(Vec::new()).append(&mut self.latest),
        }
    }

    /// Each timeout that is not needed leaves a lapsed claim, and so does a cancelled sleeper.
    /// Drops them if they are the most.
    #[inline(always)]
    pub fn drop_lapsed(&mut self, fibers: &Fibers) {
        if self.claims > 2 * fibers.table.len() {
            self.keep_waiting(fibers);
        }
    }

    #[cold]
    fn keep_waiting(&mut self, fibers: &Fibers) {
        self.file_latest();
        self.by_time.retain(|_, waiters| {
            waiters.retain(|&waiter| fibers.is_waiting(waiter));
            waiters.trim(false);
            !waiters.is_empty()
        });
        self.claims = self.by_time.values().map(Vec::len).sum();
    }

    /// The first list, if its time has come. It may hold lapsed claims.
    pub fn take_due(&mut self, now: u64) -> Option<Vec<Waiter>> {
        if self.latest_time <= now {
            self.file_latest();
        }
        let waiters = self.by_time.first_entry().filter(|first| *first.key() <= now)?.remove();
        self.claims -= waiters.len();
        Some(waiters)
    }

    /// Keeps a list's memory for the next.
    pub fn reuse(&mut self, mut waiters: Vec<Waiter>) {
        if self.latest.is_empty() {
            waiters.clear();
            self.latest = waiters;
        }
    }

    pub fn trim(&mut self, fully: bool) {
        self.latest.trim(fully);
    }

    /// When the first fiber wakes.
    pub fn first(&mut self, fibers: &Fibers) -> Option<u64> {
        self.file_latest();
        loop {
            let mut first = self.by_time.first_entry()?;
            match first.get().last() {
                Some(&waiter) if fibers.is_waiting(waiter) => return Some(*first.key()),
                Some(_) => {
                    first.get_mut().pop();
                    self.claims -= 1;
                }
                None => drop(first.remove()),
            }
        }
    }

    pub fn fibers(&self, fibers: &Fibers) -> impl Iterator<Item = FiberId> {
        let waiters = self.by_time.values().flatten().chain(&self.latest);
        waiters.filter(|&&waiter| fibers.is_waiting(waiter)).map(|waiter| waiter.fiber)
    }
}
