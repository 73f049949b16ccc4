//! The state that the interpreter's handlers, the primitives and the machine share. It knows of
//! none of them.

mod borrow_cell;
mod context;
mod dictionaries;
pub mod frame;
mod fuel;
mod request;
mod scoped;
mod stack;

use std::ptr;
use std::sync::Arc;

pub(crate) use borrow_cell::BorrowCell;
pub use context::Context;
pub(crate) use context::{MAX_NATIVE_ARGUMENTS, Native};
pub(crate) use dictionaries::{Dictionaries, InstancePlan, MethodPlan};
pub(crate) use fuel::{Debts, Fuel};
pub(crate) use request::Request;
pub use scoped::Lend;
pub(crate) use scoped::Scoped;
pub(crate) use stack::{Frames, Links, Place, Registers, Stack};

use crate::heap::{Globals, Heap};
use crate::system::System;
use crate::trap::Trap;
use frame::Code;
use gneiss_bytecode::Verified;

#[cfg(not(target_pointer_width = "64"))]
compile_error!("a register holds an address in a 64-bit word, so the VM needs a 64-bit target");

/// What the handlers and the machine tell each other.
pub(crate) struct Running {
    /// Where the interpreter stopped.
    pub ip: Code,
    pub words: *mut u64,
    /// The highest base that a frame may have.
    pub frame_limit: *mut u64,
    pub native_limit: usize,
    /// The detail of a `Stop`.
    pub wanted: usize,
    pub trap: Option<Trap>,
    /// Whether the primitive about to run has already had a full collection made for it.
    pub has_collected_all: bool,
}

/// The fields that the handlers use most come first, where their offsets are short.
#[repr(C)]
pub(crate) struct Runtime {
    pub fuel: Fuel,
    pub running: Running,
    pub heap: Heap,
    pub globals: Globals,
    pub dictionaries: Dictionaries,
    pub system: System,
    /// The latest program, for the names in messages.
    pub program: Arc<Verified>,
}

impl Runtime {
    pub fn new(heap: Heap, system: System, program: Arc<Verified>) -> Runtime {
        let running = Running {
            ip: ptr::null(),
            words: ptr::null_mut(),
            frame_limit: ptr::null_mut(),
            native_limit: 0,
            wanted: 0,
            trap: None,
            has_collected_all: false,
        };
        let (globals, dictionaries) = Default::default();
        Runtime { fuel: Fuel::new(u64::MAX), running, heap, globals, dictionaries, system, program }
    }

    /// Whether neither the fuel nor the heap needs the machine before the interpreter goes on.
    #[inline(always)]
    pub fn is_settled(&self) -> bool {
        self.fuel.is_settled() && !self.heap.wants_collection
    }
}
