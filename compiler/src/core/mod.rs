//! Core, the only way into the back end: a strict lambda calculus with explicit dictionaries.

mod check;
mod ir;
mod op;
mod text;
mod walk;

pub use check::check;
pub use ir::*;
pub use op::Op;
#[cfg(feature = "cli")]
pub use text::print_global;
pub use text::{parse, print};
