//! Builds the tree from tokens, with nom. Each rule of the grammar stands above its parser, where
//! `x,*` is any number of `x` parted by commas, with a last comma allowed.

mod atoms;
mod basics;
mod bindings;
mod blocks;
mod complaints;
mod declarations;
mod effects;
mod expressions;
mod habits;
mod header;
mod input;
mod items;
mod layout;
mod loops;
mod patterns;
mod records;
mod recovery;
mod types;

use std::cell::RefCell;
use std::mem;

use input::{Context, Input, State};

use super::ast::{Ast, Doc};
use super::lexer::Lexed;
use super::{Fixities, Name, Parse};
use crate::source::FileId;

/// What the tokens are to be read as.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Items,
    /// The body of the function that is the tree's last item, which is to have this name.
    Body(Name),
}

/// Adds to `ast` what the tokens say.
pub fn parse(
    file: FileId,
    text: &str,
    mut lexed: Lexed,
    fixities: &Fixities,
    mut ast: Ast,
    goal: Goal,
) -> Parse {
    let is_whole_file = (ast.exprs.is_empty() || goal != Goal::Items)
        && lexed.tokens.last().is_some_and(|last| last.end as usize == text.len());
    // Typical shares of the tokens; growing by steps would copy the tables several times over.
    ast.exprs.reserve(lexed.tokens.len() / 2);
    ast.patterns.reserve(lexed.tokens.len() / 5);
    ast.comments.append(&mut lexed.comments);
    ast.doc = ast.doc.or_else(|| file_doc(text, &lexed));
    let state = State {
        qualifiers: RefCell::new(ast.qualifiers.iter().copied().collect()),
        ast: RefCell::new(ast),
        errors: RefCell::new(mem::take(&mut lexed.errors)),
        ..State::default()
    };
    let cx = Context { file, text, lexed: &lexed, fixities, state };
    let mut items = Vec::new();
    match goal {
        Goal::Items => items = items::file(Input { cx: &cx, at: 0 }),
        Goal::Body(name) => items::body(Input { cx: &cx, at: 0 }, name),
    }
    if is_whole_file && !cx.state.errors.borrow().has_error() {
        layout::warn(Input { cx: &cx, at: 0 }, &cx.state.ast.borrow(), &items);
    }
    let State { ast, errors, ran_out, .. } = cx.state;
    let mut ast = ast.into_inner();
    ast.items.append(&mut items);
    let is_cut_short = lexed.is_cut_short || ran_out.get();
    Parse { ast, reports: errors.into_inner().into_reports(), is_cut_short }
}

/// A doc comment before the first token is the file's, unless an item follows it directly.
fn file_doc(text: &str, lexed: &Lexed) -> Option<Doc> {
    let &(_, span) = lexed.docs.first().filter(|(token, _)| *token == 0)?;
    let next_line = text[span.end as usize..].lines().nth(1).unwrap_or_default().trim();
    (next_line.is_empty() || next_line.starts_with("export")).then_some(Doc(span))
}
