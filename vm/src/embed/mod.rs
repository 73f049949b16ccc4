//! The API that a Rust host uses: typed calls both ways, over the machine's untyped interface.

/// Invokes a macro with the type parameters and indices of each tuple, from 1 item to 12.
macro_rules! for_each_arity {
    ($each:ident) => {
        for_each_arity!($each [] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
    };
    ($each:ident [$($done:tt)*]) => {};
    ($each:ident [$($done:tt)*] $item:ident $index:tt $($rest:tt)*) => {
        $each!($($done)* $item $index);
        for_each_arity!($each [$($done)* $item $index] $($rest)*);
    };
}

mod asynchronous;
mod call;
mod convert;
#[doc(hidden)]
pub mod derive_support;
mod drive;
mod engine;
mod error;
mod function;
mod handle;
mod host;
mod host_function;
mod interrupt;
mod limits;
#[cfg(feature = "cli")]
mod profile;
mod program;
mod stack_mark;
mod stats;
#[doc(hidden)]
pub mod tooling;
mod types;
mod vm;

pub use call::{Call, Progress};
pub use convert::{FromScript, Ignored, MapKey, Reader, ScriptType, ToScript, Writer, Written};
pub use error::{Error, ErrorKind};
pub use function::Function;
pub use handle::{Object, Value};
pub use host::Host;
pub use host_function::{Asynchronous, Direct, HostFunction, HostResult, Reentrant};
pub use interrupt::Interrupter;
pub use limits::Limits;
pub use program::{Declaration, Program};
pub use stats::Stats;
pub use types::Shape;
pub use vm::Vm;

pub use crate::trace::{Frame, Trace};
