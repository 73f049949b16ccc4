//! Uses each documented item of release 0.1, and asserts only what its documentation promised.

mod calling;
mod compiling;
mod data;
mod failing;
mod granting;
mod providing;
mod traits;

use gneiss_compiler::Compiler;
use gneiss_vm::{Error, ErrorKind, Host, Limits, Program, Vm};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn compile(text: &str) -> Program {
    Compiler::new().source("main.gn", text).compile().unwrap()
}

fn start(text: &str) -> Vm {
    start_with(text, &Host::new(), Limits::default())
}

fn start_with(text: &str, host: &Host, limits: Limits) -> Vm {
    Vm::new(&compile(text), host, limits, &mut ()).unwrap()
}

#[track_caller]
fn kind_of<T>(result: Result<T, Error>) -> ErrorKind {
    result.err().expect("it succeeded").kind()
}
