//! Builds a script's value from a Rust one that has items, or entries with keys.

use serde::ser::{self, Serialize};

use super::write::{Role, Target, no_constructor};
use super::{Fitted, Misfit, Place};
use crate::embed::convert::maps::build_tree;
use crate::embed::types::{Members, Part, PartId, Schema};
use crate::heap::Live;

/// A length that a Rust value claims is trusted only this far.
const MOST_RESERVED: usize = 1024;

pub(super) struct Items<'a, 'h> {
    target: Target<'a, 'h>,
    items: Vec<Live<'h>>,
    /// The variant of a Rust enum that they belong to.
    variant: Option<&'static str>,
}

pub(super) struct Entries<'a, 'h> {
    target: Target<'a, 'h>,
    gathered: Gathered<'a, 'h>,
    /// The latest key; or among the script's names, its position.
    key: Live<'h>,
    variant: Option<&'static str>,
}

enum Gathered<'a, 'h> {
    Fields(&'a Members, Vec<Option<Live<'h>>>),
    Pairs([PartId; 2], Vec<(Live<'h>, Live<'h>)>),
    /// A map whose one key names a constructor.
    Tagged(&'a Members, Option<Live<'h>>),
    /// The fields of a variant in Rust, for a constructor that has them by position.
    InOrder(&'a [PartId], Vec<Live<'h>>),
    /// Likewise, for one that has one field.
    Only(Option<Live<'h>>),
    Unused,
}

fn within(variant: Option<&str>, misfit: Misfit) -> Misfit {
    variant.into_iter().fold(misfit, Misfit::in_member)
}

impl<'h> Place<'_, 'h> {
    #[inline]
    fn build(&mut self, id: PartId, value: &(impl Serialize + ?Sized)) -> Fitted<Live<'h>> {
        value.serialize(Target::new(self.at(id)))
    }

    fn list(&mut self, items: &[Live<'h>]) -> Fitted<Live<'h>> {
        let heap = &mut *self.conversion.access;
        Ok(items.iter().try_rfold(Live::NIL, |tail, &head| heap.cons(head, tail))?)
    }

    /// Of two equal keys, the later stays.
    fn tree(&mut self, key: PartId, mut pairs: Vec<(Live<'h>, Live<'h>)>) -> Fitted<Live<'h>> {
        let is_text = match self.schema[key] {
            Part::String => true,
            Part::Int | Part::Char | Part::Bool | Part::Unused => false,
            _ => {
                return Err(Misfit::new(format_args!(
                    "only keys of `Int`, `String`, `Char` or `Bool` can be put in the script's \
                     order, so have it take a list"
                )));
            }
        };
        let order = |key: Live<'h>| if is_text { (0, key.str().ok()) } else { (key.int(), None) };
        pairs.reverse();
        pairs.sort_by_key(|pair| order(pair.0));
        pairs.dedup_by_key(|pair| order(pair.0));
        Ok(build_tree(self.conversion.access, &pairs)?)
    }

    /// Counts what is gathered outside the script's heap.
    #[inline]
    fn hold(&mut self, words: usize) -> Fitted<()> {
        Ok(self.conversion.access.reserve(words * size_of::<u64>())?)
    }
}

impl<'a, 'h> Items<'a, 'h> {
    pub fn new(
        mut target: Target<'a, 'h>,
        length: usize,
        variant: Option<&'static str>,
    ) -> Fitted<Self> {
        target.unwrap_as(Schema::JSON_ARRAY)?;
        target.place.conversion.descend()?;
        use Part::*;
        let takes_items =
            matches!(target.place.part, List(_) | Array(_) | Set(_) | Tuple(_) | Bytes | Unused);
        if !takes_items || matches!(target.role, Role::NameAmong(_)) {
            return Err(within(variant, target.misfit(format_args!("a list"))));
        }
        Ok(Self { target, items: Vec::with_capacity(length.min(MOST_RESERVED)), variant })
    }

    #[inline]
    fn add(&mut self, value: &(impl Serialize + ?Sized)) -> Fitted<()> {
        let (place, position) = (&mut self.target.place, self.items.len());
        let built = match place.part {
            &Part::List(item) | &Part::Array(item) | &Part::Set(item) => place.build(item, value),
            Part::Bytes => place.build(Schema::INT, value),
            Part::Tuple(items) if position < items.len() => place.build(items[position], value),
            _ => Ok(Live::UNIT),
        };
        self.items.push(built.map_err(|misfit| within(self.variant, misfit.in_element(position)))?);
        place.hold(position)
    }

