//! The executable form: cells that each hold a handler's address and its operands. A handler ends
//! by calling the next one.
//!
//! The optimiser turns those calls into jumps, but Rust does not promise it. So calls, returns,
//! loops and long straight runs also compare the native stack pointer with a limit, and past it
//! unwind to the machine, which carries on from there. The native stack is then bounded under
//! every build profile.
//!
//! Anything slow or rare also stops the interpreter, with a `Stop` that says why, and the machine
//! resumes at the same cell or the next.

#[macro_use]
mod extent;

pub mod apply;
pub mod arithmetic;
pub mod branch;
pub mod call;
mod cpu;
pub mod data;
mod entry;
pub mod fuse;
pub mod handlers;
pub mod mutable;
pub mod native;
mod native_stack;
pub mod operator;
#[cfg(feature = "count-sequences")]
pub mod sequences;
pub mod shortcut;
mod stubs;

pub use cpu::{Cell, Handler, Op, RegList, Stop, enter, plain_handler};
pub use native_stack::{native_stack_pointer, thread_stack};
pub use stubs::stub_registers;
