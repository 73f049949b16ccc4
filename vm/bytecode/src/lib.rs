//! The contents of a `.gnb` file: its instructions and tables, their encoding, the verifier and
//! the disassembler.
//!
//! The compiler writes these types and the VM reads them. They are no API for hosts, and change
//! with any release: the file is the stable form, and `docs/bytecode.md` specifies it.
#![forbid(unsafe_code)]

mod disassemble;
mod file;
mod index;
mod instruction;
mod module;
mod names;
mod primitives;
mod show_type;
#[cfg(test)]
mod tests;
mod types;
mod verify;
mod wire;

pub use disassemble::disassemble;
pub use file::{DecodeError, FORMAT_VERSION, MAGIC, decode, encode, seal};
pub use instruction::*;
pub use module::*;
pub use names::{module_path, split_module};
pub use primitives::{Effect, PRIMITIVES, PrimitiveInfo, primitive_info};
pub use show_type::clipped;
pub use types::*;
pub use verify::{Verified, VerifyError, verify};
