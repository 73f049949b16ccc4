//! What a command's FILE stands for.

use std::io;
use std::path::Path;

use gneiss_bytecode::MAGIC;
use gneiss_vm::Program;
use gneiss_vm::cli::{self, Status};

use super::{console, limits};
use crate::diagnostics::Report;
use crate::driver::files::{self, Files};
use crate::driver::pipeline::{Job, Outcome};
use crate::optimise::Level;

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Reads the entry once and for all, since it may be a pipe.
pub fn job(path: &Path, level: Level) -> Result<Job, Report> {
    let mut files = Files::on_disk();
    let (entry, bytes) = if is_standard_stream(path) {
        let entry = Path::new("<stdin>");
        let bytes = files::read_source(io::stdin(), 0);
        (entry.into(), bytes.map_err(|error| files::unreadable(entry, &error))?)
    } else {
        let entry = files.entry(path);
        let bytes = files.read(&entry)?.into_owned();
        (entry, bytes)
    };
    files.insert(&entry, &bytes);
    Ok(Job { files, entry, level, limits: limits::chosen().clone(), ..Job::default() })
}

/// Loads the input if it is bytecode, by its name or by its contents, and otherwise compiles it.
pub fn program(
    path: &Path,
    level: Level,
    compile: fn(&Job) -> Outcome<Program>,
) -> Result<Program, Status> {
    let loaded = if path.extension().is_some_and(|extension| extension == "gnb") {
        cli::load(path)
    } else {
        let job = job(path, level).map_err(console::fail)?;
        match job.files.read(&job.entry) {
            Ok(bytes) if bytes.starts_with(&MAGIC) => Program::from_bytes(&bytes)
                .map_err(|error| format!("cannot load {}: {error}", job.entry.display())),
            _ => return console::accept(compile(&job)),
        }
    };
    loaded.map_err(|message| {
        cli::report(message);
        Status::BadInput
    })
}
