//! Building and changing values, safely and within the memory limit.

use std::any::Any;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::{slice, str};

use super::value::Brand;
use super::{Header, Heap, Kind, Object, Raw, SMALL_WORDS, Value, WORD, text};
use crate::trap::{Fault, Trap};

/// Nothing here collects, so a value stays good for all of `'h`.
pub struct Mutator<'h> {
    pub(crate) heap: &'h mut Heap,
    /// How far past the limit it may go, on the strength of garbage that will be collected next.
    overdraft: usize,
    brand: Brand<'h>,
}

type Made<'h> = Result<Value<'h>, Trap>;

fn out_of_memory() -> Trap {
    Fault::OutOfMemory.into()
}

fn checked_length(length: usize) -> Result<u32, Trap> {
    u32::try_from(length).map_err(|_| out_of_memory())
}

impl<'h> Mutator<'h> {
    /// # Safety
    /// No other mutator has the lifetime `'h`: this one goes only to code generic in it.
    #[inline(always)]
    pub(crate) unsafe fn new(heap: &'h mut Heap) -> Mutator<'h> {
        Mutator { heap, overdraft: 0, brand: PhantomData }
    }

    /// For work that cannot be tried again after a collection.
    #[inline]
    pub(crate) fn allow_overdraft(&mut self) {
        self.overdraft = self.heap.room_at_best() - self.heap.room();
    }

    /// How many more bytes may be allocated.
    #[inline]
    pub fn room(&self) -> usize {
        let limit = self.heap.memory_limit().saturating_add(self.overdraft);
        limit.saturating_sub(self.heap.footprint())
    }

    /// Checks that `bytes` would fit, before work that needs them.
    #[inline]
    pub fn reserve(&self, bytes: usize) -> Result<(), Trap> {
        if bytes <= self.room() { Ok(()) } else { Err(out_of_memory()) }
    }

    #[inline(always)]
    fn allocate(&mut self, words: usize) -> Result<NonNull<u64>, Trap> {
        if words <= SMALL_WORDS
            && let Some(memory) = self.heap.bump(words)
        {
            return Ok(memory);
        }
        self.reserve(words * WORD)?;
        self.heap.allocate(words).ok_or_else(out_of_memory)
    }

    #[inline(always)]
    fn value(&self, object: Object) -> Value<'h> {
        // SAFETY: the callers pass objects that they have just made in this heap.
        unsafe { Value::from_raw(object.raw()) }
    }

