//! Describes a script's value to whatever Rust type is being made of it.
//!
//! Invariant: each value that is visited is charged for, since the script's data may share parts.

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Visitor};
use serde::forward_to_deserialize_any;

use super::{Fitted, Misfit, Place};
use crate::embed::convert::disagreement;
use crate::embed::convert::maps::tree_entries;
use crate::embed::convert::scalars::narrow;
use crate::embed::types::{Part, PartId, Schema};
use crate::heap::Live;

/// What is made is unknown, so the charges are those of a `serde_json::Value`, with its room to grow.
const BYTES_PER_VALUE: usize = 64;
const BYTES_PER_MAP: usize = 640;

pub(super) struct Source<'a, 'h> {
    place: Place<'a, 'h>,
    value: Live<'h>,
    /// JSON has only text for keys, so text and numbers may stand for one another.
    is_key: bool,
}

type Typed<'h> = (PartId, Live<'h>);

#[derive(Clone, Copy)]
enum Key<'a, 'h> {
    Name(&'a str),
    Value(Typed<'h>),
}

type Entry<'a, 'h> = (Key<'a, 'h>, Typed<'h>);

struct Items<'a, 'h, 'i> {
    place: Place<'a, 'h>,
    rest: &'i mut dyn Iterator<Item = Fitted<Typed<'h>>>,
    position: usize,
}

struct Entries<'a, 'h, 'i> {
    place: Place<'a, 'h>,
    rest: &'i mut dyn Iterator<Item = Fitted<Entry<'a, 'h>>>,
    latest: Option<Entry<'a, 'h>>,
}

/// A constructor, and what it holds, with the type of that.
struct Tagged<'a, 'h>(&'a str, Source<'a, 'h>, PartId);

impl<'h> Place<'_, 'h> {
    #[inline]
    fn source(&mut self, (id, value): Typed<'h>) -> Fitted<Source<'_, 'h>> {
        self.conversion.charge(BYTES_PER_VALUE)?;
        Ok(Source::new(self.at(id), value))
    }
}

impl<'a, 'h> Source<'a, 'h> {
    #[inline]
    pub fn new(place: Place<'a, 'h>, value: Live<'h>) -> Self {
        Self { place, value, is_key: false }
    }

    fn enter(&mut self, (id, value): Typed<'h>) -> Fitted<()> {
        (self.place.part, self.value) = (&self.place.schema[id], value);
        Ok(self.place.conversion.descend()?)
    }

    /// Goes through each `Ref` and constructor of `Json`, and if asked, through each `Some`.
    #[inline]
    fn unwrap(&mut self, options_too: bool) -> Fitted<()> {
        loop {
            match (self.place.part, self.value.tag() as usize) {
                (&Part::Ref(inside), _) => self.enter((inside, self.value.field(0)?))?,
                (&Part::Option(inside), 1) if options_too => {
                    self.enter((inside, self.value.field(0)?))?
                }
                (Part::Json, tag) => {
                    let &id = Schema::JSON_PAYLOADS.get(tag).ok_or_else(disagreement)?;
                    self.place.part = &self.place.schema[id];
                    self.value =
                        if id == Schema::UNIT { self.value } else { self.value.field(0)? };
                }
                _ => return Ok(()),
            }
        }
    }

    /// The name of a variant's constructor, and its one field or the tuple of them.
    fn constructor(&self) -> Fitted<Option<(&'a str, Typed<'h>)>> {
        let Part::Variant(constructors) = self.place.part else { return Ok(None) };
        let (name, payload) =
            constructors.all.get(self.value.tag() as usize).ok_or_else(disagreement)?;
        Ok(Some(match *self.place.fields(*payload) {
            [only] => (name, (only, self.value.field(0)?)),
            _ => (name, (*payload, self.value)),
        }))
    }

    /// A tuple struct can be the script's type of one constructor, as it is with the derive.
    fn enter_struct(&mut self, name: &str) -> Fitted<()> {
        if matches!(self.place.part, Part::Variant(it) if it.all.len() == 1 && it.all[0].0 == name)
            && let Some((_, payload)) = self.constructor()?
        {
            self.enter(payload)?;
        }
        Ok(())
    }

    fn is_object(&self) -> bool {
        std::ptr::eq(self.place.part, &self.place.schema[Schema::JSON_OBJECT])
    }

    fn text<'de, V: Visitor<'de>>(mut self, text: &str, visitor: V) -> Fitted<V::Value> {
        self.place.conversion.charge(text.len())?;
        visitor.visit_str(text)
    }

    fn items<'de, V: Visitor<'de>>(
        mut self,
        rest: &mut dyn Iterator<Item = Fitted<Typed<'h>>>,
        visitor: V,
    ) -> Fitted<V::Value> {
        self.place.conversion.descend()?;
        self.place.conversion.charge(2 * BYTES_PER_VALUE)?;
        let mut items = Items { place: self.place, rest, position: 0 };
        let made = visitor.visit_seq(&mut items)?;
        match items.rest.next() {
            None => Ok(made),
            Some(_) => Err(Misfit::new(format_args!(
                "the host needs {} items, and the script gave more",
                items.position
            ))),
        }
    }

