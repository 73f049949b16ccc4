//! `gneiss test`: runs each `test_*` function in a machine of its own.

mod discover;

use std::collections::HashSet;
use std::io;
use std::path::Path;

use bumpalo::Bump;
use gneiss_vm::cli::{Status, describe};
use gneiss_vm::{Capture, Error, Grants, Host, Ignored, Limits, Program, Vm};

use super::console::{self, Ended};
use crate::driver::pipeline::{self, Outcome};
use crate::elaborate::Roots;
use crate::optimise::{Level, Options};
use crate::syntax::Package;
use crate::types::{Checked, Def, DefKind, Mode, Ty, is_test};
use discover::Suite;

struct Test {
    name: String,
    ty: String,
    /// Why it cannot have tested anything, whatever it does.
    flaw: Option<&'static str>,
}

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
        let mut outcome = compile(suite, level);
        // A module that several files import is compiled with each.
        outcome.diagnostics.retain(|diagnostic| shown.insert(diagnostic.to_string()));
        let Ok((program, tests)) = console::accept(outcome) else {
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
            console::emit_regardless(format!("{title} ... "))?;
            let failure = run_one(&program, &test, limits).err();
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

fn compile(suite: Suite, level: Level) -> Outcome<(Program, Vec<Test>)> {
    pipeline::check_then(&suite.loader, Mode::Program, suite.reports, |package, checker| {
        let defs = checker.declarations.defs.iter();
        let tests = Vec::from_iter(defs.filter_map(|def| as_test(checker, package, def)));
        let arena = Bump::new();
        let core = pipeline::to_core(package, checker, &arena, Roots::Exports);
        let options = Options { level, ..Options::default() };
        let module = pipeline::back_end(&core, &package.sources, options)?;
        Ok((pipeline::verify(module)?, tests))
    })
}

/// `None` for what is not meant as a test, such as a list of cases named `test_data`.
fn as_test(cx: &Checked, package: &Package, def: &Def) -> Option<Test> {
    let (name, scheme) = (&package.names[def.ident.name], def.scheme.as_ref()?);
    let is_value = matches!(def.kind, DefKind::Value | DefKind::Part(..));
    if !(is_value && def.place.module == package.entry && is_test(name)) {
        return None;
    }
    let flaw = match cx.store.as_function(scheme.ty) {
        Some((param, result)) => {
            let held = |name| cx.as_prelude_type(package, name, result)?.pop();
            let outcome = held("Result").or_else(|| held("Option")).unwrap_or(result);
            let takes_unit = cx.store.resolve(param) == Ty::UNIT || cx.store.is_var(param);
            (takes_unit && cx.store.arity(outcome) > 0)
                .then_some("the test gives a function, so an argument is missing")
        }
        None if [Ty::BOOL, Ty::UNIT].contains(&cx.store.resolve(scheme.ty)) => {
            Some("a test takes `()`, and this has no parameter")
        }
        None => return None,
    };
    Some(Test { name: name.to_owned(), ty: cx.printer(package).scheme(scheme), flaw })
}

/// Fails with what the test printed, and then why it failed.
fn run_one(program: &Program, test: &Test, limits: Limits) -> Result<(), String> {
    if let Some(flaw) = test.flaw {
        return Err(format!("error: {flaw}: its type is `{}`", test.ty));
    }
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
fn fault_of(vm: &mut Vm<()>, Test { name, ty, .. }: &Test) -> Result<Option<String>, Error> {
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
