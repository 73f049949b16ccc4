//! How long each primitive takes for a unit of fuel, on its usual and its worst inputs, against a
//! plain loop's unit. It fails if one takes more than `MOST_RATIO` times as long.
//!
//! `cargo bench --bench fuel [-- NAME]` shows each primitive's worst input, or all of those named.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use gneiss_benches::primitives::{self, Case};
use gneiss_compiler::Compiler;
use gneiss_vm::{Host, Limits, Vm};

const MOST_RATIO: f64 = 50.0;
const SIZES: [usize; 5] = [0, 14, 62, 2_000, 1 << 20];
const ROUND: Duration = Duration::from_millis(1);

/// The nanoseconds and the fuel of one turn of the loop `run`: the best of a few rounds.
fn turn(vm: &mut Vm) -> (f64, f64) {
    let mut round = |turns: usize| {
        let start = Instant::now();
        primitives::run(vm, turns).unwrap();
        (start.elapsed(), vm.fuel_used())
    };
    let turns = (0..).map(|power| 1 << power).find(|&turns| round(turns).0 > ROUND).unwrap();
    let (time, fuel) = (0..3).map(|_| round(turns)).min().unwrap();
    (time.as_nanos() as f64 / turns as f64, fuel as f64 / turns as f64)
}

fn plain_unit() -> f64 {
    let source = "let run (n : Int) = var left = n in while left != 0 do left <- left - 1 end";
    let program = Compiler::new().source("main.gn", source).compile().unwrap();
    let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ()).unwrap();
    (0..10).map(|_| turn(&mut vm)).map(|(time, fuel)| time / fuel).fold(f64::MAX, f64::min)
}

fn main() -> ExitCode {
    let names = Vec::from_iter(std::env::args().skip(1).filter(|it| !it.starts_with('-')));
    let (limits, unit) = (Limits::default(), plain_unit());
    let empty = primitives::prepared(&primitives::empty_loop(), &Host::new(), limits, 0);
    let (loop_time, loop_fuel) = turn(&mut empty.unwrap());

    let mut rows = Vec::new();
    for case in Case::all() {
        if !names.is_empty() && !names.iter().any(|name| case.primitive.contains(name)) {
            continue;
        }
        let (program, directory) = (case.compile(), tempfile::tempdir().unwrap());
        for &size in &SIZES[..if case.scales() { SIZES.len() } else { 1 }] {
            let host = case.host(size, directory.path());
            let (time, fuel) =
                turn(&mut primitives::prepared(&program, &host, limits, size).unwrap());
            // A primitive that is free still runs in a loop that is not.
            let (time, fuel) = (time - loop_time, (fuel - loop_fuel).max(1.0));
            let detail =
                format!("{time:>10.0} {fuel:>9.0} {size:>8}  {}", case.input.escape_debug());
            rows.push((time / fuel / unit, case.primitive, detail));
        }
    }

    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut shown = std::collections::HashSet::new();
    println!("A plain loop's unit takes {unit:.2} ns.\n");
    println!("ratio  {:<22} {:>10} {:>9} {:>8}  input", "primitive", "ns", "fuel", "n");
    for (ratio, primitive, detail) in &rows {
        if shown.insert(primitive) || !names.is_empty() || *ratio > MOST_RATIO {
            println!("{ratio:>5.0}  {primitive:<22} {detail}");
        }
    }
    ExitCode::from(u8::from(rows.iter().any(|row| row.0 > MOST_RATIO)))
}
