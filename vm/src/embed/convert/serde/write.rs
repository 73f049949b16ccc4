//! Builds a script's value from what a Rust value says of itself.

use std::fmt::{self, Display};

use serde::ser::{Serialize, Serializer};

use super::gather::{Entries, Items};
use super::{Fitted, Misfit, Place};
use crate::embed::types::{Members, Part, PartId, Schema};
use crate::heap::Live;
use gneiss_bytecode::clipped;

/// How many constructors an error lists.
const LISTED: usize = 12;

pub(super) struct Target<'a, 'h> {
    pub place: Place<'a, 'h>,
    pub role: Role<'a>,
    pub wrappers: Vec<Wrapper>,
}

#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    Value,
    /// JSON has only text for keys, so text and numbers may stand for one another.
    Key,
    /// Nothing is built: the result is the position of this name, or -1.
    NameAmong(&'a Members),
}

/// What goes around a value once it is built. The innermost is last.
#[derive(Clone, Copy)]
pub(super) enum Wrapper {
    Constructor(u16),
    Ref,
    /// The fields of a tuple become those of this constructor.
    Spread(u16, usize),
    /// A `Json` object with this one field.
    Object(&'static str),
}

#[derive(Clone, Copy)]
enum Scalar<'s> {
    Nothing,
    Bool(bool),
    Int(i128),
    Float(f64),
    Text(&'s str),
}

impl<'a, 'h> Target<'a, 'h> {
    #[inline]
    pub fn new(place: Place<'a, 'h>) -> Self {
        Self { place, role: Role::Value, wrappers: Vec::new() }
    }

    fn enter(&mut self, wrapper: Wrapper, inside: PartId) -> Fitted<()> {
        self.wrappers.push(wrapper);
        self.place.part = &self.place.schema[inside];
        Ok(self.place.conversion.descend()?)
    }

    /// Goes through each `Some` and `Ref`, for a value that is there.
    #[inline]
    pub fn unwrap(&mut self) -> Fitted<()> {
        loop {
            match *self.place.part {
                Part::Option(inside) => self.enter(Wrapper::Constructor(1), inside)?,
                Part::Ref(inside) => self.enter(Wrapper::Ref, inside)?,
                _ => return Ok(()),
            }
        }
    }

    /// Like `unwrap`, and through the constructor of `Json` that holds `payload`.
    #[inline]
    pub fn unwrap_as(&mut self, payload: PartId) -> Fitted<()> {
        self.unwrap()?;
        if let Part::Json = self.place.part {
            let tag = Schema::JSON_PAYLOADS.iter().position(|&it| it == payload).unwrap_or(0);
            self.wrappers.push(Wrapper::Constructor(tag as u16));
            self.place.part = &self.place.schema[payload];
        }
        Ok(())
    }

    /// Goes into the constructor with this tag.
    pub fn construct(&mut self, constructors: &Members, tag: usize) -> Fitted<()> {
        let payload = constructors.all[tag].1;
        match *self.place.fields(payload) {
            [only] => self.enter(Wrapper::Constructor(tag as u16), only),
            ref fields => self.enter(Wrapper::Spread(tag as u16, fields.len()), payload),
        }
    }

    fn enter_variant(&mut self, name: &'static str) -> Fitted<()> {
        self.unwrap()?;
        match self.place.part {
            Part::Variant(constructors) => {
                self.construct(constructors, tag_of(constructors, name)?)
            }
            Part::Json => self.enter(Wrapper::Object(name), Schema::JSON),
            Part::Unused => Ok(()),
            _ => Err(self.misfit(format_args!("the variant `{name}`"))),
        }
    }

