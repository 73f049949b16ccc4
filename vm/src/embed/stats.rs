//! What a machine holds, and how much work it has done.

use std::fmt;
use std::time::Duration;

use crate::machine::Machine;

/// Counts for one [`Vm`](super::Vm) since it was made. They format as `name: number` lines.
///
/// ```
/// # use gneiss_vm::{Host, Limits, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile("let table = Array.make 100_000 0")?;
/// let vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
/// assert!(vm.stats().heap_bytes > 800_000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// All that counts against the memory limit now, garbage included.
    pub heap_bytes: usize,
    /// The most that it has been.
    pub peak_heap_bytes: usize,
    /// Collections of garbage. Each is a pause.
    pub collections: u64,
    /// Times that the whole heap has been gone over, in one pause or in many.
    pub major_collections: u64,
    /// The longest that the collector has paused the script or the host, by the real clock. The time
    /// given to [`Vm::collect_for`](super::Vm::collect_for) is no pause.
    pub longest_pause: Duration,
    /// All the pauses together.
    pub total_pause: Duration,
    /// Dictionaries of trait methods made. Each is made once.
    pub dictionaries_built: u64,
    /// Times that one was wanted again.
    pub dictionary_cache_hits: u64,
}

impl Stats {
    pub(super) fn of(machine: &Machine) -> Self {
        let counts = machine.stats();
        Self {
            heap_bytes: counts.heap_bytes,
            peak_heap_bytes: counts.peak_heap_bytes,
            // A major collection starts with a minor one.
            collections: counts.minor_collections,
            major_collections: counts.major_collections,
            longest_pause: counts.pauses.longest,
            total_pause: counts.pauses.total,
            dictionaries_built: counts.dictionaries_built,
            dictionary_cache_hits: counts.dictionary_cache_hits,
        }
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "dictionaries built: {}", self.dictionaries_built)?;
        writeln!(f, "dictionary cache hits: {}", self.dictionary_cache_hits)?;
        writeln!(f, "collections: {}", self.collections)?;
        writeln!(f, "major collections: {}", self.major_collections)?;
        writeln!(f, "longest pause microseconds: {}", self.longest_pause.as_micros())?;
        writeln!(f, "total pause microseconds: {}", self.total_pause.as_micros())?;
        writeln!(f, "heap bytes: {}", self.heap_bytes)?;
        write!(f, "peak heap bytes: {}", self.peak_heap_bytes)
    }
}
