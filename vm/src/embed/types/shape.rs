//! Describes a Rust type in the script's terms.

use std::any::{TypeId, type_name};
use std::fmt;

/// What a Rust type looks like to a script. A hand-written [`ScriptType`](crate::ScriptType)
/// returns the shape of the type that it converts through.
///
/// ```
/// use gneiss_vm::ScriptType;
///
/// assert_eq!(<Vec<(String, Option<u8>)>>::shape().to_string(), "[(String, Option Int)]");
/// ```
#[derive(Clone, Debug)]
pub struct Shape(pub(crate) ShapeKind);

#[derive(Clone, Debug)]
pub(crate) enum ShapeKind {
    /// A built-in type without parameters, by its name.
    Scalar(&'static str),
    /// An `Int`, a sequence of which may also be `Bytes`.
    Byte,
    Tuple(Vec<Shape>),
    /// A list or an `Array`.
    Sequence(Box<Shape>),
    /// A `Map`, or a list of the pairs whose shape this is.
    Map(Box<Shape>),
    /// A `Set`, or a list.
    Set(Box<Shape>),
    /// An `Int` of milliseconds, or a `Float` of seconds.
    Duration,
    Function(Signature),
    /// The result of a host function, which comes when a promise is completed.
    Later(Box<Shape>),
    Data(Data),
    Object(RustType),
    /// Any type, held by a handle.
    Value,
    /// Any type, not looked at.
    Ignored,
    /// A `String`, which a host module's declaration makes with `inspect`.
    Inspected,
    /// Any type of data. A host module's declaration makes it a `Json`.
    #[cfg(feature = "serde")]
    Serde,
}

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub params: Vec<Shape>,
    pub result: Box<Shape>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RustType {
    pub id: TypeId,
    pub name: &'static str,
    /// `Object` or `Mutable`.
    pub handle: &'static str,
}

impl RustType {
    /// `H` is the handle's type, and `T` what it holds.
    pub fn of<H: 'static, T>(handle: &'static str) -> Self {
        Self { id: TypeId::of::<H>(), name: type_name::<T>(), handle }
    }
}

/// A struct or an enum.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub name: &'static str,
    /// Ties the knot of a recursive type. The prelude's need none, so they may borrow.
    pub identity: Option<TypeId>,
    /// Its full name in Rust, which each instance of a generic type has.
    pub path: &'static str,
    pub args: Vec<Shape>,
    /// Delayed, since it may mention the type itself.
    pub body: fn() -> Body,
    pub notes: &'static Notes,
}

/// What a declaration of a derived type needs beyond its shape.
#[derive(Debug)]
pub struct Notes {
    /// The type's documentation.
    pub doc: &'static str,
    /// That of each field or constructor.
    pub member_docs: &'static [&'static str],
    /// The type parameters that each field is written with, through all the constructors.
    pub field_params: &'static [&'static [usize]],
}

impl Body {
    /// The types of the fields, through all the constructors.
    pub(crate) fn into_fields(self) -> Vec<Shape> {
        match self {
            Body::Record(fields) => fields.into_iter().map(|field| field.1).collect(),
            Body::Variant(constructors) => constructors.into_iter().flat_map(|it| it.1).collect(),
        }
    }
}

impl Data {
    /// One of the prelude's.
    pub fn standard(name: &'static str, args: Vec<Shape>, body: fn() -> Body) -> Shape {
        let notes = &Notes { doc: "", member_docs: &[], field_params: &[] };
        Shape(ShapeKind::Data(Data { name, identity: None, path: name, args, body, notes }))
    }
}

