//! Turns optimised functions into register bytecode.

use gneiss_vm::bytecode::Module;

use crate::diagnostics::Report;
use crate::optimise::Optimised;
use crate::source::Sources;

pub fn emit(_: &Optimised<'_>, _: &Sources) -> Result<Module, Report> {
    Err(Report::error("E0700", "this build has no code generator"))
}
