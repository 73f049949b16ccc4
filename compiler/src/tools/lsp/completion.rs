//! What may be typed at the cursor. The editor narrows the list by the letters typed so far.

use std::path::Path;

use lsp_types::{
    CompletionItem, CompletionItemKind as Kind, Documentation, MarkupContent, MarkupKind,
    TextDocumentPositionParams,
};
use rustc_hash::FxHashSet;

use super::describe::{describe, fields_of};
use super::project::Cursor;
use super::scope::{item_at, locals_at};
use super::words::{self, Word, is_in_word};
use super::workspace::Workspace;
use crate::driver::module_name;
use crate::resolve::{Entity, Entry, Key, Namespace, TypeId};
use crate::syntax::ast::ItemKind;
use crate::syntax::{KEYWORDS, SOFT_KEYWORDS};
use crate::types::{DefKind, Head, Referent};

/// Stands for the name that is about to be typed, without which the item would not parse.
const PLACEHOLDER: &str = "name_being_typed";

pub fn complete(
    workspace: &mut Workspace,
    at: &TextDocumentPositionParams,
) -> Option<Vec<CompletionItem>> {
    let cursor = workspace.cursor(at)?;
    if let Some(modules) = importable(&cursor) {
        return Some(modules);
    }
    let query = |workspace: &Workspace| candidates(&workspace.cursor(at)?);
    if words::at(&cursor).text.is_empty() {
        workspace.with_insertion(at, PLACEHOLDER, query)
    } else {
        query(workspace)
    }
}

fn candidates(cursor: &Cursor<'_>) -> Option<Vec<CompletionItem>> {
    let word = words::at(cursor);
    let before = &cursor.project.text(cursor.module)[..word.span.start as usize];
    let stem = before.strip_suffix('.').unwrap_or(before);
    let follows_number =
        stem[stem.trim_end_matches(is_in_word).len()..].starts_with(char::is_numeric);
    if words::is_in_prose(cursor) || follows_number || word.text.starts_with(char::is_numeric) {
        return None;
    }
    let mut list = List { cursor, items: Vec::new(), taken: FxHashSet::default() };
    match word {
        Word { qualifier: Some(qualifier), .. } => {
            list.add_operations(qualifier);
            list.add_names(cursor.names_under(word.qualifier));
        }
        Word { follows_dot: true, .. } => list.add_members(word.span.start - 1),
        _ if let Some(exports) = selectable(cursor, before) => list.add_names(exports),
        _ => {
            list.add_fields_of_literal(before);
            list.add_locals(word.span.start);
            list.add_names(cursor.names_under(None));
            list.add_modules();
            KEYWORDS
                .iter()
                .chain(SOFT_KEYWORDS)
                .for_each(|keyword| list.add(keyword, Kind::KEYWORD, None, None));
        }
    }
    Some(list.items)
}

/// The modules that may follow, if the cursor is in the path of an import.
fn importable(&Cursor { project, module, offset }: &Cursor<'_>) -> Option<Vec<CompletionItem>> {
    let line = project.text(module)[..offset as usize].rsplit('\n').next()?;
    let path = line.trim_start().strip_prefix("import ")?.trim_start();
    if !path.chars().all(|c| is_in_word(c) || c == '/') {
        return None;
    }
    let inside = |directory: &Path| std::fs::read_dir(directory).into_iter().flatten().flatten();
    let mut directory = project.root().to_owned();
    let parents = path.rsplit_once('/').map(|(parents, _)| parents);
    for part in parents.into_iter().flat_map(|parents| parents.split('/')) {
        let mut entries = inside(&directory).map(|entry| entry.path());
        directory = entries.find(|path| path.is_dir() && module_name(path) == part)?;
    }
    let own = project.path(project.package()[module].file);
    let is_source = |path: &Path| path.extension().is_some_and(|extension| extension == "gn");
    let sources = inside(&directory).map(|entry| entry.path()).filter(|path| {
        is_source(path) && Some(&**path) != own || inside(path).any(|it| is_source(&it.path()))
    });
    let standard = gneiss_stdlib::MODULES.iter().filter(|_| parents.is_none());
    let names = sources.map(|path| module_name(&path)).chain(standard.map(|it| it.0.to_owned()));
    let item = |label| CompletionItem { label, kind: Some(Kind::MODULE), ..Default::default() };
    Some(std::collections::BTreeSet::from_iter(names).into_iter().map(item).collect())
}

/// What the module exports, if `before` ends inside the list of an import.
fn selectable(cursor: &Cursor<'_>, before: &str) -> Option<Vec<(Key, Entry)>> {
    let (header, list) = before.rsplit('\n').next()?.strip_prefix("import ")?.split_once('(')?;
    let qualifier = header.trim_end().rsplit([' ', '/']).next()?;
    let is_open = list.matches('(').count() >= list.matches(')').count();
    is_open.then(|| cursor.names_under(Some(qualifier)))
}

/// Candidates, the nearest first. A name hides later ones that are spelt the same.
struct List<'c> {
    cursor: &'c Cursor<'c>,
    items: Vec<CompletionItem>,
    taken: FxHashSet<String>,
}

