//! Gathers what a module exports.

use rustc_hash::{FxHashMap, FxHashSet};

use super::quote::Quoter;
use crate::syntax::ast::*;
use crate::syntax::{ModuleId, Name, Package};

#[derive(Default)]
pub struct Interface {
    pub doc: String,
    pub types: Vec<Entry>,
    pub traits: Vec<Entry>,
    pub effects: Vec<Entry>,
    pub values: Vec<Entry>,
    /// Each as `Show for [a] where a : Show`.
    pub instances: Vec<String>,
}

pub struct Entry {
    pub name: String,
    pub declaration: String,
    pub doc: String,
    /// The constructors, fields or methods that have a doc comment, each with it.
    pub members: Vec<(String, String)>,
}

/// The names wanted from a module, each with the members that are; `None` is all of them.
type Wanted<'a> = Option<FxHashMap<Name, &'a Members>>;

pub fn of(package: &Package, module: ModuleId, inferred: &[(String, String)]) -> Interface {
    let (quoter, ast) = (Quoter::new(package, module), &package[module].ast);
    let mut interface = Interface { doc: quoter.doc(ast.doc), ..Interface::default() };
    let exports = ast.exports.as_ref();
    let mut wanted: Wanted<'_> =
        exports.map(|exports| exports.iter().map(|it| (it.ident.name, &it.members)).collect());
    let private = interface.add_declarations(&quoter, &mut wanted);
    interface.add_inferred(&quoter, inferred, &mut wanted);
    interface.add_instances(&quoter, &private);
    // What is exported but not declared here is passed on from an import, or from the prelude.
    for &source in package[module].imports.iter().flatten().chain([&ModuleId::PRELUDE]) {
        if wanted.as_ref().is_some_and(|left| !left.is_empty()) {
            interface.add_declarations(&Quoter::new(package, source), &mut wanted);
        }
    }
    interface
}

/// Takes a name off the list, and gives its members if it was there.
fn claim<'a>(wanted: &mut Wanted<'a>, name: Name) -> Option<&'a Members> {
    wanted.as_mut().map_or(Some(&Members::All), |wanted| wanted.remove(&name))
}

impl Interface {
    /// Gives the types and traits that were not wanted.
    fn add_declarations(
        &mut self,
        quoter: &Quoter<'_>,
        wanted: &mut Wanted<'_>,
    ) -> FxHashSet<Name> {
        let (mut private, docs) = (FxHashSet::default(), definition_docs(quoter.ast));
        for item in &quoter.ast.items {
            let ident = match &item.kind {
                ItemKind::Val(signature) | ItemKind::ExternVal(signature) => signature.ident,
                ItemKind::Type(TypeDecl { ident, .. })
                | ItemKind::Trait(TraitDecl { ident, .. })
                | ItemKind::Effect(EffectDecl { ident, .. })
                | ItemKind::ExternType(ExternType { ident, .. }) => *ident,
                _ => continue,
            };
            let Some(members) = claim(wanted, ident.name) else {
                private.insert(ident.name);
                continue;
            };
            let (list, (declaration, members)) = match &item.kind {
                ItemKind::Type(decl) => (&mut self.types, quoter.type_declaration(decl, members)),
                ItemKind::Trait(decl) => (&mut self.traits, quoter.trait_declaration(decl)),
                ItemKind::Effect(decl) => (&mut self.effects, quoter.effect_declaration(decl)),
                ItemKind::ExternType(decl) => (&mut self.types, quoter.host_type(decl, members)),
                ItemKind::Val(signature) | ItemKind::ExternVal(signature) => {
                    (&mut self.values, (quoter.signature(signature, item), Vec::new()))
                }
                _ => continue,
            };
            let doc = quoter.doc(item.doc.or(docs.get(&ident.name).copied()));
            list.push(Entry { name: quoter.name(ident.name), declaration, doc, members });
        }
        private
    }

    /// Adds the values that have no `val`, and puts them all in the order of `inferred`.
    fn add_inferred(
        &mut self,
        quoter: &Quoter<'_>,
        inferred: &[(String, String)],
        wanted: &mut Wanted<'_>,
    ) {
        let mut declared: FxHashMap<_, _> = FxHashMap::default();
        let docs = definition_docs(quoter.ast).into_iter();
        let docs: FxHashMap<_, _> = docs.map(|(name, doc)| (quoter.name(name), doc)).collect();
        let exported = wanted.as_ref().map(|left| left.keys().map(|&it| (quoter.name(it), it)));
        let exported: Option<FxHashMap<_, _>> = exported.map(Iterator::collect);
        declared.extend(self.values.iter().map(|entry| (entry.name.clone(), usize::MAX)));
        for (position, (name, ty)) in inferred.iter().enumerate() {
            let is_exported = exported.as_ref().is_none_or(|exported| {
                exported.get(name).and_then(|&name| claim(wanted, name)).is_some()
            });
            if declared.insert(name.clone(), position).is_none() && is_exported {
                let (declaration, doc) =
                    (format!("{name} : {ty}"), quoter.doc(docs.get(name).copied()));
                self.values.push(Entry {
                    name: name.clone(),
                    declaration,
                    doc,
                    members: Vec::new(),
                });
            }
        }
        self.values.sort_by_key(|entry| declared[&entry.name]);
    }

    fn add_instances(&mut self, quoter: &Quoter<'_>, private: &FxHashSet<Name>) {
        let is_private = |path: Path| path.module.is_none() && private.contains(&path.ident.name);
        for item in &quoter.ast.items {
            if let ItemKind::Impl(decl) = &item.kind
                && !is_private(decl.of.path)
                && !quoter.is_hidden(&decl.of)
                && !quoter.outermost(decl.head).is_some_and(is_private)
            {
                self.instances.push(quoter.instance(decl));
            }
        }
    }
}

/// A doc comment may stand on the `let` instead of the `val`.
fn definition_docs(ast: &Ast) -> FxHashMap<Name, Doc> {
    let documented = ast.items.iter().filter_map(|item| match &item.kind {
        ItemKind::Let(Binding::Named(definition)) => Some((definition.ident.name, item.doc?)),
        _ => None,
    });
    documented.collect()
}
