//! The wording of errors about names.

use super::{Entity, Entry, Namespace, Scopes, Unresolved};
use crate::diagnostics::{Report, Topic, nearest};
use crate::meter::{BUILD, Metered};
use crate::source::Span;
use crate::syntax::ast::{Ident, Path};
use crate::syntax::{ModuleId, Name, Package};

impl Namespace {
    pub fn noun(self) -> &'static str {
        match self {
            Namespace::Value => "value",
            Namespace::Ctor => "constructor",
            Namespace::Type => "type",
            Namespace::Trait => "trait",
            Namespace::Field => "field",
            Namespace::Effect => "effect",
            Namespace::Operation => "operation",
        }
    }
}

/// A name as it is written before its arguments: an operator has parentheses.
pub fn as_prefix(package: &Package, name: Name) -> String {
    let text = &package.names[name];
    if is_operator(text) { format!("({text})") } else { text.to_owned() }
}

pub fn is_operator(name: &str) -> bool {
    !name.starts_with(|first: char| first == '_' || first.is_alphabetic())
}

/// Adds the nearest of `candidates` as help, if the report has none and one is near.
pub fn did_you_mean(
    report: Report,
    package: &Package,
    wrong: Name,
    candidates: impl IntoIterator<Item = Name>,
) -> Report {
    let names = &package.names;
    match nearest(&names[wrong], candidates.into_iter().map(|name| &names[name])) {
        Some(near) if report.help.is_none() => report.help(format!("did you mean `{near}`?")),
        _ => report,
    }
}

fn in_gneiss(mut report: Report, foreign: &str) -> Report {
    report.help = report.help.or_else(|| super::foreign::advice(foreign));
    report
}

fn in_the_library(namespace: Namespace, name: &str) -> Option<String> {
    match super::elsewhere::standard_homes(namespace, name)[..] {
        [] => None,
        [home] => Some(format!("write `{home}.{name}`, or `import {home} ({name})`")),
        ref homes => {
            let names = Vec::from_iter(homes.iter().map(|home| format!("`{home}.{name}`")));
            Some(format!("the standard library has {}", names.join(", ")))
        }
    }
}

pub fn defined_twice(package: &Package, noun: &str, again: Ident, first: Span) -> Report {
    let name = &package.names[again.name];
    Report::error("E0205", format!("the {noun} `{name}` is defined twice"))
        .label(again.span, "defined again here")
        .label(first, "first defined here")
}

pub(super) fn exports_nothing(
    package: &Package,
    ident: Ident,
    own: impl Iterator<Item = Name>,
) -> Report {
    let name = &package.names[ident.name];
    let report = Report::error("E0207", format!("`{name}` is exported but not defined"))
        .label(ident.span, "this module has nothing of this name");
    did_you_mean(report, package, ident.name, own)
}

pub(super) fn no_such_member(
    package: &Package,
    parent: Name,
    ident: Ident,
    members: impl Iterator<Item = Name>,
) -> Report {
    let (parent, name) = (&package.names[parent], &package.names[ident.name]);
    let report = Report::error("E0207", format!("`{name}` is not part of `{parent}`"))
        .label(ident.span, format!("`{parent}` declares no such name"));
    did_you_mean(report, package, ident.name, members)
}

impl Scopes {
    /// Words a failure of `find`. `locals` are further names that might have been meant; without
    /// them, it does not search for an unknown one.
    pub fn explain(
        &self,
        package: &Package,
        module: ModuleId,
        (namespace, path): (Namespace, Path),
        why: Unresolved,
        locals: Option<Vec<Name>>,
    ) -> Report {
        match why {
            Unresolved::Unknown => self.unknown(package, module, namespace, path.ident, locals),

            Unresolved::UnknownModule(ident) => self.unknown_module(package, module, ident, path),
            Unresolved::NotInModule(it) => self.not_in_module(package, it, namespace, path.ident),
            Unresolved::Clash(entries) => clash(package, namespace, path.ident, &entries),
        }
    }

    fn unknown(
        &self,
        package: &Package,
        module: ModuleId,
        namespace: Namespace,
        ident: Ident,
        locals: Option<Vec<Name>>,
    ) -> Report {
        let (noun, name) = (namespace.noun(), &package.names[ident.name]);
        let mut report = Report::error("E0201", format!("there is no {noun} named `{name}`"))
            .about(Topic::UnknownName)
            .label(ident.span, "not found in this scope");
        let Some(locals) = locals else { return report };
        report.help = self
            .in_an_import(package, module, namespace, ident.name)
            .or_else(|| self.in_another_namespace(package, module, namespace, ident));
        let visible =
            Vec::from_iter(self.visible(package, module).filter(|it| it.0.0 == namespace));
        let own = visible.iter().filter(|(_, entry)| !package[entry.module].is_library);
        let own = own.map(|(key, _)| key.1).chain(locals);
        let report = if is_operator(name) { in_gneiss(report, name) } else { report };
        let mut report = in_gneiss(did_you_mean(report, package, ident.name, own), name);
        report.help = report.help.or_else(|| in_the_library(namespace, name));
        did_you_mean(report, package, ident.name, visible.iter().map(|(key, _)| key.1))
    }

