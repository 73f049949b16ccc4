//! The options of every command that runs a program.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, ValueHint, value_parser};

use crate::Limits;

/// Roomy, yet a runaway program gets an error before it takes a typical machine down.
const DEFAULT_MEMORY: u64 = 8 << 30;
const STACK: usize = 512 << 20;

#[derive(Clone, Copy, Debug)]
pub struct RunOptions {
    pub limits: Limits,
    pub stats: bool,
    pub profile: bool,
}

impl Default for RunOptions {
    fn default() -> Self {
        let limits = Limits::default().memory(addressable(DEFAULT_MEMORY)).stack(STACK);
        Self { limits, stats: false, profile: false }
    }
}

impl RunOptions {
    pub fn arguments() -> [Arg; 4] {
        [
            (Arg::new("fuel").long("fuel").value_name("N").value_parser(parse_fuel))
                .help("Stop after about N calls and loop turns [default: no limit]"),
            (Arg::new("max-memory").long("max-memory").value_name("SIZE").value_parser(parse_size))
                .help("Stop if the program needs more than SIZE, such as 64M [default: 8G]"),
            (Arg::new("short-pauses").long("short-pauses").action(ArgAction::SetTrue))
                .help("Collect garbage in many short pauses instead of a few long ones"),
            (Arg::new("stats").long("stats").action(ArgAction::SetTrue))
                .help("Write counts of the work done to standard error"),
        ]
    }

    /// Reads the options that `arguments` declared. A command may leave out `--stats`.
    pub fn from_matches(matches: &ArgMatches) -> Self {
        let stats = matches!(matches.try_get_one("stats"), Ok(Some(true)));
        let mut options = Self { stats, ..Self::default() };
        if let Some(&fuel) = matches.get_one("fuel") {
            options.limits = options.limits.fuel(fuel);
        }
        if let Some(&bytes) = matches.get_one("max-memory") {
            options.limits = options.limits.memory(addressable(bytes));
        }
        if matches!(matches.try_get_one("short-pauses"), Ok(Some(true))) {
            options.limits = options.limits.short_pauses();
        }
        options
    }
}

/// `FILE ARGS...` as one argument, so that all that follows the file goes to the program.
pub fn program_argument(help: &'static str) -> Arg {
    (Arg::new("program").value_names(["FILE", "ARGS"]).required(true).num_args(1..))
        .trailing_var_arg(true)
        .value_parser(value_parser!(OsString))
        .value_hint(ValueHint::FilePath)
        .help(help)
}

/// Reads what `program_argument` declared. A script's strings are Unicode, so other bytes in its
/// arguments are replaced.
pub fn program_and_args(matches: &ArgMatches) -> (PathBuf, Vec<String>) {
    let mut words = matches.get_many::<OsString>("program").into_iter().flatten();
    let path = words.next().map(PathBuf::from).unwrap_or_default();
    (path, words.map(|word| word.to_string_lossy().into_owned()).collect())
}

fn addressable(bytes: u64) -> usize {
    bytes.min(isize::MAX as u64) as usize
}

fn parse_fuel(text: &str) -> Result<u64, &'static str> {
    text.replace('_', "").parse().map_err(|_| "expected a whole number, such as 1000000")
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a whole number of bytes, or one with K, M or G, such as 64M";
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err(EXPECTED),
    };
    let count: u64 = digits.trim_end().replace('_', "").parse().map_err(|_| EXPECTED)?;
    count.checked_mul(1 << shift).ok_or("the size is too large")
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_units_in_either_case() {
        assert_eq!(parse_size("1_000"), Ok(1000));
        assert_eq!(parse_size("512k"), Ok(512 << 10));
        assert_eq!(parse_size("64M"), Ok(64 << 20));
        assert_eq!(parse_size("2 GiB"), Ok(2 << 30));
        for wrong in ["", "M", "-1", "1.5G", "64X", "99999999999G"] {
            assert!(parse_size(wrong).is_err(), "{wrong}");
        }
    }
}
