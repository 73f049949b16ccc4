//! The minor collection: everything reachable in the nursery moves to the old space.
//!
//! It looks at every word that has been written since the last one. So while a major collection is
//! marking, it also hands those words to the marker, and the barrier needs no second log.

use std::mem;
use std::ops::Range;

use super::hint::{LOOKAHEAD, keep_branch, prefetch};
use super::old::OldSpace;
use super::{Header, Heap, ObjectPtr, Phase, TAG_LIMIT, WORD};

pub struct Evacuator<'a> {
    heap: &'a mut Heap,
}

impl Heap {
    /// # Safety
    /// `roots` visits every word outside the heap that may point into the nursery.
    pub unsafe fn collect_minor(&mut self, roots: impl FnOnce(&mut Evacuator<'_>)) {
        let (used, pending) = (self.old.used, self.marking.count());
        if self.pace.is_short() {
            self.observe_rewrites();
        }
        let mut evacuator = Evacuator { heap: self };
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
            unsafe { self.move_all(root) };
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
    ///
    /// # Safety
    /// `root` holds the address of a young object.
    #[inline(never)]
    unsafe fn move_all(&mut self, root: *mut u64) {
        let Heap { nursery, old, .. } = &mut *self.heap;
        let young = nursery.start() as u64..nursery.end() as u64;
        let mut mover = Mover { old, young, unscanned: 0 };
        // SAFETY: by the caller's promise. `move_chain` wrote both words of what is unscanned, and
        // `each_pointer` gives only words that are pointers.
        unsafe {
            mover.move_chain(root);
            while mover.unscanned != 0 {
                let [copy, earlier] = *(mover.unscanned as *const [u64; 2]);
                mover.unscanned = earlier;
                ObjectPtr::at(copy).each_pointer(
                    #[inline(always)]
                    |slot| {
                        if mover.is_young(*slot) {
                            mover.move_chain(slot);
                        }
                    },
                );
            }
        }
    }
}

struct Mover<'a> {
    old: &'a mut OldSpace,
    young: Range<u64>,
    /// The last young object whose copy is yet to be scanned, or 0. Its second word, which the copy
    /// has made spare, leads to the one before.
    unscanned: u64,
}

impl Mover<'_> {
    #[inline(always)]
    fn is_young(&self, address: u64) -> bool {
        address.wrapping_sub(self.young.start) < self.young.end - self.young.start
    }

    /// Copies the young object in `slot`, unless that is done, and goes straight on to its last young
    /// field. So a list is moved in one pass. An object with other such fields is left unscanned.
    #[inline(always)]
    unsafe fn move_chain(&mut self, mut slot: *mut u64) {
        // SAFETY: each object is in the nursery, so it is small, and its chunk has room for it.
        unsafe {
            let mut address = *slot;
            loop {
                let young = ObjectPtr::at(address);
                let header = young.header();
                if !header.is_valid() {
                    return *slot = header.0;
                }
                let fields = header.bitmap_fields();
                if fields == 0 {
                    return *slot = self.move_other(young);
                }
                let copy = ObjectPtr::init(self.old.small(1 + fields), header);
                let (mut bitmap, mut found) = (header.bitmap(), 0);
                *slot = copy.address();
                for index in 0..fields {
                    let word = *young.slot(index);
                    *copy.slot_mut(index) = word;
                    // Unrolled, vectorised or made free of branches, this would only be slower.
                    keep_branch();
                    if bitmap & 1 != 0 && self.is_young(word) {
                        keep_branch();
                        (slot, address, found) = (copy.slot_mut(index), word, found + 1);
                    }
                    bitmap >>= 1;
                }
                young.set_header(copy.address());
                match found {
                    0 => return,
                    1 => {}
                    _ => self.leave_unscanned(young),
                }
            }
        }
    }

    /// Copies an object that has no bitmap, and gives its new address.
    #[inline(always)]
    unsafe fn move_other(&mut self, young: ObjectPtr) -> u64 {
        let (header, words) = (young.header(), young.words());
        let (from, to) = (young.address() as *const u64, self.old.small(words).as_ptr());
        // SAFETY: as in `move_chain`.
        unsafe {
            // The common sizes are spelt out because a call to `memcpy` would cost more than they do.
            match words {
                2 => to.copy_from_nonoverlapping(from, 2),
                3 => to.copy_from_nonoverlapping(from, 3),
                4 => to.copy_from_nonoverlapping(from, 4),
                _ => to.copy_from_nonoverlapping(from, words),
            }
            young.set_header(to as u64);
            // An empty array has no second word.
            if header.may_hold_pointers() && words > 1 {
                self.leave_unscanned(young);
            }
        }
        to as u64
    }

    /// The object has been copied, and has a second word.
    #[inline(always)]
    unsafe fn leave_unscanned(&mut self, young: ObjectPtr) {
        // SAFETY: by the caller's promise.
        unsafe { *young.slot_mut(0) = mem::replace(&mut self.unscanned, young.address()) };
    }
}
