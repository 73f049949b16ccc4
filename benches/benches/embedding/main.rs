//! What embedding costs: calls in each direction, a new machine, a second thread, tasks, objects and rules.
//!
//! `cargo bench -p gneiss-benches --bench embedding --features peers` runs it beside mlua (Lua 5.4) and
//! Rhai, and `--features luau` beside Luau. Criterion times one subject after another, so a machine that
//! drifts skews its ratios; the table at the end comes from short turns, interleaved. `MEASURE` picks
//! the measures with its text in their names.

mod game;
mod gneiss;
#[cfg(any(feature = "peers", feature = "luau"))]
mod lua;
#[cfg(feature = "peers")]
mod rhai;
mod rules;

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;

/// How many calls to the host a script makes in one run of `script_to_host`.
const HOST_CALLS: i64 = 1000;
const TURNS: usize = 101;
const SHORTEST_TURN: Duration = Duration::from_millis(5);

/// One subject under one measure.
struct Contender {
    measure: &'static str,
    subject: &'static str,
    /// How many of what is measured one iteration does.
    operations: i64,
    /// Times so many iterations.
    time: Box<dyn FnMut(u64) -> Duration>,
}

#[derive(Default)]
struct Contest(Vec<Contender>);

impl Contest {
    /// `work` does `operations` of what is measured, and must give `expected`.
    fn enter(
        &mut self,
        (measure, subject): (&'static str, &'static str),
        (operations, expected): (i64, i64),
        mut work: impl FnMut() -> i64 + 'static,
    ) {
        assert_eq!(work(), expected, "{measure}/{subject}");
        let time = Box::new(move |iterations| {
            let start = Instant::now();
            (0..iterations).for_each(|_| _ = black_box(work()));
            start.elapsed()
        });
        self.0.push(Contender { measure, subject, operations, time });
    }

    /// `add(a, b)` is a script function.
    fn host_to_script(
        &mut self,
        subject: &'static str,
        mut add: impl FnMut(i64, i64) -> i64 + 'static,
    ) {
        self.enter(("host_to_script", subject), (1, 42), move || add(black_box(40), black_box(2)));
    }

    /// `count(n)` is a script function that sums 1 to `n` with a host function.
    fn script_to_host(
        &mut self,
        subject: &'static str,
        mut count: impl FnMut(i64) -> i64 + 'static,
    ) {
        let total = HOST_CALLS * (HOST_CALLS + 1) / 2;
        self.enter(("script_to_host", subject), (HOST_CALLS, total), move || count(HOST_CALLS));
    }

    /// Dropping the machine is timed too.
    fn new_machine<T>(&mut self, subject: &'static str, mut new: impl FnMut() -> T + 'static) {
        self.enter(("new", subject), (1, 0), move || {
            drop(black_box(new()));
            0
        });
    }
}

/// Compares the first of a measure's contenders with the others.
fn print_ratios(contenders: &mut [Contender]) {
    let enough = |it: &mut Contender| (0..).map(|n| 1 << n).find(|&n| (it.time)(n) > SHORTEST_TURN);
    let iterations: Vec<u64> = contenders.iter_mut().filter_map(enough).collect();
    let turn = |_| -> Vec<f64> {
        let nanoseconds = |(it, &n): (&mut Contender, &u64)| {
            (it.time)(n).as_nanos() as f64 / (n as f64 * it.operations as f64)
        };
        contenders.iter_mut().zip(&iterations).map(nanoseconds).collect()
    };
    let turns: Vec<_> = (0..TURNS).map(turn).collect();
    for (index, Contender { measure, subject, .. }) in contenders.iter().enumerate() {
        let time = median(turns.iter().map(|turn| turn[index]));
        print!("{measure:<15} {subject:<16} {time:>12.1} ns");
        if index > 0 {
            let ratio = median(turns.iter().map(|turn| turn[0] / turn[index]));
            print!("   {} takes {ratio:.3} times this", contenders[0].subject);
        }
        println!();
    }
}

fn median(samples: impl Iterator<Item = f64>) -> f64 {
    let mut samples = Vec::from_iter(samples);
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .sample_size(30)
        .configure_from_args();
    let mut contest = Contest::default();
    gneiss::enter(&mut contest);
    game::enter(&mut contest);
    rules::enter(&mut contest);
    #[cfg(any(feature = "peers", feature = "luau"))]
    lua::enter(&mut contest);
    #[cfg(feature = "peers")]
    rhai::enter(&mut contest);
    contest.0.sort_by_key(|it| it.measure);
    if let Ok(wanted) = std::env::var("MEASURE") {
        contest.0.retain(|it| it.measure.contains(&wanted));
    }
    for Contender { measure, subject, time, .. } in &mut contest.0 {
        let name = format!("{measure}/{subject}");
        criterion.bench_function(&name, |bencher| bencher.iter_custom(&mut *time));
    }
    contest.0.chunk_by_mut(|a, b| a.measure == b.measure).for_each(print_ratios);
}
