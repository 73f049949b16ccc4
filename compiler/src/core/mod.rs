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

/// The types that no source declares, with their arities, as the checker numbers them.
pub const BUILTIN_TYPES: [(&str, u32); 11] = [
    ("Int", 0),
    ("Float", 0),
    ("Bool", 0),
    ("Char", 0),
    ("String", 0),
    ("List", 1),
    ("Channel", 1),
    ("Bytes", 0),
    ("Array", 1),
    ("Ref", 1),
    ("Fiber", 1),
];
