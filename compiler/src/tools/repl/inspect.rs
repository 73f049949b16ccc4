//! Answers questions about a session without running anything or changing it.

use bumpalo::Bump;

use super::session::{Draft, Session, Stop, refuse};
use crate::core::{self, Expr, ExprKind, GlobalId};
use crate::diagnostics::Report;
use crate::driver::{Loader, pipeline};
use crate::elaborate::Roots;
use crate::optimise::Options;
use crate::resolve::{Key, Namespace};
use crate::syntax::Package;
use crate::tools::{console, limits};
use crate::types::{self, Mode, OnDemand};

pub fn type_of(session: &Session, text: &str) -> Result<String, Stop> {
    examine(session, text, |package, checker| {
        let (_, ty) = checker.signatures(package, package.entry).pop().unwrap_or_default();
        Ok(format!("{text} : {ty}\n"))
    })
}

pub fn core_of(session: &Session, text: &str) -> Result<String, Stop> {
    examine(session, text, |package, checker| {
        let arena = Bump::new();
        let program = pipeline::to_core(package, checker, &arena, Roots::Session)?;
        Ok(format!("{}\n", core::print_global(&program, subject(&program)).trim()))
    })
}

pub fn instructions_of(session: &Session, text: &str) -> Result<String, Stop> {
    examine(session, text, |package, checker| {
        let arena = Bump::new();
        let mut program = pipeline::to_core(package, checker, &arena, Roots::Session)?;
        let id = subject(&program);
        let global = program.globals[id.index()];
        // A function is kept by being mentioned, and a value by being the only one to initialise.
        program.init.clear();
        if global.is_function() {
            program.main = Some(arena.alloc(Expr { kind: ExprKind::Global(id), ..*global.body }));
        } else {
            program.init.push(id);
        }
        let options = Options { already_initialised: Some(0), ..Options::default() };
        let program = pipeline::verify(pipeline::back_end(&program, &package.sources, options)?)?;
        let module = gneiss_vm::tooling::module_of(&program);
        let root = module.init.filter(|_| !global.is_function());
        let root = root.map_or(global.name, |init| &module.functions[init.index()].name);
        let heads = [format!("function {root} ("), format!("function <fun in {root}>")];
        let listing = program.disassemble();
        let functions =
            listing.split("\n\n").filter(|it| heads.iter().any(|head| it.starts_with(head)));
        Ok(Vec::from_iter(functions).join("\n\n") + "\n")
    })
}

fn examine(
    session: &Session,
    text: &str,
    answer: impl FnOnce(&Package, &mut OnDemand) -> Result<String, Report>,
) -> Result<String, Stop> {
    let draft = session.draft(text);
    let answer = draft.check_then(|package, checker| {
        draft.has_value.then(|| answer(package, checker)).transpose()
    });
    let answer = console::accept(answer).map_err(|_| Stop::Reported)?;
    answer.ok_or_else(|| refuse("expected an expression, found a definition"))
}

/// The last `it`, or the global that it merely names.
fn subject(program: &core::Program<'_>) -> GlobalId {
    let it = program.globals.iter().rposition(|global| global.name == "it").unwrap_or_default();
    let mut body = program.globals[it].body;
    loop {
        match body.kind {
            ExprKind::DictAbs(_, inner) | ExprKind::DictApp(inner, _) => body = inner,
            ExprKind::Global(named) => return named,
            _ => return GlobalId::new(it),
        }
    }
}

/// The unqualified names that the next input could use.
pub fn names(session: &Loader) -> Vec<String> {
    let package = session.package();
    let checker = limits::metered(|| types::check(package, Mode::Session, &mut Vec::new()));
    let inputs = package.with_previous(package.entry);
    let imports = inputs.flat_map(|input| &package[input].ast.imports);
    let mut names =
        spelt(package, checker.declarations.scopes.visible(package, package.entry).map(|it| it.0));
    names.extend(imports.map(|import| package.names[import.qualifier.name].to_owned()));
    names
}

/// What may follow `module.` in the next input.
pub fn names_in_module(session: &Loader, module: &str) -> Vec<String> {
    // Naming a standard module is what loads it.
    let draft = Draft::typed(session, String::new(), &format!("{module}.x"));
    let package = draft.package();
    let checker = limits::metered(|| types::check(package, Mode::Session, &mut Vec::new()));
    let qualifier = package.names.get(module).into_iter();
    let targets = qualifier
        .flat_map(|name| checker.declarations.scopes.qualified(package, package.entry, name));
    spelt(
        package,
        targets.flatten().flat_map(|id| checker.declarations.scopes.exports(id)).map(|it| it.0),
    )
}

fn spelt(package: &Package, keys: impl Iterator<Item = Key>) -> Vec<String> {
    let names = keys.filter(|key| key.0 != Namespace::Field).map(|key| &package.names[key.1]);
    names.map(String::from).collect()
}
