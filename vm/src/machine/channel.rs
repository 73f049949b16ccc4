//! An unbuffered channel. It holds no values: a waiting sender keeps its own in a register.

use super::fiber::{Fibers, Waiter};
use super::marking::ENTRY_WORK;
use crate::heap::{Budget, Heap, Queue};

#[derive(Default)]
pub(super) struct Channel {
    pub senders: WaitQueue,
    pub receivers: WaitQueue,
    /// The last major collection that found it alive.
    pub cycle: u64,
}

/// A `Waiter` and the arm of its `select`, if it is in one, in two words.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    ticket: u64,
    fiber: u32,
    arm: u32,
}

const NO_ARM: u32 = u32::MAX;

impl From<Waiting> for Waiter {
    #[inline]
    fn from(Waiting { ticket, fiber, .. }: Waiting) -> Waiter {
        Waiter { fiber: fiber as usize, ticket }
    }
}

/// A `select` leaves a lapsed claim in each channel that it did not hear from.
#[derive(Default)]
pub(super) struct WaitQueue(pub Queue<Waiting>);

impl WaitQueue {
    #[inline(always)]
    pub fn push(&mut self, heap: &mut Heap, fibers: &Fibers, (waiter, arm): (Waiter, Option<u32>)) {
        let Waiter { fiber, ticket } = waiter;
        let waiting = Waiting { ticket, fiber: fiber as u32, arm: arm.unwrap_or(NO_ARM) };
        self.0.push(heap, waiting, |it| fibers.is_waiting(it.into()));
    }

    #[inline(always)]
    pub fn pop(&mut self, fibers: &Fibers) -> Option<(Waiter, Option<u32>)> {
        loop {
            let first = self.0.pop()?;
            if fibers.is_waiting(first.into()) {
                return Some((first.into(), Some(first.arm).filter(|&arm| arm != NO_ARM)));
            }
        }
    }

    /// Drops the lapsed claims at the front, as far as the budget goes.
    pub fn drop_lapsed(&mut self, fibers: &Fibers, budget: &mut Budget) {
        while self.0.get(0).is_some_and(|first| !fibers.is_waiting(first.into()))
            && budget.spend(ENTRY_WORK / 4).is_some()
        {
            self.0.pop();
        }
    }
}
