//! Numbered entries in pages, whose memory follows how many there are and not how many there were.
//!
//! A new entry takes the lowest free number, so the high pages empty and are freed. Growing never
//! copies more than a page.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use super::{Region, Supply, Trim, WORD, keep_branch};

const PER_PAGE: usize = u64::BITS as usize;

pub struct Table<T> {
    /// Most tables have only this one, so it is a step nearer.
    first: Page,
    rest: Vec<Page>,
    /// A bit for each page that is full; the words before `first_open` are all ones.
    full: Vec<u64>,
    first_open: usize,
    len: usize,
    entries: PhantomData<T>,
}

/// Invariant: for each bit of `occupied`, `memory` holds an entry.
#[derive(Default)]
struct Page {
    occupied: u64,
    memory: Option<Region>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table {
            first: Page::default(),
            rest: Vec::new(),
            full: Vec::new(),
            first_open: 0,
            len: 0,
            entries: PhantomData,
        }
    }
}

impl Page {
    /// How many slots take in all the entries.
    fn used(&self) -> usize {
        PER_PAGE - self.occupied.leading_zeros() as usize
    }

    /// Moves the entries to memory with room for `count`, which must take in all of them.
    #[cold]
    fn resize<T>(&mut self, supply: &Supply, count: usize) -> *mut u64 {
        const { assert!(align_of::<T>() <= WORD) };
        let used = self.used();
        assert!(used <= count);
        let memory = supply.take((count * size_of::<T>()).div_ceil(WORD));
        if let Some(old) = &self.memory {
            // SAFETY: both have room for `used` entries, and the old copies are never dropped.
            unsafe {
                memory.start().cast::<T>().copy_from_nonoverlapping(old.start().cast(), used)
            };
        }
        self.memory.insert(memory).start()
    }
}

impl<T> Table<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn page(&self, number: usize) -> Option<&Page> {
        if number == 0 { Some(&self.first) } else { self.rest.get(number - 1) }
    }

    #[inline(always)]
    fn page_mut(&mut self, number: usize) -> &mut Page {
        if number == 0 { &mut self.first } else { &mut self.rest[number - 1] }
    }

    #[inline(always)]
    fn find(&self, id: usize) -> Option<*mut T> {
        let page = if id < PER_PAGE {
            &self.first
        } else {
            // A conditional move would make the first page wait for the others' directory.
            keep_branch();
            self.rest.get(id / PER_PAGE - 1)?
        };
        (page.occupied >> (id % PER_PAGE) & 1 != 0).then_some(())?;
        // SAFETY: a page that has an entry has memory for it.
        Some(unsafe {
            page.memory.as_ref().unwrap_unchecked().start().cast::<T>().add(id % PER_PAGE)
        })
    }

    #[inline(always)]
    pub fn get(&self, id: usize) -> Option<&T> {
        // SAFETY: `find` gives only entries.
        self.find(id).map(|entry| unsafe { &*entry })
    }

    #[inline(always)]
    pub fn get_mut(&mut self, id: usize) -> Option<&mut T> {
        // SAFETY: `find` gives only entries.
        self.find(id).map(|entry| unsafe { &mut *entry })
    }

    /// The number that the next entry will have.
    #[inline]
    pub fn vacant(&mut self) -> usize {
        while self.full.get(self.first_open) == Some(&u64::MAX) {
            self.first_open += 1;
        }
        let full = self.full.get(self.first_open).copied().unwrap_or(0);
        let page = self.first_open * PER_PAGE + full.trailing_ones() as usize;
        page * PER_PAGE + self.page(page).map_or(0, |it| it.occupied.trailing_ones() as usize)
    }

    /// Entries are large, so this one is made in its place.
    #[inline(always)]
    pub fn insert(&mut self, supply: &Supply, make: impl FnOnce() -> T) -> usize {
        let id = self.vacant();
        let (number, slot) = (id / PER_PAGE, id % PER_PAGE);
        let memory = self.page(number).and_then(|page| page.memory.as_ref());
        let memory = memory.filter(|it| it.bytes() >= (slot + 1) * size_of::<T>());
        let start = memory.map(Region::start).unwrap_or_else(|| self.make_room(supply, id));
        // SAFETY: the memory has room for the slot, which is vacant.
        unsafe { start.cast::<T>().add(slot).write(make()) };
        let page = self.page_mut(number);
        page.occupied |= 1 << slot;
        if page.occupied == u64::MAX {
            self.full.resize(self.full.len().max(number / PER_PAGE + 1), 0);
            self.full[number / PER_PAGE] |= 1 << (number % PER_PAGE);
        }
        self.len += 1;
        id
    }

    /// Gives the start of the page's memory. The first starts small.
    #[cold]
    fn make_room(&mut self, supply: &Supply, id: usize) -> *mut u64 {
        self.rest.resize_with(self.rest.len().max(id / PER_PAGE), Page::default);
        self.page_mut(id / PER_PAGE).resize::<T>(supply, (4 * id).clamp(2, PER_PAGE))
    }

    /// Gives an entry to `take`, which leaves it moved or dropped.
    #[inline(always)]
    fn vacate<R>(&mut self, id: usize, take: impl FnOnce(*mut T) -> R) -> R {
        let (entry, number) = (self.find(id).expect("the table has the entry"), id / PER_PAGE);
        let page = self.page_mut(number);
        let before = page.occupied;
        page.occupied &= !(1 << (id % PER_PAGE));
        let is_empty = page.occupied == 0;
        if before == u64::MAX {
            self.full[number / PER_PAGE] &= !(1 << (number % PER_PAGE));
            self.first_open = self.first_open.min(number / PER_PAGE);
        }
        self.len -= 1;
        let taken = take(entry);
        if is_empty && number > 0 {
            self.free_page(number);
        }
        taken
    }

    #[cold]
    fn free_page(&mut self, number: usize) {
        self.page_mut(number).memory = None;
        while self.rest.pop_if(|last| last.memory.is_none()).is_some() {}
        self.rest.trim(false);
    }

    #[inline(always)]
    pub fn take(&mut self, id: usize) -> T {
        // SAFETY: `vacate` gives an entry that is no longer counted.
        self.vacate(id, |entry| unsafe { entry.read() })
    }

    #[inline]
    pub fn remove(&mut self, id: usize) {
        // SAFETY: as in `take`.
        self.vacate(id, |entry| unsafe { entry.drop_in_place() })
    }

    /// The first entry from `id` on. A walk by this can be left, and taken up after any change.
    #[inline]
    pub fn next_from(&self, id: usize) -> Option<usize> {
        let mut number = id / PER_PAGE;
        let mut found = self.page(number)?.occupied & u64::MAX << (id % PER_PAGE);
        while found == 0 {
            number += 1;
            found = self.page(number)?.occupied;
        }
        Some(number * PER_PAGE + found.trailing_zeros() as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        let ids = std::iter::successors(self.next_from(0), |id| self.next_from(id + 1));
        ids.map(|id| (id, &self[id]))
    }

    /// Gives back the room that was kept for entries to come.
    pub fn shrink(&mut self) {
        if self.first.occupied == 0 {
            self.first.memory = None;
        } else if let Some(supply) = self.first.memory.as_ref().map(|it| it.supply().clone()) {
            self.first.resize::<T>(&supply, self.first.used());
        }
        while self.full.pop_if(|last| *last == 0).is_some() {}
        self.full.trim(true);
        self.rest.trim(true);
    }
}

