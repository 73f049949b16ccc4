//! What the names of modules stand for: files beside the entry, or the standard library.

use std::path::{Path, PathBuf};

use gneiss_bytecode::module_path;
use rustc_hash::FxHashSet;

use super::files::{Files, host_path};
use super::library::Standard;
use crate::core::BUILTIN_TYPES;
use crate::diagnostics::{Report, Topic, nearest};
use crate::meter;
use crate::source::Span;
use crate::syntax::ast::{self, Ast, ItemKind, TypeExprKind};
use crate::syntax::outline::Heading;
use crate::syntax::{Name, Names};

/// What it takes to look for a module, and more for each byte of its name.
pub const SEARCH_STEPS: usize = 20_000;
pub const SEARCH_STEPS_PER_BYTE: usize = 400;

/// The files that the module `Geo/BigShapes` may be in, in order of preference.
pub fn candidates(root: &Path, module: &str) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    // `HTTPServer` is in `http_server.gn`, or else in `h_t_t_p_server.gn`.
    for keeps_acronyms in [true, false] {
        let mut path = root.to_owned();
        path.extend(module_path(module, keeps_acronyms).split('/'));
        paths.extend([path.with_extension("gn"), path.join("mod.gn")]);
    }
    if paths[0] == paths[2] {
        paths.truncate(2);
    }
    paths
}

/// `BigShapes` for `big_shapes.gn`.
pub fn module_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut name = String::new();
    for mut word in stem.split(|c: char| !c.is_alphanumeric()).map(str::chars) {
        name.extend(word.next().into_iter().flat_map(char::to_uppercase).chain(word));
    }
    name
}

/// The standard modules that a file uses without importing them.
pub fn mentions(ast: &Ast, names: &Names) -> Vec<Name> {
    let is_imported = |name| ast.imports.iter().any(|import| import.qualifier.name == name);
    let is_standard = |name| gneiss_stdlib::module(&names[name]).is_some();
    let mut mentioned = ast.qualifiers.clone();
    mentioned.retain(|&name| is_standard(name) && !is_imported(name));

    let declared = ast.items.iter().filter_map(|item| match &item.kind {
        ItemKind::Type(ast::TypeDecl { ident, .. })
        | ItemKind::ExternType(ast::ExternType { ident, .. }) => Some(ident.name),
        _ => None,
    });
    let mut seen = FxHashSet::from_iter(declared.chain(mentioned.iter().copied()));
    for ty in &ast.types {
        if let TypeExprKind::Named(ast::Path { module: None, ident }) = ty.kind
            && seen.insert(ident.name)
            && is_type_of_its_module(&names[ident.name])
        {
            mentioned.push(ident.name);
        }
    }
    mentioned
}

/// True of `Map`, but not of `List` or `Int`, whose types need no module.
fn is_type_of_its_module(name: &str) -> bool {
    let declares =
        |module: Standard| module.sections().iter().any(|it| it.0 == Heading::Type(name));
    BUILTIN_TYPES.iter().all(|builtin| builtin.0 != name)
        && Standard::named(name).is_some_and(declares)
}

/// Says where a module was looked for, and what may have been meant.
pub fn not_found(module: &str, span: Span, root: &Path, files: &Files) -> Report {
    meter::spend(SEARCH_STEPS);
    let paths = candidates(root, module);
    let (parent, last) = module.split_at(module.rfind('/').map_or(0, |slash| slash + 1));
    let mut neighbours = files.list(paths[0].parent().unwrap_or(root));
    neighbours.extend(host_path(module).parent().into_iter().flat_map(|it| files.list(it)));
    let sources = neighbours.iter().filter(|path| path.extension().is_none_or(|it| it == "gn"));
    let mut known = Vec::from_iter(sources.map(|path| module_name(path)));
    if parent.is_empty() {
        let standard = gneiss_stdlib::MODULES.iter().map(|(name, _)| (*name).to_owned());
        known.extend(standard.filter(|name| !files.restrictions.hides(name)));
    }
    let places = format!("`{}` or `{}`", paths[0].display(), paths[1].display());
    let is_hosted = files.resolver.is_some() && !files.reads_disk;
    let label = if is_hosted {
        "the host has no such module".into()
    } else {
        format!("there is no {places}")
    };
    let help = match nearest(last, known.iter().map(String::as_str)) {
        Some(near) => Some(format!("did you mean `{parent}{near}`?")),
        None if is_hosted => None,
        None => {
            Some("a module is a file beside the entry file, with its name in snake case".to_owned())
        }
    };
    let report = Report::error("E0003", format!("cannot find the module `{module}`"));
    help.into_iter().fold(report.about(Topic::MissingModule).label(span, label), Report::help)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn module_names_and_paths_correspond() {
        let first = |module| candidates(Path::new("app"), module).swap_remove(0);
        assert_eq!(first("Geo/BigShapes"), Path::new("app/geo/big_shapes.gn"));
        assert_eq!(first("HTTPServer"), Path::new("app/http_server.gn"));
        assert_eq!(first("Vec3Math"), Path::new("app/vec3_math.gn"));
        assert_eq!(first("Été"), Path::new("app/été.gn"));
        assert_eq!(module_name(Path::new("app/big_shapes.gn")), "BigShapes");
    }
}
