//! The types of one program, as a reload sees them.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::embed::types::{Budget, ObjectTypes, RustType, TypeTable};
use gneiss_bytecode::{Module, Type, TypeDef, TypeId, TypeShape};

/// A type that grows as it recurses has no end of instances to compare.
const MOST_KEY_TYPES: usize = 1000;

pub(super) struct Types<'a> {
    table: TypeTable,
    objects: &'a ObjectTypes,
    views: FxHashMap<TypeId, Rc<View>>,
}

/// The outermost layer of a type, with its arguments put in.
pub(super) enum View {
    Scalar(String),
    List(TypeId),
    Tuple(Vec<TypeId>),
    Record(Record),
    Variant(Variant),
    Ref(TypeId),
    Array(TypeId),
    Channel,
    Object(RustType),
    Function,
    /// A `Buffer`, a fiber, a trait object, or a variable.
    Other,
}

pub(super) struct Record {
    pub name: String,
    pub args: Vec<TypeId>,
    pub fields: Vec<Field>,
    pub is_mutable: bool,
}

pub(super) struct Field {
    pub name: String,
    pub ty: TypeId,
    pub is_var: bool,
}

pub(super) struct Variant {
    pub name: String,
    pub args: Vec<TypeId>,
    pub constructors: Vec<(String, Vec<TypeId>)>,
}

impl Record {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }
}

impl Variant {
    pub fn tag(&self, name: &str) -> Option<usize> {
        self.constructors.iter().position(|constructor| constructor.0 == name)
    }

    /// Whether it is the standard type of this name and these constructors.
    pub fn is(&self, name: &str, constructors: &[&str]) -> bool {
        self.name == name && self.constructors.iter().map(|it| &it.0).eq(constructors)
    }

    /// The types of its keys and values, if it is a `Map`.
    pub fn as_map(&self) -> Option<[TypeId; 2]> {
        self.args[..].try_into().ok().filter(|_| self.is("Map", &["Leaf", "Node"]))
    }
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
        matches!(&*self.view(ty), View::Variant(it) if it.is("Option", &["None", "Some"]))
    }

    pub fn view(&mut self, ty: TypeId) -> Rc<View> {
        if !self.views.contains_key(&ty) {
            let view = self.make_view(ty).unwrap_or(View::Other);
            self.views.insert(ty, Rc::new(view));
        }
        Rc::clone(&self.views[&ty])
    }

    fn make_view(&mut self, ty: TypeId) -> Option<View> {
        let (def, args) = match self.table.node(ty).clone() {
            Type::Named(def, args) => (def, args),
            Type::Tuple(items) => return Some(View::Tuple(items)),
            Type::Function(..) => return Some(View::Function),
            Type::Var(..) => return None,
        };
        let (TypeDef { name, shape, .. }, mut budget) =
            (self.table.def(def).clone(), Budget::new());
        let value_of = |index: u32| args.get(index as usize).copied();
        let mut at_args = |ty: TypeId| self.table.substitute(ty, &value_of, &mut budget).ok();
        Some(match &shape {
            TypeShape::Builtin => match (&*name, &args[..]) {
                ("List", &[item]) => View::List(item),
                ("Ref", &[item]) => View::Ref(item),
                ("Array", &[item]) => View::Array(item),
                ("Channel", _) => View::Channel,
                (_, []) => View::Scalar(name),
                _ => View::Other,
            },
            TypeShape::Record(fields) | TypeShape::MutableRecord(fields, _) => {
                let field = |(index, (name, ty)): (usize, &(String, TypeId))| {
                    Some(Field {
                        name: name.clone(),
                        ty: at_args(*ty)?,
                        is_var: shape.is_var(index),
                    })
                };
                let fields = fields.iter().enumerate().map(field).collect::<Option<_>>()?;
                let is_mutable = matches!(shape, TypeShape::MutableRecord(..));
                View::Record(Record { name, args, fields, is_mutable })
            }
            TypeShape::Variant(constructors) => {
                let constructor = |(name, fields): &(String, Vec<TypeId>)| {
                    Some((
                        name.clone(),
                        fields.iter().map(|&it| at_args(it)).collect::<Option<_>>()?,
                    ))
                };
                let constructors = constructors.iter().map(constructor).collect::<Option<_>>()?;
                View::Variant(Variant { name, args, constructors })
            }
            TypeShape::Extern => View::Object(*self.objects.get(&name)?),
            TypeShape::Opaque => View::Other,
        })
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