impl<T> Drop for Table<T> {
    fn drop(&mut self) {
        let mut next = self.next_from(0).filter(|_| std::mem::needs_drop::<T>());
        while let Some(id) = next {
            self.remove(id);
            next = self.next_from(id + 1);
        }
    }
}

impl<T> Index<usize> for Table<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: usize) -> &T {
        self.get(id).expect("the table has the entry")
    }
}

impl<T> IndexMut<usize> for Table<T> {
    #[inline(always)]
    fn index_mut(&mut self, id: usize) -> &mut T {
        self.get_mut(id).expect("the table has the entry")
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;
    use std::rc::Rc;

    use super::*;

    #[test]
    fn it_agrees_with_a_map_and_frees_the_pages_that_empty() {
        let (supply, witness) = (Supply::new(usize::MAX, false), Rc::new(()));
        let (mut table, mut model) = (Table::default(), BTreeMap::new());
        let mut random = fastrand::Rng::with_seed(2);
        for size in [3, 1, 70, 20, 5000, 100, 4500, 2] {
            let mut lowest = 0;
            while model.len() < size {
                lowest = (lowest..).find(|id| !model.contains_key(id)).unwrap();
                let number = random.u64(..);
                assert_eq!(table.insert(&supply, || (number, Rc::clone(&witness))), lowest);
                model.insert(lowest, number);
            }
            let mut ids = Vec::from_iter(model.keys().copied());
            random.shuffle(&mut ids);
            for id in ids.split_off(size) {
                assert_eq!(Some(table.take(id).0), model.remove(&id));
                assert!(table.get(id).is_none());
            }
            table.shrink();
            assert_eq!(BTreeMap::from_iter(table.iter().map(|(id, entry)| (id, entry.0))), model);
        }
        assert!(supply.asked() <= 3 * PER_PAGE * 2 * WORD);
        drop(table);
        assert_eq!((Rc::strong_count(&witness), supply.asked()), (1, 0));
    }
}