    #[inline(always)]
    fn new_fields(&mut self, kind: Kind, tag: u16, fields: &[Value<'h>]) -> Made<'h> {
        checked_length(fields.len())?;
        let header = Header::of_fields(kind, tag, fields.len());
        let memory = self.allocate(header.words_for_fields())?;
        // SAFETY: the memory was sized by the header, and values are live.
        let object =
            unsafe { Object::init_fields(memory, header, fields.iter().map(|it| it.raw())) };
        self.heap.adopt(object);
        Ok(self.value(object))
    }

    /// A constructor applied to its fields; with tag 0, a tuple or a record.
    #[inline]
    pub fn block(&mut self, tag: u16, fields: &[Value<'h>]) -> Made<'h> {
        match fields {
            [] => Ok(i64::from(tag).into()),
            _ => self.new_fields(Kind::Block, tag, fields),
        }
    }

    #[inline]
    pub fn cons(&mut self, head: Value<'h>, tail: Value<'h>) -> Made<'h> {
        self.block(1, &[head, tail])
    }

    #[inline]
    pub fn option(&mut self, value: Option<Value<'h>>) -> Made<'h> {
        value.map_or(Ok(Value::NONE), |value| self.block(1, &[value]))
    }

    #[inline]
    pub fn result(&mut self, result: Result<Value<'h>, Value<'h>>) -> Made<'h> {
        match result {
            Ok(value) => self.block(0, &[value]),
            Err(error) => self.block(1, &[error]),
        }
    }

    #[inline]
    pub fn string(&mut self, text: &str) -> Made<'h> {
        self.concat(&[text])
    }

    /// The string made of `parts`, with no copy in between.
    #[inline]
    pub fn concat(&mut self, parts: &[&str]) -> Made<'h> {
        let bytes = parts.iter().fold(0, |sum: usize, part| sum.saturating_add(part.len()));
        let length = checked_length(bytes)?;
        if bytes > SMALL_WORDS * WORD {
            self.reserve(bytes)?;
        }
        let is_ascii = parts.iter().all(|part| part.is_ascii());
        let memory = self.allocate(text::string_words(bytes, is_ascii))?;
        // SAFETY: the length, the check for ASCII and the memory are all for these parts.
        Ok(self.value(unsafe { text::init_string(memory, parts, length, is_ascii) }))
    }

    /// An object of `length` bytes that are not yet written.
    fn new_bytes(&mut self, kind: Kind, length: usize) -> Result<Object, Trap> {
        let header = Header::sized(kind, checked_length(length)?);
        let memory = self.allocate(1 + length.div_ceil(WORD))?;
        // SAFETY: the memory was sized for the length.
        Ok(unsafe { Object::init(memory, header) })
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Made<'h> {
        let object = self.new_bytes(Kind::Bytes, bytes.len())?;
        // SAFETY: the object has room for them.
        unsafe {
            object.slot(0).cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
        };
        Ok(self.value(object))
    }

    pub fn array(&mut self, length: usize, fill: Value<'h>) -> Made<'h> {
        let Raw { word, is_pointer } = fill.raw();
        let kind = if is_pointer { Kind::PointerArray } else { Kind::Array };
        let header = Header::sized(kind, checked_length(length)?);
        let memory = self.allocate(1 + length)?;
        // SAFETY: the memory was sized for the length, and the kind suits what fills it.
        let array = unsafe {
            (1..=length).for_each(|index| memory.add(index).write(word));
            Object::init(memory, header)
        };
        if is_pointer && self.heap.is_young(word) {
            self.heap.adopt(array);
        }
        Ok(self.value(array))
    }

    #[inline]
    pub fn set_element(
        &mut self,
        array: Value<'h>,
        index: usize,
        value: Value<'h>,
    ) -> Result<(), Trap> {
        let array = array.object().filter(|array| array.element(index as u64).is_some());
        // SAFETY: the array has that element, and values are live.
        let stored =
            array.is_some_and(|it| unsafe { self.heap.set_element(it, index, value.raw()) });
        if stored { Ok(()) } else { Err(Trap::ill_typed("an array that can hold the element")) }
    }

    /// Copies `count` elements, as if through a temporary when the ranges overlap.
    pub fn copy_elements(
        &mut self,
        (from, from_start): (Value<'h>, usize),
        (to, to_start): (Value<'h>, usize),
        count: usize,
    ) -> Result<(), Trap> {
        let range = |array: Value<'h>, start: usize| {
            let fits = array.array_length()?.checked_sub(start).is_some_and(|left| count <= left);
            array.object().filter(|_| fits).ok_or_else(|| Trap::ill_typed("a range in the array"))
        };
        let (source, target) = (range(from, from_start)?, range(to, to_start)?);
        if !source.header().holds_pointers() && !target.header().holds_pointers() {
            // SAFETY: both ranges were checked, and neither array holds a pointer.
            unsafe { target.slot(to_start).copy_from(source.slot(from_start), count) };
            return Ok(());
        }
        let copy = |offset| {
            let element = from.element(from_start + offset).unwrap_or(Value::UNIT);
            self.set_element(to, to_start + offset, element)
        };
        if to_start <= from_start {
            (0..count).try_for_each(copy)
        } else {
            (0..count).rev().try_for_each(copy)
        }
    }

    /// Gives the script a Rust value, which is dropped when it is collected or when the machine is.
    /// `bytes` is what it counts for against the memory limit.
    pub fn foreign<T: Any + Send>(&mut self, value: T, bytes: usize) -> Made<'h> {
        self.reserve(bytes)?;
        let handle = self.heap.new_foreign(Box::new(value), bytes);
        Ok(self.value(handle))
    }

    pub fn foreign_mut<T: Any>(&mut self, handle: Value<'h>) -> Result<&mut T, Trap> {
        const EXPECTED: &str = "a host object of that type";
        let foreign = self.heap.foreign(handle.of_kind(Kind::Foreign, EXPECTED)?);
        foreign.and_then(|it| it.downcast_mut()).ok_or_else(|| Trap::ill_typed(EXPECTED))
    }

    /// An empty, growable string.
    pub fn buffer(&mut self) -> Made<'h> {
        let storage = self.new_bytes(Kind::Storage, 56)?;
        self.new_fields(Kind::Buffer, 0, &[self.value(storage), Value::UNIT])
    }

    /// What a buffer holds. It borrows the mutator, since a push or a clear changes the bytes.
    #[inline]
    pub fn buffer_str(&self, buffer: Value<'h>) -> Result<&str, Trap> {
        let (_, storage, used) = open_buffer(buffer)?;
        // SAFETY: the bytes in use were all copied from whole `str`s.
        Ok(unsafe { str::from_utf8_unchecked(slice::from_raw_parts(storage.slot(0).cast(), used)) })
    }

    pub fn buffer_to_string(&mut self, buffer: Value<'h>) -> Made<'h> {
        let text: *const str = self.buffer_str(buffer)?;
        // SAFETY: making a string writes to no buffer and moves nothing.
        self.string(unsafe { &*text })
    }

    #[inline]
    pub fn buffer_push(&mut self, buffer: Value<'h>, text: &str) -> Result<(), Trap> {
        let (buffer, mut storage, used) = open_buffer(buffer)?;
        let wanted = used + text.len();
        // SAFETY: the storage has room for `wanted` bytes before they are written, and the buffer
        // goes through the barrier when its storage changes.
        unsafe {
            if wanted > storage.header().length() {
                let doubled = (2 * used).min(u32::MAX as usize);
                let larger = self.new_bytes(Kind::Storage, wanted.max(doubled))?;
                larger.slot(0).cast::<u8>().copy_from_nonoverlapping(storage.slot(0).cast(), used);
                storage = larger;
                *buffer.slot(0) = larger.address();
                self.heap.adopt(buffer);
            }
            let end = storage.slot(0).cast::<u8>().add(used);
            end.copy_from_nonoverlapping(text.as_ptr(), text.len());
            *buffer.slot(1) = wanted as u64;
        }
        Ok(())
    }

    pub fn buffer_clear(&mut self, buffer: Value<'h>) -> Result<(), Trap> {
        // SAFETY: a buffer's second field is the number of bytes in use.
        unsafe { *open_buffer(buffer)?.0.slot(1) = 0 };
        Ok(())
    }
}

/// The buffer, its storage, and the number of bytes in use.
#[inline]
fn open_buffer(buffer: Value<'_>) -> Result<(Object, Object, usize), Trap> {
    let buffer = buffer.of_kind(Kind::Buffer, "a buffer")?;
    // SAFETY: only `Mutator::buffer` makes this kind, with these two fields.
    Ok(unsafe { (buffer, Object::at(*buffer.slot(0)), *buffer.slot(1) as usize) })
}
