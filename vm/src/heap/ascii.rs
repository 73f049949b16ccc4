//! Work on short ASCII strings a word at a time, which their padding of zeros allows. `None` means
//! that the case is not a quick one, and that nothing has changed.

use std::cmp::Ordering;

use super::{Header, Heap, Kind, ObjectPtr, Raw, WORD, keep_branch, store};

/// The most bytes that count as short. Primitives charge no fuel for so few.
const SHORT: usize = 63;

#[derive(Clone, Copy)]
pub struct Ascii(ObjectPtr);

/// Keeps a loop of a few rounds from being unrolled, or turned into a call.
#[inline(always)]
fn few(count: usize) -> impl Iterator<Item = usize> {
    (0..count).inspect(|_| keep_branch())
}

impl Ascii {
    #[inline(always)]
    pub fn of(object: ObjectPtr) -> Option<Ascii> {
        object.header().is(Kind::Ascii).then_some(Ascii(object))
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        self.0.header().length()
    }

    #[inline(always)]
    fn words(self) -> usize {
        self.length().div_ceil(WORD)
    }

    #[inline(always)]
    fn bytes(self) -> *mut u8 {
        self.0.slot_mut(0).cast()
    }

    #[inline(always)]
    pub fn byte(self, index: u64) -> Option<u8> {
        // SAFETY: the index is checked first.
        (index < self.length() as u64).then(|| unsafe { *self.bytes().add(index as usize) })
    }

    #[inline(always)]
    pub fn compare(self, other: Ascii) -> Option<Ordering> {
        let shorter = self.length().min(other.length());
        (shorter <= SHORT).then_some(())?;
        for index in few(shorter.div_ceil(WORD)) {
            // SAFETY: both strings have this word.
            let (left, right) = unsafe { (*self.0.slot(index), *other.0.slot(index)) };
            if left != right {
                return Some(u64::from_be(left).cmp(&u64::from_be(right)));
            }
        }
        Some(self.length().cmp(&other.length()))
    }

    #[inline(always)]
    pub fn equals(self, other: Ascii) -> Option<bool> {
        if self.length() != other.length() {
            return Some(false);
        }
        // SAFETY: both strings have these words.
        let same = |index| unsafe { *self.0.slot(index) == *other.0.slot(index) };
        (self.length() <= SHORT).then(|| few(self.words()).all(same))
    }

    /// A young string of `length` bytes, with room for `words` and nothing written but its padding.
    #[inline(always)]
    fn blank(heap: &mut Heap, length: usize, words: usize) -> Option<Ascii> {
        debug_assert!(length <= words * WORD);
        (length <= SHORT).then_some(())?;
        let memory = heap.bump(1 + words)?;
        // SAFETY: the memory has room for the length. The nursery is never walked, so it may be
        // more than the header says.
        unsafe {
            memory.add(length.div_ceil(WORD)).write(0);
            Some(Ascii(ObjectPtr::init(memory, Header::sized(Kind::Ascii, length as u32))))
        }
    }

    /// # Safety
    /// `target` has room for the string and its padding.
    #[inline(always)]
    unsafe fn copy_to(self, target: *mut u8) {
        for index in few(self.words()) {
            // SAFETY: by the caller's promise.
            unsafe { target.cast::<u64>().add(index).write_unaligned(*self.0.slot(index)) };
        }
    }

    #[inline(always)]
    pub fn append(self, other: Ascii, heap: &mut Heap) -> Option<Raw> {
        let whole =
            Self::blank(heap, self.length() + other.length(), self.words() + other.words())?;
        // SAFETY: there is room for both with their padding.
        unsafe {
            self.copy_to(whole.bytes());
            other.copy_to(whole.bytes().add(self.length()));
        }
        Some(whole.0.raw())
    }

    #[inline(always)]
    pub fn slice(self, start: u64, stop: u64, heap: &mut Heap) -> Option<Raw> {
        let length = stop.checked_sub(start).filter(|_| stop <= self.length() as u64)? as usize;
        (length <= 2 * WORD).then_some(())?;
        let part = Self::blank(heap, length, length.div_ceil(WORD))?;
        for index in few(length) {
            // SAFETY: the range is within this string, and the part was made for its length.
            unsafe { *part.bytes().add(index) = *self.bytes().add(start as usize + index) };
        }
        Some(part.0.raw())
    }

    #[inline(always)]
    pub fn single(byte: u8, heap: &mut Heap) -> Option<Raw> {
        let text = Self::blank(heap, 1, 1)?;
        // SAFETY: the string has that byte, and the mask keeps it ASCII.
        unsafe { *text.bytes() = byte & 0x7f };
        Some(text.0.raw())
    }

    #[inline(always)]
    pub fn add_to(self, buffer: ObjectPtr) -> Option<()> {
        (self.length() <= SHORT).then_some(())?;
        let end = extend(buffer, self.length(), self.words() * WORD)?;
        // SAFETY: `extend` found room for the padding too.
        unsafe { self.copy_to(end) };
        Some(())
    }

    #[inline(always)]
    pub fn push(byte: u8, buffer: ObjectPtr) -> Option<()> {
        // SAFETY: `extend` finds room for the byte, and the mask keeps the contents UTF-8.
        extend(buffer, 1, 1).map(|end| unsafe { *end = byte & 0x7f })
    }
}

/// Counts `length` more bytes in a buffer that has `room` for more, and gives their place.
#[inline(always)]
fn extend(buffer: ObjectPtr, length: usize, room: usize) -> Option<*mut u8> {
    buffer.header().is(Kind::Buffer).then_some(())?;
    // SAFETY: a buffer is its storage and the number of bytes in use.
    unsafe {
        let (storage, used) = (ObjectPtr::at(*buffer.slot(0)), *buffer.slot(1) as usize);
        (used + room <= storage.header().length()).then_some(())?;
        Some(store::set_bytes_used(buffer, used + length).add(used))
    }
}
