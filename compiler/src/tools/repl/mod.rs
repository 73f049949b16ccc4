//! `gneiss repl`: reads an input, runs it on top of all the earlier ones, and shows its value.

mod gather;
mod inspect;
mod keyboard;
mod pipe;
mod session;
mod terminal;

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering;

use gneiss_vm::cli::{self, Status, output};
use gneiss_vm::{Grants, Limits};

use crate::diagnostics::nearest;
use crate::tools::console::{self, Ended};
use gather::{COMMANDS, Lines, gather};
use keyboard::{IS_INTERRUPTED, Keyboard};
use pipe::Pipe;
use session::{Session, Stop, refuse};
use terminal::Terminal;

const HELP: &str = "\
Type an expression to see its value and type, or a definition to keep it. `it` is the last value.
An unfinished input goes on to the next line, and an empty line ends it.

  :type EXPR     Show the type, without running anything
  :core EXPR     Show the Core of an expression, or of the function that it names
  :disasm EXPR   Show its instructions
  :load FILE     Run a file's top level, but not its `main`, and keep its definitions
  :help          Show this
  :quit          Leave; so does Ctrl-D

A command may be cut short, as in `:t`. Tab completes a name. Ctrl-C stops what is running.
";

pub fn run(limits: Limits) -> Ended {
    if io::stdin().is_terminal() {
        let terminal = Terminal::open().map_err(|error| {
            cli::report(format_args!("cannot use the terminal: {error}"));
            Status::BadInput
        })?;
        let version = env!("CARGO_PKG_VERSION");
        console::emit(format!("Gneiss {version}. Type :help for help, and Ctrl-D to leave.\n"))?;
        converse(terminal, output::grants().input(Keyboard), limits)
    } else {
        let pipe = Pipe::open();
        converse(pipe.clone(), output::grants().input(pipe), limits)
    }
}

fn converse(mut lines: impl Lines, grants: Grants, limits: Limits) -> Ended {
    let mut session = Session::start(grants, limits)?;
    let interrupter = session.interrupter();
    output::flush_on(&[output::SIGTERM], &interrupter);
    // If the signal cannot be caught, Ctrl-C ends the process as it would any other.
    let _ = ctrlc::set_handler(move || {
        interrupter.interrupt();
        IS_INTERRUPTED.store(true, Ordering::Relaxed);
    });
    loop {
        lines.learn(&session);
        let Some(input) = gather(&mut lines) else { return Ok(Status::Success) };
        IS_INTERRUPTED.store(false, Ordering::Relaxed);
        if let Err(Stop::Leave(status)) = obey(&mut session, &input) {
            return Ok(status);
        }
    }
}

fn obey(session: &mut Session, input: &str) -> Result<(), Stop> {
    if !gather::is_command(input) {
        return session.evaluate(input);
    }
    let (word, argument) =
        input.trim().split_once(char::is_whitespace).unwrap_or((input.trim(), ""));
    let command = COMMANDS.into_iter().find(|command| word.len() > 1 && command.starts_with(word));
    let answer = match (command, argument.trim()) {
        (Some(":quit"), _) => return Err(Stop::Leave(Status::Success)),
        (Some(":help"), _) => HELP.to_owned(),
        (Some(":load"), "") => return Err(refuse("`:load` needs a file")),
        (Some(command), "") => return Err(refuse(&format!("`{command}` needs an expression"))),
        (Some(":load"), path) => return session.load(path.trim_matches('"').as_ref()),
        (Some(":type"), text) => inspect::type_of(session, text)?,
        (Some(":core"), text) => inspect::core_of(session, text)?,
        (Some(_), text) => inspect::instructions_of(session, text)?,
        (None, _) => {
            let near = nearest(word, COMMANDS).map(|near| format!("did you mean `{near}`?"));
            let help = near.unwrap_or_else(|| "`:help` lists them".to_owned());
            return Err(refuse(&format!("there is no command `{word}`; {help}")));
        }
    };
    session::say(&answer)
}
