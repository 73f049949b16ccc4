//! Resolved patterns, and the part of a guard that coverage can reason about.

use super::Domain;
use crate::core::{CtorId, Expr, Literal, Var};
use crate::stack::deeper;

#[derive(Clone, Copy, Debug)]
pub enum Pattern<'a> {
    Wildcard,
    /// `p as x`; a bare name is `_ as x`.
    Bind(Var, &'a Pattern<'a>),
    Literal(Literal<'a>),
    /// An `Int` or a `Char` from the first to the second, both included.
    Range(Domain, i64, i64),
    /// Has exactly the constructor's fields. `h :: t` is `CtorId::CONS`.
    Ctor(CtorId, &'a [Pattern<'a>]),
    Tuple(CtorId, &'a [Pattern<'a>]),
    /// Has a pattern for each field that it names.
    Record(CtorId, &'a Named<'a>, &'a [Pattern<'a>]),
    List(&'a [Pattern<'a>]),
    /// Every alternative binds the same variables.
    Or(&'a [Pattern<'a>]),
    Dyn(&'a DynPattern<'a>),
}

/// The fields that a record pattern names, which may be few of very many.
#[derive(Clone, Copy, Debug)]
pub struct Named<'a> {
    /// The name of every field, in declaration order.
    pub all: &'a [&'a str],
    /// In rising order.
    pub positions: &'a [u16],
}

/// `dyn (payload : T)`.
#[derive(Clone, Copy, Debug)]
pub struct DynPattern<'a> {
    /// Which type is asked for: an index into `instances`, or any other number for a type that a
    /// generic instance serves. Within a match, equal types have equal numbers.
    pub case: u32,
    /// The type asked for, as a reader would write it.
    pub name: &'a str,
    /// The heads of the trait's instances that are not generic.
    pub instances: &'a [&'a str],
    /// Whether a generic instance exists, so that only a catch-all covers the object.
    pub is_open: bool,
    pub payload: Pattern<'a>,
    /// The constructor of trait objects: field 0 is the value and field 1 its dictionary.
    pub object: CtorId,
    /// The dictionary that an object of this type holds. It binds no variable, since it may be
    /// copied. Coverage does not read it.
    pub dictionary: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Guard<'a> {
    /// Anything that proves nothing, such as a call or a comparison of floats.
    Unknown,
    Const(bool),
    Not(&'a Guard<'a>),
    And(&'a Guard<'a>, &'a Guard<'a>),
    Or(&'a Guard<'a>, &'a Guard<'a>),
    /// Strings are only ever compared for equality.
    Compare(Domain, Operand<'a>, Comparison, Operand<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand<'a> {
    /// Of the pattern, or from outside.
    Var(Var),
    /// A field of a record, which cannot change.
    Field(&'a Operand<'a>, CtorId, u16),
    /// An `Int`, the scalar value of a `Char`, or 1 for `true`.
    Const(i64),
    Text(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl<'a> Pattern<'a> {
    /// The patterns directly inside this one.
    pub(super) fn parts(&self) -> &'a [Pattern<'a>] {
        match *self {
            Pattern::Wildcard | Pattern::Literal(_) | Pattern::Range(..) => &[],
            Pattern::Bind(_, inner) => std::slice::from_ref(inner),
            Pattern::Dyn(object) => std::slice::from_ref(&object.payload),
            Pattern::Ctor(_, parts)
            | Pattern::Tuple(_, parts)
            | Pattern::Record(_, _, parts)
            | Pattern::List(parts)
            | Pattern::Or(parts) => parts,
        }
    }

    /// The number of nodes, counting a list as the constructors it stands for.
    pub(super) fn size(&self) -> usize {
        let own = match *self {
            Pattern::Wildcard | Pattern::Bind(..) => 0,
            Pattern::List(items) => items.len() + 1,
            _ => 1,
        };
        own + deeper(|| self.parts().iter().map(Pattern::size).sum::<usize>())
    }

    pub(super) fn has_range(&self) -> bool {
        matches!(self, Pattern::Range(..)) || deeper(|| self.parts().iter().any(Pattern::has_range))
    }

    /// Appends the variables that the pattern binds.
    pub(super) fn variables(&self, found: &mut Vec<Var>) {
        let mut parts = self.parts();
        match *self {
            Pattern::Bind(var, _) => found.push(var),
            Pattern::Or(_) => parts = parts.get(..1).unwrap_or_default(),
            _ => {}
        }
        deeper(|| parts.iter().for_each(|part| part.variables(found)));
    }
}