    fn in_an_import(
        &self,
        package: &Package,
        module: ModuleId,
        namespace: Namespace,
        name: Name,
    ) -> Option<String> {
        let mut imports =
            package[module].ast.imports.iter().zip(&package[module].imports).costing(BUILD);
        imports.find_map(|(import, &target)| {
            let (scope, path) = (self.scope(target?), &package[target?].name);
            let (qualifier, text) = (&package.names[import.qualifier.name], &package.names[name]);
            if scope.exports().contains_key(&(namespace, name)) {
                let text = as_prefix(package, name);
                return Some(format!("write `{qualifier}.{text}`, or `import {path} ({text})`"));
            }
            let is_private = scope.own.contains_key(&(namespace, name));
            is_private.then(|| format!("`{path}` defines `{text}` but does not export it"))
        })
    }

    fn in_another_namespace(
        &self,
        package: &Package,
        module: ModuleId,
        namespace: Namespace,
        ident: Ident,
    ) -> Option<String> {
        let name = &package.names[ident.name];
        let is = |other| self.find(package, module, other, Path { module: None, ident }).is_ok();
        Some(match namespace {
            Namespace::Value if is(Namespace::Field) => {
                format!("`{name}` is a field: read it from a record, as in `r.{name}`")
            }
            Namespace::Value if is(Namespace::Operation) => {
                format!("`{name}` is an operation of an effect: write `perform {name} ...`")
            }
            Namespace::Type if ident.name == Name::SELF => {
                "`Self` has a meaning only inside a `trait` or an `impl`".to_owned()
            }
            Namespace::Ctor if is(Namespace::Type) => format!(
                "`{name}` is a type, not a constructor; a record is built as `{name} {{ field = .. }}`"
            ),
            Namespace::Trait if is(Namespace::Type) => format!("`{name}` is a type, not a trait"),
            Namespace::Type if is(Namespace::Ctor) => {
                format!("`{name}` is a constructor, not a type")
            }
            _ => return None,
        })
    }

    fn unknown_module(&self, package: &Package, from: ModuleId, it: Ident, path: Path) -> Report {
        let name = &package.names[it.name];
        let imported = self.scope(from).qualifiers.keys().map(|&known| &package.names[known]);
        let standard = gneiss_stdlib::MODULES.iter().map(|(known, _)| *known);
        let as_type = self.find(package, from, Namespace::Type, Path { module: None, ident: it });
        let as_effect =
            self.find(package, from, Namespace::Effect, Path { module: None, ident: it });
        let help = match nearest(name, imported.chain(standard)) {
            _ if as_effect.is_ok_and(|entry| entry.entity != Entity::Broken) => format!(
                "`{name}` is an effect: write `perform {name}.{}`",
                &package.names[path.ident.name]
            ),
            _ if as_type.is_ok_and(|entry| entry.entity != Entity::Broken) => format!(
                "`{name}` is a type, which qualifies nothing: write `{}` alone",
                &package.names[path.ident.name]
            ),
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("a module of your own needs `import {name}`"),
        };
        Report::error("E0202", format!("there is no module named `{name}`"))
            .label(it.span, "neither imported nor a standard module")
            .help(help)
    }

    pub(super) fn not_in_module(
        &self,
        package: &Package,
        target: ModuleId,
        namespace: Namespace,
        ident: Ident,
    ) -> Report {
        let (noun, name) = (namespace.noun(), &package.names[ident.name]);
        let home = &package[target];
        let private = self.scope(target).own.get(&(namespace, ident.name));
        if let Some(entries) = private.filter(|_| !home.is_library) {
            return Report::error("E0204", format!("`{}` does not export `{name}`", home.name))
                .label(ident.span, format!("this {noun} is private"))
                .label(entries[0].span, "defined here")
                .help(format!("add it to the `export` list of `{}`", home.name));
        }
        let mut report = Report::error("E0203", format!("`{}` has no {noun} `{name}`", home.name))
            .about(Topic::UnknownName)
            .label(ident.span, "not found in that module");
        if !home.is_library && gneiss_stdlib::module(&home.name).is_some() {
            let file = &package.sources.file(home.file).name;
            let hides = format!("`{file}` hides the standard module `{}`", home.name);
            if super::elsewhere::standard_homes(namespace, name).contains(&&*home.name) {
                return report.help(format!("{hides}, which has `{name}`; rename the file"));
            }
            report.labels[0].text += &format!("; {hides}");
        }
        let exports = self.exports(target).filter(|(key, _)| key.0 == namespace);
        let exports = Vec::from_iter(exports.map(|(key, _)| key.1));
        let mut report = if home.name == "List" { in_gneiss(report, name) } else { report };
        let mut synonyms = exports.iter().costing(BUILD).map(|&export| &package.names[export]);
        let synonym = synonyms.find(|ours| super::foreign::are_synonyms(ours, name));
        drop(synonyms);
        if let Some(ours) = synonym {
            report = report.help(format!("this module calls it `{ours}`"));
        }
        did_you_mean(report, package, ident.name, exports)
    }
}

fn clash(package: &Package, namespace: Namespace, ident: Ident, entries: &[Entry]) -> Report {
    let (noun, name) = (namespace.noun(), &package.names[ident.name]);
    let mut report = Report::error("E0206", format!("the {noun} `{name}` is ambiguous"))
        .label(ident.span, "more than one import provides it");
    for entry in entries.iter().take(4) {
        report = report.label(entry.span, format!("`{}` has one", package[entry.module].name));
    }
    let first = package[entries[0].module].name.rsplit('/').next().unwrap_or_default();
    report.help(format!("say which, as in `{first}.{name}`"))
}
