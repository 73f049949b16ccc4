//! Numbered values outside the heap that keep their objects alive: globals, and the host's handles.

use std::ops::IndexMut;

use super::{Evacuator, Heap, Marker, ObjectPtr, Raw, Table, Trim};

/// The work of coming to a root.
const ROOT_WORK: usize = 2;

#[derive(Clone, Copy, Default)]
pub struct Root {
    word: u64,
    is_pointer: bool,
    is_set: bool,
    is_dirty: bool,
}

/// Where roots are kept.
pub trait Places: Default + IndexMut<usize, Output = Root> {
    fn has(&self, index: usize) -> bool;
    /// The first number from `index` on that has a root.
    fn next_from(&self, index: usize) -> Option<usize>;
}

#[derive(Default)]
pub struct Roots<P> {
    places: P,
    /// Those set since the last minor collection; the others cannot point into the nursery.
    dirty: Vec<usize>,
    /// The major collection that has marked some of them, and the first that it has not.
    cycle: u64,
    unmarked: usize,
}

pub type Globals = Roots<Vec<Root>>;
pub type Handles = Roots<Table<Root>>;

impl Places for Vec<Root> {
    #[inline(always)]
    fn has(&self, index: usize) -> bool {
        index < self.len()
    }

    fn next_from(&self, index: usize) -> Option<usize> {
        (index < self.len()).then_some(index)
    }
}

impl Places for Table<Root> {
    #[inline(always)]
    fn has(&self, index: usize) -> bool {
        self.get(index).is_some()
    }

    fn next_from(&self, index: usize) -> Option<usize> {
        Table::next_from(self, index)
    }
}

impl Root {
    fn object(&self) -> Option<ObjectPtr> {
        // SAFETY: `set` takes only live pointers, and each collection has visited them.
        self.is_pointer.then(|| unsafe { ObjectPtr::at(self.word) })
    }
}

impl Globals {
    /// Makes room for at least `count` roots, and gives the bytes that this took.
    pub fn grow_to(&mut self, count: usize) -> usize {
        let added = count.saturating_sub(self.places.len());
        self.places.resize(self.places.len() + added, Root::default());
        added * size_of::<Root>()
    }
}

impl Handles {
    /// # Safety
    /// As for `set`.
    pub unsafe fn add(&mut self, heap: &mut Heap, value: Raw) -> usize {
        let index = self.places.insert(heap.supply(), Root::default);
        heap.note_growth();
        // SAFETY: by the caller's promise.
        unsafe { self.set(index, value) };
        heap.note_written(self.dirty.len());
        index
    }

    pub fn release(&mut self, index: usize) {
        if self.places.has(index) {
            self.dirty.pop_if(|last| *last == index);
            self.places.remove(index);
        }
    }

    pub fn trim(&mut self, fully: bool) {
        self.dirty.trim(fully);
        if fully {
            self.places.shrink();
        }
    }
}

impl<P: Places> Roots<P> {
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Raw> {
        let root =
            self.places.has(index).then(|| &self.places[index]).filter(|root| root.is_set)?;
        Some(Raw { word: root.word, is_pointer: root.is_pointer })
    }

    /// # Safety
    /// If `value` is a pointer, it is live in the heap whose collections visit this table.
    pub unsafe fn set(&mut self, index: usize, value: Raw) {
        let root = &mut self.places[index];
        if !root.is_dirty {
            self.dirty.push(index);
        }
        *root =
            Root { word: value.word, is_pointer: value.is_pointer, is_set: true, is_dirty: true };
    }

    pub fn evacuate(&mut self, evacuator: &mut Evacuator<'_>) {
        for index in self.dirty.drain(..) {
            if !self.places.has(index) {
                continue;
            }
            let root = &mut self.places[index];
            if std::mem::take(&mut root.is_dirty) && root.is_pointer {
                // SAFETY: as in `Root::object`.
                unsafe { evacuator.visit_written(&mut root.word) };
            }
        }
    }

    /// Adds the next few to the marker. False if all have been, and `None` if the budget ran out.
    pub fn mark_some(&mut self, marker: &mut Marker<'_>) -> Option<bool> {
        if std::mem::replace(&mut self.cycle, marker.cycle()) != marker.cycle() {
            self.unmarked = 0;
        }
        let first = self.unmarked;
        while !marker.is_crowded() {
            let Some(index) = self.places.next_from(self.unmarked) else {
                // Any that come later are dirty.
                return Some(std::mem::replace(&mut self.unmarked, usize::MAX) != first);
            };
            marker.budget.spend(ROOT_WORK)?;
            self.places[index].object().into_iter().for_each(|it| marker.add_root(it));
            self.unmarked = index + 1;
        }
        Some(true)
    }

    #[cold]
    pub fn check_marked(&self, heap: &Heap) {
        let next = |index: &usize| self.places.next_from(index + 1);
        let roots = std::iter::successors(self.places.next_from(0), next);
        roots.filter_map(|index| self.places[index].object()).for_each(|it| heap.check_marked(it));
    }
}
