//! Sleepers in the order of the machine's clock.
//!
//! Those that wake together share a list. A game's clock moves a frame at a time, so there are few
//! lists, and a sleep costs the same however many fibers are asleep.

use std::collections::BTreeMap;
use std::mem;

use super::fiber::{FiberId, Fibers, Waiter};

#[derive(Default)]
pub(super) struct Timers {
    by_time: BTreeMap<u64, Vec<Waiter>>,
    /// Lapsed claims count too.
    claims: usize,
    spare: Vec<Waiter>,
}

impl Timers {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.claims == 0
    }

    #[inline]
    pub fn add(&mut self, fibers: &Fibers, wakes: u64, waiter: Waiter) {
        if self.claims > 2 * fibers.table.len() {
            self.drop_lapsed(fibers);
        }
        self.claims += 1;
        self.by_time.entry(wakes).or_insert_with(|| mem::take(&mut self.spare)).push(waiter);
    }

    /// Each timeout that is not needed leaves a lapsed claim, and so does a cancelled sleeper.
    #[cold]
    fn drop_lapsed(&mut self, fibers: &Fibers) {
        self.by_time.retain(|_, waiters| {
            waiters.retain(|&waiter| fibers.is_waiting(waiter));
            !waiters.is_empty()
        });
        self.claims = self.by_time.values().map(Vec::len).sum();
    }

    /// The first list, if its time has come. It may hold lapsed claims.
    pub fn take_due(&mut self, now: u64) -> Option<Vec<Waiter>> {
        let waiters = self.by_time.first_entry().filter(|first| *first.key() <= now)?.remove();
        self.claims -= waiters.len();
        Some(waiters)
    }

    /// Keeps a list's memory for the next.
    pub fn reuse(&mut self, mut waiters: Vec<Waiter>) {
        waiters.clear();
        self.spare = waiters;
    }

    /// When the first fiber wakes.
    pub fn first(&mut self, fibers: &Fibers) -> Option<u64> {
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
        let waiters = self.by_time.values().flatten();
        waiters.filter(|&&waiter| fibers.is_waiting(waiter)).map(|waiter| waiter.fiber)
    }
}
