//! The promise of `CompileLimits::untrusted`: no source takes more than four times the time and the
//! memory of the benchmark, which is measured in this same process.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::hint::black_box;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use gneiss_compiler::{CompileErrorKind, CompileLimits, Compiler};

use crate::generate;

const FACTOR: u32 = 4;
/// A full run takes seconds here. So a source first gets this fraction of the benchmark's budget, and
/// goes on only if it is dear for that, or by chance.
const SCREENING: u32 = 16;

#[derive(Clone, Copy, Debug)]
struct Cost {
    time: Duration,
    /// The most that was allocated at once.
    bytes: u64,
}

struct Benchmark {
    cost: Cost,
    work: u64,
    memory: usize,
}

static BENCHMARK: LazyLock<Benchmark> = LazyLock::new(|| {
    let compiler = Compiler::new().source("main.gn", generate::gneiss(20_000));
    let build = compiler.build().expect("the benchmark is valid");
    let cost = [(); 2].map(|()| measure(&compiler).0).into_iter().min_by_key(|it| it.time);
    Benchmark { cost: cost.expect("there are two"), work: build.work, memory: build.memory }
});

/// With the messages drawn, as a host would. Also tells whether a limit was met.
fn measure(compiler: &Compiler) -> (Cost, bool) {
    let (start, mut is_stopped) = (Instant::now(), false);
    let used = allocation_counter::measure(|| {
        if let Err(error) = compiler.compile() {
            black_box(error.to_string());
            is_stopped =
                matches!(error.kind(), CompileErrorKind::OutOfWork | CompileErrorKind::OutOfMemory);
        }
    });
    (Cost { time: start.elapsed(), bytes: used.bytes_max }, is_stopped)
}

/// `input` is what the compiler's source was made from.
pub fn hold_to_limits(compiler: &Compiler, input: &[u8]) {
    let Benchmark { cost: benchmark, work, memory } = *BENCHMARK;

    let under = |limits| measure(&compiler.clone().limits(limits));
    let mut hasher = DefaultHasher::new();
    input.hash(&mut hasher);
    let chance = hasher.finish();

    // Wherever the meter stops, nothing may panic.
    under(
        CompileLimits::untrusted()
            .work((chance >> 32) % (1000 * input.len() as u64 + 10_000).min(work / 64)),
    );

    let (cost, is_stopped) = under(
        CompileLimits::untrusted()
            .work(work / u64::from(SCREENING))
            .memory(memory / SCREENING as usize),
    );
    let is_dear = cost.time * SCREENING > benchmark.time * 2
        || cost.bytes * u64::from(SCREENING) > benchmark.bytes * 3;
    if !(is_dear || is_stopped && chance.is_multiple_of(16)) {
        return;
    }
    let is_within = |cost: Cost| {
        cost.time <= benchmark.time * FACTOR && cost.bytes <= benchmark.bytes * u64::from(FACTOR)
    };
    // A clock is noisy, so a source must fail three times.
    let mut costs = std::iter::repeat_with(|| under(CompileLimits::untrusted()).0).take(3);
    let mut last = cost;
    assert!(
        costs.any(|cost| {
            last = cost;
            is_within(cost)
        }),
        "{last:?}, and the benchmark {benchmark:?}"
    );
}
