//! `gneiss test`: runs each `test_*` function in a machine of its own.

mod discover;

use std::collections::HashSet;
use std::io;
use std::path::Path;

use gneiss_vm::cli::{Status, describe};
use gneiss_vm::{Capture, ErrorKind, Grants, Host, Limits, Program, Vm, tooling};

use super::console::{self, Ended};
use super::limits::metered;
use crate::driver::{Test, TestFailure, suite};
use crate::optimise::Level;

const NONE_FOUND: &str = "no tests were found: a test is a top-level function that takes `()` and whose \
                          name starts with `test_`, as in `let test_sum () = assert_eq (1 + 1) 2`\n";

#[derive(Default)]
struct Tally {
    passed: usize,
    filtered_out: usize,
    /// What to say of each failed test, after all have run.
    failures: Vec<String>,
    broken_files: usize,
}

/// Runs the tests of a file or under a directory that have `filter` in their names.
pub fn run(path: &Path, filter: Option<&str>, level: Level, limits: Limits) -> Ended {
    let colour = console::wants_colour(&io::stdout());
    let (mut tally, mut shown) = (Tally::default(), HashSet::new());
    for suite in discover::suites(path).map_err(console::fail)? {
        let file = suite.path.display().to_string();
        let compile = |only: Option<&str>| {
            metered(|| suite::compile(&suite.loader, suite.reports.clone(), level, only))
        };
        let mut outcome = compile(None);
        // A module that several files import is compiled with each.
        outcome.diagnostics.retain(|diagnostic| shown.insert(diagnostic.to_string()));
        let Ok((program, tests)) = console::accept(outcome) else {
            tally.broken_files += 1;
            continue;
        };
        let needs_host = program.imports().len() > 0 && starts_with_extern(&program, limits);
        for found in tests {
            if filter.is_some_and(|filter| !found.name.contains(filter)) {
                tally.filtered_out += 1;
                continue;
            }
            let alone = needs_host.then(|| compile(Some(&found.name)).value).flatten();
            let program = alone.map_or_else(|| program.clone(), |compiled| compiled.0);
            let test = Test { file: suite.path.clone(), program, found };
            let title = format!("{file}: {}", test.name());
            // The name comes first, to show which test it is that never ends.
            console::emit_regardless(format!("{title} ... "))?;
            let failure = run_one(&test, limits).err();
            console::emit_regardless(format!("{}\n", verdict(failure.is_none(), colour)))?;
            match failure {
                Some(failure) => tally.failures.push(format!("\n---- {title}\n{failure}\n")),
                None => tally.passed += 1,
            }
        }
    }
    console::emit_regardless(tally.failures.concat() + &tally.summary())?;
    Ok(tally.status())
}

fn host(output: &Capture) -> Host {
    let mut host = Host::new();
    host.grant(
        Grants::all().input(io::empty()).output(output.clone()).error_output(output.clone()),
    );
    tooling::tolerate_missing(&mut host);
    host
}

/// Whether a top-level value calls the host. Then each test must do without those that it does not use.
fn starts_with_extern(program: &Program, limits: Limits) -> bool {
    let started = Vm::new(program, &host(&Capture::new()), limits, &mut ());
    started.is_err_and(|error| error.kind() == ErrorKind::Link)
}

/// Fails with what the test printed, and then why it failed.
fn run_one(test: &Test, limits: Limits) -> Result<(), String> {
    let output = Capture::new();
    test.run(&host(&output), limits, &mut ()).map_err(|TestFailure { message, error, .. }| {
        output.take() + &error.map_or_else(|| format!("error: {message}"), |it| describe(&it))
    })
}

fn verdict(has_passed: bool, colour: bool) -> String {
    let (word, tint) = if has_passed { ("ok", 32) } else { ("FAILED", 31) };
    if colour { format!("\x1b[{tint}m{word}\x1b[0m") } else { word.to_owned() }
}

impl Tally {
    fn summary(&self) -> String {
        let mut summary = format!("\n{} passed, {} failed", self.passed, self.failures.len());
        if self.filtered_out > 0 {
            summary += &format!(", {} filtered out", self.filtered_out);
        }
        match self.broken_files {
            0 if self.passed + self.failures.len() + self.filtered_out == 0 => {
                summary + "\n" + NONE_FOUND
            }
            0 => summary + "\n",
            1 => summary + "; 1 file did not compile\n",
            files => format!("{summary}; {files} files did not compile\n"),
        }
    }

    fn status(&self) -> Status {
        match (self.broken_files, self.failures.len()) {
            (0, 0) => Status::Success,
            (0, _) => Status::Failed,
            _ => Status::BadInput,
        }
    }
}
