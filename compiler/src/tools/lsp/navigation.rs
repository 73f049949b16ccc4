//! Hover and go to definition: what the name under the cursor stands for.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::describe::{About, describe};
use super::positions::Lines;
use super::project::Cursor;
use super::scope::{item_at, touches};
use super::words::{self, Word};
use crate::resolve::{Entity, Namespace};
use crate::source::Span;
use crate::syntax::ast::ItemKind;
use crate::syntax::{KEYWORDS, ModuleId};
use crate::types::{Occurrence, Referent};

enum Subject {
    Name(Occurrence),
    Module(ModuleId, Span),
}

pub fn hover(cursor: &Cursor<'_>) -> Option<Hover> {
    let Cursor { project, module, .. } = *cursor;
    let (span, code, prose) = match subject(cursor)? {
        Subject::Name(occurrence) => {
            let about = about(cursor, occurrence)?;
            let here = occurrence.ty.and_then(|ty| about.narrowed(project, ty));
            let here = here.map(|ty| format!("Here: `{ty}`"));
            (occurrence.span, about.declaration, [here, about.doc])
        }
        Subject::Module(target, span) => {
            let home = &project.package()[target];
            let doc = home.ast.doc.map(|doc| doc.text(project.text(target)));
            (span, format!("import {}", home.name), [None, doc])
        }
    };
    let parts =
        std::iter::once(format!("```gneiss\n{code}\n```")).chain(prose.into_iter().flatten());
    let value = Vec::from_iter(parts).join("\n\n");
    Some(Hover {
        contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value }),
        range: Some(Lines::of(project.text(module)).range(span)),
    })
}

pub fn definition(cursor: &Cursor<'_>) -> Option<Span> {
    let Some(subject) = subject(cursor) else { return first_mention(cursor) };
    match subject {
        Subject::Name(occurrence) => about(cursor, occurrence)?.place,
        Subject::Module(module, _) => {
            Some(Span { file: cursor.project.package()[module].file, start: 0, end: 0 })
        }
    }
}

/// In an item that does not parse, a local is most likely bound where it is first written.
fn first_mention(cursor: &Cursor<'_>) -> Option<Span> {
    let item = item_at(&cursor.project.package()[cursor.module].ast, cursor.offset)?;
    let word = words::at(cursor);
    let is_local = word.text.starts_with(char::is_lowercase) && !KEYWORDS.contains(&word.text);
    if !matches!(item.kind, ItemKind::Broken(_)) || !is_local || word.follows_dot {
        return None;
    }
    let starts = cursor.project.excerpt(item.span).match_indices(word.text).map(|it| it.0 as u32);
    let mut mentions =
        starts.map(|at| words::at(&Cursor { offset: item.span.start + at, ..*cursor }));
    mentions.find(|it| it.text == word.text && !it.follows_dot).map(|it| it.span)
}

fn about(cursor: &Cursor<'_>, Occurrence { span, target, .. }: Occurrence) -> Option<About> {
    let written = cursor.project.excerpt(span).trim_matches(['(', ')', ' ']);
    describe(cursor.project, target, cursor.project.package().names.get(written)?)
}

fn subject(cursor: &Cursor<'_>) -> Option<Subject> {
    imported(cursor)
        .or_else(|| qualifier(cursor))
        .or_else(|| recorded(cursor))
        .or_else(|| guessed(cursor))
}

/// The path of an import, or a name in its list.
fn imported(&Cursor { project, module, offset }: &Cursor<'_>) -> Option<Subject> {
    let module = &project.package()[module];
    let mut imports = module.ast.imports.iter().zip(&module.imports);
    let (import, &target) = imports.find(|(import, _)| touches(import.span, offset))?;
    let path = import.path[0].span.to(import.qualifier.span);
    if touches(path, offset) {
        return Some(Subject::Module(target?, path));
    }
    let ident = import.selection.iter().flatten().find(|it| touches(it.ident.span, offset))?.ident;
    let exports = project.checked().declarations.scopes.exports(target?);
    let (_, entry) =
        exports.filter(|(key, _)| key.1 == ident.name).min_by_key(|(key, _)| rank(key.0))?;
    Some(named(ident.span, entry.entity))
}

/// The `List` of `List.map`.
fn qualifier(cursor: &Cursor<'_>) -> Option<Subject> {
    let Word { text, span, is_qualifier: true, .. } = words::at(cursor) else { return None };
    Some(Subject::Module(*cursor.modules_called(text).first()?, span))
}

/// What the checker found. A name that starts at the cursor wins over one that ends there.
fn recorded(&Cursor { project, module, offset }: &Cursor<'_>) -> Option<Subject> {
    let near = project.occurrences(module).iter().filter(|it| touches(it.span, offset));
    near.max_by_key(|it| it.span.start).copied().map(Subject::Name)
}

/// The top-level meaning of a word that the checker did not visit, as in an item that does not parse.
fn guessed(cursor: &Cursor<'_>) -> Option<Subject> {
    let word = Some(words::at(cursor)).filter(|_| !words::is_in_prose(cursor))?;
    let name = cursor.project.package().names.get(word.text)?;
    let found = cursor.names_under(word.qualifier).into_iter().filter(|(key, _)| key.1 == name);
    Some(named(word.span, found.min_by_key(|(key, _)| rank(key.0))?.1.entity))
}

/// Where syntax does not tell, a type hides a constructor of its name.
fn rank(namespace: Namespace) -> bool {
    matches!(namespace, Namespace::Ctor | Namespace::Field | Namespace::Operation)
}

fn named(span: Span, entity: Entity) -> Subject {
    Subject::Name(Occurrence { span, target: Referent::Entity(entity), ty: None })
}
