//! Where a name that is not in scope can be found, among standard modules that the program need not
//! have mentioned.

use std::sync::LazyLock;

use super::Namespace;
use crate::meter;
use crate::source::FileId;
use crate::syntax::ast::{Ast, Ident, Item, ItemKind};
use crate::syntax::{self, Fixities, Names};

/// Each standard module's exports: the namespace, the name and the module.
static EXPORTS: LazyLock<Vec<(Namespace, String, &str)>> = LazyLock::new(|| {
    let (mut all, mut names) = (Vec::new(), Names::default());
    for &(module, text) in gneiss_stdlib::MODULES {
        let ast =
            meter::exempt(|| syntax::parse(FileId(0), text, &mut names, &Fixities::default())).ast;
        let exported = ast.items.iter().map(declared).filter(|it| is_listed(&ast, it.first()));
        let entry = |(namespace, ident): (_, Ident)| (namespace, names[ident.name].into(), module);
        all.extend(exported.flatten().map(entry));
    }
    all
});

/// The standard modules that export this value, method, type or trait.
pub fn standard_homes(namespace: Namespace, name: &str) -> Vec<&'static str> {
    meter::spend(meter::VISIT * EXPORTS.len());
    EXPORTS.iter().filter(|it| it.0 == namespace && it.1 == name).map(|it| it.2).collect()
}

/// What an item declares, and then its methods, which are exported with it.
fn declared(item: &Item) -> Vec<(Namespace, Ident)> {
    match &item.kind {
        ItemKind::Val(value) | ItemKind::ExternVal(value) => vec![(Namespace::Value, value.ident)],
        ItemKind::Type(decl) => vec![(Namespace::Type, decl.ident)],
        ItemKind::Trait(decl) => {
            let methods = decl.members.iter().flat_map(declared);
            [(Namespace::Trait, decl.ident)].into_iter().chain(methods).collect()
        }
        _ => Vec::new(),
    }
}

fn is_listed(ast: &Ast, declared: Option<&(Namespace, Ident)>) -> bool {
    let mut exports = ast.exports.iter().flatten();
    declared.is_some_and(|(_, ident)| exports.any(|export| export.ident.name == ident.name))
}
