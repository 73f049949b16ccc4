//! Makes a string or a byte string in place, so that a large one needs no room for a copy.
//!
//! Invariant: nothing can reach the object until the `Composer` has written all of it.

use std::iter::Sum;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Add, Mul, Sub};
use std::slice;

use super::mutator::Made;
use super::text::{self, Text};
use super::{Kind, Mutator, ObjectPtr};
use crate::trap::Fault;

/// What must be known of a string before it is made. Its sums saturate.
#[derive(Clone, Copy, Default)]
pub struct TextSize {
    pub bytes: usize,
    chars: usize,
}

impl TextSize {
    pub fn of(text: &str) -> TextSize {
        TextSize { bytes: text.len(), chars: text.chars().count() }
    }

    #[inline]
    pub fn of_char(c: char) -> TextSize {
        TextSize { bytes: c.len_utf8(), chars: 1 }
    }

    #[inline]
    pub fn ascii(bytes: usize) -> TextSize {
        TextSize { bytes, chars: bytes }
    }

    #[inline]
    fn with(self, other: TextSize, operation: fn(usize, usize) -> usize) -> TextSize {
        TextSize {
            bytes: operation(self.bytes, other.bytes),
            chars: operation(self.chars, other.chars),
        }
    }
}

impl Text<'_> {
    #[inline]
    pub fn size(self) -> TextSize {
        TextSize { bytes: self.as_str().len(), chars: self.char_count() }
    }
}

impl Add for TextSize {
    type Output = TextSize;

    #[inline]
    fn add(self, other: TextSize) -> TextSize {
        self.with(other, usize::saturating_add)
    }
}

impl Sub for TextSize {
    type Output = TextSize;

    #[inline]
    fn sub(self, other: TextSize) -> TextSize {
        self.with(other, usize::saturating_sub)
    }
}

impl Mul<usize> for TextSize {
    type Output = TextSize;

    #[inline]
    fn mul(self, times: usize) -> TextSize {
        self.with(TextSize::ascii(times), usize::saturating_mul)
    }
}

impl Sum for TextSize {
    fn sum<I: Iterator<Item = TextSize>>(sizes: I) -> TextSize {
        sizes.fold(TextSize::default(), Add::add)
    }
}

/// Fills an object with pieces of `str` or of `[u8]`. To write more or less than was announced is
/// the caller's bug, and panics.
pub struct Composer<'o, Piece: ?Sized> {
    room: &'o mut [MaybeUninit<u8>],
    written: usize,
    pieces: PhantomData<fn(&Piece)>,
}

impl<Piece: AsRef<[u8]> + ?Sized> Composer<'_, Piece> {
    #[inline]
    pub fn push(&mut self, piece: &Piece) {
        let bytes = piece.as_ref();
        // Most separators are this short, and a call of `memcpy` would cost more than they do.
        match *bytes {
            [] => {}
            [byte] => drop(self.room[self.written].write(byte)),
            _ => drop(self.room[self.written..][..bytes.len()].write_copy_of_slice(bytes)),
        }
        self.written += bytes.len();
    }

    /// Fills the rest with whole copies of what has been written.
    pub fn repeat_to_end(&mut self) {
        assert!(self.room.len().is_multiple_of(self.written));
        while self.written < self.room.len() {
            let count = self.written.min(self.room.len() - self.written);
            self.room.copy_within(..count, self.written);
            self.written += count;
        }
    }
}

impl Composer<'_, str> {
    #[inline]
    pub fn push_char(&mut self, c: char) {
        self.push(c.encode_utf8(&mut [0; 4]));
    }
}

/// # Safety
/// `object` is a new string or byte string that nothing else refers to.
#[inline]
unsafe fn write_whole<Piece: ?Sized>(
    object: ObjectPtr,
    write: impl FnOnce(&mut Composer<'_, Piece>),
) {
    // SAFETY: these kinds have room for `length` bytes, and by the caller's promise nobody reads them.
    let room =
        unsafe { slice::from_raw_parts_mut(object.slot_mut(0).cast(), object.header().length()) };
    let mut composer = Composer { room, written: 0, pieces: PhantomData };
    write(&mut composer);
    assert_eq!(composer.written, composer.room.len());
}

impl<'h> Mutator<'h> {
    #[inline]
    pub fn compose_string(
        &mut self,
        size: TextSize,
        write: impl FnOnce(&mut Composer<'_, str>),
    ) -> Made<'h> {
        let length = u32::try_from(size.bytes).map_err(|_| Fault::OutOfMemory)?;
        let is_ascii = size.bytes <= size.chars;
        let memory = self.allocate(text::string_words(size.bytes, is_ascii))?;
        // SAFETY: the memory is for this length and kind, and only ASCII can be empty. `write_whole`
        // fills it with whole `str`s, which the assertion holds to the kind.
        unsafe {
            let object = text::begin_string(memory, length, is_ascii);
            write_whole(object, write);
            match is_ascii {
                true => assert!(text::bytes_of(object).is_ascii()),
                false => text::write_index(object),
            }
            Ok(self.value(object))
        }
    }

    #[inline]
    pub fn compose_bytes(
        &mut self,
        length: usize,
        write: impl FnOnce(&mut Composer<'_, [u8]>),
    ) -> Made<'h> {
        let object = self.new_bytes(Kind::Bytes, length)?;
        // SAFETY: it has just been made.
        unsafe { write_whole(object, write) };
        Ok(self.value(object))
    }
}
