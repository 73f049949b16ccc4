//! A `RefCell` that threads can share: any number of readers or one writer, and nobody waits.
//!
//! A script borrows an object for each field that it reads, and the two locked instructions of an
//! `RwLock` would be most of that cost. Here the first reader has a flag of its own, which it releases
//! with a plain store, as a writer does `others`.
//!
//! Invariant: that reader and a writer each mark themselves and then look for the other, in one total
//! order, so at least one of them gives way.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32};

const WRITER: u32 = u32::MAX;

pub(crate) struct BorrowCell<T> {
    has_first_reader: AtomicBool,
    /// How many more readers there are, or `WRITER`.
    others: AtomicU32,
    value: UnsafeCell<T>,
}

// SAFETY: the borrows exclude one another as those of an `RwLock` do, which has these bounds.
unsafe impl<T: Send + Sync> Sync for BorrowCell<T> {}

pub(crate) struct Reading<'a, T> {
    cell: &'a BorrowCell<T>,
    is_first: bool,
}

pub(crate) struct Writing<'a, T>(&'a BorrowCell<T>);

impl<T> BorrowCell<T> {
    pub fn new(value: T) -> Self {
        Self { has_first_reader: false.into(), others: 0.into(), value: value.into() }
    }

    #[inline]
    pub fn read(&self) -> Option<Reading<'_, T>> {
        if self.has_first_reader.swap(true, SeqCst) {
            let one_more = |readers| (readers < WRITER - 1).then(|| readers + 1);
            self.others.fetch_update(Acquire, Relaxed, one_more).ok()?;
            return Some(Reading { cell: self, is_first: false });
        }
        let reading = Reading { cell: self, is_first: true };
        (self.others.load(SeqCst) != WRITER).then_some(reading)
    }

    #[inline]
    pub fn write(&self) -> Option<Writing<'_, T>> {
        self.others.compare_exchange(0, WRITER, SeqCst, Relaxed).ok()?;
        let writing = Writing(self);
        (!self.has_first_reader.load(SeqCst)).then_some(writing)
    }
}

impl<T> Deref for Reading<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: `read` gave this out having seen no writer, and none can begin until it is dropped.
        unsafe { &*self.cell.value.get() }
    }
}

impl<T> Drop for Reading<'_, T> {
    #[inline]
    fn drop(&mut self) {
        match self.is_first {
            true => self.cell.has_first_reader.store(false, Release),
            false => _ = self.cell.others.fetch_sub(1, Release),
        }
    }
}

impl<T> Deref for Writing<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: `write` gave this out having seen no other borrow, and none can begin.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for Writing<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for Writing<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.0.others.store(0, Release);
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::BorrowCell;

    #[test]
    fn readers_exclude_a_writer_whichever_of_them_leaves_first() {
        let cell = BorrowCell::new(0);
        for first_leaves_first in [true, false] {
            let (first, second) = (cell.read().unwrap(), cell.read().unwrap());
            let last = if first_leaves_first { (first, second).1 } else { (second, first).1 };
            assert!(cell.write().is_none());
            drop(last);
            let writing = cell.write().unwrap();
            assert!(cell.read().is_none() && cell.read().is_none() && cell.write().is_none());
            drop(writing);
        }
    }

    #[test]
    fn no_thread_sees_or_loses_half_a_write() {
        let cell = BorrowCell::new([0_u64; 2]);
        let work = || {
            let attempt = |_: &u32| {
                cell.read().inspect(|pair| assert_eq!(pair[0], black_box(&**pair)[1]));
                cell.write().map(|mut pair| (0..2).for_each(|at| black_box(&mut *pair)[at] += 1))
            };
            (0..200_000).filter(|turn| attempt(turn).is_some()).count() as u64
        };
        let writes: u64 = std::thread::scope(|scope| {
            [(); 3].map(|()| scope.spawn(work)).map(|it| it.join().unwrap()).iter().sum()
        });
        assert_eq!(*cell.read().unwrap(), [writes; 2]);
    }
}
