//! Building and changing values, safely and within the memory limit.

use std::any::Any;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::Arc;

use super::foreign::{Foreign, Shared};
use super::live::Brand;
use super::{Header, Heap, Kind, Live, ObjectPtr, Raw, SMALL_WORDS, WORD, store, text};
use crate::trap::{Fault, Trap};

/// Nothing here collects, so a value stays good for all of `'h`.
pub struct Mutator<'h> {
    pub(super) heap: &'h mut Heap,
    /// How far past the limit it may go, on the strength of garbage that will be collected next.
    overdraft: usize,
    brand: Brand<'h>,
}

pub(super) type Made<'h> = Result<Live<'h>, Trap>;

/// From these lengths on, filling and copying an array are not left to the usual barrier.
const LONG_ARRAY: usize = 32 << 10;
const LONG_COPY: usize = 32;

const HOST_OBJECT: &str = "a host object of that type";

fn out_of_memory() -> Trap {
    Fault::OutOfMemory.into()
}

#[inline]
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

    /// # Safety
    /// The caller neither collects the heap nor replaces it.
    #[inline(always)]
    pub(crate) unsafe fn heap(&mut self) -> &mut Heap {
        self.heap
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
    pub(super) fn allocate(&mut self, words: usize) -> Result<NonNull<u64>, Trap> {
        if words <= SMALL_WORDS
            && let Some(memory) = self.heap.bump(words)
        {
            return Ok(memory);
        }
        self.reserve(words * WORD)?;
        self.heap.allocate(words).ok_or_else(out_of_memory)
    }

    #[inline(always)]
    pub(super) fn value(&self, object: ObjectPtr) -> Live<'h> {
        // SAFETY: the callers pass objects that they have just made in this heap.
        unsafe { Live::from_raw(object.raw()) }
    }

    #[inline(always)]
    pub(super) fn new_fields(&mut self, kind: Kind, tag: u16, fields: &[Live<'h>]) -> Made<'h> {
        checked_length(fields.len())?;
        let header = Header::of_fields(kind, tag, fields.len());
        let memory = self.allocate(header.words_for_fields())?;
        // SAFETY: the memory was sized by the header, and values are live.
        unsafe {
            let object = ObjectPtr::init_fields(memory, header, fields.iter().map(|it| it.raw()));
            self.heap.adopt(object);
            Ok(self.value(object))
        }
    }

    /// `function` with `args` held. It must want more, so no code runs.
    pub(crate) fn partial(&mut self, function: Live<'h>, args: &[Live<'h>]) -> Made<'h> {
        let wants_more = |it: &ObjectPtr| {
            it.header().is_closure() && usize::from(it.header().tag()) > args.len()
        };
        let closure = function.object().filter(wants_more);
        let closure = closure.ok_or_else(|| Trap::ill_typed("a function of more arguments"))?;
        // SAFETY: `wants_more` holds, and values are live.
        let partial = unsafe { self.heap.new_partial(closure, args.iter().map(|it| it.raw())) };
        Ok(self.value(partial.ok_or_else(out_of_memory)?))
    }

    /// A constructor applied to its fields; with tag 0, a tuple or a record.
    #[inline]
    pub fn block(&mut self, tag: u16, fields: &[Live<'h>]) -> Made<'h> {
        match fields {
            [] => Ok(i64::from(tag).into()),
            _ => self.new_fields(Kind::Block, tag, fields),
        }
    }

    /// A record whose fields can be set.
    pub fn record(&mut self, fields: &[Live<'h>]) -> Made<'h> {
        if fields.is_empty() {
            self.block(0, fields)
        } else {
            self.new_fields(Kind::Ref, 0, fields)
        }
    }

    #[inline]
    pub fn cons(&mut self, head: Live<'h>, tail: Live<'h>) -> Made<'h> {
        self.block(1, &[head, tail])
    }

    #[inline]
    pub fn option(&mut self, value: Option<Live<'h>>) -> Made<'h> {
        value.map_or(Ok(Live::NONE), |value| self.block(1, &[value]))
    }

    #[inline]
    pub fn result(&mut self, result: Result<Live<'h>, Live<'h>>) -> Made<'h> {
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
    pub(super) fn new_bytes(&mut self, kind: Kind, length: usize) -> Result<ObjectPtr, Trap> {
        let header = Header::sized(kind, checked_length(length)?);
        let memory = self.allocate(1 + length.div_ceil(WORD))?;
        // SAFETY: the memory was sized for the length.
        Ok(unsafe { ObjectPtr::init(memory, header) })
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Made<'h> {
        let object = self.new_bytes(Kind::Bytes, bytes.len())?;
        // SAFETY: the object has room for them.
        unsafe {
            object.slot_mut(0).cast::<u8>().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
        };
        Ok(self.value(object))
    }

    /// Has a primitive run again after a minor collection, if one of its arguments is young and is to
    /// fill a long array. That collection would otherwise have to go over the whole array at once.
    pub fn prepare_fill(&mut self, length: usize, fill: Live<'h>) -> Result<(), Trap> {
        let is_young = fill.identity().is_some_and(|address| self.heap.is_young(address));
        // A copy of the array would have each element remembered, which a small limit has no room for.
        let longest = LONG_ARRAY.min(self.heap.memory_limit() / 256);
        self.heap.needs_only_minor = is_young && length > longest;
        if self.heap.needs_only_minor { Err(out_of_memory()) } else { Ok(()) }
    }

    pub fn array(&mut self, length: usize, fill: Live<'h>) -> Made<'h> {
        let Raw { word, is_pointer } = fill.raw();
        let kind = if is_pointer { Kind::PointerArray } else { Kind::Array };
        let header = Header::sized(kind, checked_length(length)?);
        let memory = self.allocate(1 + length)?;
        // SAFETY: the memory was sized for the length, and the kind suits what fills it.
        let array = unsafe {
            (1..=length).for_each(|index| memory.add(index).write(word));
            ObjectPtr::init(memory, header)
        };
        if is_pointer && self.heap.is_young(word) && !self.heap.is_young(array.address()) {
            // SAFETY: the array is old, and in this heap.
            unsafe { self.heap.remember(array) };
        }
        Ok(self.value(array))
    }

    #[inline]
    pub fn set_element(
        &mut self,
        array: Live<'h>,
        index: usize,
        value: Live<'h>,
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
        (from, from_start): (Live<'h>, usize),
        (to, to_start): (Live<'h>, usize),
        count: usize,
    ) -> Result<(), Trap> {
        let range = |array: Live<'h>, start: usize| {
            let fits = array.array_length()?.checked_sub(start).is_some_and(|left| count <= left);
            array.object().filter(|_| fits).ok_or_else(|| Trap::ill_typed("a range in the array"))
        };
        let (source, target) = (range(from, from_start)?, range(to, to_start)?);
        if !source.header().holds_pointers() && !target.header().holds_pointers() {
            // SAFETY: both ranges were checked, and neither array holds a pointer.
            unsafe { store::copy_numbers((source, from_start), (target, to_start), count) };
            return Ok(());
        }
        let (source, target) = ((source, from_start), (target, to_start));
        // SAFETY: both ranges were checked.
        if count >= LONG_COPY && unsafe { self.heap.copy_pointers(source, target, count) } {
            return Ok(());
        }
        let copy = |offset| {
            let element = from.element(from_start + offset).unwrap_or(Live::UNIT);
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
        let handle = self.heap.new_foreign(Foreign::Owned(Box::new(value)), bytes);
        Ok(self.value(handle))
    }

    pub fn foreign_mut<T: Any>(&mut self, handle: Live<'h>) -> Result<&mut T, Trap> {
        match self.heap.foreign(handle.of_kind(Kind::Foreign, HOST_OBJECT)?) {
            Some(Foreign::Owned(value)) => value.downcast_mut(),
            _ => None,
        }
        .ok_or_else(|| Trap::ill_typed(HOST_OBJECT))
    }

    /// Like `foreign`, for an object that has one handle and one charge however often it is given.
    #[inline]
    pub fn share(
        &mut self,
        (identity, bytes): (usize, usize),
        value: impl FnOnce() -> Arc<dyn Any + Send + Sync>,
    ) -> Made<'h> {
        let Some((handle, charged)) = self.heap.find_shared(identity) else {
            self.reserve(bytes)?;
            let shared = Foreign::Shared(Shared { value: value(), identity, bytes });
            let handle = self.heap.new_foreign(shared, bytes);
            return Ok(self.value(handle));
        };
        if bytes > charged {
            self.reserve(bytes - charged)?;
            self.heap.enlarge_foreign(handle, bytes - charged);
        }
        Ok(self.value(handle))
    }

    /// What `share` was given.
    #[inline]
    pub(crate) fn shared(&mut self, handle: Live<'h>) -> Result<&Shared, Trap> {
        match self.heap.foreign(handle.of_kind(Kind::Foreign, HOST_OBJECT)?) {
            Some(Foreign::Shared(shared)) => Ok(shared),
            _ => Err(Trap::ill_typed(HOST_OBJECT)),
        }
    }

    #[inline]
    pub fn shared_ref<T: Any>(&mut self, handle: Live<'h>) -> Result<&'h T, Trap> {
        let value: &dyn Any = &*self.shared(handle)?.value;
        let value: *const T = value.downcast_ref().ok_or_else(|| Trap::ill_typed(HOST_OBJECT))?;
        // SAFETY: it lies in an `Arc`, of which the heap keeps a share until a collection.
        Ok(unsafe { &*value })
    }

    /// A share of it, and the bytes that it was given with.
    #[inline]
    pub fn shared_arc<T: Any>(&mut self, handle: Live<'h>) -> Result<(Arc<T>, usize), Trap> {
        let shared = self.shared(handle)?;
        if !(&*shared.value as &dyn Any).is::<T>() {
            return Err(Trap::ill_typed(HOST_OBJECT));
        }
        // SAFETY: it holds a `T`. `Arc::downcast` would ask the caller to know that `T` is `Sync`.
        let value = unsafe { Arc::from_raw(Arc::into_raw(Arc::clone(&shared.value)).cast()) };
        Ok((value, shared.bytes))
    }

    /// Stores into a reference, or into a record that `record` has made.
    pub fn set_field(&mut self, cell: Live<'h>, index: usize, value: Live<'h>) -> Result<(), Trap> {
        let cell = cell.object().filter(|it| cell.is_cell() && it.field(index).is_some());
        let cell = cell.ok_or_else(|| Trap::ill_typed("a field that can be set"))?;
        // SAFETY: it has that field, no constant is of its kind, and values are live.
        unsafe { self.heap.set_field(cell, index, value.raw()) };
        Ok(())
    }
}
