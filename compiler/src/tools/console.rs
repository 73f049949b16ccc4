//! Writes to the two output streams, without panicking when one is closed.

use std::env;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use gneiss_vm::cli::Status;
use gneiss_vm::cli::output::Output;

use crate::diagnostics::{Diagnostic, Report};
use crate::driver::files::reason;
use crate::driver::pipeline::Outcome;

/// A command's status, as an `Err` if it stopped early and has said why.
pub type Ended = Result<Status, Status>;

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

/// Writes to standard output. A reader that has gone away ends the command quietly.
pub fn emit(bytes: impl AsRef<[u8]>) -> Result<(), Status> {
    Output.write_all(bytes.as_ref()).and_then(|()| Output.flush()).map_err(|error| {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Status::Success,
            _ => {
                fail(Report::error("E0005", format!("cannot write the output: {}", reason(&error))))
            }
        }
    })
}

/// As `emit`, for a command whose status matters even if nobody reads its output.
pub fn emit_regardless(bytes: impl AsRef<[u8]>) -> Result<(), Status> {
    emit(bytes).or_else(|status| if status == Status::Success { Ok(()) } else { Err(status) })
}

/// Writes a line to standard error.
pub fn complain(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

pub fn show(diagnostics: &[Diagnostic]) {
    for (index, diagnostic) in diagnostics.iter().enumerate() {
        let gap = if index == 0 { "" } else { "\n" };
        if wants_colour(&io::stderr()) {
            complain(format_args!("{gap}{diagnostic:#}"));
        } else {
            complain(format_args!("{gap}{diagnostic}"));
        }
    }
}

/// Shows an error that has no place in a source.
pub fn fail(report: Report) -> Status {
    show(&[Diagnostic::placeless(report)]);
    Status::BadInput
}

/// Shows the diagnostics of a compilation, and gives what it made.
pub fn accept<T>(outcome: Outcome<T>) -> Result<T, Status> {
    show(&outcome.diagnostics);
    outcome.value.ok_or(Status::BadInput)
}
