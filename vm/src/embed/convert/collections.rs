//! Conversions between Rust's sequences and the script's lists, arrays and bytes.

use std::collections::VecDeque;

use super::{FromScript, Reader, ScriptType, ToScript, Writer, Written, disagreement, failure};
use crate::embed::Error;
use crate::embed::types::{Form, Shape, ShapeKind};
use crate::heap::Live;

impl<T: ScriptType> ScriptType for [T] {
    fn shape() -> Shape {
        Shape(ShapeKind::Sequence(Box::new(T::shape())))
    }
}

impl<T: ToScript> ToScript for [T] {
    fn to_script<'h>(&self, mut writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        let sequence = match writer.layout.form() {
            Form::List => self.iter().enumerate().try_rfold(Live::NIL, |tail, (index, item)| {
                let Written(head) = writer.part(0, item).map_err(|it| it.in_element(index))?;
                Ok::<_, Error>(writer.heap().cons(head, tail)?)
            })?,
            Form::Array => {
                let array = writer.heap().array(self.len(), Live::UNIT)?;
                for (index, item) in self.iter().enumerate() {
                    let Written(element) =
                        writer.part(0, item).map_err(|it| it.in_element(index))?;
                    writer.heap().set_element(array, index, element)?;
                }
                array
            }
            Form::Bytes => writer.heap().bytes(T::as_bytes(self).ok_or_else(disagreement)?)?,
            _ => return Err(disagreement()),
        };
        Ok(Written(sequence))
    }
}

macro_rules! owned_sequences {
    ($([$($generics:tt)*] $ty:ty;)*) => {$(
        impl<T: ScriptType, $($generics)*> ScriptType for $ty {
            fn shape() -> Shape {
                <[T]>::shape()
            }
        }

        impl<T: ToScript, $($generics)*> ToScript for $ty {
            fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
                self.as_slice().to_script(writer)
            }
        }
    )*};
}

owned_sequences! {
    [] Vec<T>;
    [const N: usize] [T; N];
}

/// Reads each of `values` as the sequence's item.
pub(super) fn read_items<'h, T: FromScript, C: FromIterator<T>>(
    mut reader: Reader<'_, 'h>,
    values: impl Iterator<Item = Live<'h>>,
) -> Result<C, Error> {
    let read = |(index, value)| {
        reader.charge(size_of::<T>())?;
        reader.part(0, value).map_err(|error| error.in_element(index))
    };
    values.enumerate().map(read).collect()
}

impl<T: FromScript> FromScript for Vec<T> {
    fn from_script(mut reader: Reader<'_, '_>) -> Result<Self, Error> {
        let value = reader.value;
        match reader.layout.form() {
            Form::List => read_items(reader, value.items()),
            Form::Array => {
                read_items(reader, (0..value.array_length()?).map_while(|at| value.element(at)))
            }
            Form::Bytes => {
                let bytes = value.bytes()?;
                reader.charge(bytes.len())?;
                T::from_bytes(bytes).ok_or_else(disagreement)
            }
            _ => Err(disagreement()),
        }
    }
}

impl<T: FromScript, const N: usize> FromScript for [T; N] {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        Vec::from_script(reader)?.try_into().map_err(|items: Vec<T>| {
            failure(format!("the host needs {N} items, and the script gave {}", items.len()))
        })
    }
}

impl<T: ScriptType> ScriptType for VecDeque<T> {
    fn shape() -> Shape {
        <[T]>::shape()
    }
}

impl<T: ToScript> ToScript for VecDeque<T> {
    fn to_script<'h>(&self, mut writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        if writer.layout.form() != Form::Bytes {
            return Vec::from_iter(self).to_script(writer);
        }
        let (front, back) = self.as_slices();
        let halves = T::as_bytes(front).zip(T::as_bytes(back)).ok_or_else(disagreement)?;
        Ok(Written(writer.heap().bytes(&<[_; 2]>::from(halves).concat())?))
    }
}

impl<T: FromScript> FromScript for VecDeque<T> {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        Vec::from_script(reader).map(Self::from)
    }
}
