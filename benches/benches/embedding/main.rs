//! What embedding costs: calls in each direction, a new machine, and a second thread.
//!
//! `cargo bench -p gneiss-benches --bench embedding --features peers` runs it beside mlua (Lua 5.4)
//! and Rhai, and ends with the ratios.

mod gneiss;
#[cfg(feature = "peers")]
mod peers;

use std::cell::RefCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;

/// How many calls to the host a script makes in one run of `script_to_host`.
const HOST_CALLS: i64 = 1000;

/// Runs benchmarks, and keeps the samples that criterion takes so as to print the ratios.
struct Session {
    criterion: Criterion,
    /// The measure, the subject, and the median nanoseconds for one operation.
    medians: Vec<(&'static str, &'static str, f64)>,
}

impl Session {
    /// `work` does `operations` of what is measured, and must give `expected`.
    fn measure(
        &mut self,
        (measure, subject): (&'static str, &'static str),
        (operations, expected): (i64, i64),
        mut work: impl FnMut() -> i64,
    ) {
        assert_eq!(work(), expected, "{measure}/{subject}");
        let samples = RefCell::new(Vec::new());
        self.criterion.bench_function(&format!("{measure}/{subject}"), |bencher| {
            bencher.iter_custom(|iterations| {
                let start = Instant::now();
                (0..iterations).for_each(|_| _ = black_box(work()));
                let time = start.elapsed();
                samples.borrow_mut().push(time.as_nanos() as f64 / iterations as f64);
                time
            });
        });
        let mut samples = samples.into_inner();
        samples.sort_by(f64::total_cmp);
        let median = samples.get(samples.len() / 2);
        self.medians.extend(median.map(|time| (measure, subject, time / operations as f64)));
    }

    /// `add(a, b)` is a script function.
    fn host_to_script(&mut self, subject: &'static str, mut add: impl FnMut(i64, i64) -> i64) {
        self.measure(("host_to_script", subject), (1, 42), || add(black_box(40), black_box(2)));
    }

    /// `count(n)` is a script function that sums 1 to `n` with a host function.
    fn script_to_host(&mut self, subject: &'static str, mut count: impl FnMut(i64) -> i64) {
        let total = HOST_CALLS * (HOST_CALLS + 1) / 2;
        self.measure(("script_to_host", subject), (HOST_CALLS, total), || count(HOST_CALLS));
    }

    /// Dropping the machine is timed too.
    fn new_machine<T>(&mut self, subject: &'static str, mut new: impl FnMut() -> T) {
        self.measure(("new", subject), (1, 0), || {
            drop(black_box(new()));
            0
        });
    }

    /// Each measure's first subject is compared with the others.
    fn print_ratios(&self) {
        for (index, (measure, subject, time)) in self.medians.iter().enumerate() {
            print!("{measure:<15} {subject:<12} {time:>12.1} ns");
            match self.medians[..index].iter().find(|first| first.0 == *measure) {
                Some((_, first, ours)) => {
                    println!("   {first} takes {:.3} times this", ours / time)
                }
                None => println!(),
            }
        }
    }
}

fn main() {
    let criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .sample_size(30)
        .configure_from_args();
    let mut session = Session { criterion, medians: Vec::new() };
    gneiss::run(&mut session);
    #[cfg(feature = "peers")]
    peers::run(&mut session);
    session.medians.sort_by_key(|(measure, ..)| *measure);
    session.print_ratios();
}
