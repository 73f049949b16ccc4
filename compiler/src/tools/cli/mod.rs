//! Reads the command line of `gneiss`, and starts the command that it names.

mod arguments;
mod commands;
mod json;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::ArgMatches;
use gneiss_vm::cli::{RunOptions, Status};

use super::console::{self, Ended};
use super::{doc, lsp, repl, testing};
use arguments::{given_path, level, limits};

pub fn gneiss() -> Status {
    let matches = arguments::command().get_matches();
    if let Some(&factor) = matches.subcommand().and_then(|it| it.1.get_one("compile-limit")) {
        super::limits::raise(factor);
    }
    let ended = match matches.subcommand() {
        Some(("run", matches)) => commands::run(matches),
        Some(("build", matches)) => commands::build(matches),
        Some(("check", matches)) => commands::check(matches),
        Some(("disasm", matches)) => commands::disassemble(matches),
        Some(("doc", matches)) => document(matches),
        Some(("test", matches)) => test(matches),
        Some(("lsp", _)) => lsp::serve(),
        Some(("repl", matches)) => repl::run(limits(matches)),
        _ if io::stdin().is_terminal() => repl::run(RunOptions::default().limits),
        _ => {
            console::complain(arguments::command().render_help());
            Err(Status::Usage)
        }
    };
    ended.unwrap_or_else(|status| status)
}

fn document(matches: &ArgMatches) -> Ended {
    let subject = (!matches.get_flag("library")).then(|| given_path(matches, "file"));
    doc::run(subject.as_deref(), matches.get_one("output").map(PathBuf::as_path))
}

fn test(matches: &ArgMatches) -> Ended {
    let filter = matches.get_one("text").or(matches.get_one("filter")).map(String::as_str);
    testing::run(&given_path(matches, "path"), filter, level(matches), limits(matches))
}
