//! A script's types and values as data, for a host that learns of them only at run time.

use std::fmt;

use super::convert::{Conversion, disagreement, tree_entries};
use super::types::{Budget, Standard, View};
use super::{Error, Program, Value};
use crate::heap::Live;
use gneiss_bytecode::TypeId;

/// One of a [`Program`]'s types, from [`Declaration::ty`](crate::Declaration::ty) or [`Value::ty`]. It
/// formats as the script would write it, and is equal only to a type of the same program.
///
/// ```
/// # use gneiss_vm::TypeView;
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile("type Order = { total : Float }\nlet is_large order = order.total > 100.0")?;
///
/// let TypeView::Function(order, _) = program.exports().next().unwrap().ty().view() else { panic!() };
/// let TypeView::Record(fields) = order.view() else { panic!() };
/// assert_eq!((&*fields[0].0, fields[0].1.view()), ("total", TypeView::Float));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Type {
    pub(super) program: Program,
    /// In the program's table.
    pub(super) id: TypeId,
}

/// The outermost layer of a [`Type`]. A type may mention itself, so a walk must notice where it has been.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "a variant without documentation is the type of its name")]
pub enum TypeView {
    Int,
    Float,
    Bool,
    Char,
    String,
    Bytes,
    List(Type),
    Array(Type),
    Set(Type),
    Option(Type),
    Ref(Type),
    Map(Type, Type),
    /// `()` has no items.
    Tuple(Vec<Type>),
    /// The name and the type of each field.
    Record(Vec<(String, Type)>),
    /// The name of each constructor, and the types of its fields.
    Variant(Vec<(String, Vec<Type>)>),
    /// One parameter, and the result, which is a function again if there are more.
    Function(Type, Type),
    /// Those of one declaration are numbered from 0.
    Variable(u32),
    /// A host's object, a trait object, or a library type that hides its parts.
    Opaque,
}

/// The outermost layer of a [`Value`], from [`Value::view`]. Its parts are handles too.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "a variant without documentation is a value of the type of its name"
)]
pub enum ValueView {
    Int(i64),
    Float(f64),
    Bool(bool),
    Char(char),
    String(String),
    Bytes(Vec<u8>),
    List(Vec<Value>),
    Array(Vec<Value>),
    /// In order.
    Set(Vec<Value>),
    Option(Option<Value>),
    /// What it holds now.
    Ref(Value),
    /// In the order of the keys.
    Map(Vec<(Value, Value)>),
    /// `()` has no items.
    Tuple(Vec<Value>),
    /// The name and the value of each field.
    Record(Vec<(String, Value)>),
    /// The name of the constructor, and its fields.
    Variant(String, Vec<Value>),
    /// [`Value::get`] can make a [`Function`](crate::Function) of it.
    Function,
    /// Its type is [`TypeView::Opaque`], or a variable.
    Opaque,
}

impl Type {
    /// Its name without arguments, such as `Order` or `Map`. A tuple, a function and a variable have none.
    pub fn name(&self) -> Option<String> {
        self.program.with_types(|table| Some(table.named(self.id)?.0.written_name().to_owned()))
    }

