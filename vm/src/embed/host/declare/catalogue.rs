//! The types that a host's modules mention, and the module that each lives in.

use std::any::TypeId;
use std::collections::{HashMap, HashSet};

use crate::embed::host::Trait;
use crate::embed::host::outline::Outline;
use crate::embed::types::{Body, Data, ObjectTypes, RustType, Shape, ShapeKind};

/// In the order that `deriving` lists them.
pub(super) const DERIVABLE: [Trait; 4] = [Trait::Show, Trait::Eq, Trait::Ord, Trait::Hash];

/// The prelude has no instances for a longer one.
const LONGEST_TUPLE: usize = 8;

pub(crate) struct Catalogue {
    pub(super) types: Vec<Entry>,
    indices: HashMap<Key, usize>,
    /// For each module, the types that it shows: its own, and those of others that it mentions.
    pub(super) shown: Vec<Vec<usize>>,
    /// The host's, and then one for each enum that had to move out of its own.
    pub(super) modules: Vec<Outline>,
}

pub(super) struct Entry {
    pub name: String,
    pub home: usize,
    pub kind: Kind,
    /// Those of `DERIVABLE` that it has.
    pub traits: Vec<Trait>,
}

pub(super) enum Kind {
    /// With the documentation that its module gave it, if any.
    Data(Data, String),
    Object(RustType),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Data(&'static str, &'static str),
    Object(TypeId),
}

fn key_of(shape: &Shape) -> Option<Key> {
    match &shape.0 {
        ShapeKind::Data(data) => data.identity.map(|_| Key::Data(data.path, data.name)),
        ShapeKind::Object(rust) => Some(Key::Object(rust.id)),
        _ => None,
    }
}

impl Catalogue {
    /// `loose` names the objects that have been provided outside any module.
    pub(in crate::embed::host) fn of(modules: &[Outline], loose: &ObjectTypes) -> Self {
        let mut all = modules.to_vec();
        loop {
            let mut catalogue = Self::place(&all, modules.len(), loose);
            catalogue.modules = all;
            let Some(annex) = catalogue.annex(modules.len()) else {
                catalogue.settle_traits();
                return catalogue;
            };
            all = catalogue.modules;
            all.push(annex);
        }
    }

    /// Rust's enums often share a constructor, which two types of one module cannot. So the second
    /// gets a module of its own, where it is written `Pose.Idle`.
    fn annex(&self, given: usize) -> Option<Outline> {
        let mut clashes =
            (0..given).flat_map(|home| self.clashing(home).into_iter().map(move |it| (home, it)));
        let (home, index) = clashes.find(|&(home, index)| self.types[index].home == home)?;
        let Entry { name, kind: Kind::Data(data, doc), .. } = &self.types[index] else {
            return None;
        };
        let mut annex = Outline::new(&format!("{}/{name}", self.modules[home].name));
        annex.data.push((Shape(ShapeKind::Data(data.clone())), doc.clone()));
        Some(annex)
    }

    /// The types that a module must show without their constructors, since others have those names.
    pub(super) fn clashing(&self, module: usize) -> Vec<usize> {
        let (mut shown, mut taken) = (self.shown[module].clone(), HashSet::new());
        shown.sort_by_key(|&index| self.types[index].home != module);
        shown.retain(|&index| {
            let Kind::Data(data, _) = &self.types[index].kind else { return false };
            let names = match (data.body)() {
                Body::Record(_) => vec![data.name],
                Body::Variant(constructors) => constructors.iter().map(|it| it.0).collect(),
            };
            let clashes = names.iter().any(|name| taken.contains(name));
            taken.extend(names.into_iter().filter(|_| !clashes));
            clashes
        });
        shown
    }

    /// The modules past those `given` have the first claim on their types.
    fn place(modules: &[Outline], given: usize, loose: &ObjectTypes) -> Self {
        let (types, indices, shown) = Default::default();
        let mut catalogue = Self { types, indices, shown, modules: Vec::new() };
        for home in (given..modules.len()).chain(0..given) {
            let module = &modules[home];
            for object in &module.objects {
                let shape = Shape(ShapeKind::Object(object.rust));
                let traits = object.instances.iter().map(|instance| instance.0).collect();
                catalogue.add(&shape, home, loose, |it| {
                    (it.name, it.traits) = (object.name.clone(), traits)
                });
            }
            for (shape, doc) in &module.data {
                catalogue.add(shape, home, loose, |entry| {
                    if let Kind::Data(_, given) = &mut entry.kind {
                        given.clone_from(doc);
                    }
                });
            }
        }
        for (index, module) in modules.iter().enumerate() {
            catalogue.add_mentions(index, module, loose);
        }
        catalogue
    }

