//! Conversions between Rust's maps and the script's `Map`, or a list of pairs.
//!
//! A `Map` is a weight-balanced search tree, whose nodes hold a size, a key, a value and two
//! subtrees. The type check has seen that the program's own definition is this one.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};

use super::collections::read_items;
use super::{FromScript, Reader, ScriptType, ToScript, Writer, Written, disagreement};
use crate::embed::Error;
use crate::embed::types::{Form, Shape, ShapeKind};
use crate::heap::Live;

const NODE_TAG: u16 = 1;
const KEY: usize = 1;
const VALUE: usize = 2;
const LEFT: usize = 3;
const RIGHT: usize = 4;

/// A key that Rust and the script put in the same order, so that the host can build a `Map`.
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

/// Halving keeps the tree balanced and the recursion shallow.
fn write_tree<'h, K: ToScript, V: ToScript>(
    pairs: &[(&K, &V)],
    pair: &mut Writer<'_, 'h>,
) -> Result<Written<'h>, Error> {
    let (left, [(key, value), right @ ..]) = pairs.split_at(pairs.len() / 2) else {
        return Ok(Written(Live::UNIT));
    };
    let size = Written((pairs.len() as i64).into());
    let key = key.to_script(pair.inner(0))?;
    let value = value.to_script(pair.inner(1)).map_err(|error| error.at_key(key.0))?;
    let (left, right) = (write_tree(left, pair)?, write_tree(right, pair)?);
    pair.block(NODE_TAG, [size, key, value, left, right])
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
    let (mut map, mut pending) = (M::default(), vec![root]);
    while let Some(node) = pending.pop() {
        if node.tag() == u64::from(NODE_TAG) {
            reader.charge(size_of::<(K, V)>())?;
            let (key, value) = (node.field(KEY)?, node.field(VALUE)?);
            let mut read = || {
                let Reader { conversion, layout, .. } = &mut reader;
                Ok((conversion.read(layout.part(0), key)?, conversion.read(layout.part(1), value)?))
            };
            map.extend([read().map_err(|error: Error| error.at_key(key))?]);
            pending.extend([node.field(RIGHT)?, node.field(LEFT)?]);
        }
    }
    Ok(map)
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
