//! Runs scripts in Gneiss, a small typed ML, inside a Rust program.
//!
//! Calls are typed both ways and checked once. A script can do nothing that its host has not
//! granted, stays within its [`Limits`], and cannot crash the host, whatever bytes it came from.
//!
//! ```
//! use gneiss_compiler::Compiler;
//! use gneiss_vm::{Host, Limits, Program, Vm};
//!
//! let text = r#"
//! extern val log : String -> ()
//!
//! let price count unit =
//!   log "pricing \{count} at \{unit}";
//!   int_to_float count * unit
//! "#;
//! let program: Program = Compiler::new().source("main.gn", text).compile()?;
//! let program = Program::from_bytes(&program.to_bytes())?;      // decodes and verifies
//!
//! let mut host = Host::<Vec<String>>::new();                     // grants no I/O
//! host.function("log", |lines: &mut Vec<String>, line: String| lines.push(line));
//!
//! let mut lines = Vec::new();                                    // lent per call, never owned
//! let limits = Limits::default().fuel(1_000_000).memory(16 << 20);
//! let mut vm = Vm::new(&program, &host, limits, &mut lines)?;    // links, runs top-level values
//! let price = vm.function::<(i64, f64), f64>("price")?;          // type-checked here, once
//! let total = price.call(&mut vm, &mut lines, (3, 2.5))?;
//!
//! assert_eq!(total, 7.5);
//! assert_eq!(lines, ["pricing 3 at 2.5"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | script a game | [`guide::embedding`] |
//! | run rules that strangers wrote | [`guide::rules`] |
//! | load a script and list what it has and needs | [`Program`] |
//! | call it and read its values | [`Vm`], [`Function`] |
//! | give it functions, objects and I/O | [`Host`], [`HostModule`], [`Object`], [`Mutable`], [`Grants`] |
//! | pass data | [`ScriptType`](trait@ScriptType), [its derive](macro@ScriptType), [`Value`] |
//! | bound it | [`Limits`], [`Interrupter`] |
//! | pause it, or await it | [`Call`], [`Function::call_async`] |
//! | run many calls side by side, and reload | [`Task`], [`Promise`], [`Vm::adopt`] |
//! | handle its failures | [`Error`], [`ErrorKind`], [`Trace`] |
//!
//! The default feature `cli` builds the `gnvm` command. A host turns it off with
//! `default-features = false`. The feature `serde` adds `Serde<T>`.
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

// The trusted core. What it offers the rest without `unsafe` is safe.
mod heap;
mod interpret;
mod machine;
mod runtime;
mod translate;

#[cfg(feature = "cli")]
#[doc(hidden)]
#[forbid(unsafe_code)]
pub mod cli;
#[forbid(unsafe_code)]
mod embed;
#[forbid(unsafe_code)]
mod primitives;
#[forbid(unsafe_code)]
mod system;
#[forbid(unsafe_code)]
mod trace;
#[forbid(unsafe_code)]
mod trap;

pub use embed::*;
/// A struct with named fields is a record, and an enum or a tuple struct is a variant. Fields and
/// constructors are paired with the script's by name, in any order. The fields of an enum's
/// constructor are paired by position.
///
/// | In `#[gneiss(..)]` | On | Means |
/// |---|---|---|
/// | `rename = "name"` | a type, a field, a constructor | Its name in the script |
/// | `rename_all = "camelCase"` | a type | The case of its fields or constructors: also `snake_case`, `lowercase`, `PascalCase`, `SCREAMING_SNAKE_CASE` and `UPPERCASE` |
/// | `skip` | a field | The script does not have it, and it comes back as its `Default` |
/// | `skip` | a constructor | The script does not have it, and giving it is an error |
/// | `transparent` | a struct of one field | It passes as that field |
///
/// Doc comments go into the declaration of a [`HostModule`] that mentions the type.
///
/// ```
/// # use gneiss_vm::{Host, Limits, ScriptType, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// #[derive(ScriptType)]
/// struct Order {
///     #[gneiss(rename = "count")]
///     quantity: u32,
///     express: bool,
/// }
///
/// #[derive(ScriptType, Debug, PartialEq)]
/// enum Shipping {
///     Free,
///     Paid(f64),
/// }
///
/// let program = compile(
///     "type Order = { express : Bool, count : Int }
///      type Shipping = Paid Float | Free
///      let shipping order = if order.express || order.count < 10 then Paid 4.5 else Free",
/// )?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
/// let shipping = vm.function::<Order, Shipping>("shipping")?;
/// let order = Order { quantity: 12, express: false };
/// assert_eq!(shipping.call(&mut vm, &mut (), order)?, Shipping::Free);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub use gneiss_derive::ScriptType;
pub use system::{Capture, Grants};

#[cfg(any(doc, doctest))]
pub mod guide;