    /// The index of a type that needs declaring. `finish` sees its entry only if that is new.
    fn add(
        &mut self,
        shape: &Shape,
        home: usize,
        loose: &ObjectTypes,
        finish: impl FnOnce(&mut Entry),
    ) -> Option<usize> {
        let key = key_of(shape)?;
        if let Some(&index) = self.indices.get(&key) {
            return Some(index);
        }
        let mut entry = match &shape.0 {
            ShapeKind::Data(data) => {
                let kind = Kind::Data(data.clone(), String::new());
                Entry { name: data.name.to_owned(), home, kind, traits: DERIVABLE.into() }
            }
            &ShapeKind::Object(rust) => {
                let names = loose.iter().filter(|it| *it.1 == rust && !it.0.contains('.'));
                let name = names.map(|it| it.0.clone()).min().unwrap_or_else(|| shape.brief_name());
                Entry { name, home, kind: Kind::Object(rust), traits: Vec::new() }
            }
            _ => return None,
        };
        finish(&mut entry);
        self.indices.insert(key, self.types.len());
        self.types.push(entry);
        Some(self.types.len() - 1)
    }

    fn add_mentions(&mut self, home: usize, module: &Outline, loose: &ObjectTypes) {
        let objects = module.objects.iter().map(|it| Shape(ShapeKind::Object(it.rust)));
        let mut pending = Vec::from_iter(objects.chain(module.shapes().cloned()));
        let (mut shown, mut seen) = (Vec::new(), HashSet::new());
        pending.reverse();
        while let Some(shape) = pending.pop() {
            let first_part = pending.len();
            pending.extend(shape.parts().cloned());
            if let Some(index) = self.add(&shape, home, loose, |_| {}).filter(|&it| seen.insert(it))
            {
                shown.push(index);
                if let ShapeKind::Data(data) = &shape.0 {
                    pending.extend((data.body)().into_fields());
                }
            }
            pending[first_part..].reverse();
        }
        self.shown.push(shown);
    }

    /// Takes away each trait that a field lacks, until none is left to take.
    fn settle_traits(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for index in 0..self.types.len() {
                let Entry { kind: Kind::Data(data, _), traits, .. } = &self.types[index] else {
                    continue;
                };
                let (fields, mut kept) = ((data.body)().into_fields(), traits.clone());
                kept.retain(|&wanted| {
                    let mut fields = fields.iter().enumerate();
                    fields.all(|(at, field)| self.has(field, wanted, &Parameters::of(data, at)))
                });
                has_changed |= kept != *traits;
                self.types[index].traits = kept;
            }
        }
    }

    fn has(&self, shape: &Shape, wanted: Trait, parameters: &Parameters) -> bool {
        let has_outside = match &shape.0 {
            _ if parameters.find(shape).is_some() => return true,
            ShapeKind::Function(_) | ShapeKind::Value | ShapeKind::Ignored => false,
            ShapeKind::Tuple(items) => items.len() <= LONGEST_TUPLE,
            _ => self.entry(shape).is_none_or(|entry| entry.traits.contains(&wanted)),
        };
        has_outside && shape.parts().all(|part| self.has(part, wanted, parameters))
    }

    pub(super) fn entry(&self, shape: &Shape) -> Option<&Entry> {
        Some(&self.types[*self.indices.get(&key_of(shape)?)?])
    }

    /// Each name that an object can be linked by. Any module that shows one will do, since the first
    /// to mention it may be another by the time that a file is linked.
    pub fn object_names(&self) -> impl Iterator<Item = (String, RustType)> {
        self.modules.iter().zip(&self.shown).flat_map(
            move |(Outline { name: module, .. }, shown)| {
                shown.iter().filter_map(move |&index| match &self.types[index] {
                    Entry { name, kind: Kind::Object(rust), .. } => {
                        Some((format!("{module}.{name}"), *rust))
                    }
                    _ => None,
                })
            },
        )
    }
}

/// What the parameters of a generic type stand for in one of its fields, at the instance that is known.
#[derive(Default)]
pub(super) struct Parameters(Vec<(usize, String)>);

impl Parameters {
    pub fn of(data: &Data, field: usize) -> Self {
        let written = data.notes.field_params.get(field).copied().unwrap_or_default();
        Self(written.iter().filter_map(|&at| Some((at, data.args.get(at)?.to_string()))).collect())
    }

    pub fn find(&self, shape: &Shape) -> Option<usize> {
        self.0.iter().find(|(_, text)| *text == shape.to_string()).map(|&(index, _)| index)
    }
}
