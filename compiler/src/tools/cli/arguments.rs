//! What the command line may hold, and the help that says so.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use gneiss_vm::Limits;
use gneiss_vm::cli::{RunOptions, program_argument};

use crate::optimise::Level;

const OVERVIEW: &str = "\
Examples:
  gneiss run hello.gn Ada      Compile and run, with the argument Ada
  gneiss build hello.gn        Write hello.gnb, which gnvm runs
  gneiss check --types app/    Check app/main.gn and its imports, and print their types
  gneiss test                  Run the tests under the current directory
  gneiss                       Start the REPL

Exit status:
  0 success; 1 the input cannot be read, compiled or loaded; 2 wrong usage;
  3 run-time error or failed test; 4 out of fuel or memory";

const RUN: &str = "\
Options come before the file; what follows the file goes to the program.

Examples:
  gneiss run hello.gn Ada
  gneiss run --fuel 1000000 --max-memory 64M job.gn
  gneiss run --profile app/
  echo 'print (6 * 7)' | gneiss run -";

const BUILD: &str = "\
Examples:
  gneiss build hello.gn                    Write hello.gnb
  gneiss build --strip -o app.gnb app/     Leave out source lines
  gneiss build --emit core hello.gn        Print the program as Core text";

const CHECK: &str = "\
Examples:
  gneiss check app/
  gneiss check --types hello.gn
  gneiss check --message-format json hello.gn";

const DISASM: &str = "\
Examples:
  gneiss disasm hello.gnb
  gneiss disasm -O0 hello.gn";

const DOC: &str = "\
Examples:
  gneiss doc List                  Print the page of a standard module
  gneiss doc app/                  Print a page for app/main.gn and each module that it uses
  gneiss doc -o docs/api app/      Write those pages and an index
  gneiss doc --library -o pages    Write the reference of the standard library";

const TEST: &str = "\
A test is a top-level function whose name starts with test_ and which takes (). It fails if it
ends in a run-time error, as a false `assert` or `assert_eq` does, or if it gives `false`, `None`,
an `Err` or a function.

Examples:
  gneiss test                      Every test under the current directory
  gneiss test parser.gn            Those of parser.gn and of its imports
  gneiss test . empty              Those with `empty` in their names";

const REPL: &str = "\
Type :help inside it for its commands.

Examples:
  gneiss repl
  echo 'map show [1, 2]' | gneiss repl";

const LSP: &str = "\
An editor starts this and talks to it on standard input and output.

Example, in Neovim:
  :lua vim.lsp.start({ name = 'gneiss', cmd = { 'gneiss', 'lsp' } })";

const SOURCE: &str = "A .gn or .gnc file, a directory with a main.gn, or - for standard input";
const ANY_INPUT: &str =
    "A .gn, .gnc or .gnb file, a directory with a main.gn, or - for standard input";

pub fn command() -> Command {
    Command::new("gneiss")
        .about("Compiles and runs Gneiss, a small typed ML with traits")
        .version(env!("CARGO_PKG_VERSION"))
        .after_help(OVERVIEW)
        .subcommands(
            [run(), build(), check(), disasm(), doc(), test(), repl(), lsp()]
                .map(|command| command.arg(compile_limit())),
        )
}

fn run() -> Command {
    (Command::new("run").about("Run a program").after_help(RUN))
        .override_usage("gneiss run [OPTIONS] FILE [ARGS]...")
        .arg(optimisation())
        .args(RunOptions::arguments())
        .arg(flag("profile", "List on standard error the functions where the work went"))
        .arg(program_argument(ANY_INPUT))
}

fn build() -> Command {
    (Command::new("build").about("Compile a program to a .gnb file").after_help(BUILD))
        .arg(optimisation())
        .arg(flag("strip", "Leave out the source lines that stack traces show"))
        .arg(choice("emit", "KIND", ["bytecode", "core"], "What to make"))
        .arg(
            path(
                "output",
                "OUT",
                "Where to write, or - for standard output [default: FILE as .gnb]",
            )
            .short('o')
            .long("output"),
        )
        .arg(path("file", "FILE", SOURCE).required(true))
}

