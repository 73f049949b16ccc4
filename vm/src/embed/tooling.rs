//! What the compiler, its commands and the workspace's tests need beyond a host's API. It may change
//! in any release.

use super::{Error, Limits, Program, Vm};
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

/// Collects at every allocation and checks the heap, to make rare events routine in tests.
pub fn collect_always(limits: Limits, collect_always: bool) -> Limits {
    Limits { collect_always, ..limits }
}
