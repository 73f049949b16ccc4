//! Turns optimised functions into register bytecode.
//!
//! Invariant: the module passes the VM's verifier, or a limit of the format is reported instead.

mod branches;
mod debug;
mod dictionaries;
mod function;
mod limits;
mod liveness;
mod moves;
mod operations;
mod registers;
mod tables;
#[cfg(test)]
mod tests;

use gneiss_bytecode::{Export, ExportValue, HostImport, Module, State};

use self::debug::DebugLines;
use self::tables::Tables;

use crate::diagnostics::Report;
use crate::optimise::{Exported, Optimised};
use crate::source::Sources;

pub fn emit(optimised: &Optimised<'_>, sources: &Sources) -> Result<Module, Report> {
    limits::check(optimised)?;
    let Optimised { unit, .. } = optimised;
    let program = unit.program;
    let mut tables = Tables::new(optimised);
    let mut debug = DebugLines::new(unit, sources);
    let mut functions = Vec::with_capacity(optimised.functions.len());
    for (id, body) in &optimised.functions {
        let emitted = function::emit(unit, &mut tables, *id, body);
        unit.blame(*id);
        let (function, sites) = emitted?;
        // Inlined, a wrapper of the library leaves no frame. With no lines, it leaves none when called.
        let is_hidden = unit[*id].in_library
            && unit[*id].arity > 0
            && unit.summary(*id).is_some_and(|it| it.is_wrapper);
        debug.add_function(if is_hidden { &[] } else { &sites });
        functions.push(function);
    }
    let exports = program.exports.iter().zip(&optimised.exports).map(|(export, value)| Export {
        name: export.name.to_owned(),
        scheme: export.scheme.clone(),
        value: match *value {
            Exported::Constant(atom) => ExportValue::Constant(tables.constant(atom)),
            Exported::Global(id) => ExportValue::Global(tables.global(id)),
        },
    });
    let exports = exports.collect();
    let host_imports = program.externs.iter().map(|import| HostImport {
        name: import.name.to_owned(),
        ty: import.ty,
        arity: import.arity,
    });
    let state = Vec::from_iter(optimised.state.iter().map(|it| State {
        name: it.name.to_owned(),
        ty: it.ty,
        global: tables.global(it.global),
    }));
    let global_names = optimised.globals.iter().map(|id| program.globals[id.index()].name);
    Ok(Module {
        types: program.types.clone(),
        functions,
        globals: global_names.map(str::to_owned).collect(),
        init: optimised.init.map(|id| tables.function(id)),
        main: optimised.main.map(|id| tables.function(id)),
        traits: dictionaries::traits(optimised),
        instances: dictionaries::instances(optimised, &tables),
        host_imports: host_imports.collect(),
        exports,
        offers: dictionaries::offers(optimised, &tables),
        state: Some(state).filter(|state| !state.is_empty()),
        debug: Some(debug.finish()),
        constants: tables.constants,
        primitives: tables.primitives,
    })
}
