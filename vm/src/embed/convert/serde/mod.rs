//! Conversions through serde, which follow the script's type.

mod gather;
mod read;
mod write;

use std::fmt::{self, Display};
use std::ops::{Deref, DerefMut};

use serde::de::DeserializeOwned;
use serde::{Serialize, de, ser};

use super::{Conversion, FromScript, Reader, ScriptType, ToScript, Writer, Written};
use super::{disagreement, failure};
use crate::embed::Error;
use crate::embed::types::{Layout, Part, PartId, Schema, Shape, ShapeKind};
use crate::trap::Trap;

/// Converts any `Serialize` or `Deserialize` value, by the type that the script has in its place. It
/// needs the feature `serde`.
///
/// A record takes the fields that it names and ignores the rest, a missing `Option` is `None`, and
/// variants are tagged as serde does by default. So with `serde_json::Value` a host can call a function
/// whose type it does not know. What does not fit is a [`Conversion`](crate::ErrorKind::Conversion)
/// error with the path to it. [The guide](crate::guide::rules#serde) has the whole table.
///
/// ```
/// # use gneiss_vm::{Host, Limits, Serde, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// use serde_json::{Value, json};
///
/// let program = compile(
///     "type Order = { total : Float, coupon : Option String }
///      type Verdict = Accept | Review Float
///      let judge order = if order.total < 100.0 then Accept else Review order.total",
/// )?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
/// let judge = vm.function::<Serde<&Value>, Serde<Value>>("judge")?;
///
/// let order = json!({ "id": 7, "total": 250 });
/// let Serde(verdict) = judge.call(&mut vm, &mut (), Serde(&order))?;
/// assert_eq!(verdict, json!({ "Review": 250.0 }));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Serde<T>(pub T);

impl<T> Deref for Serde<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Serde<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> ScriptType for Serde<T> {
    fn shape() -> Shape {
        Shape(ShapeKind::Serde)
    }
}

impl<T: Serialize> ToScript for Serde<T> {
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        let place = Place::at_root(writer.conversion, writer.layout)?;
        self.0.serialize(write::Target::new(place)).map(Written).map_err(|misfit| misfit.0)
    }
}

impl<T: DeserializeOwned> FromScript for Serde<T> {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        let place = Place::at_root(reader.conversion, reader.layout)?;
        T::deserialize(read::Source::new(place, reader.value)).map(Self).map_err(|misfit| misfit.0)
    }
}

/// One part of the script's type, at one depth of a conversion.
struct Place<'a, 'h> {
    conversion: Conversion<'a, 'h>,
    schema: &'a Schema,
    part: &'a Part,
}

impl<'a, 'h> Place<'a, 'h> {
    fn at_root(conversion: Conversion<'a, 'h>, layout: Layout<'a>) -> Result<Self, Error> {
        let schema = layout.node().schema.as_deref().ok_or_else(disagreement)?;
        Ok(Self { conversion, schema, part: &schema[schema.root] })
    }

    #[inline]
    fn at(&mut self, id: PartId) -> Place<'_, 'h> {
        Place {
            conversion: self.conversion.reborrow(),
            schema: self.schema,
            part: &self.schema[id],
        }
    }

    fn again(&mut self) -> Place<'_, 'h> {
        Place { conversion: self.conversion.reborrow(), ..*self }
    }

    /// The types of the keys and the values, if the items of a list are pairs.
    fn pair(&self, item: PartId) -> Option<[PartId; 2]> {
        let Part::Tuple(items) = &self.schema[item] else { return None };
        items[..].try_into().ok()
    }

    /// The fields of a constructor.
    fn fields(&self, payload: PartId) -> &'a [PartId] {
        match &self.schema[payload] {
            Part::Tuple(fields) => fields,
            _ => &[],
        }
    }
}

/// Keeps serde's traits off the public `Error`.
#[derive(Debug)]
struct Misfit(Error);

type Fitted<T> = Result<T, Misfit>;

impl Misfit {
    #[cold]
    fn new(message: fmt::Arguments<'_>) -> Self {
        // serde quotes the text that it did not expect, however long.
        Self(failure(gneiss_bytecode::clipped(&message.to_string())))
    }

    #[cold]
    fn opaque(ty: &str) -> Self {
        Self::new(format_args!("serde cannot convert a `{ty}`"))
    }

    #[cold]
    fn in_member(self, name: &str) -> Self {
        Self(self.0.in_member(name))
    }

    #[cold]
    fn in_element(self, position: usize) -> Self {
        Self(self.0.in_element(position))
    }
}

impl Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Misfit {}

impl ser::Error for Misfit {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(format_args!("{message}"))
    }
}

impl de::Error for Misfit {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(format_args!("{message}"))
    }
}

impl From<Error> for Misfit {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl From<Trap> for Misfit {
    fn from(trap: Trap) -> Self {
        Self(trap.into())
    }
}
