//! The Gneiss virtual machine.
#![allow(dead_code)]

#[doc(hidden)]
pub mod bytecode;
mod primitives;
