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
mod errands;
mod error;
mod function;
mod handle;
mod host;
mod interrupt;
mod lent;
mod limits;
mod memory;
mod object;
mod owner;
#[cfg(feature = "cli")]
mod profile;
mod program;
mod promise;
mod reflect;
mod reload;
mod stack_mark;
mod stats;
mod task;
mod timer;
#[doc(hidden)]
pub mod tooling;
mod types;
mod vm;

pub use call::{Call, Progress};
#[cfg(feature = "serde")]
pub use convert::Serde;
pub use convert::{
    FromScript, Ignored, Inspected, MapKey, Reader, ScriptType, ToScript, Writer, Written,
};
pub use error::{Error, ErrorKind};
pub use function::Function;
pub use handle::Value;
pub use host::{
    Asynchronous, Concurrent, Direct, Host, HostFunction, HostModule, HostResult, InModule, Member,
    ObjectType, Reentrant, Trait,
};
pub use interrupt::Interrupter;
pub use lent::Lent;
pub use limits::Limits;
pub use object::{Mutable, Object};
pub use program::{Declaration, Program};
pub use promise::{Later, Promise};
pub use reflect::{Type, TypeView, ValueView};
pub use reload::{Adoption, Lost};
pub use stats::Stats;
pub use task::{Ended, Task, TaskId};
pub use types::Shape;
pub use vm::Vm;

pub use crate::runtime::Lend;
pub use crate::trace::{Frame, Trace};
