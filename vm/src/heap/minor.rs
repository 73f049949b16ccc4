//! The minor collection: everything reachable in the nursery moves to the old space.
//!
//! It looks at every word that has been written since the last one. So while a major collection is
//! marking, it also hands those words to the marker, and the barrier needs no second log.

use std::mem;

use super::hint::{LOOKAHEAD, prefetch};
use super::{Header, Heap, ObjectPtr, Phase, TAG_LIMIT, WORD};

pub struct Evacuator<'a> {
    heap: &'a mut Heap,
    /// The last young object whose copy is yet to be scanned, or 0. Its second word, which the copy
    /// has made spare, leads to the one before.
    unscanned: u64,
}

impl Heap {
    /// # Safety
    /// `roots` visits every word outside the heap that may point into the nursery.
    pub unsafe fn collect_minor(&mut self, roots: impl FnOnce(&mut Evacuator<'_>)) {
        let (used, pending) = (self.old.used, self.marking.count());
        if self.pace.is_short() {
            self.observe_rewrites();
        }
        let mut evacuator = Evacuator { heap: self, unscanned: 0 };
        roots(&mut evacuator);
        evacuator.visit_remembered();
        self.stats.minor_collections += 1;
        let promoted = self.old.used - used;
        if self.phase == Phase::Marking {
            self.pace.add_marking(self.marking.count() - pending, promoted / WORD);
        }
        self.reset_nursery(promoted);
    }

    fn observe_rewrites(&mut self) {
        let (objects, slots) = (self.remembered.iter(), self.remembered_slots.iter());
        match objects.len() > slots.len() {
            true => self.rewrites.observe(objects.map(|object| object.address())),
            false => self.rewrites.observe(slots.map(|&slot| slot as u64)),
        }
    }
}

impl Evacuator<'_> {
    /// Whether there is anything to move.
    #[inline]
    pub fn has_young(&self) -> bool {
        self.heap.next != self.heap.nursery.start()
    }

    #[inline]
    pub fn is_young(&self, address: u64) -> bool {
        self.heap.is_young(address)
    }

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

    /// As `visit`, for a word that the marker may have passed already.
    ///
    /// # Safety
    /// As for `visit`.
    #[inline]
    pub(super) unsafe fn visit_written(&mut self, word: &mut u64) {
        // SAFETY: by the caller's promise; after the visit, the object is old.
        unsafe {
            self.visit(word);
            if self.heap.phase == Phase::Marking {
                self.heap.marking.add(ObjectPtr::at(*word));
            }
        }
    }

    fn visit_remembered(&mut self) {
        let mut objects = mem::take(&mut self.heap.remembered);
        for object in objects.drain(..) {
            let header = object.header();
            // SAFETY: remembered objects are old ones of this heap, and no sweep has run since.
            // `each_pointer` gives only words that are pointers.
            unsafe {
                object.set_header(header.0 & !Header::REMEMBERED);
                object.each_pointer(|slot| match header.has(Header::MARKED) {
                    true => self.visit_written(&mut *slot),
                    false => self.visit(&mut *slot),
                });
            }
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
                    self.visit_written(&mut *slot);
                }
            }
        }
        slots.clear();
        self.heap.remembered_slots = slots;
    }

    /// Depth first, so that an object and its parts end up near each other.
    #[inline(never)]
    fn drain(&mut self) {
        // A local one, so that the list's head stays in a register.
        let mut this = Evacuator { unscanned: mem::take(&mut self.unscanned), heap: self.heap };
        while this.unscanned != 0 {
            // SAFETY: `evacuate` wrote both words. `each_pointer` gives only words that are pointers.
            unsafe {
                let [copy, earlier] = *(this.unscanned as *const [u64; 2]);
                this.unscanned = earlier;
                ObjectPtr::at(copy).each_pointer(
                    #[inline(always)]
                    |slot| {
                        if this.heap.is_young(*slot) {
                            *slot = this.evacuate(*slot);
                        }
                    },
                );
            }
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
            // An empty array has no second word.
            if header.may_hold_pointers() && words > 1 {
                *young.slot_mut(0) = mem::replace(&mut self.unscanned, address);
            }
            to as u64
        }
    }
}
