//! Numbered values outside the heap that keep their objects alive: globals, and the host's handles.

use super::{Evacuator, Marker, ObjectPtr, Raw};

#[derive(Clone, Copy, Default)]
struct Root {
    word: u64,
    is_pointer: bool,
    is_set: bool,
    is_dirty: bool,
}

#[derive(Default)]
pub struct RootTable {
    roots: Vec<Root>,
    /// Those set since the last minor collection; the others cannot point into the nursery.
    dirty: Vec<usize>,
}

impl RootTable {
    /// Makes room for at least `count` roots, and gives the bytes that this took.
    pub fn grow_to(&mut self, count: usize) -> usize {
        let added = count.saturating_sub(self.roots.len());
        self.roots.resize(self.roots.len() + added, Root::default());
        added * size_of::<Root>()
    }

    pub fn count(&self) -> usize {
        self.roots.len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Raw> {
        let root = self.roots.get(index).filter(|root| root.is_set)?;
        Some(Raw { word: root.word, is_pointer: root.is_pointer })
    }

    /// # Safety
    /// If `value` is a pointer, it is live in the heap whose collections visit this table.
    pub unsafe fn set(&mut self, index: usize, value: Raw) {
        let root = &mut self.roots[index];
        if !root.is_dirty {
            self.dirty.push(index);
        }
        *root =
            Root { word: value.word, is_pointer: value.is_pointer, is_set: true, is_dirty: true };
    }

    /// Whether it was set.
    pub fn clear(&mut self, index: usize) -> bool {
        let Some(root) = self.roots.get_mut(index) else { return false };
        root.is_pointer = false;
        std::mem::take(&mut root.is_set)
    }

    pub fn evacuate(&mut self, evacuator: &mut Evacuator<'_>) {
        for index in self.dirty.drain(..) {
            let root = &mut self.roots[index];
            root.is_dirty = false;
            if root.is_pointer {
                // SAFETY: `set` takes only live pointers, and each collection has visited them.
                unsafe { evacuator.visit(&mut root.word) };
            }
        }
    }

    pub fn mark(&self, marker: &mut Marker<'_>) {
        for root in self.roots.iter().filter(|root| root.is_pointer) {
            // SAFETY: as in `evacuate`.
            marker.add_root(unsafe { ObjectPtr::at(root.word) });
        }
    }
}
