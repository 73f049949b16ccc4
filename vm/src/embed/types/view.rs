//! The outermost layer of a type, for whatever follows the script's type and has no Rust one to go by.

use super::{Budget, Mismatch, TypeTable};
use gneiss_bytecode::{Type, TypeId, TypeShape};

/// Its arguments have been put in.
pub(crate) enum View {
    Scalar(String),
    List(TypeId),
    Tuple(Vec<TypeId>),
    Record(Record),
    Variant(Variant),
    Ref(TypeId),
    Array(TypeId),
    Channel,
    /// By the name that it is linked under.
    Object(String),
    Function(TypeId, TypeId),
    Variable(u32),
    /// A `Buffer`, a fiber or a trait object.
    Other,
}

pub(crate) struct Record {
    pub name: String,
    pub args: Vec<TypeId>,
    pub fields: Vec<Field>,
    pub is_mutable: bool,
}

pub(crate) struct Field {
    pub name: String,
    pub ty: TypeId,
    pub is_var: bool,
}

pub(crate) struct Variant {
    pub name: String,
    pub constructors: Vec<(String, Vec<TypeId>)>,
    pub standard: Option<Standard>,
}

/// A variant of the library's that means more than its constructors. A file does not say which types
/// are the library's, so each is known by its name and its shape.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Standard {
    Option(TypeId),
    Map(TypeId, TypeId),
    Set(TypeId),
    Json,
    /// Its insides are its own affair, and may hold fillers of no type.
    Container,
}

const JSON: [&str; 7] = ["Null", "Bool", "Int", "Float", "String", "Array", "Object"];

const CONTAINERS: [&str; 6] = ["Vec", "Queue", "HashMap", "HashSet", "Lazy", "Random"];

impl Record {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }
}

impl Variant {
    pub fn tag(&self, name: &str) -> Option<usize> {
        self.constructors.iter().position(|constructor| constructor.0 == name)
    }

    /// Whether it has this name and these constructors.
    pub fn is(&self, name: &str, constructors: &[&str]) -> bool {
        self.name == name && self.constructors.iter().map(|it| &it.0).eq(constructors)
    }
}

type Viewed<T = View> = Result<T, Mismatch>;

impl TypeTable {
    pub fn view(&mut self, ty: TypeId, budget: &mut Budget) -> Viewed {
        let (def, args) = match self.node(ty).clone() {
            Type::Named(def, args) => (def, args),
            Type::Tuple(items) => return Ok(View::Tuple(items)),
            Type::Function(param, result) => return Ok(View::Function(param, result)),
            Type::Var(index, _) => return Ok(View::Variable(index)),
        };
        let (name, shape) = (budget.copy(&self.def(def).name)?, self.shared_shape(def));
        Ok(match &*shape {
            TypeShape::Builtin => match (&*name, &args[..]) {
                ("List", &[item]) => View::List(item),
                ("Ref", &[item]) => View::Ref(item),
                ("Array", &[item]) => View::Array(item),
                ("Channel", _) => View::Channel,
                (_, []) => View::Scalar(name),
                _ => View::Other,
            },
            TypeShape::Record(fields) | TypeShape::MutableRecord(fields, _) => {
                let types =
                    self.instantiate(&Vec::from_iter(fields.iter().map(|it| it.1)), ty, budget)?;
                let field = |(index, ty): (usize, TypeId)| {
                    Ok(Field {
                        name: budget.copy(&fields[index].0)?,
                        ty,
                        is_var: shape.is_var(index),
                    })
                };
                let fields = types.into_iter().enumerate().map(field).collect::<Viewed<_>>()?;
                let is_mutable = matches!(*shape, TypeShape::MutableRecord(..));
                View::Record(Record { name, args, fields, is_mutable })
            }
            TypeShape::Variant(constructors) => {
                let constructor = |(name, fields): &(String, Vec<TypeId>)| {
                    Ok((budget.copy(name)?, self.instantiate(fields, ty, budget)?))
                };
                let constructors = constructors.iter().map(constructor).collect::<Viewed<_>>()?;
                let variant = Variant { name, constructors, standard: None };
                View::Variant(Variant { standard: self.standard(&variant, ty, budget)?, ..variant })
            }
            TypeShape::Extern => View::Object(name),
            TypeShape::Opaque => View::Other,
        })
    }

