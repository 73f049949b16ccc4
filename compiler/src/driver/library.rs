//! Parses only those parts of a standard module that a program could use, which is most of what
//! a small program would otherwise pay for at start-up.
//!
//! A value cannot be used unless some parsed text holds its name, nor an instance for tuples unless
//! some parsed text holds a tuple of that length. The library's layout lets both be found without
//! lexing: each item starts in column 0, and no line of a string does.

use std::mem;
use std::ops::Range;

use crate::diagnostics::Report;
use crate::source::FileId;
use crate::syntax::ast::Ast;
use crate::syntax::{self, Fixities, Names};

/// What has not been parsed of one module.
#[derive(Clone, Debug, Default)]
pub struct Unparsed {
    text: &'static str,
    parts: Vec<(Trigger, Range<usize>)>,
}

/// When a part is parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Trigger {
    Always,
    Name(&'static str),
    Tuple(usize),
    /// After all else, since it holds every name.
    ExportList,
}

impl Unparsed {
    pub fn new(text: &'static str) -> Unparsed {
        let (mut parts, mut start) = (Vec::<(Trigger, Range<usize>)>::new(), 0);
        for end in memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1).chain([text.len()])
        {
            let (line, range) = (&text[start..end], start..end);
            start = end;
            match (Trigger::of(line), parts.last_mut()) {
                _ if line.is_empty() || line.starts_with(['-', '\n']) => {}
                (trigger, Some(last)) if trigger.is_none_or(|trigger| trigger == last.0) => {
                    last.1.end = start
                }
                (trigger, _) => parts.push((trigger.unwrap_or(Trigger::Always), range)),
            }
        }
        Unparsed { text, parts }
    }

    /// Adds to `ast` the parts that are needed, given the lengths of the tuples in use as a set of
    /// bits. Tells whether there were any.
    pub fn parse_needed(&mut self, target: &mut PartialModule<'_>, tuples: u64) -> bool {
        let count = self.parts.len();
        self.parts.retain(|(trigger, range)| {
            let is_needed = match *trigger {
                Trigger::Always => true,
                Trigger::Name(name) => target.names.get(name).is_some(),
                Trigger::Tuple(length) => tuples >> length & 1 == 1,
                Trigger::ExportList => false,
            };
            if is_needed {
                target.parse(self.text, range.clone());
            }
            !is_needed
        });
        self.parts.len() < count
    }

    /// Completes the tree, given how many names there were before any export list was read.
    pub fn finish(self, target: &mut PartialModule<'_>, mentioned: usize) {
        for (_, range) in self.parts.into_iter().filter(|part| part.0 == Trigger::ExportList) {
            target.parse(self.text, range);
        }
        if let Some(exports) = &mut target.ast.exports {
            exports.retain(|export| export.ident.name.index() < mentioned);
        }
        target.ast.items.sort_by_cached_key(|item| item.span.start);
    }
}

impl Trigger {
    /// `None` if the line goes on with the item before it.
    fn of(line: &'static str) -> Option<Trigger> {
        if line.starts_with(' ') {
            return None;
        }
        let (keyword, rest) = first_word(line.strip_prefix("extern ").unwrap_or(line))?;
        Some(match keyword {
            "val" | "let" => plain_name(rest).map_or(Trigger::Always, Trigger::Name),
            "impl" => tuple_length(rest).map_or(Trigger::Always, Trigger::Tuple),
            "export" => Trigger::ExportList,
            "type" | "trait" | "import" | "infix" | "infixl" | "infixr" => Trigger::Always,
            _ => return None,
        })
    }
}

/// Like `split_once(' ')`, whose search takes longer to set up than a word takes to read.
fn first_word(text: &str) -> Option<(&str, &str)> {
    let space = text.bytes().position(|byte| byte == b' ')?;
    Some((&text[..space], &text[space + 1..]))
}

/// The name that follows `val` or `let`, unless it is a pattern's or an operand's.
fn plain_name(rest: &str) -> Option<&str> {
    let (name, after) = first_word(rest)?;
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let is_named = after.starts_with(|c| is_in_name(c) || matches!(c, '(' | '['))
        || matches!(after.as_bytes(), [b':' | b'=', b' ' | b'\n', ..]);
    let is_name = name.starts_with(|c: char| c.is_ascii_lowercase()) && name != "rec";
    (is_named && is_name && name.chars().all(is_in_name)).then_some(name)
}

/// The length of the tuple in `Trait for (a, b, c) ...`.
fn tuple_length(rest: &str) -> Option<usize> {
    let parts = rest.split_once(" for (")?.1.split_once(')')?.0;
    Some(parts.split(',').count()).filter(|length| (2..64).contains(length) && !parts.contains('('))
}

/// The module that parts are added to.
pub struct PartialModule<'a> {
    pub file: FileId,
    pub ast: &'a mut Ast,
    pub names: &'a mut Names,
    pub reports: &'a mut Vec<Report>,
}

impl PartialModule<'_> {
    fn parse(&mut self, text: &str, range: Range<usize>) {
        let ast = mem::take(self.ast);
        let parse =
            syntax::parse_part(self.file, text, range, self.names, &Fixities::default(), ast);
        *self.ast = parse.ast;
        self.reports.extend(parse.reports);
    }
}
