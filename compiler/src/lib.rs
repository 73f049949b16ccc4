//! The Gneiss compiler: source text in, a verified [`gneiss_vm::Program`] out.
//!
//! ```
//! use gneiss_compiler::Compiler;
//! use gneiss_vm::{Host, Limits, Vm};
//!
//! let text = "let price (count : Int) (each : Float) = int_to_float count * each";
//! let program = Compiler::new().source("main.gn", text).compile()?;
//!
//! let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
//! let price = vm.function::<(i64, f64), f64>("price")?;
//! assert_eq!(price.call(&mut vm, &mut (), (3, 2.5))?, 7.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A host can also compile in its `build.rs`, with [`Compiler::build_script`], and ship with
//! `gneiss-vm` alone. The default feature `cli` is for the `gneiss` command: a host turns it off.
#![forbid(unsafe_code)]
#![warn(missing_docs)]
// The stages keep what only the REPL, the server and `doc` read.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

mod codegen;
mod core;
mod diagnostics;
mod driver;
mod elaborate;
mod limits;
mod meter;
mod optimise;
mod patterns;
mod resolve;
mod source;
mod stack;
mod syntax;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod tools;
mod types;

pub use diagnostics::{CompileError, CompileErrorKind, Diagnostic, Place, Severity};
pub use driver::{Build, Compiler, Test, TestFailure};
pub use limits::{CompileInterrupter, CompileLimits};
