//! The `gnvm` command.

use clap::Command;

use super::*;
use gneiss_bytecode::FORMAT_VERSION;

const EXAMPLES: &str = "\
Examples:
  gneiss build -o hello.gnb hello.gn    Compile a program first
  gnvm hello.gnb Ada                    Run it, with the argument Ada
  gnvm --fuel 1000000 --max-memory 64M --stats job.gnb

Exit status:
  0 success; 1 the file cannot be read or loaded; 2 wrong usage; 3 run-time error;
  4 out of fuel or memory";

const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (bytecode format 2)");
const _: () = assert!(FORMAT_VERSION == 2, "`VERSION` names the format");

pub fn gnvm() -> Status {
    let matches = Command::new("gnvm")
        .about("Runs a compiled Gneiss program")
        .version(VERSION)
        .override_usage("gnvm [OPTIONS] FILE.gnb [ARGS]...")
        .after_help(EXAMPLES)
        .arg_required_else_help(true)
        .args(RunOptions::arguments())
        .arg(program_argument("The .gnb file, or - for standard input, then its own arguments"))
        .get_matches();
    let (path, args) = program_and_args(&matches);
    match load(&path) {
        Ok(program) => run(&program, &RunOptions::from_matches(&matches), args),
        Err(message) => {
            report(message);
            Status::BadInput
        }
    }
}
