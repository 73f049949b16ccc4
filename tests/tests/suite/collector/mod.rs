//! The collector as a host sees it: its steps, what it lets go of, and what it gives back.

mod liveness;
#[cfg(target_os = "linux")]
mod resident;
mod returning;
mod steps;

use gneiss_tests::{Collector, compiler};
use gneiss_vm::*;

const MEGABYTE: usize = 1 << 20;
const BOTH: [Collector; 2] = [Collector::Usual, Collector::ShortPauses];

fn compile(text: &str) -> Program {
    compiler(text).compile().unwrap_or_else(|error| panic!("{error}"))
}

fn start(program: &Program, limits: Limits) -> Vm {
    let mut host = Host::new();
    host.grant(Grants::default().manual_clock());
    Vm::new(program, &host, limits, &mut ()).unwrap()
}

fn attempt<R: FromScript>(vm: &mut Vm, name: &str, arguments: impl ToScript) -> Result<R, Error> {
    vm.function(name)?.call(vm, &mut (), arguments)
}

#[track_caller]
fn call<R: FromScript>(vm: &mut Vm, name: &str, arguments: impl ToScript) -> R {
    attempt(vm, name, arguments).unwrap_or_else(|error| panic!("{name}: {error:#}"))
}
