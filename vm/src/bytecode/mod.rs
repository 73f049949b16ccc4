//! The contents of a `.gnb` file. The compiler builds these types, but they are no part of the
//! public API: the file is the stable form.

mod disassemble;
mod file;
mod index;
mod instruction;
mod module;
mod show_type;
#[cfg(test)]
mod tests;
mod types;
mod verify;
mod wire;

pub use crate::primitives::{Effect, PrimitiveInfo, primitive_info};
pub use disassemble::disassemble;
pub use file::{DecodeError, FORMAT_VERSION, MAGIC, decode, encode, seal};
pub use instruction::*;
pub use module::*;
pub(crate) use show_type::clipped;
pub use types::*;
pub use verify::{Verified, VerifyError, verify};
