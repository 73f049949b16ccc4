//! Checks the whole standard library, whose bodies a program checks only as it reaches them.

use std::fmt::Write;
use std::path::Path;

use bumpalo::Bump;

use super::Loader;
use crate::elaborate::{Roots, to_core};
use crate::resolve::Namespace;
use crate::syntax::ModuleId;
use crate::types::{Checker, Mode, check};

fn load(source: &str) -> Loader {
    let mut loader = Loader::default();
    loader.overlay("main.gn", source);
    assert_eq!(loader.load(Path::new("main.gn")), []);
    loader
}

fn imports() -> String {
    gneiss_stdlib::MODULES.iter().map(|(name, _)| format!("import {name}\n")).collect()
}

#[test]
fn every_library_body_is_well_typed_and_covers_its_cases() {
    let loader = load(&imports());
    let (package, mut checker) = (loader.package(), Checker::default());
    let mut reports = checker.check_groups(package, &package.order, |_| true);
    reports.extend(checker.finish(package, Mode::Program));
    // The entry imports each module only so that it is loaded.
    reports.retain(|report| report.labels[0].span.file != package[package.entry].file);
    // The prelude is checked before the modules that use its private names.
    let used = checker.checked().declarations.defs.iter().filter(|def| def.is_used);
    let used = Vec::from_iter(used.map(|def| def.ident.span));
    reports.retain(|report| report.code != "W0202" || !used.contains(&report.labels[0].span));
    let diagnostics = crate::diagnostics::Diagnostic::all(reports, &package.sources);
    let faults = String::from_iter(diagnostics.iter().map(|it| format!("{it}\n")));
    assert!(faults.is_empty(), "{faults}");
    assert!(checker.checked().declarations.defs.iter().all(|def| def.scheme.is_some()));
}

#[test]
fn every_library_export_elaborates_to_well_formed_core() {
    let (loader, mut source) = (load(&imports()), imports());
    let package = loader.package();
    let checker = check(package, Mode::Program, &mut Vec::new());
    let mut count = 0;
    for &module in package.order.iter().filter(|&&module| module != package.entry) {
        let qualifier = if module == ModuleId::PRELUDE { "Prelude" } else { &package[module].name };
        for ((_, name), _) in
            checker.declarations.scopes.exports(module).filter(|it| it.0.0 == Namespace::Value)
        {
            count += 1;
            writeln!(source, "let use{count} () = {qualifier}.{}", &package.names[name]).unwrap();
        }
    }
    let (loader, mut reports, arena) = (load(&source), Vec::new(), Bump::new());
    let mut checker = check(loader.package(), Mode::Session, &mut reports);
    assert_eq!(reports, []);
    let program = to_core(loader.package(), &mut checker, &arena, Roots::Session);
    assert_eq!(crate::core::check(&program), []);
    assert!(count > 400 && program.globals.len() > count);
}
