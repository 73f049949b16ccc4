//! `gneiss test`: runs each `test_*` function in a machine of its own.

mod discover;

use std::io;
use std::path::Path;

use bumpalo::Bump;
use gneiss_vm::cli::{Status, describe};
use gneiss_vm::{Capture, Error, Grants, Host, Ignored, Limits, Program, Vm};

use super::console::{self, Ended};
use crate::driver::pipeline::{self, Outcome};
use crate::elaborate::Roots;
use crate::optimise::{Level, Options};
use crate::types::Mode;
use discover::{Suite, is_test};

struct Test {
    name: String,
    ty: String,
}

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
    let mut tally = Tally::default();
    for suite in discover::suites(path).map_err(console::fail)? {
        let file = suite.path.display().to_string();
        let Ok((program, tests)) = console::accept(compile(suite, level)) else {
            tally.broken_files += 1;
            continue;
        };
        for test in tests {
            if filter.is_some_and(|filter| !test.name.contains(filter)) {
                tally.filtered_out += 1;
                continue;
            }
            let title = format!("{file}: {}", test.name);
            // The name comes first, to show which test it is that never ends.
            console::emit(format!("{title} ... "))?;
            let failure = run_one(&program, &test, limits).err();
            console::emit(format!("{}\n", verdict(failure.is_none(), colour)))?;
            match failure {
                Some(failure) => tally.failures.push(format!("\n---- {title}\n{failure}\n")),
                None => tally.passed += 1,
            }
        }
    }
    console::emit(tally.failures.concat() + &tally.summary())?;
    Ok(tally.status())
}

fn compile(suite: Suite, level: Level) -> Outcome<(Program, Vec<Test>)> {
    pipeline::check_then(&suite.loader, Mode::Program, suite.reports, |package, checker| {
        let tests = checker.signatures(package, package.entry).into_iter();
        let tests = tests.filter(|(name, ty)| is_test(name) && ty.contains("->"));
        let tests = tests.map(|(name, ty)| Test { name, ty });
        let arena = Bump::new();
        let core = pipeline::to_core(package, checker, &arena, Roots::Exports);
        let options = Options { level, ..Options::default() };
        let module = pipeline::back_end(&core, &package.sources, options)?;
        Ok((pipeline::verify(module)?, tests.collect()))
    })
}

/// Fails with what the test printed, and then why it failed.
fn run_one(program: &Program, test: &Test, limits: Limits) -> Result<(), String> {
    let output = Capture::new();
    let mut host = Host::new();
    host.grant(
        Grants::all().input(io::empty()).output(output.clone()).error_output(output.clone()),
    );
    match Vm::new(program, &host, limits, &mut ()).and_then(|mut vm| fault_of(&mut vm, test)) {
        Ok(None) => Ok(()),
        Ok(Some(fault)) => Err(format!("{}error: {fault}", output.take())),
        Err(error) => Err(output.take() + &describe(&error)),
    }
}

/// Calls the test, and says what is wrong with its result or its type.
fn fault_of(vm: &mut Vm<()>, Test { name, ty }: &Test) -> Result<Option<String>, Error> {
    let gave = |what: &str| format!("the test gave `{what}`");
    Ok(if let Ok(test) = vm.function::<(), bool>(name) {
        (!test.call(vm, &mut (), ())?).then(|| gave("false"))
    } else if let Ok(test) = vm.function::<(), Result<Ignored, String>>(name) {
        test.call(vm, &mut (), ())?.err().map(|message| gave(&format!("Err({message})")))
    } else if let Ok(test) = vm.function::<(), Result<Ignored, Ignored>>(name) {
        test.call(vm, &mut (), ())?.err().map(|_| gave("Err") + "; `Result.unwrap` would show it")
    } else if let Ok(test) = vm.function::<(), Option<Ignored>>(name) {
        test.call(vm, &mut (), ())?.is_none().then(|| gave("None"))
    } else if let Ok(test) = vm.function::<(), Ignored>(name) {
        test.call(vm, &mut (), ()).map(|_| None)?
    } else {
        Some(format!("a test takes `()` and has no constraints, but this is `{ty}`"))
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
