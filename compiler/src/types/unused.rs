//! Warns of what is defined and never used.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;

use super::*;
use crate::diagnostics::Topic;
use crate::meter::{BUILD, Metered};
use crate::source::FileId;
use crate::syntax::ast::{Ast, Binding, ExprKind, Ident, Item, ItemKind, PatternKind};

/// More would only bury the rest of what is said.
const MOST_WARNINGS: usize = 200;

pub struct Unused<'u> {
    pub cx: &'u Checked,
    pub package: &'u Package,
    /// The top-level names that each file has resolved.
    pub used: FxHashSet<(FileId, Entity)>,
}

impl Unused<'_> {
    /// The group's definitions and variables are among those from these positions on.
    pub fn in_group(
        &self,
        group: &[ModuleId],
        first_def: usize,
        first_local: usize,
    ) -> Vec<Report> {
        if !group.iter().all(|&module| self.is_whole(module)) {
            return Vec::new();
        }
        let imports = group.iter().flat_map(|&module| self.imports(module));
        let listed = |&module: &ModuleId| {
            let exports = self.package[module].ast.exports.iter().flatten();
            exports.map(move |export| (module, export.ident.name))
        };
        let exported = FxHashSet::from_iter(group.iter().flat_map(listed));
        let defs = (first_def..self.cx.declarations.defs.len())
            .filter_map(|it| self.private(DefId::new(it), &exported));
        let locals = self.cx.bodies.locals[first_local..].iter();
        let variables = locals.filter_map(|local| self.variable(local, group));
        let all = imports.chain(defs).chain(variables).take(MOST_WARNINGS);
        all.map(|report| report.about(Topic::Unused)).collect()
    }

    fn is_whole(&self, module: ModuleId) -> bool {
        let ast = &self.package[module].ast;
        let mut items = ast.items.iter().chain(ast.items.iter().flat_map(Item::members));
        !self.cx.declarations.scopes.lacks_an_import(module)
            && !items.any(|item| matches!(item.kind, ItemKind::Broken(_)))
            && !ast.exprs.iter().any(|expr| matches!(expr.kind, ExprKind::Error))
    }

    /// The name, unless it says that it is meant to go unused.
    fn name_of(&self, ident: Ident) -> Option<&str> {
        Some(&self.package.names[ident.name]).filter(|name| !name.starts_with('_'))
    }

    fn variable(
        &self,
        &Local { ident, is_used, .. }: &Local,
        group: &[ModuleId],
    ) -> Option<Report> {
        let name = self.name_of(ident).filter(|_| !is_used)?;
        let module = group
            .iter()
            .metered()
            .map(|&it| &self.package[it])
            .find(|it| it.file == ident.span.file)?;
        let help = match is_field_pattern(&module.ast, ident) {
            true => "leave the field out of the pattern".to_owned(),
            false => format!("remove it, or call it `_{name}` if that is meant"),
        };
        let report = Report::warning("W0201", format!("`{name}` is never used"));
        Some(report.label(ident.span, "bound here").help(help))
    }

    fn private(&self, def: DefId, exported: &FxHashSet<(ModuleId, Name)>) -> Option<Report> {
        let Def {
            ident,
            kind: DefKind::Value | DefKind::Part(..),
            place,
            is_used: false,
            role: None,
            ..
        } = self.cx[def]
        else {
            return None;
        };
        let name = self.name_of(ident).filter(|name| !is_test(name) && ident.name != Name::MAIN)?;
        self.package[place.module].ast.exports.as_ref()?;
        (!exported.contains(&(place.module, ident.name))).then(|| {
            Report::warning("W0202", format!("`{name}` is private and never used"))
                .label(ident.span, "defined here")
                .help(format!("remove it, export it, or call it `_{name}` if that is meant"))
        })
    }

    fn imports(&self, module: ModuleId) -> Vec<Report> {
        let (home, scopes) = (&self.package[module], &self.cx.declarations.scopes);
        let exported =
            LazyCell::new(|| FxHashSet::from_iter(scopes.exports(module).map(|it| it.1.entity)));
        let is_used = |&entity: &Entity| {
            self.used.contains(&(home.file, entity)) || exported.contains(&entity)
        };
        let mut reports = Vec::new();
        for (import, &target) in home.ast.imports.iter().zip(&home.imports).costing(BUILD) {
            let Some(target) = target else { continue };
            let (mut opened, selected) = scopes.brought_in(self.package, (module, target), import);
            let idle = selected.iter().filter(|(ident, entities)| {
                self.name_of(*ident).is_some() && !entities.iter().any(is_used)
            });
            let idle = Vec::from_iter(idle.map(|it| it.0));
            let is_needed = idle.len() < selected.len()
                || home.ast.qualifiers.iter().costing(1).any(|&it| it == import.qualifier.name)
                || opened.any(|it| is_used(&it))
                || has_steps(&self.package[target].ast);
            let unused = |name: &str, span| {
                Report::warning("W0203", format!("`{name}` is imported and never used"))
                    .label(span, "imported here")
                    .help("remove it")
            };
            match is_needed {
                true => reports.extend(
                    idle.iter().metered().map(|it| unused(&self.package.names[it.name], it.span)),
                ),
                false => reports.push(unused(&self.package[target].name, import.span)),
            }
        }
        reports
    }
}

/// Whether `gneiss test` calls a top-level value of this name.
pub fn is_test(name: &str) -> bool {
    name.starts_with("test_")
}

/// Whether the variable is the `x` of `P { x }`.
fn is_field_pattern(ast: &Ast, variable: Ident) -> bool {
    ast.patterns.iter().costing(4).any(|pattern| match &pattern.kind {
        PatternKind::Record(_, fields) => fields.iter().costing(2).any(|field| field.0 == variable),
        _ => false,
    })
}

/// Whether a module could be imported for what its top level does.
fn has_steps(ast: &Ast) -> bool {
    ast.items
        .iter()
        .metered()
        .any(|item| matches!(item.kind, ItemKind::Expr(_) | ItemKind::Let(Binding::Pattern(..))))
}

pub fn helper(cx: &Checked, package: &Package, def: DefId) -> Option<Report> {
    let Def { ident, kind: DefKind::Helper(id), is_used: false, .. } = cx[def] else {
        return None;
    };
    let (name, of) = (&package.names[ident.name], cx[id].of);
    if name.starts_with('_') {
        return None;
    }
    let label =
        format!("not a method of `{}`, so it is private", cx.declarations.trait_name(package, of));
    let report = Report::warning("W0401", format!("the helper `{name}` is never used"));
    let methods = cx[of].slots.keys().copied();
    let report =
        crate::resolve::did_you_mean(report.label(ident.span, label), package, ident.name, methods);
    Some(report)
}