    fn build(&mut self) -> Fitted<Live<'h>> {
        let (place, items) = (&mut self.target.place, &self.items);
        let heap = &mut *place.conversion.access;
        Ok(match place.part {
            Part::List(_) => place.list(items)?,
            Part::Array(_) => {
                let array = heap.array(items.len(), Live::UNIT)?;
                items
                    .iter()
                    .zip(0..)
                    .try_for_each(|(&item, at)| heap.set_element(array, at, item))?;
                array
            }
            &Part::Set(item) => {
                let tree = place.tree(item, items.iter().map(|&it| (it, Live::UNIT)).collect())?;
                place.conversion.access.block(0, &[tree])?
            }
            Part::Bytes => {
                let byte = |(position, item): (usize, &Live<'_>)| {
                    let misfit = |_| Misfit::new(format_args!("{} is not a byte", item.int()));
                    u8::try_from(item.int()).map_err(|it| misfit(it).in_element(position))
                };
                heap.bytes(&items.iter().enumerate().map(byte).collect::<Fitted<Vec<_>>>()?)?
            }
            Part::Tuple(wanted) if wanted.len() == items.len() => heap.block(0, items)?,
            Part::Tuple(_) => return Err(self.target.misfit(format_args!("{}", items.len()))),
            _ => Live::UNIT,
        })
    }

    fn finish(mut self) -> Fitted<Live<'h>> {
        let built = self.build().map_err(|misfit| within(self.variant, misfit))?;
        self.target.finish(built)
    }
}

impl<'a, 'h> Entries<'a, 'h> {
    pub fn new(mut target: Target<'a, 'h>, variant: Option<&'static str>) -> Fitted<Self> {
        let before = (target.place.part, target.wrappers.len());
        target.unwrap_as(Schema::JSON_OBJECT)?;
        target.place.conversion.descend()?;
        let gathered = match target.place.part {
            _ if matches!(target.role, Role::NameAmong(_)) => None,
            Part::Record { fields, .. } => {
                Some(Gathered::Fields(fields, vec![None; fields.all.len()]))
            }
            Part::Unused => Some(Gathered::Unused),
            Part::Tuple(items) if variant.is_some() => Some(Gathered::InOrder(items, Vec::new())),
            _ if variant.is_some() && !matches!(before.0, Part::Json) => {
                target.place.part = before.0;
                target.wrappers.truncate(before.1);
                Some(Gathered::Only(None))
            }
            &Part::Map(key, value) => Some(Gathered::Pairs([key, value], Vec::new())),
            &Part::List(item) => target.place.pair(item).map(|it| Gathered::Pairs(it, Vec::new())),
            Part::Variant(constructors) => Some(Gathered::Tagged(constructors, None)),
            _ => None,
        };
        let gathered = gathered.ok_or_else(|| target.misfit(format_args!("a map")))?;
        Ok(Self { target, gathered, key: Live::UNIT, variant })
    }

