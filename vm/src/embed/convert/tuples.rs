//! Conversions for tuples, `Option`, `Result` and `Ordering`.

use std::cmp::Ordering;

use super::{FromScript, Reader, ScriptType, ToScript, Writer, Written};
use crate::embed::Error;
use crate::embed::types::{Body, Data, Shape, ShapeKind};

macro_rules! tuple {
    ($($item:ident $index:tt)+) => {
        impl<$($item: ScriptType),+> ScriptType for ($($item,)+) {
            fn shape() -> Shape {
                Shape(ShapeKind::Tuple(vec![$($item::shape()),+]))
            }
        }

        impl<$($item: ToScript),+> ToScript for ($($item,)+) {
            #[inline]
            fn to_script<'h>(&self, mut writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
                let items = [$(writer.part($index, &self.$index)?),+];
                writer.block(0, items)
            }

            fn argument_shapes() -> Vec<Shape> {
                vec![$($item::shape()),+]
            }

            #[inline(always)]
            fn start_call<'h>(
                &self,
                callee: Written<'h>,
                mut call: Writer<'_, 'h>,
            ) -> Result<(), Error> {
                let arguments = [$(call.part($index, &self.$index)?),+];
                call.start(callee, arguments)
            }
        }

        impl<$($item: FromScript),+> FromScript for ($($item,)+) {
            #[inline]
            fn from_script(mut reader: Reader<'_, '_>) -> Result<Self, Error> {
                Ok(($(reader.item::<$item>($index)?,)+))
            }
        }
    };
}

for_each_arity!(tuple);

impl<T: ScriptType> ScriptType for Option<T> {
    fn shape() -> Shape {
        let body = || Body::Variant(vec![("None", vec![]), ("Some", vec![T::shape()])]);
        Data::standard("Option", vec![T::shape()], body)
    }
}

impl<T: ToScript> ToScript for Option<T> {
    #[inline]
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        match self {
            None => writer.variant(0, |_| Ok([])),
            Some(value) => writer.variant(1, |items| Ok([items.part(0, value)?])),
        }
    }
}

impl<T: FromScript> FromScript for Option<T> {
    #[inline]
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        match reader.variant()? {
            (0, _) => Ok(None),
            (_, mut items) => items.item(0).map(Some),
        }
    }
}

impl<T: ScriptType, E: ScriptType> ScriptType for Result<T, E> {
    fn shape() -> Shape {
        let body = || Body::Variant(vec![("Ok", vec![T::shape()]), ("Err", vec![E::shape()])]);
        Data::standard("Result", vec![E::shape(), T::shape()], body)
    }
}

impl<T: ToScript, E: ToScript> ToScript for Result<T, E> {
    #[inline]
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        match self {
            Ok(value) => writer.variant(0, |items| Ok([items.part(0, value)?])),
            Err(error) => writer.variant(1, |items| Ok([items.part(0, error)?])),
        }
    }
}

impl<T: FromScript, E: FromScript> FromScript for Result<T, E> {
    #[inline]
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        match reader.variant()? {
            (0, mut items) => items.item(0).map(Ok),
            (_, mut items) => items.item(0).map(Err),
        }
    }
}

const ORDERINGS: [Ordering; 3] = [Ordering::Less, Ordering::Equal, Ordering::Greater];

impl ScriptType for Ordering {
    fn shape() -> Shape {
        let body = || Body::Variant(["Lt", "Eq", "Gt"].map(|name| (name, Vec::new())).into());
        Data::standard("Ordering", Vec::new(), body)
    }
}

impl ToScript for Ordering {
    #[inline]
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        writer.variant((*self as isize + 1) as usize, |_| Ok([]))
    }
}

impl FromScript for Ordering {
    #[inline]
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        ORDERINGS.get(reader.variant()?.0).copied().ok_or_else(super::disagreement)
    }
}
