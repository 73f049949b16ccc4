//! Conversions between Rust's maps and sets and the script's `Map` and `Set`, or lists.
//!
//! A `Map` is a weight-balanced search tree, whose nodes hold a size, a key, a value and two
//! subtrees. The type check has seen that the program's own definition is this one.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;
use std::sync::Arc;

use super::collections::read_items;
use super::{FromScript, Reader, ScriptType, ToScript, Writer, Written, disagreement};
use crate::embed::Error;
use crate::embed::types::{Form, Shape, ShapeKind};
use crate::heap::{Live, Mutator};
use crate::trap::Trap;

const NODE_TAG: u16 = 1;
const KEY: usize = 1;
const VALUE: usize = 2;
const LEFT: usize = 3;
const RIGHT: usize = 4;

/// A key that Rust and the script put in the same order, so that the host can build a `Map` or a
/// `Set`.
///
/// Implement it for your own type if its `Ord` agrees with the script's instance, as it does when
/// both are derived and the fields and constructors are in the same order. If they disagree, the
/// script's lookups miss.
///
/// ```
/// #[derive(gneiss_vm::ScriptType, PartialEq, Eq, PartialOrd, Ord)]
/// enum Size {
///     Small,
///     Large,
/// }
///
/// impl gneiss_vm::MapKey for Size {}
/// ```
pub trait MapKey: ToScript + Ord {}

macro_rules! keys {
    ($($ty:ty),*) => { $(impl MapKey for $ty {})* };
}

keys!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, bool, char, str, String);

keys!(Box<str>, Rc<str>, Arc<str>, Cow<'_, str>);

impl<T: MapKey + ?Sized> MapKey for &T {}
impl<T: MapKey> MapKey for Option<T> {}

macro_rules! tuple_key {
    ($($item:ident $index:tt)+) => {
        impl<$($item: MapKey),+> MapKey for ($($item,)+) {}
    };
}

for_each_arity!(tuple_key);

fn map_shape<K: ScriptType, V: ScriptType>() -> Shape {
    Shape(ShapeKind::Map(Box::new(<(K, V)>::shape())))
}

fn write_sorted<'h, K: ToScript, V: ToScript>(
    pairs: &[(&K, &V)],
    mut writer: Writer<'_, 'h>,
) -> Result<Written<'h>, Error> {
    match writer.layout.form() {
        Form::Tree => write_tree(pairs, &mut writer.inner(0)),
        _ => pairs.to_script(writer),
    }
}

fn write_tree<'h, K: ToScript, V: ToScript>(
    pairs: &[(&K, &V)],
    pair: &mut Writer<'_, 'h>,
) -> Result<Written<'h>, Error> {
    let write = |(key, value): &(&K, &V)| {
        let Written(key) = key.to_script(pair.inner(0))?;
        Ok((key, value.to_script(pair.inner(1)).map_err(|error| error.at_key(key))?.0))
    };
    let pairs = pairs.iter().map(write).collect::<Result<Vec<_>, Error>>()?;
    Ok(Written(build_tree(pair.heap(), &pairs)?))
}

/// The pairs are in the order of their keys. Halving keeps the tree balanced and the recursion shallow.
pub(super) fn build_tree<'h>(
    heap: &mut Mutator<'h>,
    pairs: &[(Live<'h>, Live<'h>)],
) -> Result<Live<'h>, Trap> {
    let (left, [(key, value), right @ ..]) = pairs.split_at(pairs.len() / 2) else {
        return Ok(Live::UNIT);
    };
    let (left, right) = (build_tree(heap, left)?, build_tree(heap, right)?);
    heap.block(NODE_TAG, &[(pairs.len() as i64).into(), *key, *value, left, right])
}

/// Each key with its value, in order. Hand-made bytecode can share subtrees, so charge for each.
pub(in crate::embed) fn tree_entries(
    root: Live<'_>,
) -> impl Iterator<Item = Result<(Live<'_>, Live<'_>), Trap>> {
    let (mut next, mut above) = (root, Vec::new());
    let mut step = move || {
        while next.tag() == u64::from(NODE_TAG) {
            let left = next.field(LEFT)?;
            above.push(std::mem::replace(&mut next, left));
        }
        let Some(node) = above.pop() else { return Ok(None) };
        next = node.field(RIGHT)?;
        Ok(Some((node.field(KEY)?, node.field(VALUE)?)))
    };
    std::iter::from_fn(move || step().transpose())
}