    #[inline]
    fn add_key(&mut self, key: &(impl Serialize + ?Sized)) -> Fitted<()> {
        let (id, role) = match self.gathered {
            Gathered::Fields(names, _) | Gathered::Tagged(names, _) => {
                (Schema::STRING, Role::NameAmong(names))
            }
            Gathered::Pairs([key, _], _) => (key, Role::Key),
            _ => return Ok(()),
        };
        self.key = key.serialize(Target { role, ..Target::new(self.target.place.at(id)) })?;
        match self.gathered {
            Gathered::Tagged(constructors, _) if self.key.int() < 0 => {
                let name = self.target.place.build(Schema::STRING, key)?;
                Err(no_constructor(constructors, &format!("`{}`", name.str()?)))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    fn add_value(&mut self, value: &(impl Serialize + ?Sized)) -> Fitted<()> {
        let (place, key) = (&mut self.target.place, self.key);
        let position = usize::try_from(key.int()).unwrap_or(usize::MAX);
        match &mut self.gathered {
            Gathered::Fields(fields, values) => {
                let Some((name, id)) = fields.all.get(position) else { return Ok(()) };
                values[position] = Some(place.build(*id, value).map_err(|it| it.in_member(name))?);
            }
            Gathered::Pairs([_, id], pairs) => {
                pairs.push((key, place.build(*id, value).map_err(|it| it.0.at_key(key))?));
                place.hold(2 * pairs.len())?;
            }
            Gathered::Tagged(constructors, built @ None) if position < constructors.all.len() => {
                let mut inner = Target::new(place.at(Schema::UNIT));
                inner.construct(constructors, position)?;
                let name = &constructors.all[position].0;
                *built = Some(value.serialize(inner).map_err(|it| it.in_member(name))?);
            }
            Gathered::InOrder(wanted, items) => {
                let Some(&id) = wanted.get(items.len()) else { return Err(self.too_many()) };
                items.push(place.build(id, value).map_err(|it| it.in_element(items.len()))?);
            }
            Gathered::Only(built @ None) => {
                *built = Some(value.serialize(Target::new(place.again()))?)
            }
            Gathered::Tagged(..) | Gathered::Only(_) => return Err(self.too_many()),
            Gathered::Unused => {}
        }
        Ok(())
    }

    #[cold]
    fn too_many(&self) -> Misfit {
        self.target.misfit(format_args!("a map with more entries"))
    }

    #[inline]
    fn add_field(&mut self, name: &str, value: &(impl Serialize + ?Sized)) -> Fitted<()> {
        match self.gathered {
            Gathered::Fields(fields, _) => match fields.position(name) {
                Some(position) => self.key = (position as i64).into(),
                None => return Ok(()),
            },
            _ => self.add_key(name)?,
        }
        self.add_value(value).map_err(|misfit| within(self.variant, misfit))
    }

    fn build(&mut self) -> Fitted<Live<'h>> {
        let place = &mut self.target.place;
        match std::mem::replace(&mut self.gathered, Gathered::Unused) {
            Gathered::Fields(fields, values) => {
                let fill = |(index, value): (usize, Option<Live<'h>>)| {
                    let (name, id) = &fields.all[index];
                    let is_optional = matches!(place.schema[*id], Part::Option(_) | Part::Unused);
                    value.or(is_optional.then_some(Live::NONE)).ok_or_else(|| {
                        Misfit::new(format_args!(
                            "`{}` needs the field `{name}`, which is missing",
                            fields.owner
                        ))
                    })
                };
                let values =
                    values.into_iter().enumerate().map(fill).collect::<Fitted<Vec<_>>>()?;
                Ok(match place.part {
                    Part::Record { is_mutable: true, .. } => {
                        place.conversion.access.record(&values)?
                    }
                    _ => place.conversion.access.block(0, &values)?,
                })
            }
            Gathered::Pairs([key, _], pairs) if matches!(place.part, Part::Map(..)) => {
                place.tree(key, pairs)
            }
            Gathered::Pairs(_, pairs) => {
                let pair = |(key, value)| place.conversion.access.block(0, &[key, value]);
                let pairs = pairs.into_iter().map(pair).collect::<Result<Vec<_>, _>>()?;
                place.list(&pairs)
            }
            Gathered::InOrder(wanted, items) if wanted.len() == items.len() => {
                Ok(place.conversion.access.block(0, &items)?)
            }
            Gathered::InOrder(_, items) => Err(self.target.misfit(format_args!("{}", items.len()))),
            Gathered::Tagged(_, built) | Gathered::Only(built) => {
                built.ok_or_else(|| self.target.misfit(format_args!("an empty map")))
            }
            Gathered::Unused => Ok(Live::UNIT),
        }
    }

    fn finish(mut self) -> Fitted<Live<'h>> {
        let built = self.build().map_err(|misfit| within(self.variant, misfit))?;
        self.target.finish(built)
    }
}

macro_rules! gatherers {
    ($($name:ident for $gatherer:ident { $($method:ident($($key:ident)?) => $own:ident;)* })*) => {$(
        impl<'h> ser::$name for $gatherer<'_, 'h> {
            type Ok = Live<'h>;
            type Error = Misfit;

            $(
                #[inline]
                fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Fitted<()> {
                    self.$own($($key,)? value)
                }
            )*

            fn end(self) -> Fitted<Live<'h>> {
                self.finish()
            }
        }
    )*};
}

gatherers! {
    SerializeSeq for Items { serialize_element() => add; }
    SerializeTuple for Items { serialize_element() => add; }
    SerializeTupleStruct for Items { serialize_field() => add; }
    SerializeTupleVariant for Items { serialize_field() => add; }
    SerializeMap for Entries { serialize_key() => add_key; serialize_value() => add_value; }
    SerializeStruct for Entries { serialize_field(name) => add_field; }
    SerializeStructVariant for Entries { serialize_field(name) => add_field; }
}
