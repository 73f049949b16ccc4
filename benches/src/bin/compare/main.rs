//! Compares Gneiss with its peers on whole programs, and prints Markdown tables.

mod editor;
mod measure;
mod pauses;
mod sections;
mod table;
mod targets;
mod toolbox;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use sections::{Comparison, SECTIONS};
use targets::Targets;
use toolbox::{Peer, Toolbox};

const EXAMPLES: &str = "\
Examples:
  cargo run --release -p gneiss-benches
  cargo run --release -p gneiss-benches -- -s suite -p ocamlrun fib nbody
  cargo run --release -p gneiss-benches --features embeddable -- -s embeddable";

fn command_line() -> Command {
    let list = |name: &'static str, short: char| {
        Arg::new(name).long(name).short(short).value_delimiter(',').action(ArgAction::Append)
    };
    Command::new("compare")
        .about("Compares Gneiss with its peers, checking that their outputs agree")
        .after_help(EXAMPLES)
        .arg(
            Arg::new("programs")
                .num_args(0..)
                .value_parser(Vec::from_iter(gneiss_benches::suite::all().map(|each| each.name)))
                .help("The programs to run [default: all]"),
        )
        .arg(
            list("sections", 's')
                .value_parser(SECTIONS.map(|(name, _)| name))
                .help("The tables to print [default: all]"),
        )
        .arg(
            list("peers", 'p')
                .value_parser(Peer::OTHERS.map(Peer::name))
                .help("The peers to run [default: all that are installed]"),
        )
        .arg(
            Arg::new("repeats")
                .long("repeats")
                .short('r')
                .value_parser(value_parser!(u32).range(1..=1000))
                .default_value("3")
                .help("How many times to run each program; the best time counts"),
        )
        .arg(
            Arg::new("binaries")
                .long("binaries")
                .short('b')
                .value_parser(value_parser!(PathBuf))
                .help("A directory that holds `gneiss` and `gnvm`, instead of building them"),
        )
        .arg(
            Arg::new("small")
                .long("small")
                .action(ArgAction::SetTrue)
                .help("Use tiny sizes, to check the outputs quickly"),
        )
}

/// The names given for an option. When none are given, every name is wanted.
struct Filter(Vec<String>);

impl Filter {
    fn of(arguments: &ArgMatches, option: &str) -> Filter {
        Filter(arguments.get_many(option).into_iter().flatten().cloned().collect())
    }

    fn wants(&self, name: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|given| given == name)
    }
}

fn main() -> Result<()> {
    let arguments = command_line().get_matches();
    let binaries = arguments.get_one::<PathBuf>("binaries").cloned();
    let comparison = Comparison {
        tools: Toolbox::new(binaries, &Filter::of(&arguments, "peers"))?,
        programs: Filter::of(&arguments, "programs"),
        repeats: *arguments.get_one("repeats").expect("it has a default"),
        small: arguments.get_flag("small"),
    };
    let wanted = Filter::of(&arguments, "sections");
    let mut targets = Targets::default();
    for (_, section) in SECTIONS.iter().filter(|(name, _)| wanted.wants(name)) {
        section(&comparison, &mut targets)?;
    }
    if !comparison.small {
        targets.print();
    }
    Ok(())
}