fn check() -> Command {
    (Command::new("check").about("Report errors and warnings without running").after_help(CHECK))
        .arg(flag("types", "Print the type of each top-level value of the entry module"))
        .arg(flag("deny-warnings", "Fail if there is any warning"))
        .arg(choice("message-format", "FORMAT", ["human", "json"], "How to write diagnostics"))
        .arg(path("file", "FILE", SOURCE).required(true))
}

fn disasm() -> Command {
    (Command::new("disasm").about("Print a program's instructions").after_help(DISASM))
        .arg(optimisation())
        .arg(path("file", "FILE", ANY_INPUT).required(true))
}

fn doc() -> Command {
    let target = "A .gn file, a directory with a main.gn, or the name of a standard module";
    (Command::new("doc").about("Make a reference in Markdown from doc comments").after_help(DOC))
        .arg(flag("library", "Document the whole standard library").conflicts_with("file"))
        .arg(path("output", "DIRECTORY", "Write a file for each module").short('o').long("output"))
        .arg(path("file", "FILE", target).default_value("."))
}

fn test() -> Command {
    let filter = "Run only the tests with this in their names";
    (Command::new("test").about("Run the test_* functions").after_help(TEST))
        .arg(optimisation())
        .args(limit_options())
        .arg(Arg::new("filter").long("filter").value_name("TEXT").help("The same as FILTER"))
        .arg(path("path", "PATH", "A .gn file, or a directory to search").default_value("."))
        .arg(Arg::new("text").value_name("FILTER").conflicts_with("filter").help(filter))
}

fn repl() -> Command {
    (Command::new("repl").about("Evaluate definitions and expressions as they are typed"))
        .after_help(REPL)
        .args(limit_options())
}

fn lsp() -> Command {
    // Many clients pass this to name the transport, though there is no other.
    let stdio = Arg::new("stdio").long("stdio").action(ArgAction::SetTrue).hide(true);
    Command::new("lsp").about("Run the language server").after_help(LSP).arg(stdio)
}

/// A command that runs many things takes the limits, but has no statistics.
fn limit_options() -> impl Iterator<Item = Arg> {
    RunOptions::arguments().into_iter().filter(|option| option.get_id() != "stats")
}

pub fn limits(matches: &ArgMatches) -> Limits {
    RunOptions::from_matches(matches).limits
}

fn compile_limit() -> Arg {
    (Arg::new("compile-limit").long("compile-limit").value_name("TIMES"))
        .value_parser(value_parser!(u64).range(1..))
        .help("Allow compiling this many times the usual work and memory")
}

fn optimisation() -> Arg {
    choice("level", "LEVEL", ["1", "0"], "-O0 turns the optimiser off").long(None).short('O')
}

/// Reads what `optimisation` declared.
pub fn level(matches: &ArgMatches) -> Level {
    if chose(matches, "level", "0") { Level::None } else { Level::Full }
}

fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

/// An option with two values, of which the first is the default.
fn choice(
    name: &'static str,
    value_name: &'static str,
    values: [&'static str; 2],
    help: &'static str,
) -> Arg {
    let option = Arg::new(name).long(name).value_name(value_name).help(help);
    option.value_parser(values).default_value(values[0])
}

pub fn chose(matches: &ArgMatches, name: &str, value: &str) -> bool {
    matches.get_one::<String>(name).is_some_and(|chosen| chosen == value)
}

fn path(name: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).value_name(value_name).value_parser(value_parser!(PathBuf)).help(help)
}

/// Reads a path that is required or has a default.
pub fn given_path(matches: &ArgMatches, name: &str) -> PathBuf {
    matches.get_one(name).cloned().unwrap_or_default()
}
