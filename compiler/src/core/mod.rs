//! Core, the only way into the back end: a strict lambda calculus with explicit dictionaries.

mod ir;
mod op;

pub use ir::*;
pub use op::Op;
