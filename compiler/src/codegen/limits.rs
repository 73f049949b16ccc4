//! Refuses what the file format cannot hold.

use gneiss_bytecode::{MAX_OPERANDS, MAX_REGISTERS};

use crate::diagnostics::Report;
use crate::optimise::Optimised;
use crate::optimise::unit::Function;
use crate::source::Span;

/// Checks the counts that are known before registers are allocated. Every list of operands is as
/// long as one of these.
pub fn check(optimised: &Optimised<'_>) -> Result<(), Report> {
    let (unit, program) = (&optimised.unit, optimised.unit.program);
    for (id, _) in &optimised.functions {
        let Function { name, arity, span, .. } = &unit[*id];
        at_most(name, *arity, "parameters and captured variables", Some(*span))?;
    }
    for id in &optimised.instances {
        let instance = &program.instances[id.index()];
        at_most(instance.head, instance.params.len(), "constraints", Some(instance.span))?;
    }
    for layout in &program.traits {
        at_most(
            layout.name,
            layout.supers.len() + layout.methods.len(),
            "methods and supertraits",
            None,
        )?;
    }
    program.ctors.iter().try_for_each(|it| at_most(it.name, it.arity.into(), "fields", None))?;
    program.externs.iter().try_for_each(|it| at_most(it.name, it.arity.into(), "parameters", None))
}

fn at_most(name: &str, count: usize, what: &str, span: Option<Span>) -> Result<(), Report> {
    if count <= MAX_OPERANDS {
        return Ok(());
    }
    let message = format!("`{name}` has {count} {what}, and the limit is {MAX_OPERANDS}");
    let report = Report::error("E0750", message).help("group some of them, in a record or a list");
    Err(span.into_iter().fold(report, |report, span| report.label(span, "defined here")))
}

pub fn too_many_registers(function: &Function<'_>) -> Report {
    let name = &function.name;
    let message = format!("`{name}` keeps more values at once than the limit of {MAX_REGISTERS}");
    Report::error("E0751", message)
        .label(function.span, "defined here")
        .help("split it into smaller functions")
}
