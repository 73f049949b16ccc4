//! A first-in-first-out queue in the heap's supply, whose memory follows its length.

use std::marker::PhantomData;

use super::{Heap, Region, Supply, WORD};

/// A queue with room for no more than this never shrinks by itself.
const MODEST_CAPACITY: usize = 16;

/// Invariant: the `len` items from `head` on, counting round, are written.
pub struct Queue<T> {
    memory: Option<Region>,
    head: u32,
    len: u32,
    items: PhantomData<T>,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Queue { memory: None, head: 0, len: 0, items: PhantomData }
    }
}

impl<T: Copy> Queue<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Zero, or a power of two.
    #[inline]
    fn capacity(&self) -> usize {
        const { assert!(align_of::<T>() == WORD && size_of::<T>().is_power_of_two()) };
        self.memory.as_ref().map_or(0, |memory| memory.bytes() / size_of::<T>())
    }

    #[inline]
    fn slot(&self, index: usize) -> *mut T {
        let start = self.memory.as_ref().map_or(std::ptr::null_mut(), Region::start);
        start
            .cast::<T>()
            .wrapping_add((self.head as usize + index) & self.capacity().wrapping_sub(1))
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<T> {
        // SAFETY: by the invariant.
        (index < self.len()).then(|| unsafe { *self.slot(index) })
    }

    pub fn iter(&self) -> impl Iterator<Item = T> {
        (0..).map_while(|index| self.get(index))
    }

    /// Before it grows, it drops the items that are not `is_wanted`. No item ever moves backwards.
    #[inline(always)]
    pub fn push(&mut self, heap: &mut Heap, item: T, is_wanted: impl Fn(T) -> bool) {
        if self.len() == self.capacity() {
            self.make_room(heap.supply(), is_wanted);
            heap.note_growth();
        }
        // SAFETY: there is room.
        unsafe { self.slot(self.len()).write(item) };
        self.len += 1;
    }

    #[cold]
    fn make_room(&mut self, supply: &Supply, is_wanted: impl Fn(T) -> bool) {
        let mut kept = 0;
        for item in self.iter().filter(|&it| is_wanted(it)) {
            // SAFETY: the slot is that of this item or an earlier one.
            unsafe { self.slot(kept).write(item) };
            kept += 1;
        }
        self.len = kept as u32;
        self.resize(supply, (2 * kept).next_power_of_two());
    }

    fn resize(&mut self, supply: &Supply, capacity: usize) {
        if capacity != self.capacity() {
            assert!(self.len() <= capacity && u32::try_from(capacity).is_ok());
            let memory = supply.take(capacity * size_of::<T>() / WORD);
            for index in 0..self.len() {
                // SAFETY: the new memory has room for all the items.
                unsafe { memory.start().cast::<T>().add(index).write(*self.slot(index)) };
            }
            (self.memory, self.head) = (Some(memory), 0);
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        let item = self.get(0)?;
        (self.head, self.len) = (self.head.wrapping_add(1), self.len - 1);
        if self.capacity() > MODEST_CAPACITY.max(8 * self.len()) {
            self.shrink();
        }
        Some(item)
    }

    #[cold]
    fn shrink(&mut self) {
        if let Some(supply) = self.memory.as_ref().map(|memory| memory.supply().clone()) {
            self.resize(&supply, (2 * self.len()).next_power_of_two());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;
    use crate::heap::Settings;

    #[test]
    fn it_keeps_the_wanted_items_in_order_and_shrinks_as_it_drains() {
        let mut heap =
            Heap::new(Settings { memory_limit: usize::MAX, short_pauses: false, stress: false });
        let (empty, mut queue, mut model) =
            (heap.supply().asked(), Queue::default(), VecDeque::new());
        let is_wanted = |item: u64| !item.is_multiple_of(3);
        for (round, (pushes, pops)) in (0..).zip([(5, 2), (40, 20), (5000, 100), (9, 9000)]) {
            for item in (0..pushes).map(|item| round * 10_000 + item) {
                queue.push(&mut heap, item, is_wanted);
                model.extend(Some(item).filter(|&item| is_wanted(item)));
            }
            for _ in 0..pops {
                let first = std::iter::from_fn(|| queue.pop()).find(|&item| is_wanted(item));
                assert_eq!(first, model.pop_front());
            }
        }
        assert!(heap.supply().asked() - empty <= MODEST_CAPACITY * WORD);
    }
}
