//! Every store into an object that has already been made, with the barrier that it needs.
//!
//! A minor collection looks only at the nursery, the roots and what is remembered here. So an old
//! object is remembered, whole, when a field of it may come to point into the nursery. An array can
//! be large, so only the element is. The marker must not miss a pointer that is put in an object
//! which it has passed, so such a store is remembered in the same way. In all, a store of a pointer
//! leaves the short path only if
//!
//! ```text
//! the object is old and not remembered, and (the value is young or the object is marked)
//! ```
//!
//! Invariant: no other module writes to a finished object, the collector aside. `ObjectPtr::slot`
//! gives them only a `*const`.

use super::{Header, Heap, Kind, ObjectPtr, Phase, Raw, TAG_LIMIT};

/// What came of a store by one of the short paths that the interpreter has in line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Store {
    Done,
    /// The full form must be run, which may repeat what this did.
    NeedsFullForm,
}

impl Heap {
    /// The barrier for a new object, which is old if the nursery had no room for it.
    ///
    /// # Safety
    /// `object` is in this heap, and so is no constant.
    #[inline(always)]
    pub(super) unsafe fn adopt(&mut self, object: ObjectPtr) {
        if !self.is_young(object.address()) && self.points_into_nursery(object) {
            // SAFETY: by the caller's promise.
            unsafe { self.remember(object) };
        }
    }

    #[cold]
    fn points_into_nursery(&self, object: ObjectPtr) -> bool {
        let mut found = false;
        // SAFETY: `each_pointer` gives the object's own words.
        object.each_pointer(|slot| found |= self.is_young(unsafe { *slot }));
        found
    }

    /// Whether to store `value` in `object` would hide it from the collector.
    #[inline(always)]
    fn would_hide(&self, object: ObjectPtr, value: Raw) -> bool {
        value.is_pointer
            && !object.header().has(Header::REMEMBERED)
            && !self.is_young(object.address())
            && (self.is_young(value.word) || object.header().has(Header::MARKED))
    }

    /// # Safety
    /// `object` is an old one of this heap.
    #[cold]
    pub(super) unsafe fn remember(&mut self, object: ObjectPtr) {
        // SAFETY: by the caller's promise.
        unsafe { object.set_header(object.header().0 | Header::REMEMBERED) };
        self.remembered.push(object);
        self.note_written(self.remembered.len());
    }

    /// Stores into a reference or a record. It leaves any remembering to `set_field`.
    ///
    /// # Safety
    /// As for `set_field`, and the field has a bit in the bitmap.
    #[inline(always)]
    pub unsafe fn set_field_quickly(&self, object: ObjectPtr, index: u8, value: Raw) -> Store {
        // SAFETY: by the caller's promise.
        unsafe { write_narrow_field(object, index, value) };
        if self.would_hide(object, value) {
            return Store::NeedsFullForm;
        }
        Store::Done
    }

    /// # Safety
    /// `object` is a reference or a record of this heap with that field, and `value` is live in it.
    pub unsafe fn set_field(&mut self, object: ObjectPtr, index: usize, value: Raw) {
        let header = object.header();
        // SAFETY: by the caller's promise; a wide object has a flag for each field, after them.
        unsafe {
            if header.is_wide() {
                *object.slot_mut(index) = value.word;
                *object.slot_mut(header.length()).cast::<bool>().add(index) = value.is_pointer;
            } else {
                write_narrow_field(object, index as u8, value);
            }
            if self.would_hide(object, value) {
                self.remember(object);
            }
        }
    }

    /// Stores an element, if `array` is an array that has it and nothing needs remembering.
    ///
    /// # Safety
    /// `array` and `value` are live in this heap.
    #[inline(always)]
    pub unsafe fn set_element_quickly(&self, array: ObjectPtr, index: u64, value: Raw) -> Store {
        let header = array.header();
        let is_plain = match value.is_pointer {
            false => header.is(Kind::Array),
            true => header.is_unmarked(Kind::PointerArray) && !self.is_young(value.word),
        };
        if !is_plain || index >= header.length() as u64 {
            return Store::NeedsFullForm;
        }
        // SAFETY: the index is checked, the value suits the kind, and nothing is hidden.
        unsafe { *array.slot_mut(index as usize) = value.word };
        Store::Done
    }

