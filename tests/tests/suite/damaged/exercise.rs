//! Does with a file all that a host might. The fuzz targets share this.

use std::io;
use std::time::Duration;

use gneiss_compiler::Compiler;
use gneiss_vm::{Error, ErrorKind, Grants, Host, Ignored, Limits, Program, Vm};

const MEMORY: usize = 4 << 20;
const FUEL: u64 = 20_000;

/// How far a file got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Refused,
    Failed,
    Finished,
}

/// Whether the step succeeded. An error must be printable, and must not hide a panic.
fn went_well<T>(result: Result<T, Error>) -> bool {
    let Err(error) = result else { return true };
    std::hint::black_box(format!("{error:#}"));
    assert!(!matches!(error.kind(), ErrorKind::HostPanic | ErrorKind::Unusable), "{error:#}");
    false
}

/// Under stress it runs twice: with a step of the collector at every allocation, and with whole
/// collections.
pub fn load_and_run(file: &[u8], is_stressed: bool) -> Fate {
    Program::from_bytes(file).map_or(Fate::Refused, |program| {
        let limits = Limits::default().memory(MEMORY);
        if !is_stressed {
            return run(&program, limits.fuel(FUEL));
        }
        let stressed = gneiss_vm::tooling::collect_always(limits.fuel(300), true);
        run(&program, stressed.short_pauses());
        run(&program, stressed)
    })
}

/// Only a stated limit may refuse a text that the checker has accepted.
pub fn compile_and_run(name: &str, text: &[u8]) -> Fate {
    let compiler = Compiler::new().source(name, text);
    let core = match compiler.to_core() {
        Ok(core) => core,
        Err(error) => {
            std::hint::black_box(error.to_string());
            return Fate::Refused;
        }
    };
    let from_core = Compiler::new().source("main.gnc", core);
    let fates = [compiler, from_core.optimise(false)].map(|compiler| match compiler.compile() {
        Ok(program) => run(&program, Limits::default().memory(MEMORY).fuel(FUEL)),
        Err(error) => {
            assert!(error.to_string().contains("limit"), "{error}");
            Fate::Refused
        }
    });
    fates[0]
}

fn run(program: &Program, limits: Limits) -> Fate {
    std::hint::black_box((
        program.disassemble(),
        program.exports().count(),
        program.imports().count(),
    ));
    let mut host = Host::new();
    host.grant(Grants::default().output(io::sink()).error_output(io::sink()).input(&b"1\n2\n"[..]));
    host.function("relay", |_: &mut (), items: Vec<String>| items);
    let Ok(mut vm) = Vm::link(program, &host, limits) else { return Fate::Refused };
    let has_finished = went_well(vm.initialise(&mut ())) & went_well(vm.run_main(&mut ()));
    for export in program.exports().take(4) {
        went_well(vm.get::<Vec<(i64, String)>>(export.name()));
        let function = vm.function::<(i64,), Ignored>(export.name());
        went_well(function.and_then(|function| function.call(&mut vm, &mut (), (1,))));
    }
    went_well(vm.collect_for(Duration::ZERO));
    went_well(vm.shrink());
    if has_finished { Fate::Finished } else { Fate::Failed }
}