    /// A tuple struct can be the script's type of one constructor, as it is with the derive.
    fn enter_struct(&mut self, name: &str) -> Fitted<()> {
        match self.place.part {
            Part::Variant(it) if it.all.len() == 1 && it.all[0].0 == name => self.construct(it, 0),
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn finish(mut self, mut value: Live<'h>) -> Fitted<Live<'h>> {
        let heap = &mut *self.place.conversion.access;
        while let Some(wrapper) = self.wrappers.pop() {
            value = match wrapper {
                Wrapper::Constructor(tag) => heap.block(tag, &[value])?,
                Wrapper::Ref => heap.record(&[value])?,
                Wrapper::Spread(tag, count) => {
                    let fields = (0..count).map(|index| value.field(index));
                    heap.block(tag, &fields.collect::<Result<Vec<_>, _>>()?)?
                }
                Wrapper::Object(name) => {
                    let name = heap.string(name)?;
                    let field = heap.block(0, &[name, value])?;
                    let fields = heap.cons(field, Live::NIL)?;
                    heap.block(Schema::JSON_PAYLOADS.len() as u16 - 1, &[fields])?
                }
            };
        }
        Ok(value)
    }

    #[inline]
    fn scalar(mut self, scalar: Scalar<'_>) -> Fitted<Live<'h>> {
        if let Role::NameAmong(members) = self.role {
            let position =
                if let Scalar::Text(name) = scalar { members.position(name) } else { None };
            return Ok(position.map_or(-1, |position| position as i64).into());
        }
        match scalar {
            Scalar::Nothing => {
                while let &Part::Ref(inside) = self.place.part {
                    self.enter(Wrapper::Ref, inside)?;
                }
            }
            Scalar::Bool(_) => self.unwrap_as(Schema::BOOL)?,
            Scalar::Int(int) if i64::try_from(int).is_ok() => self.unwrap_as(Schema::INT)?,
            Scalar::Int(_) | Scalar::Float(_) => self.unwrap_as(Schema::FLOAT)?,
            Scalar::Text(_) => self.unwrap_as(Schema::STRING)?,
        }
        let digits;
        let mut scalar = scalar;
        if let Role::Key = self.role {
            scalar = match (self.place.part, scalar) {
                (Part::Int, Scalar::Text(text)) => text.parse().map_or(scalar, Scalar::Int),
                (Part::Bool, Scalar::Text(text)) => text.parse().map_or(scalar, Scalar::Bool),
                (Part::String, Scalar::Int(_) | Scalar::Bool(_)) => {
                    digits = scalar.to_string();
                    Scalar::Text(&digits)
                }
                _ => scalar,
            };
        }
        let value = self.build(scalar)?;
        self.finish(value)
    }

    #[inline]
    fn build(&mut self, scalar: Scalar<'_>) -> Fitted<Live<'h>> {
        let is_exact = |float: f64| float.fract() == 0.0 && float.abs() <= 2_f64.powi(53);
        let built = match (self.place.part, scalar) {
            (Part::Int, Scalar::Int(int)) => i64::try_from(int).ok().map(Live::from),
            (Part::Int, Scalar::Float(float)) => is_exact(float).then(|| (float as i64).into()),
            (Part::Float, Scalar::Int(int)) => Some((int as f64).into()),
            (Part::Float, Scalar::Float(float)) => Some(float.into()),
            (Part::Bool, Scalar::Bool(bool)) => Some(bool.into()),
            (Part::String, Scalar::Text(text)) => Some(self.place.conversion.access.string(text)?),
            (Part::Char, Scalar::Text(text)) => text.parse::<char>().ok().map(Live::from),
            (Part::Variant(constructors), Scalar::Text(name)) => {
                let tag = tag_of(constructors, name)?;
                if constructors.all[tag].1 != Schema::UNIT {
                    return Err(Misfit::new(format_args!(
                        "`{name}` needs its fields, and has none"
                    )));
                }
                Some((tag as i64).into())
            }
            (Part::Tuple(items), Scalar::Nothing) => items.is_empty().then_some(Live::UNIT),
            (Part::Option(_) | Part::Json, Scalar::Nothing) | (Part::Unused, _) => Some(Live::NONE),
            _ => None,
        };
        built.ok_or_else(|| self.misfit(format_args!("{scalar}")))
    }

    #[cold]
    pub fn misfit(&self, given: fmt::Arguments<'_>) -> Misfit {
        let wanted = match self.place.part {
            _ if matches!(self.role, Role::NameAmong(_)) => "a name".to_owned(),
            Part::Opaque(ty) => return Misfit::opaque(ty),
            Part::Int => "an `Int`".to_owned(),
            Part::List(_) | Part::Array(_) | Part::Set(_) => "a list".to_owned(),
            Part::Map(..) => "a map".to_owned(),
            Part::Tuple(items) if items.is_empty() => "`()`".to_owned(),
            Part::Tuple(items) => format!("{} items", items.len()),
            Part::Record { fields, .. } => format!("the record `{}`", clipped(&fields.owner)),
            Part::Variant(constructors) => {
                format!("one constructor of `{}`", clipped(&constructors.owner))
            }
            scalar => format!("a `{scalar:?}`"),
        };
        Misfit::new(format_args!("the script needs {wanted}, and was given {given}"))
    }
}

fn tag_of(constructors: &Members, name: &str) -> Fitted<usize> {
    constructors.position(name).ok_or_else(|| no_constructor(constructors, &format!("`{name}`")))
}

#[cold]
pub(super) fn no_constructor(Members { owner, all, .. }: &Members, name: &str) -> Misfit {
    let known = Vec::from_iter(all.iter().take(LISTED).map(|it| format!("`{}`", it.0))).join(", ");
    let more = if all.len() > LISTED { " and more" } else { "" };
    Misfit::new(format_args!("`{owner}` has no constructor {name}: it has {known}{more}"))
}

impl Display for Scalar<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Scalar::Nothing => f.write_str("null"),
            Scalar::Bool(bool) => bool.fmt(f),
            Scalar::Int(int) => int.fmt(f),
            Scalar::Float(float) => write!(f, "{float:?}"),
            Scalar::Text(text) => write!(f, "{:?}", clipped(text)),
        }
    }
}

macro_rules! scalars {
    ($($kind:ident: $($method:ident $ty:ty),*;)*) => {$($(
        #[inline]
        fn $method(self, value: $ty) -> Fitted<Live<'h>> {
            self.scalar(Scalar::$kind(value.into()))
        }
    )*)*};
}

impl<'a, 'h> Serializer for Target<'a, 'h> {
    type Ok = Live<'h>;
    type Error = Misfit;
    type SerializeSeq = Items<'a, 'h>;
    type SerializeTuple = Items<'a, 'h>;
    type SerializeTupleStruct = Items<'a, 'h>;
    type SerializeTupleVariant = Items<'a, 'h>;
    type SerializeMap = Entries<'a, 'h>;
    type SerializeStruct = Entries<'a, 'h>;
    type SerializeStructVariant = Entries<'a, 'h>;