fn read_map<K: FromScript, V: FromScript, M: Default + FromIterator<(K, V)> + Extend<(K, V)>>(
    mut reader: Reader<'_, '_>,
) -> Result<M, Error> {
    let root = reader.value;
    match reader.layout.form() {
        Form::List => return read_items(reader, root.items()),
        Form::Tree => reader.layout = reader.layout.part(0),
        _ => return Err(disagreement()),
    }
    let mut map = M::default();
    read_tree(reader, root, |pair| map.extend([pair]))?;
    Ok(map)
}

/// The first part of the reader's type is the key, and the second the value.
fn read_tree<'h, K: FromScript, V: FromScript>(
    mut reader: Reader<'_, 'h>,
    root: Live<'h>,
    mut add: impl FnMut((K, V)),
) -> Result<(), Error> {
    for entry in tree_entries(root) {
        let (key, value) = entry?;
        reader.charge(size_of::<(K, V)>())?;
        let mut read = || {
            let Reader { conversion, layout, .. } = &mut reader;
            Ok((conversion.read(layout.part(0), key)?, conversion.read(layout.part(1), value)?))
        };
        add(read().map_err(|error: Error| error.at_key(key))?);
    }
    Ok(())
}

fn write_set<'h, T: MapKey>(
    mut items: Vec<&T>,
    mut writer: Writer<'_, 'h>,
) -> Result<Written<'h>, Error> {
    items.sort();
    if writer.layout.form() != Form::Set {
        return items.to_script(writer);
    }
    let tree = write_tree(&Vec::from_iter(items.into_iter().map(|item| (item, &()))), &mut writer)?;
    writer.block(0, [tree])
}

fn read_set<T: FromScript, C: Default + FromIterator<T> + Extend<T>>(
    reader: Reader<'_, '_>,
) -> Result<C, Error> {
    let (value, mut set) = (reader.value, C::default());
    match reader.layout.form() {
        Form::List => return read_items(reader, value.items()),
        Form::Set => read_tree(reader, value.field(0)?, |(item, ())| set.extend([item]))?,
        _ => return Err(disagreement()),
    }
    Ok(set)
}

macro_rules! sets {
    ($($ty:ty [$($hasher:ident)?] where $($bound:path),+;)*) => {$(
        impl<T: ScriptType, $($hasher)?> ScriptType for $ty {
            fn shape() -> Shape {
                Shape(ShapeKind::Set(Box::new(T::shape())))
            }
        }

        impl<T: MapKey, $($hasher)?> ToScript for $ty {
            fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
                write_set(Vec::from_iter(self), writer)
            }
        }

        impl<T: FromScript $(+ $bound)+, $($hasher: BuildHasher + Default)?> FromScript for $ty {
            fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
                read_set(reader)
            }
        }
    )*};
}

sets! {
    BTreeSet<T> [] where Ord;
    HashSet<T, H> [H] where Eq, Hash;
}

impl<K: ScriptType, V: ScriptType> ScriptType for BTreeMap<K, V> {
    fn shape() -> Shape {
        map_shape::<K, V>()
    }
}

impl<K: MapKey, V: ToScript> ToScript for BTreeMap<K, V> {
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        write_sorted(&Vec::from_iter(self), writer)
    }
}

impl<K: FromScript + Ord, V: FromScript> FromScript for BTreeMap<K, V> {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        read_map(reader)
    }
}

impl<K: ScriptType, V: ScriptType, H> ScriptType for HashMap<K, V, H> {
    fn shape() -> Shape {
        map_shape::<K, V>()
    }
}

impl<K: MapKey, V: ToScript, H> ToScript for HashMap<K, V, H> {
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        let mut pairs = Vec::from_iter(self);
        pairs.sort_unstable_by_key(|(key, _)| *key);
        write_sorted(&pairs, writer)
    }
}

impl<K: FromScript + Eq + Hash, V: FromScript, H: BuildHasher + Default> FromScript
    for HashMap<K, V, H>
{
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        read_map(reader)
    }
}
