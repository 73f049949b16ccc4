//! Pattern matching: whether a match covers its type, and the Core that performs it.
//!
//! Patterns arrive resolved and well typed. Nothing here knows the syntax tree or the checker's
//! types; constructors are looked up in the tables of a `core::Program`.

mod coverage;
mod decision;
mod facts;
mod form;
mod lower;
mod matrix;
mod search;
#[cfg(test)]
mod tests;
mod witness;

pub use coverage::{Case, MatchKind, check};
pub use facts::Domain;
pub use form::{Comparison, DynPattern, Guard, Named, Operand, Pattern};
pub use lower::{Row, compile};
