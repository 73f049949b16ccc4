//! The limits on each compilation that a command makes.

use std::sync::OnceLock;

use crate::limits::CompileLimits;

static LIMITS: OnceLock<CompileLimits> = OnceLock::new();

/// For `--compile-limit`, before anything is compiled.
pub fn raise(factor: u64) {
    LIMITS.get_or_init(|| CompileLimits::default().times(factor));
}

pub fn chosen() -> &'static CompileLimits {
    LIMITS.get_or_init(CompileLimits::default)
}

/// Runs stages as one compilation.
pub fn metered<R>(stages: impl FnOnce() -> R) -> R {
    chosen().enforce(stages)
}
