//! The resumable engine that runs translated code. Its interface is safe and untyped; `embed` adds
//! the types.
//!
//! Unfinished calls form a stack, and `run` always advances the newest. Between runs everything
//! is in the fibers' own stacks, so a call can be left for as long as the host likes.

mod access;
mod aside;
mod calls;
mod channel;
mod collect;
mod context;
mod dictionaries;
mod fiber;
mod fuel;
mod profile;
mod programs;
mod requests;
mod run;
mod scheduler;
mod stack;

use std::ptr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use access::Access;
pub(crate) use calls::Entry;
pub use context::Context;
pub(crate) use context::{MAX_NATIVE_ARGUMENTS, Native};
pub(crate) use fuel::Fuel;
pub(crate) use programs::{Position, RawTrace};
pub(crate) use requests::Request;
pub(crate) use run::{Exit, Failure};
pub(crate) use stack::SLACK;

use crate::heap::{Heap, RootTable};
use crate::interpret::Code;
use crate::system::System;
use crate::translate::Executable;
use crate::trap::Trap;
use access::Handles;
use dictionaries::Dictionaries;
use profile::Profile;
use programs::Programs;
use scheduler::Scheduler;

#[cfg(not(target_pointer_width = "64"))]
compile_error!("a register holds an address in a 64-bit word, so the VM needs a 64-bit target");

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub memory_limit: usize,
    /// The most bytes that one fiber's stack may take.
    pub stack_limit: usize,
    /// Collect at every allocation, and check the heap.
    pub stress: bool,
    pub profile: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Counts {
    pub minor_collections: u64,
    pub major_collections: u64,
    pub heap_bytes: usize,
    pub peak_heap_bytes: usize,
    pub dictionaries_built: u64,
    pub dictionary_cache_hits: u64,
}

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
pub(crate) struct Machine {
    pub fuel: Fuel,
    pub running: Running,
    pub heap: Heap,
    pub globals: RootTable,
    pub dictionaries: Dictionaries,
    pub programs: Programs,
    pub system: System,
    scheduler: Scheduler,
    handles: Handles,
    stack_limit: usize,
    interrupt: Arc<AtomicBool>,
    profile: Option<Box<Profile>>,
}

// SAFETY: the pointers are into memory that the machine owns, or into its immutable executables.
unsafe impl Send for Machine {}

/// The claim above rests on this for the one part that holds the host's own values.
const _: fn(System) -> Box<dyn Send> = |system| Box::new(system);

impl Machine {
    pub fn new(executable: Arc<Executable>, system: System, options: Options) -> Machine {
        let running = Running {
            ip: ptr::null(),
            words: ptr::null_mut(),
            frame_limit: ptr::null_mut(),
            native_limit: 0,
            wanted: 0,
            trap: None,
            has_collected_all: false,
        };
        let mut machine = Machine {
            fuel: Fuel::new(u64::MAX),
            running,
            heap: Heap::new(options.memory_limit, options.stress),
            globals: RootTable::default(),
            dictionaries: Dictionaries::default(),
            programs: Programs::new(executable),
            system,
            scheduler: Scheduler::default(),
            handles: Handles::default(),
            stack_limit: options.stack_limit,
            interrupt: Arc::default(),
            profile: options.profile.then(Box::default),
        };
        machine.add_globals();
        machine
    }

    /// Adds a program that numbers its globals and instances as the earlier ones do, and may have
    /// more. Values made by the earlier ones stay good.
    pub fn extend(&mut self, executable: Arc<Executable>) {
        self.programs.push(executable);
        self.add_globals();
    }

    fn add_globals(&mut self) {
        let bytes = self.globals.grow_to(self.programs.latest().global_count());
        self.heap.charge(bytes);
    }

    #[inline]
    pub fn fuel(&mut self) -> &mut Fuel {
        &mut self.fuel
    }

    #[inline]
    pub fn system(&mut self) -> &mut System {
        &mut self.system
    }

    /// A flag that makes runs fail, soon, for as long as it is set.
    pub fn interrupter(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.interrupt)
    }

    pub fn stats(&self) -> Counts {
        let (heap, heap_bytes) = (self.heap.stats, self.heap.footprint());
        Counts {
            minor_collections: heap.minor_collections,
            major_collections: heap.major_collections,
            heap_bytes,
            peak_heap_bytes: heap.peak_bytes.max(heap_bytes),
            dictionaries_built: self.dictionaries.built,
            dictionary_cache_hits: self.dictionaries.hits,
        }
    }
}
