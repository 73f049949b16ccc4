//! What a host allows one compilation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::meter::{self, Allowance};
use crate::stack;

const UNTRUSTED_WORK: u64 = 700_000_000;
const UNTRUSTED_MEMORY: u64 = 128 << 20;
/// Many times what ordinary code needs for each byte of its source.
const WORK_PER_BYTE: u64 = 20_000;
const MEMORY_PER_BYTE: u64 = 2_000;

/// Bounds on the work and the memory of one compilation, all its stages together.
///
/// Both are counted, not measured, so the same sources meet the same fate on every run of one
/// release. Short of either, the optimiser is left out. If that is not enough, compiling ends with an
/// error that names the limit and the definition, and whose [`kind`](crate::CompileError::kind) says so.
///
/// The default grows with the source, so that it stops only what is out of all proportion.
///
/// ```
/// use gneiss_compiler::{CompileErrorKind, CompileLimits, Compiler};
///
/// let compiler = Compiler::new().source("main.gn", "let double x = 2 * x");
/// assert!(compiler.clone().limits(CompileLimits::untrusted()).compile().is_ok());
///
/// let error = compiler.limits(CompileLimits::untrusted().work(1000)).compile().unwrap_err();
/// assert_eq!(error.kind(), CompileErrorKind::OutOfWork);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CompileLimits {
    work: Allowance,
    memory: Allowance,
    interrupter: Option<CompileInterrupter>,
    are_for_strangers: bool,
}

impl Default for CompileLimits {
    fn default() -> Self {
        CompileLimits {
            work: Allowance { base: UNTRUSTED_WORK / 2 * 3, per_byte: WORK_PER_BYTE },
            memory: Allowance { base: UNTRUSTED_MEMORY / 2 * 3, per_byte: MEMORY_PER_BYTE },
            interrupter: None,
            are_for_strangers: false,
        }
    }
}

impl CompileLimits {
    /// Fixed limits, for source from strangers. They let 20,000 lines of ordinary code through, and no
    /// source takes more than four times the time and the memory that those do.
    ///
    /// Under them, no source is read as Core text because its name ends in `.gnc`.
    pub fn untrusted() -> Self {
        let limits = Self { are_for_strangers: true, ..Self::default() };
        limits.work(UNTRUSTED_WORK).memory(UNTRUSTED_MEMORY as usize)
    }

    /// The most steps of work, whatever the size of the source. A step takes roughly a nanosecond, and
    /// [`Build::work`](crate::Build::work) tells how many a program needs.
    pub fn work(self, steps: u64) -> Self {
        Self { work: Allowance { base: steps, per_byte: 0 }, ..self }
    }

    /// The most bytes that the compiler may count as held at once, whatever the size of the source.
    /// What it takes from the allocator can be up to twice that.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Allowance { base: bytes as u64, per_byte: 0 }, ..self }
    }

    /// Lets another thread end the compilation.
    pub fn interrupter(self, interrupter: &CompileInterrupter) -> Self {
        Self { interrupter: Some(interrupter.clone()), ..self }
    }

    pub(crate) fn are_for_strangers(&self) -> bool {
        self.are_for_strangers
    }

    /// So many times as much of both.
    pub(crate) fn times(self, factor: u64) -> Self {
        let [work, memory] = [self.work, self.memory].map(|it| Allowance {
            base: it.base.saturating_mul(factor),
            per_byte: it.per_byte.saturating_mul(factor),
        });
        Self { work, memory, ..self }
    }

    /// Runs stages under these limits; see `meter::run`.
    pub(crate) fn enforce<R>(&self, stages: impl FnOnce() -> R) -> R {
        let interrupt = self.interrupter.as_ref().map(|it| it.0.clone());
        stack::with_room(|| meter::run((self.work, self.memory), interrupt, stages))
    }
}

/// Ends, from any thread, the compilations whose [`CompileLimits`] were given it.
///
/// ```
/// use gneiss_compiler::{CompileErrorKind, CompileInterrupter, CompileLimits, Compiler};
///
/// let interrupter = CompileInterrupter::new();
/// let limits = CompileLimits::untrusted().interrupter(&interrupter);
/// std::thread::spawn(move || interrupter.interrupt()).join().unwrap();
///
/// let error = Compiler::new().limits(limits).source("main.gn", "1 + 1").compile().unwrap_err();
/// assert_eq!(error.kind(), CompileErrorKind::Interrupted);
/// ```
#[derive(Clone, Debug, Default)]
pub struct CompileInterrupter(Arc<AtomicBool>);

impl CompileInterrupter {
    /// One that has interrupted nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the compilations that are under way, and all later ones.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
