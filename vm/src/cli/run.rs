//! Loads and runs a program as a command: every grant, and errors on standard error.

use std::fmt::{Display, Write as _};
use std::io::{self, Read, Write};
use std::path::Path;
use std::{fs, mem};

use super::{RunOptions, Status, output};
use crate::{Error, ErrorKind, Host, Limits, Program, Vm};

/// How many functions a profile lists.
const PROFILE_ROWS: usize = 20;

/// Reads a `.gnb` file, or standard input for `-`. The error is a whole message.
pub fn load(path: &Path) -> Result<Program, String> {
    let name = path.display();
    let bytes = if path == Path::new("-") {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        fs::read(path)
    };
    let bytes = bytes.map_err(|error| format!("cannot read {name}: {error}"))?;
    Program::from_bytes(&bytes).map_err(|error| {
        format!("cannot load {name}: {}", error.message().replace("FILE", &name.to_string()))
    })
}

/// Runs the top-level values and then `main`, on one tank of fuel. The process should end next:
/// the heap is left for the system to take back.
pub fn run(program: &Program, options: &RunOptions, args: Vec<String>) -> Status {
    crate::heap::fit_process_to(options.limits.memory);
    let mut host = Host::new();
    host.grant(output::grants().args(args));
    let limits = Limits { profile: options.profile, ..options.limits };
    let mut vm = match Vm::link(program, &host, limits) {
        Ok(vm) => vm,
        Err(error) => return conclude(&error),
    };
    output::flush_on(&[output::SIGINT, output::SIGTERM], &vm.interrupter());
    let mut outcome = vm.initialise(&mut ());
    let mut fuel_used = vm.fuel_used();
    if outcome.is_ok() {
        vm.set_fuel(limits.fuel.unwrap_or(u64::MAX).saturating_sub(fuel_used));
        outcome = vm.run_main(&mut ());
        fuel_used = fuel_used.saturating_add(vm.fuel_used());
    }
    let status = outcome.map_or_else(|error| conclude(&error), |()| Status::Success);
    if options.stats {
        complain(format_args!("fuel used: {fuel_used}\n{}", vm.stats()));
    }
    if options.profile {
        complain(profile_table(&vm.profile()));
    }
    mem::forget(vm);
    status
}

fn conclude(error: &Error) -> Status {
    if !matches!(error.kind(), ErrorKind::Exit(_)) {
        complain(describe(error));
    }
    Status::of(error)
}

/// What the commands print for an error, without the last newline.
pub fn describe(error: &Error) -> String {
    let help = match error.kind() {
        ErrorKind::OutOfFuel => "\nhelp: --fuel sets the limit",
        ErrorKind::OutOfMemory => "\nhelp: --max-memory sets the limit",
        ErrorKind::Link => {
            "\nhelp: a program with `extern` lines runs inside the Rust host that provides them"
        }
        _ => "",
    };
    format!("error: {error:#}{help}")
}

pub fn report(message: impl Display) {
    complain(format_args!("error: {message}"));
}

/// `eprintln!` would panic if standard error were closed.
fn complain(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

fn profile_table(rows: &[(String, u64)]) -> String {
    let total = rows.iter().map(|(_, fuel)| *fuel as f64).sum::<f64>();
    let mut table = format!("{:>7} {:>14}  function", "share", "fuel");
    for (function, fuel) in rows.iter().take(PROFILE_ROWS) {
        let _ = write!(table, "\n{:>6.1}% {fuel:>14}  {function}", 100.0 * *fuel as f64 / total);
    }
    table
}