/// The fields or the constructors of a derived type, in Rust's order.
pub enum Body {
    /// Each field's name and type.
    Record(Vec<(&'static str, Shape)>),
    /// Each constructor's name and the types of its fields.
    Variant(Vec<(&'static str, Vec<Shape>)>),
}

impl Shape {
    pub(crate) fn derived<T: 'static>(
        name: &'static str,
        args: Vec<Shape>,
        body: fn() -> Body,
        notes: &'static Notes,
    ) -> Self {
        let (identity, path) = (Some(TypeId::of::<T>()), type_name::<T>());
        let path = path.split_once('<').filter(|_| !args.is_empty()).map_or(path, |(head, _)| head);
        Self(ShapeKind::Data(Data { name, identity, path, args, body, notes }))
    }

    /// The shapes that this is written with, which leaves out the body of a struct or an enum.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Shape> {
        let (many, last): (&[Shape], _) = match &self.0 {
            ShapeKind::Tuple(items) | ShapeKind::Data(Data { args: items, .. }) => (items, None),
            ShapeKind::Sequence(item) | ShapeKind::Set(item) | ShapeKind::Later(item) => {
                (&[], Some(&**item))
            }
            ShapeKind::Map(pair) => (pair.items(), None),
            ShapeKind::Function(Signature { params, result }) => (params, Some(&**result)),
            _ => (&[], None),
        };
        many.iter().chain(last)
    }

    /// The names in it without their paths, joined so that they can end another name.
    pub(crate) fn brief_name(&self) -> String {
        let text = match &self.0 {
            ShapeKind::Object(rust) => rust.name.to_owned(),
            _ => self.to_string().replace('[', "List "),
        };
        let paths = text.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':'));
        String::from_iter(paths.filter_map(|path| path.rsplit(':').next()))
    }

    pub(crate) fn is_any_type(&self) -> bool {
        #[cfg(feature = "serde")]
        if let ShapeKind::Serde = self.0 {
            return true;
        }
        matches!(self.0, ShapeKind::Value | ShapeKind::Ignored)
    }

    fn is_compound(&self) -> bool {
        match &self.0 {
            ShapeKind::Map(_)
            | ShapeKind::Set(_)
            | ShapeKind::Function(_)
            | ShapeKind::Later(_) => true,
            ShapeKind::Data(data) => !data.args.is_empty(),
            _ => false,
        }
    }

    /// The key and the value of a map's pair.
    pub(crate) fn items(&self) -> &[Shape] {
        match &self.0 {
            ShapeKind::Tuple(items) => items,
            _ => &[],
        }
    }
}

fn applied(f: &mut fmt::Formatter<'_>, head: &str, args: &[Shape]) -> fmt::Result {
    f.write_str(head)?;
    args.iter().try_for_each(|arg| {
        if arg.is_compound() { write!(f, " ({arg})") } else { write!(f, " {arg}") }
    })
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            ShapeKind::Scalar(name) => f.write_str(name),
            ShapeKind::Byte => f.write_str("Int"),
            ShapeKind::Tuple(items) => {
                let items: Vec<_> = items.iter().map(Shape::to_string).collect();
                write!(f, "({})", items.join(", "))
            }
            ShapeKind::Sequence(item) => write!(f, "[{item}]"),
            ShapeKind::Map(pair) => applied(f, "Map", pair.items()),
            ShapeKind::Function(signature) => signature.fmt(f),
            ShapeKind::Data(data) => applied(f, data.name, &data.args),
            ShapeKind::Set(item) => applied(f, "Set", std::slice::from_ref(item)),
            ShapeKind::Later(result) => applied(f, "Later", std::slice::from_ref(result)),
            #[cfg(feature = "serde")]
            ShapeKind::Serde => f.write_str("Serde<_>"),
            ShapeKind::Duration => f.write_str("Duration"),
            ShapeKind::Inspected => f.write_str("String"),
            ShapeKind::Object(rust) => write!(f, "{}<{}>", rust.handle, rust.name),
            ShapeKind::Value | ShapeKind::Ignored => f.write_str("_"),
        }
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for param in &self.params {
            match param.0 {
                ShapeKind::Function(_) => write!(f, "({param}) -> ")?,
                _ => write!(f, "{param} -> ")?,
            }
        }
        self.result.fmt(f)
    }
}