    fn standard(
        &mut self,
        variant: &Variant,
        ty: TypeId,
        budget: &mut Budget,
    ) -> Viewed<Option<Standard>> {
        let fields = Vec::from_iter(variant.constructors.iter().map(|it| &it.1[..]));
        Ok(match fields[..] {
            [[], &[item]] if variant.is("Option", &["None", "Some"]) => {
                Some(Standard::Option(item))
            }
            _ if variant.is("Json", &JSON) && self.is_json(ty, &fields) => Some(Standard::Json),
            [&[inside]] if CONTAINERS.contains(&&*variant.name) && self.is_store(inside) => {
                Some(Standard::Container)
            }
            _ => match self.map_parts(ty, budget)? {
                Some([key, value]) => Some(Standard::Map(key, value)),
                None => self.set_item(ty, budget)?.map(Standard::Set),
            },
        })
    }

    fn is_json(&mut self, ty: TypeId, fields: &[&[TypeId]]) -> bool {
        let [bool, int, float, string] =
            [1, 2, 3, 4].map(|tag| self.builtin(JSON[tag], Vec::new()));
        let pair = self.intern(Type::Tuple(vec![string, ty]));
        let [array, object] = [ty, pair].map(|item| self.builtin("List", vec![item]));
        fields == [&[][..], &[bool], &[int], &[float], &[string], &[array], &[object]]
    }

    fn is_store(&self, ty: TypeId) -> bool {
        self.named(ty).is_some_and(|(def, _)| {
            matches!(def.shape, TypeShape::MutableRecord(..))
                || ["Ref", "HashMap"].contains(&&*def.name)
        })
    }

    /// The types of the keys and the values, if `ty` is the standard `Map`, with the nodes that
    /// conversions build.
    pub(super) fn map_parts(
        &mut self,
        ty: TypeId,
        budget: &mut Budget,
    ) -> Viewed<Option<[TypeId; 2]>> {
        let Some((def, &[key, value])) = self.named(ty) else { return Ok(None) };
        let (TypeShape::Variant(constructors), "Map") = (&def.shape, def.name.as_str()) else {
            return Ok(None);
        };
        let [(_, leaf), (_, node)] = &constructors[..] else { return Ok(None) };
        let ([], Ok(node)) = (&leaf[..], <[TypeId; 5]>::try_from(&node[..])) else {
            return Ok(None);
        };
        let size = self.builtin("Int", Vec::new());
        let is_map = self.instantiate(&node, ty, budget)? == [size, key, value, ty, ty];
        Ok(is_map.then_some([key, value]))
    }

    /// The type `a`, if `ty` is the standard `Set a`, which wraps a `Map a ()`.
    pub(super) fn set_item(&mut self, ty: TypeId, budget: &mut Budget) -> Viewed<Option<TypeId>> {
        let Some((def, &[item])) = self.named(ty) else { return Ok(None) };
        let (TypeShape::Variant(constructors), "Set") = (&def.shape, def.name.as_str()) else {
            return Ok(None);
        };
        let [(_, fields)] = &constructors[..] else { return Ok(None) };
        let [map] = self.instantiate(&fields.clone(), ty, budget)?[..] else { return Ok(None) };
        let unit = self.intern(Type::Tuple(Vec::new()));
        Ok((self.map_parts(map, budget)? == Some([item, unit])).then_some(item))
    }

    /// The types of some fields in the definition of `owner`, at its arguments.
    pub(super) fn instantiate(
        &mut self,
        fields: &[TypeId],
        owner: TypeId,
        budget: &mut Budget,
    ) -> Viewed<Vec<TypeId>> {
        let args = self.named(owner).map_or(Vec::new(), |(_, args)| args.to_vec());
        budget.spend(args.len() + fields.len())?;
        let value_of = |index: u32| args.get(index as usize).copied();
        fields.iter().map(|field| self.substitute(*field, &value_of, budget)).collect()
    }
}
