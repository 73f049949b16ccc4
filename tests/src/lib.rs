//! The harness of the end-to-end tests.
//!
//! | File | Holds |
//! |---|---|
//! | `programs/AREA/NAME.gn` | A program. A directory with a `main.gn` is one program too. |
//! | `NAME.out`, `NAME.in` | What it must print, and its standard input if it reads any. |
//! | `NAME.err` | Its warnings, standard error, run-time error and status, if it has any. |
//! | `rejected/AREA/NAME.gn` | A program that must not compile, with its messages in `NAME.err`. |
//!
//! A line `-- args: a b` gives a program arguments, and `-- heavy` spares it the run with a
//! collection at every allocation. `GNEISS_ONLY=text` runs only the cases whose paths contain the
//! text, and `GNEISS_BLESS=1` writes the expected files instead of comparing with them.

pub mod cases;
pub mod manual;
mod running;

use gneiss_compiler::{Compiler, Diagnostic};

pub use running::{Collector, Ran, Setting, execute, execute_with, run_every_way};

/// A compiler with one source, `main.gn`.
pub fn compiler(source: &str) -> Compiler {
    Compiler::new().source("main.gn", source)
}

/// What a program prints. It must succeed, and print the same every way that it is run.
#[track_caller]
pub fn run(source: &str) -> String {
    let ran = run_source(source);
    assert_eq!(ran.status, 0, "the program failed:\n{}{}", ran.output, ran.failure);
    ran.output
}

/// The run-time error of a program, with its trace. It must fail alike every way that it is run.
#[track_caller]
pub fn run_error(source: &str) -> String {
    let ran = run_source(source);
    assert_ne!(ran.status, 0, "the program succeeded:\n{}", ran.output);
    ran.failure
}

#[track_caller]
fn run_source(source: &str) -> Ran {
    match run_every_way(&compiler(source), &Setting::from_header(source)) {
        Ok((_, ran)) => ran,
        Err(fault) => panic!("{fault}"),
    }
}

/// The errors and warnings of a program, rendered.
pub fn diagnostics(source: &str) -> String {
    rendered(&compiler(source).check())
}

/// What `gneiss check --types` prints. The program must have no errors.
#[track_caller]
pub fn types(source: &str) -> String {
    listed(&compiler(source).types().unwrap())
}

fn rendered(diagnostics: &[Diagnostic]) -> String {
    Vec::from_iter(diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n"))).join("\n")
}

fn listed(types: &[(String, String)]) -> String {
    types.iter().map(|(name, ty)| format!("{name} : {ty}\n")).collect()
}