    /// False if the array could then not tell its pointers from its numbers, which no well-typed
    /// program causes.
    ///
    /// # Safety
    /// `array` is an array of this heap with that index, and `value` is live in this heap.
    #[inline]
    pub unsafe fn set_element(&mut self, array: ObjectPtr, index: usize, value: Raw) -> bool {
        let slot = array.slot_mut(index);
        // SAFETY: by the caller's promise.
        unsafe {
            if !value.is_pointer {
                if array.header().holds_pointers() && value.word >= TAG_LIMIT {
                    return false;
                }
            } else if !array.header().holds_pointers() && !admit_pointers(array) {
                return false;
            } else if self.would_hide(array, value) && !self.is_young(*slot) {
                // An element that was young has been remembered already.
                self.remembered_slots.push(slot);
                self.note_written(self.remembered_slots.len());
            }
            *slot = value.word;
        }
        true
    }

    /// Copies elements as if through a temporary, with the barrier for all of them at once. False, and
    /// nothing is copied, unless both arrays can hold pointers.
    ///
    /// # Safety
    /// Both are arrays of this heap that have those ranges.
    pub(super) unsafe fn copy_pointers(
        &mut self,
        (from, from_start): (ObjectPtr, usize),
        (to, to_start): (ObjectPtr, usize),
        count: usize,
    ) -> bool {
        // SAFETY: by the caller's promise, and the words suit the kind that `to` then has.
        unsafe {
            if !from.header().holds_pointers()
                || !(to.header().holds_pointers() || admit_pointers(to))
            {
                return false;
            }
            to.slot_mut(to_start).copy_from(from.slot(from_start), count);
        }
        let elements = to_start..to_start + count;
        if !self.is_young(to.address()) {
            for slot in elements.clone().map(|index| to.slot_mut(index)) {
                // SAFETY: the slot is in the range.
                if self.is_young(unsafe { *slot }) {
                    self.remembered_slots.push(slot);
                }
            }
            self.note_written(self.remembered_slots.len());
        }
        if self.phase == Phase::Marking && to.header().has(Header::MARKED) {
            self.mark_again(to, elements);
        }
        true
    }

    /// # Safety
    /// `buffer` is a buffer of this heap, and `storage` starts with the bytes that it has in use.
    pub(super) unsafe fn set_storage(&mut self, buffer: ObjectPtr, storage: ObjectPtr) {
        // SAFETY: by the caller's promise; a buffer's first field is its storage.
        unsafe { self.set_field(buffer, 0, storage.raw()) };
    }
}

#[inline(always)]
unsafe fn write_narrow_field(object: ObjectPtr, index: u8, value: Raw) {
    let bit = 32 + u32::from(index);
    // SAFETY: the callers have checked that the object is mutable and that the bitmap has the field.
    unsafe {
        *object.slot_mut(index.into()) = value.word;
        let others = object.header().0 & !1u64.wrapping_shl(bit);
        object.set_header(others | u64::from(value.is_pointer).wrapping_shl(bit));
    }
}

/// Turns an `Array` of the heap into a `PointerArray`, if all it holds could be tags.
#[cold]
unsafe fn admit_pointers(array: ObjectPtr) -> bool {
    let header = array.header();
    // SAFETY: the words are the array's own, and the new header keeps its length and bits.
    unsafe {
        let only_tags = (0..header.length()).all(|index| *array.slot(index) < TAG_LIMIT);
        if only_tags {
            array.set_header(header.0 | Header::sized(Kind::PointerArray, 0).0);
        }
        only_tags
    }
}

/// Copies elements as if through a temporary. Numbers need no barrier.
///
/// # Safety
/// Both are arrays that have those ranges, and neither holds pointers.
pub(super) unsafe fn copy_numbers(
    (from, from_start): (ObjectPtr, usize),
    (to, to_start): (ObjectPtr, usize),
    count: usize,
) {
    // SAFETY: by the caller's promise.
    unsafe { to.slot_mut(to_start).copy_from(from.slot(from_start), count) };
}

/// Makes `used` bytes of a buffer count, and gives the start of its storage. Bytes need no barrier.
///
/// # Safety
/// It is a buffer whose storage has that many, and the caller writes any that are new, as UTF-8.
#[inline(always)]
pub(super) unsafe fn set_bytes_used(buffer: ObjectPtr, used: usize) -> *mut u8 {
    // SAFETY: a buffer is its storage and the number of bytes in use.
    unsafe {
        let storage = ObjectPtr::at(*buffer.slot(0));
        *buffer.slot_mut(1) = used as u64;
        storage.slot_mut(0).cast()
    }
}

impl ObjectPtr {
    /// Fills in a word that was left null: a dictionary's slot, or a constant closure's code. No
    /// collector looks into an arena, so there is no barrier.
    ///
    /// # Safety
    /// The object is in an arena that no other thread has yet, and has that word. A pointer is to
    /// something that lives as long.
    pub unsafe fn fill_in(self, index: usize, word: u64) {
        // SAFETY: by the caller's promise.
        unsafe { *self.slot_mut(index) = word };
    }
}
