//! Compiles the tests of one module, which is loaded as the entry of a package.

use std::mem;

use bumpalo::Bump;
use gneiss_vm::Program;

use super::Loader;
use super::pipeline::{self, Outcome};
use crate::core::{self, ExprKind, Literal};
use crate::diagnostics::Report;
use crate::elaborate::Roots;
use crate::optimise::{Level, Options};
use crate::syntax::ast::{Ast, Binding, Export, Ident, ItemKind, Members};
use crate::syntax::{Names, Package};
use crate::types::{Checked, Def, DefKind, Mode, Ty, is_test};

#[derive(Clone, Debug)]
pub struct Found {
    pub name: String,
    pub ty: String,
    /// Why it cannot have tested anything, whatever it does.
    pub flaw: Option<&'static str>,
}

/// Exports the entry's tests, whatever its export list says.
pub fn export_tests(loader: &mut Loader) {
    loader.amend_entry(|ast, names| {
        let mut tests = declared_tests(ast, names);
        if let Some(exports) = &mut ast.exports {
            tests.retain(|test| exports.iter().all(|export| export.ident.name != test.name));
            exports.extend(tests.iter().map(|&ident| Export { ident, members: Members::None }));
        }
    });
}

pub fn declared_tests(ast: &Ast, names: &Names) -> Vec<Ident> {
    let defined = ast.items.iter().flat_map(|item| match &item.kind {
        ItemKind::Let(Binding::Named(definition)) => std::slice::from_ref(&definition.ident),
        ItemKind::Broken(broken) => &broken.values,
        _ => &[],
    });
    defined.copied().filter(|ident| is_test(&names[ident.name])).collect()
}

/// With `only`, the program has just that test, and just the top-level values that it could use.
pub fn compile(
    loader: &Loader,
    reports: Vec<Report>,
    level: Level,
    only: Option<&str>,
) -> Outcome<(Program, Vec<Found>)> {
    pipeline::check_then(loader, Mode::Program, reports, |package, checker| {
        let defs = checker.declarations.defs.iter();
        let tests = Vec::from_iter(defs.filter_map(|def| as_test(checker, package, def)));
        let arena = Bump::new();
        let mut core = pipeline::to_core(package, checker, &arena, Roots::Exports)?;
        only.into_iter().for_each(|test| keep_only(&mut core, test, &arena));
        let options = Options { level, ..Options::default() };
        let module = pipeline::back_end(&core, &package.sources, options)?;
        Ok((pipeline::verify(module)?, tests))
    })
}

fn keep_only<'a>(program: &mut core::Program<'a>, export: &str, arena: &'a Bump) {
    program.exports.retain(|it| it.name == export);
    program.state.clear();
    let mut is_used = vec![false; program.globals.len()];
    let mut instances_seen = vec![false; program.instances.len()];
    program.exports.iter().for_each(|it| is_used[it.global.index()] = true);
    let mut pending =
        Vec::from_iter(program.exports.iter().map(|it| program.globals[it.global.index()].body));
    while let Some(expr) = pending.pop() {
        match expr.kind {
            ExprKind::Global(id) if !mem::replace(&mut is_used[id.index()], true) => {
                pending.push(program.globals[id.index()].body);
            }
            ExprKind::Dict(id, _) if !mem::replace(&mut instances_seen[id.index()], true) => {
                let instance = &program.instances[id.index()];
                pending.extend(instance.supers.iter().chain(instance.methods.iter().flatten()));
            }
            _ => {}
        }
        expr.for_each_child(|child| pending.push(child));
    }
    for unused in program.init.iter().filter(|id| !is_used[id.index()]) {
        let body = &mut program.globals[unused.index()].body;
        *body = arena.alloc(core::Expr { kind: ExprKind::Literal(Literal::Unit), ..**body });
    }
}

/// `None` for what is not meant as a test, such as a list of cases named `test_data`.
fn as_test(cx: &Checked, package: &Package, def: &Def) -> Option<Found> {
    let (name, scheme) = (&package.names[def.ident.name], def.scheme.as_ref()?);
    let is_value = matches!(def.kind, DefKind::Value | DefKind::Part(..));
    if !(is_value && def.place.module == package.entry && is_test(name)) {
        return None;
    }
    let flaw = match cx.store.as_function(scheme.ty) {
        Some((param, result)) => {
            let held = |name| cx.as_prelude_type(package, name, result)?.pop();
            let outcome = held("Result").or_else(|| held("Option")).unwrap_or(result);
            let takes_unit = cx.store.resolve(param) == Ty::UNIT || cx.store.is_var(param);
            (takes_unit && cx.store.arity(outcome) > 0)
                .then_some("the test gives a function, so an argument is missing")
        }
        None if [Ty::BOOL, Ty::UNIT].contains(&cx.store.resolve(scheme.ty)) => {
            Some("a test takes `()`, and this has no parameter")
        }
        None => return None,
    };
    Some(Found { name: name.to_owned(), ty: cx.printer(package).scheme(scheme), flaw })
}
