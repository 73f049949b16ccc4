//! Copies a value from one heap to another, and from its type in one program to that in another.
//!
//! A cycle passes through a cell, so a cell is made empty and filled later. No native recursion
//! follows the data.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::types::Types;
use crate::embed::types::{Record, Standard, View};
use crate::heap::{Kind, Live};
use crate::machine::Access;
use crate::trap::{Fault, Trap};
use gneiss_bytecode::TypeId;

/// An old value, with its type and the one that it is to have.
#[derive(Clone, Copy)]
pub(super) struct Source<'o> {
    pub value: Live<'o>,
    pub old: TypeId,
    pub new: TypeId,
}

pub(super) enum Refusal {
    Unfit(String),
    OutOfMemory,
}

impl From<Trap> for Refusal {
    fn from(trap: Trap) -> Self {
        match trap.into_fault() {
            Fault::OutOfMemory => Refusal::OutOfMemory,
            fault => Refusal::Unfit(fault.to_string()),
        }
    }
}

pub(super) type Copied<T> = Result<T, Refusal>;

fn unfit<T>(reason: impl Into<String>) -> Copied<T> {
    Err(Refusal::Unfit(reason.into()))
}

type Key = (u64, TypeId, TypeId);

/// What goes in one field or element.
pub(super) enum Part<'o> {
    Value(Source<'o>),
    /// `None`, the empty list, or a slot that is not in use: all are one word.
    Nothing,
    /// The array of a collection, and which of its slots are in use.
    Padded(Source<'o>, Rc<[bool]>),
}

enum Step<'o> {
    Copy(Part<'o>),
    /// Makes a block of that many of the newest results.
    Build {
        tag: u16,
        fields: usize,
        key: Option<Key>,
    },
}

pub(super) struct Copier<'a, 'o, 'n> {
    pub old: &'a mut Access<'o>,
    pub old_types: Types<'a>,
    pub new: &'a mut Access<'n>,
    pub new_types: Types<'a>,
    /// `None` while a block is being built.
    copies: FxHashMap<Key, Option<Live<'n>>>,
    /// The keys that have been added since the last attempt succeeded.
    added: Vec<Key>,
    unfilled: Vec<(Live<'n>, Vec<Part<'o>>)>,
    kept_orders: FxHashMap<(TypeId, TypeId), bool>,
}

impl Source<'_> {
    fn key(self) -> Option<Key> {
        Some((self.value.identity()?, self.old, self.new))
    }
}

impl<'a, 'o, 'n> Copier<'a, 'o, 'n> {
    pub fn new(
        old: &'a mut Access<'o>,
        old_types: Types<'a>,
        new: &'a mut Access<'n>,
        new_types: Types<'a>,
    ) -> Self {
        let (copies, added, unfilled, kept_orders) = Default::default();
        Self { old, old_types, new, new_types, copies, added, unfilled, kept_orders }
    }

    /// Has whatever refers to an old cell refer to this new one, unless it has one already.
    pub fn identify(&mut self, source: Source<'o>, cell: Live<'n>) {
        source.key().into_iter().for_each(|key| _ = self.copies.entry(key).or_insert(Some(cell)));
    }

    /// The old objects that have a counterpart.
    pub fn carried(&self) -> impl Iterator<Item = u64> {
        self.copies.keys().map(|key| key.0)
    }