    fn entries<'de, V: Visitor<'de>>(
        mut self,
        rest: &mut dyn Iterator<Item = Fitted<Entry<'a, 'h>>>,
        visitor: V,
    ) -> Fitted<V::Value> {
        self.place.conversion.descend()?;
        visitor.visit_map(Entries { place: self.place, rest, latest: None })
    }

    /// Gives anything that has keys as a map, and anything else as what it is.
    fn keyed<'de, V: Visitor<'de>>(self, visitor: V) -> Fitted<V::Value> {
        let value = self.value;
        match self.place.part {
            Part::Record { fields, .. } => {
                let field = |(index, (name, id)): (usize, &'a (String, PartId))| {
                    Ok((Key::Name(name), (*id, value.field(index)?)))
                };
                self.entries(&mut fields.all.iter().enumerate().map(field), visitor)
            }
            &Part::Map(keys, values) => {
                let entry = |(key, value)| (Key::Value((keys, key)), (values, value));
                self.entries(&mut tree_entries(value).map(|it| Ok(entry(it?))), visitor)
            }
            &Part::List(item) if let Some([keys, values]) = self.place.pair(item) => {
                let entry =
                    |it: Live<'h>| Ok((Key::Value((keys, it.field(0)?)), (values, it.field(1)?)));
                self.entries(&mut value.items().map(entry), visitor)
            }
            _ => self.deserialize_any(visitor),
        }
    }
}

macro_rules! parsing_keys {
    ($($visit:ident: $($method:ident)*;)*) => {$($(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Fitted<V::Value> {
            let is_text = self.is_key && matches!(self.place.part, Part::String);
            match is_text.then(|| self.value.str().ok()?.parse().ok()).flatten() {
                Some(parsed) => visitor.$visit(parsed),
                None => self.deserialize_any(visitor),
            }
        }
    )*)*};
}

impl<'de> Deserializer<'de> for Source<'_, '_> {
    type Error = Misfit;

    parsing_keys! {
        visit_bool: deserialize_bool;
        visit_i64: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128;
        visit_u64: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128;
    }

    fn deserialize_f32<V: Visitor<'de>>(mut self, visitor: V) -> Fitted<V::Value> {
        self.unwrap(true)?;
        match self.place.part {
            Part::Float => visitor.visit_f32(narrow(self.value.float())?),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_any<V: Visitor<'de>>(mut self, visitor: V) -> Fitted<V::Value> {
        self.unwrap(true)?;
        let value = self.value;
        match self.place.part {
            Part::Int => visitor.visit_i64(value.int()),
            Part::Float => visitor.visit_f64(value.float()),
            Part::Bool => visitor.visit_bool(value.bool()),
            Part::Char => visitor.visit_char(value.char()?),
            Part::String => self.text(value.str()?, visitor),
            Part::Option(_) => visitor.visit_unit(),
            Part::Tuple(items) if items.is_empty() => visitor.visit_unit(),
            Part::Tuple(items) => {
                let item = |(index, &id)| Ok((id, value.field(index)?));
                self.items(&mut items.iter().enumerate().map(item), visitor)
            }
            Part::Record { .. } | Part::Map(..) => self.deserialize_map(visitor),
            Part::List(_) if self.is_object() => self.deserialize_map(visitor),
            &Part::List(id) => self.items(&mut value.items().map(|it| Ok((id, it))), visitor),
            &Part::Array(id) => {
                let elements = (0..value.array_length()?).map_while(|at| value.element(at));
                self.items(&mut elements.map(|it| Ok((id, it))), visitor)
            }
            &Part::Set(id) => {
                self.items(&mut tree_entries(value.field(0)?).map(|it| Ok((id, it?.0))), visitor)
            }
            Part::Bytes => {
                let byte = |&byte| Ok((Schema::INT, i64::from(byte).into()));
                self.items(&mut value.bytes()?.iter().map(byte), visitor)
            }
            Part::Opaque(ty) => Err(Misfit::opaque(ty)),
            Part::Unused => Err(Misfit::new(format_args!(
                "its type is a variable, so give the script's value a `val` signature without one"
            ))),
            _ => match self.constructor()?.ok_or_else(disagreement)? {
                (name, (Schema::UNIT, _)) => self.text(name, visitor),
                (name, payload) => {
                    self.place.conversion.charge(BYTES_PER_MAP)?;
                    self.entries(&mut [Ok((Key::Name(name), payload))].into_iter(), visitor)
                }
            },
        }
    }

