//! The layout of strings, which makes indexing by character take constant time.
//!
//! An `Ascii` object is just its bytes, padded with zeros so that it can be compared by words. A
//! `Text` has after those the number of characters, and then one mark for each `STRIDE` characters:
//! the offset of the first of them.

use std::ptr::NonNull;
use std::{slice, str};

use super::object::{Header, Kind, ObjectPtr, WORD};

const STRIDE: usize = 32;

/// Room is left for a mark per `STRIDE` bytes, so that the header alone gives the size.
pub(super) fn text_words(bytes: usize) -> usize {
    1 + bytes.div_ceil(WORD) + (1 + bytes.div_ceil(STRIDE)).div_ceil(2)
}

#[inline]
pub(super) fn string_words(bytes: usize, is_ascii: bool) -> usize {
    if is_ascii { 1 + bytes.div_ceil(WORD) } else { text_words(bytes) }
}

/// Writes the string made of `parts`.
///
/// # Safety
/// The parts add up to `bytes`, they are all ASCII if `is_ascii`, and `memory` has room for the
/// `string_words` of those two. If not `is_ascii`, there is at least one byte.
#[inline]
pub(super) unsafe fn init_string(
    memory: NonNull<u64>,
    parts: &[&str],
    bytes: u32,
    is_ascii: bool,
) -> ObjectPtr {
    // SAFETY: by the caller's promise there is room for the parts, and they suit the kind.
    unsafe {
        let object = begin_string(memory, bytes, is_ascii);
        let mut next = object.slot_mut(0).cast::<u8>();
        for part in parts {
            next.copy_from_nonoverlapping(part.as_ptr(), part.len());
            next = next.add(part.len());
        }
        if !is_ascii {
            write_index(object);
        }
        object
    }
}

/// Writes a string's header and padding.
///
/// # Safety
/// As for `init_string`. Before the string is read, the caller writes its bytes and any index.
#[inline]
pub(super) unsafe fn begin_string(memory: NonNull<u64>, bytes: u32, is_ascii: bool) -> ObjectPtr {
    let kind = if is_ascii { Kind::Ascii } else { Kind::Text };
    // SAFETY: by the caller's promise there is room for the bytes.
    unsafe {
        memory.add((bytes as usize).div_ceil(WORD)).write(0);
        ObjectPtr::init(memory, Header::sized(kind, bytes))
    }
}

/// # Safety
/// `text` is a new `Text` whose bytes, of which there is at least one, are written.
#[inline]
pub(super) unsafe fn write_index(text: ObjectPtr) {
    let index = index_of(text);
    let (mut count, mut mark) = (0, 0);
    // SAFETY: there is room for the count and a mark per `STRIDE` bytes, which is at least one per
    // `STRIDE` characters.
    unsafe {
        let count = loop {
            index.add(1 + count / STRIDE).write(mark as u32);
            match skip_chars(bytes_of(text), mark, STRIDE) {
                Ok(next) => (count, mark) = (count + STRIDE, next),
                Err(left) => break count + left,
            }
        };
        index.write(count as u32);
    }
}

fn starts_char(byte: u8) -> bool {
    byte as i8 >= -0x40
}

/// The offset of the character that is `count` after the one at `offset`; or, if the bytes end
/// first, how many characters they hold from `offset` on.
#[inline]
fn skip_chars(bytes: &[u8], mut offset: usize, count: usize) -> Result<usize, usize> {
    const ONES: u64 = u64::MAX / 0xff;
    let mut left = count as u64;
    while let Some(&word) = bytes[offset..].first_chunk() {
        // Each byte of `totals` counts the characters that start in it or before it in the word.
        let word = u64::from_le_bytes(word);
        let totals = ((!word >> 7 | word >> 6) & ONES).wrapping_mul(ONES);
        if left < totals >> 56 {
            let beyond = (totals + (0x7f - left) * ONES) & (ONES << 7);
            return Ok(offset + beyond.trailing_zeros() as usize / 8);
        }
        (offset, left) = (offset + WORD, left - (totals >> 56));
    }
    let starts = (offset..bytes.len()).filter(|&at| starts_char(bytes[at]));
    starts.clone().nth(left as usize).ok_or_else(|| count - left as usize + starts.count())
}

