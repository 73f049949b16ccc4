//! The minor collection: everything reachable in the nursery moves to the old space.

use std::mem;

use super::hint::{LOOKAHEAD, prefetch};
use super::{Header, Heap, ObjectPtr, TAG_LIMIT};

pub struct Evacuator<'a> {
    heap: &'a mut Heap,
}

impl Heap {
    /// # Safety
    /// `roots` visits every word outside the heap that may point into the nursery.
    pub unsafe fn collect_minor(&mut self, roots: impl FnOnce(&mut Evacuator<'_>)) {
        let used_before = self.old.used;
        let mut evacuator = Evacuator { heap: self };
        roots(&mut evacuator);
        evacuator.visit_remembered();
        self.stats.minor_collections += 1;
        self.reset_nursery(self.old.used - used_before);
    }
}

impl Evacuator<'_> {
    /// Moves what `root` reaches, and updates it.
    ///
    /// # Safety
    /// `root` is the address of an object that was live when the collection began.
    #[inline]
    pub unsafe fn visit(&mut self, root: &mut u64) {
        if self.heap.is_young(*root) {
            // SAFETY: by the caller's promise.
            *root = unsafe { self.evacuate(*root) };
            self.drain();
        }
    }

    fn visit_remembered(&mut self) {
        let mut objects = mem::take(&mut self.heap.remembered);
        for object in objects.drain(..) {
            // SAFETY: remembered objects are old ones of this heap, and no sweep has run since.
            unsafe { object.set_header(object.header().0 & !Header::REMEMBERED) };
            // SAFETY: `each_pointer` gives only words that are pointers.
            object.each_pointer(|slot| unsafe { self.visit(&mut *slot) });
        }
        self.heap.remembered = objects;
        let mut slots = mem::take(&mut self.heap.remembered_slots);
        for (index, &slot) in slots.iter().enumerate() {
            if let Some(&later) = slots.get(index + LOOKAHEAD) {
                prefetch(later as u64);
            }
            // SAFETY: the slot is in an old `PointerArray`, where a word this large is a pointer.
            unsafe {
                if *slot >= TAG_LIMIT {
                    self.visit(&mut *slot);
                }
            }
        }
        slots.clear();
        self.heap.remembered_slots = slots;
    }

    /// Depth first, so that an object and its parts end up near each other.
    #[inline(never)]
    fn drain(&mut self) {
        while let Some(object) = self.heap.pending.pop() {
            // SAFETY: `each_pointer` gives only words that are pointers.
            object.each_pointer(
                #[inline(always)]
                |slot| unsafe {
                    if self.heap.is_young(*slot) {
                        *slot = self.evacuate(*slot);
                    }
                },
            );
        }
    }

    /// Copies the young object at `address`, unless that is done, and gives its new address.
    #[inline(always)]
    unsafe fn evacuate(&mut self, address: u64) -> u64 {
        // SAFETY: the object is in the nursery, so it is small, and the chunk has room for it.
        unsafe {
            let young = ObjectPtr::at(address);
            let header = young.header();
            if !header.is_valid() {
                return header.0;
            }
            let fields = header.bitmap_fields();
            let words = if fields != 0 { 1 + fields } else { young.words() };
            let (from, to) = (address as *const u64, self.heap.old.small(words).as_ptr());
            // The common sizes are spelt out because a call to `memcpy` would cost more than they do.
            match words {
                2 => to.copy_from_nonoverlapping(from, 2),
                3 => to.copy_from_nonoverlapping(from, 3),
                4 => to.copy_from_nonoverlapping(from, 4),
                5 => to.copy_from_nonoverlapping(from, 5),
                6 => to.copy_from_nonoverlapping(from, 6),
                _ => to.copy_from_nonoverlapping(from, words),
            }
            young.set_header(to as u64);
            if header.may_hold_pointers() {
                self.heap.pending.push(ObjectPtr::at(to as u64));
            }
            to as u64
        }
    }
}