impl List<'_> {
    fn add(&mut self, name: &str, kind: Kind, detail: Option<String>, doc: Option<String>) {
        if name.starts_with(is_in_word) && name != PLACEHOLDER && self.taken.insert(name.into()) {
            let markdown = |value| MarkupContent { kind: MarkupKind::Markdown, value };
            self.items.push(CompletionItem {
                label: name.into(),
                kind: Some(kind),
                detail,
                documentation: doc.map(markdown).map(Documentation::MarkupContent),
                sort_text: Some(format!("{:06}", self.items.len())),
                ..CompletionItem::default()
            });
        }
    }

    fn add_names(&mut self, names: impl IntoIterator<Item = (Key, Entry)>) {
        let project = self.cursor.project;
        for ((namespace, name), entry) in names.into_iter().filter(|it| it.0.0 != Namespace::Field)
        {
            let about = describe(project, Referent::Entity(entry.entity), name);
            let (detail, doc) = about.map_or((None, None), |it| (Some(it.declaration), it.doc));
            let kind = match namespace {
                Namespace::Ctor => Kind::ENUM_MEMBER,
                Namespace::Type => Kind::STRUCT,
                Namespace::Trait => Kind::INTERFACE,
                Namespace::Effect => Kind::EVENT,
                _ if detail.as_ref().is_some_and(|ty| !ty.contains("->")) => Kind::CONSTANT,
                _ => Kind::FUNCTION,
            };
            self.add(&project.package().names[name], kind, detail, doc);
        }
    }

    fn add_operations(&mut self, effect: &str) {
        let project = self.cursor.project;
        let (checked, names) = (project.checked(), &project.package().names);
        let is_of_effect = |(_, entry): &(Key, Entry)| {
            let Entity::Value(def) = entry.entity else { return false };
            matches!(checked[def].kind, DefKind::Operation(of) if &names[checked[of].ident.name] == effect)
        };
        self.add_names(self.cursor.names_under(None).into_iter().filter(is_of_effect));
    }

    fn add_locals(&mut self, word_start: u32) {
        let Cursor { project, module, offset } = *self.cursor;
        let ast = &project.package()[module].ast;
        let item = item_at(ast, offset);
        if let Some(item) = item.filter(|item| matches!(item.kind, ItemKind::Broken(_))) {
            // Without a tree, any earlier word that is no known name may be a local.
            let names = &project.package().names;
            let known = self.cursor.names_under(None).into_iter().map(|(key, _)| &names[key.1]);
            let known = FxHashSet::from_iter(known.chain(KEYWORDS.iter().copied()));
            let text = project.text(module).get(item.span.start as usize..word_start as usize);
            for word in text.unwrap_or_default().rsplit(|c| !is_in_word(c) && c != '.') {
                let word = word.split('.').next().unwrap_or(word);
                if word.starts_with(char::is_lowercase) && !known.contains(word) {
                    self.add(word, Kind::VARIABLE, None, None);
                }
            }
        }
        let occurrences = project.occurrences(module);
        for local in locals_at(ast, offset) {
            let binder = occurrences.binary_search_by_key(&local.span, |it| it.span).ok();
            let about =
                binder.and_then(|index| describe(project, occurrences[index].target, local.name));
            let detail = about.map(|about| about.declaration);
            self.add(&project.package().names[local.name], Kind::VARIABLE, detail, None);
        }
    }

    fn add_modules(&mut self) {
        let package = self.cursor.project.package();
        for import in &package[self.cursor.module].ast.imports {
            self.add(&package.names[import.qualifier.name], Kind::MODULE, None, None);
        }
        gneiss_stdlib::MODULES
            .iter()
            .for_each(|(name, _)| self.add(name, Kind::MODULE, None, None));
    }

    /// The fields of the value that ends at `dot`, or of every record if its type is not known;
    /// then the methods.
    fn add_members(&mut self, dot: u32) {
        let Cursor { project, module, .. } = *self.cursor;
        let checked = project.checked();
        let names = self.cursor.names_under(None);
        let receiver = project.occurrences(module).iter().find(|it| it.span.end == dot);
        let records = match receiver.and_then(|it| checked.store.constructor(it.ty?)) {
            Some(Head::Named(known)) => vec![known],
            Some(_) => Vec::new(),
            None => Vec::from_iter(names.iter().filter_map(|(_, entry)| match entry.entity {
                Entity::Field(record) => Some(record),
                _ => None,
            })),
        };
        records.into_iter().for_each(|record| self.add_fields(record));
        let is_method = |entry: &Entry| matches!(entry.entity, Entity::Value(def) if matches!(checked[def].kind, DefKind::Method(..)));
        self.add_names(names.into_iter().filter(|(_, entry)| is_method(entry)));
    }

    /// The record's fields, if `before` ends where one is named in `Record { .. }`.
    fn add_fields_of_literal(&mut self, before: &str) {
        let Some((head, inside)) = before.rsplit_once('{') else { return };
        if inside.contains('}') || !before.trim_end().ends_with(['{', ',']) {
            return;
        }
        let names = &self.cursor.project.package().names;
        let wanted = words::last_word(head.trim_end());
        for ((_, name), entry) in self.cursor.names_under(None) {
            if let Entity::Type(record) = entry.entity
                && &names[name] == wanted
            {
                self.add_fields(record);
            }
        }
    }

    fn add_fields(&mut self, record: TypeId) {
        let Cursor { project, module, .. } = *self.cursor;
        let checked = project.checked();
        let fields = fields_of(project, record).iter().map(|field| field.ident.name);
        let home = checked[record].module();
        let is_shown = |name| checked.declarations.scopes.shows_field(module, home, record, name);
        for name in fields.filter(|&name| is_shown(name)) {
            if let Some(about) = describe(project, Referent::Entity(Entity::Field(record)), name) {
                let name = &project.package().names[name];
                self.add(name, Kind::FIELD, Some(about.declaration), about.doc);
            }
        }
    }
}