    fn deserialize_map<V: Visitor<'de>>(mut self, visitor: V) -> Fitted<V::Value> {
        self.place.conversion.charge(BYTES_PER_MAP)?;
        self.deserialize_struct("", &[], visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        mut self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Fitted<V::Value> {
        self.unwrap(true)?;
        self.keyed(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(mut self, visitor: V) -> Fitted<V::Value> {
        let was_json = matches!(self.place.part, Part::Json);
        self.unwrap(false)?;
        match self.place.part {
            Part::Option(_) if self.value.tag() == 0 => return visitor.visit_none(),
            Part::Tuple(items) if items.is_empty() && was_json => return visitor.visit_none(),
            &Part::Option(inside) => self.enter((inside, self.value.field(0)?))?,
            // A Rust type may nest options without end.
            _ => self.place.conversion.descend()?,
        }
        visitor.visit_some(self)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Fitted<V::Value> {
        match self.place.part {
            Part::Int if self.is_key => visitor.visit_string(self.value.int().to_string()),
            Part::Bool if self.is_key => visitor.visit_string(self.value.bool().to_string()),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Fitted<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(mut self, visitor: V) -> Fitted<V::Value> {
        self.unwrap(true)?;
        let Part::Bytes = self.place.part else { return self.deserialize_any(visitor) };
        let bytes = self.value.bytes()?;
        self.place.conversion.charge(bytes.len())?;
        visitor.visit_bytes(bytes)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Fitted<V::Value> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        visitor: V,
    ) -> Fitted<V::Value> {
        self.enter_struct(name)?;
        self.deserialize_any(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        visitor: V,
    ) -> Fitted<V::Value> {
        self.enter_struct(name)?;
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        _: usize,
        visitor: V,
    ) -> Fitted<V::Value> {
        self.deserialize_unit_struct(name, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Fitted<V::Value> {
        self.unwrap(true)?;
        let mut fields = self.value.items();
        let (name, payload) = match (self.constructor()?, fields.next(), fields.next()) {
            (Some(constructor), ..) => constructor,
            _ if matches!(self.place.part, Part::String) => {
                (self.value.str()?, (Schema::UNIT, Live::UNIT))
            }
            (_, Some(only), None) if self.is_object() => {
                (only.field(0)?.str()?, (Schema::JSON, only.field(1)?))
            }
            _ => return self.deserialize_any(visitor),
        };
        self.enter(payload)?;
        visitor.visit_enum(Tagged(name, self, payload.0))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Fitted<V::Value> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        f64 char unit seq tuple identifier
    }
}

impl<'de> de::SeqAccess<'de> for Items<'_, '_, '_> {
    type Error = Misfit;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Fitted<Option<T::Value>> {
        let Some(item) = self.rest.next() else { return Ok(None) };
        self.position += 1;
        let made = seed.deserialize(self.place.source(item?)?);
        made.map(Some).map_err(|misfit| misfit.in_element(self.position - 1))
    }
}

impl<'de> de::MapAccess<'de> for Entries<'_, '_, '_> {
    type Error = Misfit;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Fitted<Option<K::Value>> {
        self.latest = self.rest.next().transpose()?;
        let made = self.latest.map(|(key, _)| match key {
            Key::Name(name) => {
                self.place.conversion.charge(BYTES_PER_VALUE + name.len())?;
                seed.deserialize(StrDeserializer::new(name))
            }
            Key::Value(key) => seed.deserialize(Source { is_key: true, ..self.place.source(key)? }),
        });
        made.transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Fitted<V::Value> {
        let (key, value) = self.latest.take().ok_or_else(disagreement)?;
        seed.deserialize(self.place.source(value)?).map_err(|misfit| match key {
            Key::Name(name) => misfit.in_member(name),
            Key::Value((_, key)) => misfit.0.at_key(key).into(),
        })
    }
}

impl<'de> de::EnumAccess<'de> for Tagged<'_, '_> {
    type Error = Misfit;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Fitted<(V::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::<Misfit>::new(self.0))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Tagged<'_, '_> {
    type Error = Misfit;

    fn unit_variant(self) -> Fitted<()> {
        self.newtype_variant()
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Fitted<T::Value> {
        seed.deserialize(self.1).map_err(|misfit| misfit.in_member(self.0))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Fitted<V::Value> {
        self.1.deserialize_any(visitor).map_err(|misfit| misfit.in_member(self.0))
    }

    /// The fields of a constructor that holds no record are paired by position.
    fn struct_variant<V: Visitor<'de>>(
        self,
        names: &'static [&'static str],
        visitor: V,
    ) -> Fitted<V::Value> {
        let Tagged(name, source, id) = self;
        let made = match source.place.part {
            Part::Record { .. } | Part::Json => source.deserialize_struct("", names, visitor),
            Part::Tuple(_) if names.len() != 1 => source.deserialize_any(visitor),
            _ => {
                let only = Ok((id, source.value));
                source.items(&mut [only].into_iter(), visitor)
            }
        };
        made.map_err(|misfit| misfit.in_member(name))
    }
}
