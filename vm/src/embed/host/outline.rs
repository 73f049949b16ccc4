//! What has been put in a host module, without the code: all that its declaration is written from.

use super::Trait;
use crate::embed::Shape;
use crate::embed::types::{RustType, ShapeKind, Signature};

#[derive(Clone, Debug)]
pub(super) struct Outline {
    pub name: String,
    pub doc: String,
    pub values: Vec<ValueOutline>,
    /// The structs and enums that are to live here, each with any documentation but its own.
    pub data: Vec<(Shape, String)>,
    pub objects: Vec<ObjectOutline>,
    /// The types of an expression's variables, which are named by their positions.
    pub aliases: Vec<Shape>,
}

/// A function or a constant; or a member, without its object.
#[derive(Clone, Debug)]
pub(super) struct ValueOutline {
    pub name: String,
    pub doc: String,
    /// A constant or a field has no parameters.
    pub signature: Signature,
    pub is_var: bool,
}

#[derive(Clone, Debug)]
pub(super) struct ObjectOutline {
    pub name: String,
    pub doc: String,
    pub rust: RustType,
    pub members: Vec<ValueOutline>,
    /// Each is named after the `extern val` that it calls.
    pub instances: Vec<(Trait, ValueOutline)>,
}

impl Outline {
    pub fn new(name: &str) -> Self {
        let (doc, values, data, objects, aliases) = Default::default();
        Self { name: name.to_owned(), doc, values, data, objects, aliases }
    }

    /// The types that it is written with.
    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        let of_objects = self.objects.iter().flat_map(|object| {
            object.members.iter().chain(object.instances.iter().map(|instance| &instance.1))
        });
        let signatures = self.values.iter().chain(of_objects).map(|value| &value.signature);
        let used = signatures.flat_map(|it| it.params.iter().chain([&*it.result]));
        self.data.iter().map(|data| &data.0).chain(used).chain(&self.aliases)
    }
}

impl ValueOutline {
    pub fn new(name: &str, signature: Signature) -> Self {
        Self { name: name.to_owned(), doc: String::new(), signature, is_var: false }
    }

    /// If a parameter is `Inspected`, the name of the `extern val` that the function passes its text to.
    pub fn wrapped_name(&self) -> Option<String> {
        let inspects = self.signature.params.iter().any(|it| matches!(it.0, ShapeKind::Inspected));
        inspects.then(|| format!("{}_inspected", self.name))
    }
}

/// Adds an item, in place of one that `is_same`, and gives its index.
pub(super) fn put<T>(items: &mut Vec<T>, item: T, is_same: impl Fn(&T, &T) -> bool) -> usize {
    match items.iter().position(|old| is_same(old, &item)) {
        Some(index) => {
            items[index] = item;
            index
        }
        None => {
            items.push(item);
            items.len() - 1
        }
    }
}
