//! The commands that take one program: `run`, `build`, `check` and `disasm`.

use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use gneiss_vm::cli::{self, RunOptions, Status};

use super::arguments::{chose, given_path, level};
use super::json;
use crate::diagnostics::{Diagnostic, Report};
use crate::driver::output::write_atomically;
use crate::driver::pipeline::{Job, Outcome};
use crate::optimise::Level;
use crate::tools::console::{self, Ended};
use crate::tools::input::{self, is_standard_stream};

pub fn run(matches: &ArgMatches) -> Ended {
    let (path, args) = cli::program_and_args(matches);
    let program = input::program(&path, level(matches), Job::runnable)?;
    let profile = matches.get_flag("profile");
    Ok(cli::run(&program, &RunOptions { profile, ..RunOptions::from_matches(matches) }, args))
}

pub fn disassemble(matches: &ArgMatches) -> Ended {
    let program = input::program(&given_path(matches, "file"), level(matches), Job::program)?;
    console::emit(program.disassemble())?;
    Ok(Status::Success)
}

pub fn build(matches: &ArgMatches) -> Ended {
    let (path, emits_core) = (given_path(matches, "file"), chose(matches, "emit", "core"));
    let mut job = input::job(&path, level(matches)).map_err(console::fail)?;
    job.strip = matches.get_flag("strip");
    let output = match matches.get_one::<PathBuf>("output") {
        Some(output) => output.clone(),
        None if emits_core || is_standard_stream(&path) => "-".into(),
        None => job.entry.with_extension("gnb"),
    };
    if is_standard_stream(&output) && !emits_core && io::stdout().is_terminal() {
        cli::report("bytecode is not for a terminal; name a file with `-o OUT.gnb`");
        return Err(Status::Usage);
    }
    let mut outcome = if emits_core {
        job.core_text().map(String::into_bytes)
    } else {
        job.program().map(|program| program.to_bytes())
    };
    let mut sources = std::mem::take(&mut outcome.files);
    sources.push(job.entry);
    let bytes = console::accept(outcome)?;
    if is_standard_stream(&output) {
        console::emit(bytes)?;
    } else {
        (spare_sources(&output, &sources).and_then(|()| write_atomically(&output, &bytes)))
            .map_err(console::fail)?;
    }
    Ok(Status::Success)
}

/// Refuses an output that would replace somebody's source.
fn spare_sources(output: &Path, sources: &[PathBuf]) -> Result<(), Report> {
    let Ok(target) = fs::canonicalize(output) else { return Ok(()) };
    let is_read = |source| fs::canonicalize(source).is_ok_and(|source| source == target);
    if target.extension().is_some_and(|it| it == "gn") || sources.iter().any(is_read) {
        let message = format!("cannot write `{}`: it is a source file", output.display());
        return Err(Report::error("E0005", message).help("give `-o` another name"));
    }
    Ok(())
}

pub fn check(matches: &ArgMatches) -> Ended {
    let job = input::job(&given_path(matches, "file"), Level::default());
    let mut outcome = job.map_or_else(unreadable, |job| job.check());
    if !matches.get_flag("types") {
        outcome = outcome.map(|_| Vec::new());
    }
    let is_denied = matches.get_flag("deny-warnings") && !outcome.diagnostics.is_empty();
    let status =
        if outcome.value.is_some() && !is_denied { Status::Success } else { Status::BadInput };
    let types = outcome.value.iter().flatten();
    let lines: String = if chose(matches, "message-format", "json") {
        let diagnostics = outcome.diagnostics.iter().map(json::diagnostic);
        diagnostics.chain(types.map(json::signature)).map(|value| format!("{value}\n")).collect()
    } else {
        console::show(&outcome.diagnostics);
        types.map(|(name, ty)| format!("{name} : {ty}\n")).collect()
    };
    console::emit_regardless(lines)?;
    Ok(status)
}

fn unreadable<T>(report: Report) -> Outcome<T> {
    let (files, usage) = Default::default();
    Outcome { value: None, diagnostics: vec![Diagnostic::placeless(report)], files, usage }
}
