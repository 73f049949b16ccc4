//! The resumable engine that runs translated code. Its interface is safe and untyped; `embed` adds
//! the types.
//!
//! Unfinished calls form a stack, and `run` always advances the newest. Between runs everything
//! is in the fibers' own stacks, so a call can be left for as long as the host likes. A task is
//! outside that stack, except during its turn.

mod access;
mod calls;
mod catch;
mod channel;
mod collect;
mod fiber;
mod frames;
mod handlers;
mod marking;
mod parked;
mod profile;
mod programs;
mod requests;
mod run;
mod scheduler;
mod segments;
mod sleep;
mod sweeping;
mod tasks;
mod timers;
mod turn;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use access::Access;
pub(crate) use calls::Entry;
pub(crate) use fiber::Waiter;
pub(crate) use run::{CallFailure, Exit};
pub(crate) use tasks::{Standing, TaskKey};
pub(crate) use turn::{Alone, Stopped};

use crate::heap::{Handles, Heap, Settings};
use crate::runtime::{Fuel, Runtime};
use crate::system::{Clock, System};
use crate::translate::Executable;
use crate::trap::Trap;
use collect::Pauses;
use profile::Profile;
use programs::Programs;
use scheduler::Scheduler;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub memory_limit: usize,
    /// The most bytes that one fiber's segments may take.
    pub stack_limit: usize,
    pub short_pauses: bool,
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
    pub pauses: Pauses,
    pub dictionaries_built: u64,
    pub dictionary_cache_hits: u64,
}

pub(crate) struct Machine {
    runtime: Runtime,
    programs: Programs,
    scheduler: Scheduler,
    handles: Handles,
    stack_limit: usize,
    pauses: Pauses,
    interrupt: Arc<AtomicBool>,
    profile: Option<Box<Profile>>,
}

// SAFETY: the pointers are into memory that the machine owns, or into its immutable executables,
// and every share of the heap's supply is within it.
unsafe impl Send for Machine {}

/// The claim above rests on this for the one part that holds the host's own values.
const _: fn(System) -> Box<dyn Send> = |system| Box::new(system);

impl Machine {
    pub fn new(executable: Arc<Executable>, system: System, options: Options) -> Machine {
        let Options { memory_limit, short_pauses, stress, .. } = options;
        let heap = Heap::new(Settings { memory_limit, short_pauses, stress });
        let mut machine = Machine {
            runtime: Runtime::new(heap, system, Arc::clone(&executable.verified)),
            programs: Programs::new(executable),
            scheduler: Scheduler::default(),
            handles: Handles::default(),
            stack_limit: options.stack_limit,
            pauses: Pauses::default(),
            interrupt: Arc::default(),
            profile: options.profile.then(Box::default),
        };
        machine.adopt_latest();
        machine
    }

    /// Adds a program that numbers its globals and instances as the earlier ones do, and may have
    /// more. Values made by the earlier ones stay good.
    pub fn extend(&mut self, executable: Arc<Executable>) {
        self.programs.push(executable);
        self.adopt_latest();
    }

    fn adopt_latest(&mut self) {
        let (runtime, latest) = (&mut self.runtime, self.programs.latest());
        runtime.program = Arc::clone(&latest.verified);
        runtime.heap.charge(runtime.globals.grow_to(latest.verified.module().globals.len()));
        // SAFETY: `programs` keeps every executable for as long as the machine lasts.
        unsafe { runtime.dictionaries.set_plans(Arc::clone(&latest.instances)) };
    }

    pub fn programs(&self) -> &Programs {
        &self.programs
    }

    #[inline]
    pub fn fuel(&mut self) -> &mut Fuel {
        &mut self.runtime.fuel
    }

    pub fn clock(&mut self) -> &mut Clock {
        &mut self.runtime.system.clock
    }

    pub fn is_over_memory_limit(&self) -> bool {
        self.runtime.heap.room() == 0
    }

    pub fn fuel_remaining(&self) -> u64 {
        self.runtime.fuel.remaining()
    }

    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.runtime.heap.wants_collection
    }

    /// Sends on what the script has written.
    #[inline(always)]
    pub fn flush(&mut self) -> Result<(), Trap> {
        self.runtime.system.flush()
    }

    /// A flag that makes runs fail, soon, for as long as it is set.
    pub fn interrupter(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.interrupt)
    }

    pub fn stats(&self) -> Counts {
        let (heap, heap_bytes) = (self.runtime.heap.stats, self.runtime.heap.footprint());
        Counts {
            minor_collections: heap.minor_collections,
            major_collections: heap.major_collections,
            heap_bytes,
            peak_heap_bytes: heap.peak_bytes.max(heap_bytes),
            pauses: self.pauses,
            dictionaries_built: self.runtime.dictionaries.built,
            dictionary_cache_hits: self.runtime.dictionaries.hits,
        }
    }
}
