//! Core as text, the `.gnc` format that `docs/core.md` specifies.
//!
//! Invariant: reading what was printed gives a program that prints the same and runs the same.

mod cursor;
mod expressions;
mod host_types;
mod items;
mod lex;
mod names;
mod print;
mod print_names;
mod print_types;
#[cfg(test)]
mod tests;

pub use items::parse;
pub use print::print;
#[cfg(feature = "cli")]
pub use print::print_global;
