//! The types of imports and exports, which are checked against the host's.

crate::index_type! {
    TypeId(u32);
    TypeDefId(u32);
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Types {
    /// Each refers only to earlier ones, so shared parts are stored once and none is cyclic.
    pub nodes: Vec<Type>,
    pub defs: Vec<TypeDef>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A variable of a scheme or a parameter of a definition, applied to arguments if it stands
    /// for a type constructor.
    Var(u32, Vec<TypeId>),
    Named(TypeDefId, Vec<TypeId>),
    /// `()` is the tuple of nothing.
    Tuple(Vec<TypeId>),
    Function(TypeId, TypeId),
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeDef {
    pub name: String,
    pub params: u32,
    pub shape: TypeShape,
}

impl TypeShape {
    pub fn is_var(&self, field: usize) -> bool {
        matches!(self, TypeShape::MutableRecord(_, vars) if vars.iter().any(|&it| usize::from(it) == field))
    }
}

impl TypeDef {
    /// A host's type is linked with its module, and written without.
    pub fn written_name(&self) -> &str {
        if self.shape == TypeShape::Extern { super::split_module(&self.name).1 } else { &self.name }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeShape {
    /// Known by its name: `Int`, `Float`, `Bool`, `Char`, `String`, `Bytes`, `List`, `Array`,
    /// `Ref`, `Channel` or `Fiber`.
    Builtin,
    /// Constructors in tag order, each with the types of its fields.
    Variant(Vec<(String, Vec<TypeId>)>),
    Record(Vec<(String, TypeId)>),
    /// An `extern type`, which the host provides.
    Extern,
    /// A type that the host can hold but not look into: `dyn Trait`, or a variable that was
    /// neither generalised nor settled.
    Opaque,
    /// A record with a `var` field, which is made as by `MakeRecord`; and the index of each such.
    MutableRecord(Vec<(String, TypeId)>, Vec<u16>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Scheme {
    pub ty: TypeId,
    /// The text after `where`, or empty. A value that has one takes dictionaries first.
    pub context: String,
}