    /// Copies all the parts, or none.
    pub fn copy_all(&mut self, parts: Vec<Part<'o>>) -> Copied<Vec<Live<'n>>> {
        let copied = self.copy(parts).and_then(|values| {
            while let Some((cell, parts)) = self.unfilled.pop() {
                let contents = self.copy(parts)?;
                self.fill(cell, contents.into_iter().enumerate())?;
            }
            Ok(values)
        });
        for key in self.added.drain(..).filter(|_| copied.is_err()) {
            self.copies.remove(&key);
        }
        self.unfilled.clear();
        copied
    }

    pub fn fill(
        &mut self,
        cell: Live<'n>,
        mut contents: impl Iterator<Item = (usize, Live<'n>)>,
    ) -> Result<(), Trap> {
        contents.try_for_each(|(index, value)| match cell.is_cell() {
            true => self.new.set_field(cell, index, value),
            false => self.new.set_element(cell, index, value),
        })
    }

    fn copy(&mut self, parts: Vec<Part<'o>>) -> Copied<Vec<Live<'n>>> {
        let (mut steps, mut results) =
            (Vec::from_iter(parts.into_iter().rev().map(Step::Copy)), Vec::new());
        while let Some(step) = steps.pop() {
            let result = match step {
                Step::Copy(Part::Nothing) => Some(Live::NONE),
                Step::Copy(Part::Value(source)) => self.begin(source, None, &mut steps)?,
                Step::Copy(Part::Padded(source, used)) => {
                    self.begin(source, Some(&used), &mut steps)?
                }
                Step::Build { tag, fields, key } => {
                    let block = self.new.block(tag, &results.split_off(results.len() - fields))?;
                    self.copies.extend(key.map(|key| (key, Some(block))));
                    Some(block)
                }
            };
            results.extend(result);
        }
        Ok(results)
    }

    /// Gives the copy, or adds the steps that will.
    fn begin(
        &mut self,
        source: Source<'o>,
        used: Option<&[bool]>,
        steps: &mut Vec<Step<'o>>,
    ) -> Copied<Option<Live<'n>>> {
        let (key, value) = (source.key(), source.value);
        match key.and_then(|key| self.copies.get(&key)) {
            Some(Some(copy)) => return Ok(Some(*copy)),
            Some(None) => {
                return unfit("it holds itself, through a record that has lost its `var`");
            }
            None => {}
        }
        let part =
            |index, old, new| Ok(Part::Value(Source { value: value.field(index)?, old, new }));
        let parts = |old: &[TypeId], new: &[TypeId]| {
            let types = old.iter().zip(new).enumerate();
            types.map(|(index, (&old, &new))| part(index, old, new)).collect::<Copied<Vec<_>>>()
        };
        let (tag, parts) =
            match (&*self.old_types.view(source.old), &*self.new_types.view(source.new)) {
                (View::List(_), View::List(_)) if key.is_none() => return Ok(Some(Live::NIL)),
                (&View::List(old), &View::List(new)) => {
                    (1, parts(&[old, source.old], &[new, source.new])?)
                }
                (View::Tuple(old), View::Tuple(new)) if old.len() == new.len() => {
                    (0, parts(old, new)?)
                }
                (View::Variant(old), View::Variant(new)) => {
                    let Some((name, fields)) = old.constructors.get(value.tag() as usize) else {
                        return Err(Trap::ill_typed("a constructor of its type").into());
                    };
                    let Some(tag) = new.tag(name) else {
                        return unfit(format!("`{}` has no constructor `{name}` now", new.name));
                    };
                    if fields.len() != new.constructors[tag].1.len() {
                        return unfit(format!("`{name}` has another number of fields now"));
                    } else if let (
                        Some(Standard::Map(old, _)),
                        Some(Standard::Map(new, _)),
                        Some(_),
                    ) = (old.standard, new.standard, key)
                    {
                        self.check_order(old, new)?;
                    }
                    (tag as u16, parts(fields, &new.constructors[tag].1)?)
                }
                (View::Record(old), View::Record(new)) if new.is_mutable => {
                    let (parts, fields) = (self.fields(value, old, new)?, new.fields.len());
                    let cell = self.new.record(&vec![Live::UNIT; fields])?;
                    // Equal values that were one object must not become one variable.
                    return Ok(Some(self.begin_cell(key.filter(|_| old.is_mutable), cell, parts)));
                }
                (View::Record(old), View::Record(new)) => (0, self.fields(value, old, new)?),
                (&View::Ref(old), &View::Ref(new)) => {
                    let cell = self.new.record(&[Live::UNIT])?;
                    return Ok(Some(self.begin_cell(key, cell, vec![part(0, old, new)?])));
                }
                (&View::Array(old), &View::Array(new)) => {
                    let cell = self.new.array(value.array_length()?, Live::UNIT)?;
                    return Ok(Some(self.begin_cell(key, cell, elements(value, old, new, used))));
                }
                (old, new) => {
                    let whole = self.whole(source, old, new)?;
                    self.note(key, Some(whole));
                    return Ok(Some(whole));
                }
            };
        self.note(key, None);
        steps.push(Step::Build { tag, fields: parts.len(), key });
        steps.extend(parts.into_iter().rev().map(Step::Copy));
        Ok(None)
    }

    fn note(&mut self, key: Option<Key>, copy: Option<Live<'n>>) {
        self.copies.extend(key.map(|key| (key, copy)));
        self.added.extend(key);
    }

    fn begin_cell(&mut self, key: Option<Key>, cell: Live<'n>, parts: Vec<Part<'o>>) -> Live<'n> {
        self.note(key, Some(cell));
        self.unfilled.push((cell, parts));
        cell
    }

    /// Copies a value that has no parts.
    fn whole(&mut self, source: Source<'o>, old: &View, new: &View) -> Copied<Live<'n>> {
        let value = source.value;
        Ok(match (old, new, value.kind()) {
            (View::Scalar(old), View::Scalar(new), kind) if old == new => match kind {
                None => value.int().into(),
                Some(Kind::Bytes) => self.new.bytes(value.bytes()?)?,
                Some(_) => self.new.string(value.str()?)?,
            },
            (View::Object(old), View::Object(new), _)
                if self.old_types.object(old) == self.new_types.object(new) =>
            {
                let shared = self.old.shared(value)?;
                self.new.share((shared.identity, shared.bytes), || shared.value.clone())?
            }
            (View::Channel, View::Channel, _) => self.new.new_channel(),
            (View::Other, View::Other, Some(Kind::Buffer))
                if self.new_types.show(source.new) == "Buffer" =>
            {
                let buffer = self.new.buffer()?;
                self.new.buffer_push(buffer, self.old.buffer_str(value)?)?;
                buffer
            }
            (View::Function(..), ..) => return unfit("it holds a function"),
            (View::Other | View::Variable(_), ..) => {
                return unfit(format!("it holds a `{}`", self.old_types.show(source.old)));
            }
            _ => return unfit(self.change(source)),
        })
    }

    pub fn change(&self, source: Source<'o>) -> String {
        let (old, new) = (self.old_types.show(source.old), self.new_types.show(source.new));
        match old == new {
            true => format!("`{old}` is another kind of type now"),
            false => format!("what was `{old}` is `{new}` now"),
        }
    }

    /// What goes in each field of the new record.
    pub fn fields(&mut self, value: Live<'o>, old: &Record, new: &Record) -> Copied<Vec<Part<'o>>> {
        let used = slots_in_use(value, old);
        if let (Some(used), [old_key, _], [new_key, _]) = (&used, &old.args[..], &new.args[..])
            && used.contains(&true)
        {
            self.check_order(*old_key, *new_key)?;
        }
        let parts = new.fields.iter().map(|field| {
            let Some(index) = old.position(&field.name) else {
                return match self.new_types.is_option(field.ty) {
                    true => Ok(Part::Nothing),
                    false => unfit(format!(
                        "`{}` has a new field `{}`, which is no `Option`",
                        new.name, field.name
                    )),
                };
            };
            let source =
                Source { value: value.field(index)?, old: old.fields[index].ty, new: field.ty };
            Ok(match (&used, &*field.name) {
                (Some(used), "items" | "keys" | "values") => Part::Padded(source, Rc::clone(used)),
                _ => Part::Value(source),
            })
        });
        parts.collect()
    }

    fn check_order(&mut self, old: TypeId, new: TypeId) -> Copied<()> {
        let Self { old_types, new_types, kept_orders, .. } = self;
        if *kept_orders
            .entry((old, new))
            .or_insert_with(|| old_types.keeps_order(old, new_types, new))
        {
            return Ok(());
        }
        unfit(format!("its keys are `{}`, whose order has changed", new_types.show(new)))
    }
}

pub(super) fn elements<'o>(
    array: Live<'o>,
    old: TypeId,
    new: TypeId,
    used: Option<&[bool]>,
) -> Vec<Part<'o>> {
    let part = |(index, value): (usize, Live<'o>)| {
        let is_spare = used.is_some_and(|used| used.get(index) == Some(&false));
        match is_spare && value.identity().is_none() && value.int() == 0 {
            true => Part::Nothing,
            false => Part::Value(Source { value, old, new }),
        }
    };
    (0..).map_while(|index| array.element(index)).enumerate().map(part).collect()
}

/// For the record inside a `Vec`, a `Queue` or a `HashMap`, whose other slots hold a zero of no type.
fn slots_in_use(value: Live<'_>, record: &Record) -> Option<Rc<[bool]>> {
    let field = |name| value.field(record.position(name)?).ok();
    let ring = |start: i64| {
        let (length, count) = (field("items")?.array_length().ok()? as i64, field("count")?.int());
        Some((0..length).map(|slot| slot.wrapping_sub(start).rem_euclid(length) < count).collect())
    };
    match (&*record.name, record.args.len()) {
        ("Slots", 1) => ring(0),
        ("Ring", 1) => ring(field("start")?.int()),
        ("Table", 2) => {
            let codes = field("codes")?;
            Some((0..).map_while(|slot| codes.element(slot)).map(|code| code.int() >= 0).collect())
        }
        _ => None,
    }
}
