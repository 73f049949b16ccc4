//! An unbuffered channel. It holds no values: a waiting sender keeps its own in a register.

use std::collections::VecDeque;

use super::fiber::{Fibers, Waiter};
use crate::heap::Heap;

#[derive(Default)]
pub(super) struct Channel {
    pub senders: WaitQueue,
    pub receivers: WaitQueue,
    pub is_marked: bool,
}

/// A waiter, and the arm of its `select` if it is in one.
pub(super) type Waiting = (Waiter, Option<u32>);

#[derive(Default)]
pub(super) struct WaitQueue(VecDeque<Waiting>);

impl Channel {
    pub fn bytes(&self) -> usize {
        size_of::<Channel>() + self.senders.bytes() + self.receivers.bytes()
    }

    pub fn waiters(&self) -> impl Iterator<Item = Waiter> {
        self.senders.0.iter().chain(&self.receivers.0).map(|&(waiter, _)| waiter)
    }
}

impl WaitQueue {
    fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<Waiting>()
    }

    #[inline]
    pub fn push(&mut self, heap: &mut Heap, fibers: &Fibers, waiting: Waiting) {
        if self.0.len() == self.0.capacity() {
            // A `select` leaves a lapsed claim in each channel that it did not hear from.
            self.0.retain(|&(waiter, _)| fibers.is_waiting(waiter));
            let before = self.bytes();
            self.0.reserve_exact(self.0.len().max(1));
            heap.charge(self.bytes() - before);
        }
        self.0.push_back(waiting);
    }

    #[inline]
    pub fn pop(&mut self, fibers: &Fibers) -> Option<Waiting> {
        std::iter::from_fn(|| self.0.pop_front()).find(|&(waiter, _)| fibers.is_waiting(waiter))
    }
}
