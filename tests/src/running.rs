//! Runs a program in this process, as the commands would, with its streams captured.

use std::fs;
use std::io::Cursor;
use std::path::PathBuf;

use gneiss_compiler::{CompileError, Compiler, Diagnostic};
use gneiss_vm::cli::{RunOptions, Status, describe};
use gneiss_vm::{Capture, ErrorKind, Grants, Host, Limits, Program, Vm};

use crate::cases::difference;

/// Far more than a test needs, so that one which loops fails rather than hangs.
const FUEL: u64 = 2_000_000_000;
const MEMORY: usize = 1 << 30;

/// The world that a program runs in.
#[derive(Clone, Debug, Default)]
pub struct Setting {
    pub args: Vec<String>,
    pub input: Vec<u8>,
    /// Files to copy into the fresh directory that each run is confined to, with their names there.
    pub data: Vec<(PathBuf, PathBuf)>,
    /// Whether it allocates too much to run with a collection at every allocation.
    pub is_heavy: bool,
}

impl Setting {
    pub fn from_header(source: &str) -> Setting {
        let args = source.lines().find_map(|line| line.strip_prefix("-- args:")).unwrap_or("");
        Setting {
            args: args.split_whitespace().map(String::from).collect(),
            is_heavy: source.lines().any(|line| line.starts_with("-- heavy")),
            ..Setting::default()
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ran {
    pub output: String,
    pub error_output: String,
    /// The run-time error and its trace, or nothing.
    pub failure: String,
    pub status: u8,
}

impl Ran {
    /// All that may not depend on how the program was compiled. A trace may: Core text has lines
    /// of its own, and a library function that is passed as a value has a frame only at `-O0`.
    fn essence(&self) -> String {
        let message = self.failure.lines().next().unwrap_or_default();
        format!("{}\n{}\n{message}\nexit status {}\n", self.output, self.error_output, self.status)
    }
}

/// How often the collector runs. The last two check the heap as well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collector {
    Usual,
    ShortPauses,
    /// A collection at every allocation.
    Always,
    /// A step of a major collection at every allocation.
    AlwaysInSteps,
}

impl Collector {
    pub fn limits(self, limits: Limits) -> Limits {
        let has_steps = matches!(self, Collector::ShortPauses | Collector::AlwaysInSteps);
        let limits = if has_steps { limits.short_pauses() } else { limits };
        gneiss_vm::tooling::collect_always(limits, self.is_stressed())
    }

    fn is_stressed(self) -> bool {
        matches!(self, Collector::Always | Collector::AlwaysInSteps)
    }
}

pub fn execute(program: &Program, setting: &Setting, collects_always: bool) -> Ran {
    execute_with(
        program,
        setting,
        if collects_always { Collector::Always } else { Collector::Usual },
    )
}

pub fn execute_with(program: &Program, setting: &Setting, collector: Collector) -> Ran {
    let directory = tempfile::tempdir().unwrap();
    for (from, name) in &setting.data {
        let to = directory.path().join(name);
        fs::create_dir_all(to.parent().unwrap()).and_then(|()| fs::copy(from, to)).unwrap();
    }
    let (output, error_output) = (Capture::new(), Capture::new());
    let grants = Grants::all().args(&setting.args).input(Cursor::new(setting.input.clone()));
    let grants = grants.output(output.clone()).error_output(error_output.clone());
    let mut host = Host::new();
    host.grant(grants.directory(directory.path()).unwrap());
    let limits = RunOptions::default().limits.fuel(FUEL).memory(MEMORY);
    let error = Vm::new(program, &host, collector.limits(limits), &mut ())
        .and_then(|mut vm| vm.run_main(&mut ()))
        .err();
    let status = error.as_ref().map_or(0, |error| Status::of(error).code());
    let failure = error.filter(|error| !matches!(error.kind(), ErrorKind::Exit(_)));
    let failure = failure.map(|error| describe(&error) + "\n").unwrap_or_default();
    Ran { output: output.take(), error_output: error_output.take(), failure, status }
}

/// The warnings and the result of a program run as `gneiss run` would, provided that it gives the
/// same at `-O0` from a file, through Core text, and with the collector at work at every allocation.
pub fn run_every_way(
    compiler: &Compiler,
    setting: &Setting,
) -> Result<(Vec<Diagnostic>, Ran), String> {
    let rejected = |way| move |error: CompileError| format!("it does not compile{way}:\n{error}");
    let usual = compiler.build_to_run().map_err(rejected(""))?;
    let expected = execute(&usual.program, setting, false);

    let plain = compiler.clone().optimise(false).compile().map_err(rejected(" at -O0"))?;
    let plain = Program::from_bytes(&plain.to_bytes()).map_err(|error| error.to_string())?;
    let core = compiler.to_core().map_err(rejected(" to Core"))?;
    let core =
        Compiler::new().source("main.gnc", core).compile().map_err(rejected(" from Core"))?;
    let ways = [
        ("at -O0", &plain, Collector::Usual),
        ("through Core text with short pauses", &core, Collector::ShortPauses),
        (
            "with a step of the collector at every allocation",
            &usual.program,
            Collector::AlwaysInSteps,
        ),
        ("at -O0 with a collection at every allocation", &plain, Collector::Always),
    ];
    for (way, program, collector) in ways {
        if !(collector.is_stressed() && setting.is_heavy) {
            let ran = execute_with(program, setting, collector);
            difference(&expected.essence(), &ran.essence())
                .map_err(|lines| format!("it runs differently {way}:\n{lines}{}", ran.failure))?;
        }
    }
    Ok((usual.warnings, expected))
}