    /// What it is made of, with its arguments put in.
    pub fn view(&self) -> TypeView {
        let view = self
            .program
            .with_types(|table| table.attempt(|it| it.view(self.id, &mut Budget::new())));
        let ty = |id| Type { program: self.program.clone(), id };
        let all = |ids: Vec<TypeId>| ids.into_iter().map(ty).collect();
        match view.unwrap_or(View::Other) {
            View::Scalar(name) => match &*name {
                "Int" => TypeView::Int,
                "Float" => TypeView::Float,
                "Bool" => TypeView::Bool,
                "Char" => TypeView::Char,
                "String" => TypeView::String,
                "Bytes" => TypeView::Bytes,
                _ => TypeView::Opaque,
            },
            View::List(item) => TypeView::List(ty(item)),
            View::Array(item) => TypeView::Array(ty(item)),
            View::Ref(item) => TypeView::Ref(ty(item)),
            View::Tuple(items) => TypeView::Tuple(all(items)),
            View::Record(it) => {
                TypeView::Record(it.fields.into_iter().map(|it| (it.name, ty(it.ty))).collect())
            }
            View::Variant(variant) => match variant.standard {
                Some(Standard::Option(item)) => TypeView::Option(ty(item)),
                Some(Standard::Set(item)) => TypeView::Set(ty(item)),
                Some(Standard::Map(key, value)) => TypeView::Map(ty(key), ty(value)),
                Some(Standard::Container) => TypeView::Opaque,
                Some(Standard::Json) | None => TypeView::Variant(
                    variant.constructors.into_iter().map(|it| (it.0, all(it.1))).collect(),
                ),
            },
            View::Function(param, result) => TypeView::Function(ty(param), ty(result)),
            View::Variable(index) => TypeView::Variable(index),
            View::Channel | View::Object(_) | View::Other => TypeView::Opaque,
        }
    }
}

impl ValueView {
    /// The layer of `value`, which `whole` holds.
    pub(super) fn of<'h>(
        whole: &Value,
        ty: TypeView,
        value: Live<'h>,
        conversion: &mut Conversion<'_, 'h>,
    ) -> Result<Self, Error> {
        let mut part = |value, ty: &Type| whole.part(conversion, value, ty.id);
        let mut fields = |types: &[Type]| {
            let field = |(index, ty)| part(value.field(index)?, ty);
            types.iter().enumerate().map(field).collect::<Result<Vec<_>, Error>>()
        };
        Ok(match ty {
            TypeView::Int => Self::Int(value.int()),
            TypeView::Float => Self::Float(value.float()),
            TypeView::Bool => Self::Bool(value.bool()),
            TypeView::Char => Self::Char(value.char()?),
            TypeView::String => Self::String(value.str()?.to_owned()),
            TypeView::Bytes => Self::Bytes(value.bytes()?.to_owned()),
            TypeView::Option(_) if value.tag() == 0 => Self::Option(None),
            TypeView::Option(item) => Self::Option(Some(part(value.field(0)?, &item)?)),
            TypeView::Ref(item) => Self::Ref(part(value.field(0)?, &item)?),
            TypeView::Tuple(items) => Self::Tuple(fields(&items)?),
            TypeView::Record(all) => {
                let (names, types): (Vec<_>, Vec<_>) = all.into_iter().unzip();
                Self::Record(names.into_iter().zip(fields(&types)?).collect())
            }
            TypeView::Variant(all) => {
                let (name, types) =
                    all.into_iter().nth(value.tag() as usize).ok_or_else(disagreement)?;
                Self::Variant(name, fields(&types)?)
            }
            TypeView::List(item) => {
                Self::List(value.items().map(|it| part(it, &item)).collect::<Result<_, _>>()?)
            }
            TypeView::Array(item) => {
                let elements = (0..value.array_length()?).map_while(|at| value.element(at));
                Self::Array(elements.map(|it| part(it, &item)).collect::<Result<_, _>>()?)
            }
            TypeView::Set(item) => Self::Set(
                tree_entries(value.field(0)?)
                    .map(|it| part(it?.0, &item))
                    .collect::<Result<_, _>>()?,
            ),
            TypeView::Map(keys, values) => {
                let mut entry = |(key, value)| Ok((part(key, &keys)?, part(value, &values)?));
                Self::Map(tree_entries(value).map(|it| entry(it?)).collect::<Result<_, Error>>()?)
            }
            TypeView::Function(..) => Self::Function,
            TypeView::Variable(_) | TypeView::Opaque => Self::Opaque,
        })
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        std::sync::Arc::ptr_eq(&self.program.0, &other.program.0) && self.id == other.id
    }
}

impl Eq for Type {}

impl std::hash::Hash for Type {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.program.with_types(|table| table.types.show(self.id)))
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Type({self})")
    }
}
