//! Reading values, safely. Each method checks what it finds, since bytecode may be ill-typed.
//!
//! Invariant: no collection happens during `'h`. The lifetime is invariant and each `Mutator` has
//! its own, so a value can neither outlive its place nor reach another heap.

use std::marker::PhantomData;

use super::object::{Kind, ObjectPtr, Raw};
use super::text::{self, Text};
use crate::trap::Trap;

pub(super) type Brand<'h> = PhantomData<fn(&'h ()) -> &'h ()>;

#[derive(Clone, Copy, Debug)]
pub struct Live<'h>(Raw, Brand<'h>);

impl<'h> Live<'h> {
    pub const UNIT: Self = Live(Raw::immediate(0), PhantomData);
    pub const NIL: Self = Self::UNIT;
    pub const NONE: Self = Self::UNIT;

    /// # Safety
    /// If `raw` is a pointer, it is live in the heap that `'h` brands.
    #[inline(always)]
    pub(crate) unsafe fn from_raw(raw: Raw) -> Self {
        Live(raw, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn raw(self) -> Raw {
        self.0
    }

    #[inline(always)]
    pub(super) fn object(self) -> Option<ObjectPtr> {
        // SAFETY: a `Live` that is a pointer is live, by the promise of `from_raw`.
        self.0.is_pointer.then(|| unsafe { ObjectPtr::at(self.0.word) })
    }

    #[inline(always)]
    pub(super) fn of_kind(self, kind: Kind, expected: &'static str) -> Result<ObjectPtr, Trap> {
        self.object().filter(|it| it.header().is(kind)).ok_or_else(|| Trap::ill_typed(expected))
    }

    /// The entry of a table that a handle of this kind stands for.
    #[inline]
    pub(crate) fn handle_index(self, kind: Kind, expected: &'static str) -> Result<usize, Trap> {
        Ok(self.of_kind(kind, expected)?.header().length())
    }

    /// Another value in the same heap.
    #[inline(always)]
    fn part(raw: Option<Raw>) -> Option<Self> {
        raw.map(|raw| Live(raw, PhantomData))
    }

    #[inline]
    pub fn int(self) -> i64 {
        self.0.word as i64
    }

    #[inline]
    pub fn float(self) -> f64 {
        f64::from_bits(self.0.word)
    }

    #[inline]
    pub fn bool(self) -> bool {
        self.0.word != 0
    }

    #[inline]
    pub fn char(self) -> Result<char, Trap> {
        let scalar = u32::try_from(self.0.word).ok().and_then(char::from_u32);
        scalar.ok_or_else(|| Trap::ill_typed("a character"))
    }

    #[inline]
    pub fn text(self) -> Result<Text<'h>, Trap> {
        // SAFETY: no collection happens during `'h`.
        let text = self.object().and_then(|object| unsafe { Text::of(object) });
        text.ok_or_else(|| Trap::ill_typed("a string"))
    }

    #[inline]
    pub fn str(self) -> Result<&'h str, Trap> {
        Ok(self.text()?.as_str())
    }

    #[inline]
    pub fn bytes(self) -> Result<&'h [u8], Trap> {
        // SAFETY: the kind is checked, and no collection happens during `'h`.
        Ok(unsafe { text::bytes_of(self.of_kind(Kind::Bytes, "bytes")?) })
    }

    /// The tag of the constructor that built the value, with fields or without.
    #[inline]
    pub fn tag(self) -> u64 {
        self.object().map_or(self.0.word, |object| object.header().tag().into())
    }

    /// A field of a constructor, a record or a tuple.
    #[inline]
    pub fn field(self, index: usize) -> Result<Self, Trap> {
        let field = Self::part(self.object().and_then(|object| object.field(index)));
        field.ok_or_else(|| Trap::ill_typed("a value with that field"))
    }

    /// What tells one object from another, until the next collection. `None` for any other value.
    #[inline]
    pub fn identity(self) -> Option<u64> {
        self.0.is_pointer.then_some(self.0.word)
    }

    /// Whether it is a reference, or a record with a field that can be set.
    pub fn is_cell(self) -> bool {
        self.object().is_some_and(|it| matches!(it.header().kind(), Kind::Ref | Kind::WideRef))
    }

    pub(crate) fn kind(self) -> Option<Kind> {
        self.object().map(|object| object.header().kind())
    }

    /// The address of a closure's code, which may only be looked up; otherwise null.
    #[inline(always)]
    pub(crate) fn entry(self) -> *const u8 {
        // SAFETY: a closure's first field is the entry of its function.
        let entry = |closure: ObjectPtr| unsafe { *closure.slot(0) };
        self.object().filter(|it| it.header().is_closure()).map_or(0, entry) as *const u8
    }

    /// The items of a list. Lists are immutable, so it ends.
    #[inline]
    pub fn items(self) -> Items<'h> {
        Items(self)
    }

    #[inline]
    pub fn array_length(self) -> Result<usize, Trap> {
        let header = self.object().map(ObjectPtr::header).filter(|header| header.is_array());
        header.map(|header| header.length()).ok_or_else(|| Trap::ill_typed("an array"))
    }

    /// `None` if this is not an array or has no such element.
    #[inline]
    pub fn element(self, index: usize) -> Option<Self> {
        Self::part(self.object()?.element(index as u64))
    }
}

#[derive(Clone)]
pub struct Items<'h>(Live<'h>);

impl<'h> Iterator for Items<'h> {
    type Item = Live<'h>;

    #[inline]
    fn next(&mut self) -> Option<Live<'h>> {
        let node = self.0.object().filter(|node| node.header().is(Kind::Block))?;
        self.0 = Live::part(node.field(1))?;
        Live::part(node.field(0))
    }
}

macro_rules! immediates {
    ($($ty:ty => $word:expr,)*) => {$(
        impl From<$ty> for Live<'_> {
            #[inline(always)]
            fn from(value: $ty) -> Self {
                Live(Raw::immediate($word(value)), PhantomData)
            }
        }
    )*};
}

immediates! {
    i64 => i64::cast_unsigned,
    f64 => f64::to_bits,
    bool => u64::from,
    char => u64::from,
}
