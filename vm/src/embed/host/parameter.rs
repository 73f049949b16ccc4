//! What a host function may take: a copy of a script value, or text and bytes where they lie.

use super::Served;
use crate::embed::convert::Conversion;
use crate::embed::types::{Layout, ShapeKind};
use crate::embed::{FromScript, Reader, ScriptType, Shape};

pub trait Parameter {
    /// The parameter's type, for as long as it is borrowed.
    type Item<'a>;
    /// What stands in for the heap, for a function that may make it move.
    type Copy;

    fn shape() -> Shape;
    fn read<'h>(reader: Reader<'_, 'h>) -> Served<Self::Item<'h>>;
    fn copy(reader: Reader<'_, '_>) -> Served<Self::Copy>;
    fn lend(copy: &mut Self::Copy) -> Self::Item<'_>;
}

impl<T: FromScript> Parameter for T {
    type Item<'a> = T;
    type Copy = Option<T>;

    fn shape() -> Shape {
        <T as ScriptType>::shape()
    }

    #[inline]
    fn read(reader: Reader<'_, '_>) -> Served<T> {
        T::from_script(reader)
    }

    #[inline]
    fn copy(reader: Reader<'_, '_>) -> Served<Option<T>> {
        T::from_script(reader).map(Some)
    }

    #[inline]
    fn lend(copy: &mut Option<T>) -> T {
        copy.take().expect("an argument is lent once")
    }
}

macro_rules! borrowed {
    ($($ty:ty: $name:literal, $read:ident;)*) => {$(
        impl Parameter for &$ty {
            type Item<'a> = &'a $ty;
            type Copy = Box<$ty>;

            fn shape() -> Shape {
                Shape(ShapeKind::Scalar($name))
            }

            #[inline]
            fn read<'h>(mut reader: Reader<'_, 'h>) -> Served<&'h $ty> {
                let borrowed = reader.value.$read()?;
                reader.charge(borrowed.len())?;
                Ok(borrowed)
            }

            fn copy(reader: Reader<'_, '_>) -> Served<Box<$ty>> {
                Self::read(reader).map(Box::from)
            }

            fn lend(copy: &mut Box<$ty>) -> &$ty {
                copy
            }
        }
    )*};
}

borrowed! {
    str: "String", str;
    [u8]: "Bytes", bytes;
}

/// Those of the host function that the machine has stopped at.
pub struct Arguments<'c, 'a, 'h> {
    pub(super) conversion: &'c mut Conversion<'a, 'h>,
    pub(super) function: Layout<'c>,
}

impl<'h> Arguments<'_, '_, 'h> {
    #[inline(always)]
    pub(super) fn read<T>(
        &mut self,
        index: usize,
        read: impl FnOnce(Reader<'_, 'h>) -> Served<T>,
    ) -> Served<T> {
        let (function, value) = (self.function, self.conversion.access.argument(index));
        let reader = self.conversion.reader(function.part(index), value);
        read(reader).map_err(|error| error.in_argument(function, index))
    }

    /// Pays for all that has been read.
    #[inline(always)]
    pub(super) fn pay(&mut self) -> Served {
        Ok(self.conversion.access.pay_bytes(self.conversion.boundary.bytes_read.get())?)
    }
}
