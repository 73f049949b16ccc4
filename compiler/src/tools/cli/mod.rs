//! The `gneiss` command. It is no part of the public API.

mod arguments;
mod commands;
pub(crate) mod console;
mod doc;
mod input;
mod json;
mod testing;

use std::io::{self, IsTerminal};

use gneiss_vm::cli::{RunOptions, Status};

use crate::tools::repl;

/// A command's status, as an `Err` if it stopped early and has said why.
pub(crate) type Ended = Result<Status, Status>;

pub fn gneiss() -> Status {
    let matches = arguments::command().get_matches();
    let ended = match matches.subcommand() {
        Some(("run", matches)) => commands::run(matches),
        Some(("build", matches)) => commands::build(matches),
        Some(("check", matches)) => commands::check(matches),
        Some(("disasm", matches)) => commands::disassemble(matches),
        Some(("doc", matches)) => doc::doc(matches),
        Some(("test", matches)) => testing::test(matches),
        Some(("lsp", _)) => crate::tools::lsp::serve(),
        Some(("repl", matches)) => repl::run(arguments::limits(matches)),
        _ if io::stdin().is_terminal() => repl::run(RunOptions::default().limits),
        _ => {
            console::complain(arguments::command().render_help());
            Err(Status::Usage)
        }
    };
    ended.unwrap_or_else(|status| status)
}