fn index_of(text: ObjectPtr) -> *mut u32 {
    text.slot_mut(text.header().length().div_ceil(WORD)).cast()
}

/// # Safety
/// `object` is an `Ascii`, a `Text` or a `Bytes`, and no collection happens during `'h`.
#[inline]
pub(super) unsafe fn bytes_of<'h>(object: ObjectPtr) -> &'h [u8] {
    // SAFETY: these kinds hold `length` bytes that never change.
    unsafe { slice::from_raw_parts(object.slot(0).cast(), object.header().length()) }
}

/// A string in the heap.
#[derive(Clone, Copy)]
pub struct Text<'h> {
    text: &'h str,
    chars: usize,
    /// Empty for ASCII.
    marks: &'h [u32],
}

impl<'h> Text<'h> {
    /// # Safety
    /// No collection happens during `'h`.
    #[inline]
    pub(super) unsafe fn of(object: ObjectPtr) -> Option<Text<'h>> {
        let header = object.header();
        if !header.is(Kind::Ascii) && !header.is(Kind::Text) {
            return None;
        }
        // SAFETY: these kinds are made only from `str`s, and a `Text` is given its index.
        unsafe {
            let text = str::from_utf8_unchecked(bytes_of(object));
            if header.is(Kind::Ascii) {
                return Some(Text { text, chars: text.len(), marks: &[] });
            }
            let index = index_of(object);
            let chars = *index as usize;
            let marks = slice::from_raw_parts(index.add(1), chars.div_ceil(STRIDE));
            Some(Text { text, chars, marks })
        }
    }

    #[inline]
    pub fn as_str(self) -> &'h str {
        self.text
    }

    #[inline]
    pub fn is_ascii(self) -> bool {
        self.chars == self.text.len()
    }

    #[inline]
    pub fn char_count(self) -> usize {
        self.chars
    }

    /// Where character `index` starts, or the end of the string if there is no such character.
    #[inline]
    pub fn byte_offset(self, index: usize) -> usize {
        if index >= self.chars {
            return self.text.len();
        }
        let Some(&mark) = self.marks.get(index / STRIDE) else { return index };
        if self.marks.get(index / STRIDE + 1).is_some_and(|next| next - mark == STRIDE as u32) {
            return mark as usize + index % STRIDE;
        }
        skip_chars(self.text.as_bytes(), mark as usize, index % STRIDE).unwrap_or(self.text.len())
    }

    /// How many characters start before byte `offset`.
    pub fn char_index(self, offset: usize) -> usize {
        let offset = offset.min(self.text.len());
        let passed = self.marks.partition_point(|&mark| mark as usize <= offset);
        let Some(last) = passed.checked_sub(1) else { return offset };
        let since = &self.text.as_bytes()[self.marks[last] as usize..offset];
        last * STRIDE + since.iter().filter(|&&byte| starts_char(byte)).count()
    }

    #[inline]
    pub fn char_at(self, index: usize) -> Option<char> {
        self.text.get(self.byte_offset(index)..)?.chars().next()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_by_words_agrees_with_decoding() {
        let text = "aé語😀".repeat(9) + &"a".repeat(40) + &"😀".repeat(5) + "é";
        let starts = Vec::from_iter(text.char_indices().map(|(offset, _)| offset));
        for (first, &offset) in starts.iter().enumerate() {
            for count in 0..=STRIDE {
                let expected = starts.get(first + count).copied().ok_or(starts.len() - first);
                assert_eq!(skip_chars(text.as_bytes(), offset, count), expected);
            }
        }
    }
}
