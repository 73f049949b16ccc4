//! Turns source text into a syntax tree.

pub mod ast;
mod names;
mod package;

pub use names::{Name, Names};
#[allow(unused_imports)]
pub use package::{Module, ModuleId, Package};
