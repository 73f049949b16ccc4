//! The contents of a `.gnb` file. The compiler builds these types, but they are no part of the
//! public API: the file is the stable form.

mod index;
mod instruction;
mod module;
mod types;

pub use crate::primitives::{Effect, PrimitiveInfo, primitive_info};
pub use instruction::*;
pub use module::*;
pub use types::*;
