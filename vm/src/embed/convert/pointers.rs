//! Conversions for the pointers that only pass a value on.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use super::{FromScript, Reader, ScriptType, ToScript, Writer, Written};
use crate::embed::{Error, Shape};

macro_rules! pointers {
    ($($ty:ty $(: $bound:path)?),*) => {$(
        impl<T: ScriptType $(+ $bound)? + ?Sized> ScriptType for $ty {
            fn shape() -> Shape {
                T::shape()
            }
        }

        impl<T: ToScript $(+ $bound)? + ?Sized> ToScript for $ty {
            #[inline]
            fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
                T::to_script(self, writer)
            }
        }
    )*};
}

pointers!(&T, Box<T>, Rc<T>, Arc<T>, Cow<'_, T>: ToOwned);

macro_rules! owners {
    ($($owner:ident),*) => {$(
        impl<T: FromScript> FromScript for $owner<T> {
            fn from_script(mut reader: Reader<'_, '_>) -> Result<Self, Error> {
                reader.charge(size_of::<T>())?;
                T::from_script(reader).map(Self::new)
            }
        }

        impl<T: FromScript> FromScript for $owner<[T]> {
            fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
                Vec::from_script(reader).map(Self::from)
            }
        }

        impl FromScript for $owner<str> {
            fn from_script(mut reader: Reader<'_, '_>) -> Result<Self, Error> {
                let text = reader.value.str()?;
                reader.charge(text.len())?;
                Ok(text.into())
            }
        }
    )*};
}

owners!(Box, Rc, Arc);

impl<T: ScriptType + ToOwned<Owned: FromScript> + ?Sized> FromScript for Cow<'_, T> {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        T::Owned::from_script(reader).map(Cow::Owned)
    }
}
