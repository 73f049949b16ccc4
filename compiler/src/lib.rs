//! The Gneiss compiler: source text in, a verified `gneiss_vm::Program` out.
#![forbid(unsafe_code)]
#![allow(dead_code)]

mod codegen;
mod core;
mod diagnostics;
mod driver;
mod optimise;
mod patterns;
mod source;
mod stack;
mod syntax;
mod types;
