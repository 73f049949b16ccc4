//! The types of one program, as a reload sees them.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::embed::types::{Budget, ObjectTypes, RustType, Standard, TypeTable, View};
use gneiss_bytecode::{Module, TypeId};

/// A type that grows as it recurses has no end of instances to compare.
const MOST_KEY_TYPES: usize = 1000;

pub(super) struct Types<'a> {
    table: TypeTable,
    objects: &'a ObjectTypes,
    views: FxHashMap<TypeId, Rc<View>>,
}

impl<'a> Types<'a> {
    pub fn new(module: &Module, objects: &'a ObjectTypes) -> Self {
        Self { table: TypeTable::new(&module.types), objects, views: FxHashMap::default() }
    }

    pub fn of_file(&self, ty: TypeId) -> TypeId {
        self.table.of_file(ty)
    }

    pub fn show(&self, ty: TypeId) -> String {
        self.table.types.show(ty)
    }

    pub fn is_option(&mut self, ty: TypeId) -> bool {
        matches!(&*self.view(ty), View::Variant(it) if matches!(it.standard, Some(Standard::Option(_))))
    }

    pub fn view(&mut self, ty: TypeId) -> Rc<View> {
        if !self.views.contains_key(&ty) {
            let view = self.table.view(ty, &mut Budget::new()).unwrap_or(View::Other);
            self.views.insert(ty, Rc::new(view));
        }
        Rc::clone(&self.views[&ty])
    }

    /// The Rust type that stands for one of the host's.
    pub fn object(&self, name: &str) -> Option<RustType> {
        self.objects.get(name).copied()
    }

    /// Whether derived instances would order and hash each key as they did: the fields are the same and
    /// in the same order, and any new constructors come last.
    pub fn keeps_order(&mut self, old: TypeId, new_types: &mut Types<'_>, new: TypeId) -> bool {
        let (mut pending, mut seen) = (vec![(old, new)], FxHashSet::default());
        while let Some((old, new)) = pending.pop() {
            if !seen.insert((old, new)) {
                continue;
            }
            let mut zip = |old: &[TypeId], new: &[TypeId]| {
                pending.extend(old.iter().copied().zip(new.iter().copied()));
                old.len() == new.len()
            };
            let is_same = match (&*self.view(old), &*new_types.view(new)) {
                (View::Tuple(old), View::Tuple(new)) => zip(old, new),
                (&View::List(old), &View::List(new))
                | (&View::Array(old), &View::Array(new))
                | (&View::Ref(old), &View::Ref(new)) => zip(&[old], &[new]),
                (View::Record(old), View::Record(new)) => {
                    let mut fields = old.fields.iter().zip(&new.fields);
                    old.fields.len() == new.fields.len()
                        && fields
                            .all(|(old, new)| old.name == new.name && zip(&[old.ty], &[new.ty]))
                }
                (View::Variant(old), View::Variant(new)) => {
                    let mut constructors = old.constructors.iter().zip(&new.constructors);
                    constructors.all(|(old, new)| old.0 == new.0 && zip(&old.1, &new.1))
                }
                // Any other difference is found when the key is copied.
                _ => true,
            };
            if !is_same || seen.len() > MOST_KEY_TYPES {
                return false;
            }
        }
        true
    }
}
