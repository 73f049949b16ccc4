//! The Gneiss virtual machine.
#![allow(dead_code, unused_imports)]

#[doc(hidden)]
pub mod bytecode;
mod embed;
mod heap;
mod interpret;
mod machine;
mod primitives;
mod system;
mod translate;
mod trap;

pub use embed::*;
pub use system::{Capture, Grants};
