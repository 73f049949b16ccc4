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
    Function(Signature),
    Data(Data),
    Object(RustType),
    /// Any type, held by a handle.
    Value,
    /// Any type, not looked at.
    Ignored,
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
}

impl RustType {
    pub fn of<T: 'static>() -> Self {
        Self { id: TypeId::of::<T>(), name: type_name::<T>() }
    }
}

/// A struct or an enum.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub name: &'static str,
    /// Ties the knot of a recursive type. `Option` and `Result` need none, so they may borrow.
    pub identity: Option<TypeId>,
    pub args: Vec<Shape>,
    /// Delayed, since it may mention the type itself.
    pub body: fn() -> Body,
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
    ) -> Self {
        Self(ShapeKind::Data(Data { name, identity: Some(TypeId::of::<T>()), args, body }))
    }

    fn is_compound(&self) -> bool {
        match &self.0 {
            ShapeKind::Map(_) | ShapeKind::Function(_) => true,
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
            ShapeKind::Object(rust) => write!(f, "Object<{}>", rust.name),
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