    scalars! {
        Bool: serialize_bool bool;
        Int: serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128;
        Int: serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64;
        Float: serialize_f32 f32, serialize_f64 f64;
        Text: serialize_str &str;
    }

    fn serialize_u128(self, value: u128) -> Fitted<Live<'h>> {
        self.scalar(value.try_into().map_or(Scalar::Float(value as f64), Scalar::Int))
    }

    fn serialize_char(self, value: char) -> Fitted<Live<'h>> {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_bytes(mut self, bytes: &[u8]) -> Fitted<Live<'h>> {
        self.unwrap()?;
        let Part::Bytes = self.place.part else { return self.collect_seq(bytes) };
        let bytes = self.place.conversion.access.bytes(bytes)?;
        self.finish(bytes)
    }

    fn serialize_none(self) -> Fitted<Live<'h>> {
        self.scalar(Scalar::Nothing)
    }

    fn serialize_some<T: Serialize + ?Sized>(mut self, value: &T) -> Fitted<Live<'h>> {
        if let &Part::Option(inside) = self.place.part {
            self.enter(Wrapper::Constructor(1), inside)?;
        }
        value.serialize(self)
    }

    fn serialize_unit(self) -> Fitted<Live<'h>> {
        self.scalar(Scalar::Nothing)
    }

    fn serialize_unit_struct(mut self, name: &'static str) -> Fitted<Live<'h>> {
        self.enter_struct(name)?;
        self.serialize_unit()
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
    ) -> Fitted<Live<'h>> {
        self.serialize_str(name)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        mut self,
        name: &'static str,
        value: &T,
    ) -> Fitted<Live<'h>> {
        if let &Part::Option(inside) = self.place.part
            && let Part::Variant(_) = self.place.schema[inside]
        {
            self.unwrap()?;
        }
        self.enter_struct(name)?;
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        mut self,
        _: &'static str,
        _: u32,
        name: &'static str,
        value: &T,
    ) -> Fitted<Live<'h>> {
        self.enter_variant(name)?;
        value.serialize(self).map_err(|misfit| misfit.in_member(name))
    }

    fn serialize_seq(self, length: Option<usize>) -> Fitted<Items<'a, 'h>> {
        Items::new(self, length.unwrap_or(0), None)
    }

    fn serialize_tuple(self, length: usize) -> Fitted<Items<'a, 'h>> {
        Items::new(self, length, None)
    }

    fn serialize_tuple_struct(
        mut self,
        name: &'static str,
        length: usize,
    ) -> Fitted<Items<'a, 'h>> {
        self.unwrap()?;
        self.enter_struct(name)?;
        Items::new(self, length, None)
    }

    fn serialize_tuple_variant(
        mut self,
        _: &'static str,
        _: u32,
        name: &'static str,
        length: usize,
    ) -> Fitted<Items<'a, 'h>> {
        self.enter_variant(name)?;
        Items::new(self, length, Some(name))
    }

    fn serialize_map(self, _: Option<usize>) -> Fitted<Entries<'a, 'h>> {
        Entries::new(self, None)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Fitted<Entries<'a, 'h>> {
        Entries::new(self, None)
    }

    fn serialize_struct_variant(
        mut self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Fitted<Entries<'a, 'h>> {
        self.enter_variant(name)?;
        Entries::new(self, Some(name))
    }
}
