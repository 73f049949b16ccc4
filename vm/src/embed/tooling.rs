//! What the compiler, its commands and the workspace's tests need beyond a host's API. It may change
//! in any release.

use std::time::Duration;

pub use super::host::Declarations;
use super::*;
use crate::trap::Fault;
use gneiss_bytecode::Module;

/// Verifies a module that has not been through a file.
pub fn program_of(module: Module) -> Result<Program, Error> {
    Program::from_module(module)
}

/// The contents of the program's file.
pub fn module_of(program: &Program) -> &Module {
    program.module()
}

/// Makes `program`, which shares the earlier ones' globals, the one to initialise and look into
/// next. It may not import from the host. This is how the REPL adds a line.
pub fn extend<S>(vm: &mut Vm<S>, program: &Program) -> Result<(), Error> {
    vm.extend(program)
}

/// Whether it says what the script's type is, as that of a `Value` does not.
pub fn is_one_type(shape: &Shape) -> bool {
    !shape.is_any_type() && shape.parts().all(is_one_type)
}

/// Lets a program be linked without all its `extern`s. A call of one that is missing then fails.
pub fn tolerate_missing<S>(host: &mut Host<S>) {
    host.tolerates_missing = true;
}

/// Makes a call that may wait for a promise or a manual clock. Each time it does, `frame` is told for
/// how long it sleeps, if it does, and says whether to go on.
pub fn call_in_frames<S, R: FromScript>(
    function: &Function<(), R>,
    vm: &mut Vm<S>,
    state: &mut S,
    mut frame: impl FnMut(&mut Vm<S>, &mut S, Option<Duration>) -> bool,
) -> Result<R, Error> {
    let fuel = vm.engine.boundary.limits.fuel.unwrap_or(u64::MAX);
    let mut call = function.start(vm, ())?;
    loop {
        let sleep = match call.resume(vm, state, fuel.saturating_sub(call.fuel_used()))? {
            Progress::Finished(result) => return Ok(result),
            Progress::OutOfFuel => return Err(vm.engine.abandon(Fault::OutOfFuel.into())),
            Progress::Sleeping(length) if !vm.engine.machine.clock().is_manual() => {
                std::thread::sleep(length);
                continue;
            }
            Progress::Sleeping(length) => Some(length),
            Progress::Waiting => None,
        };
        if !frame(vm, state, sleep) {
            return Err(Error::new(ErrorKind::Usage, "the script is still waiting for its host"));
        }
    }
}

/// Collects at every allocation and checks the heap, to make rare events routine in tests.
pub fn collect_always(limits: Limits, collect_always: bool) -> Limits {
    Limits { collect_always, ..limits }
}
