//! Reads the tokens of one item, and words the faults that any part of the parser can meet.

use foldhash::HashMap;

use super::lex::Token;
use super::names::Name;
use crate::diagnostics::{Report, nearest};
use crate::source::Span;

/// How deeply expressions and types may nest. What follows `in` or `else` is no deeper.
pub const MAX_NESTING: usize = 100_000;

pub type Parsed<T> = Result<T, Box<Report>>;

#[derive(Clone, Copy)]
pub struct Cursor<'t, 'a> {
    /// Never empty: the first is the item's keyword, which is already read.
    tokens: &'t [(Token<'a>, Span)],
    at: usize,
    pub depth: usize,
}

impl<'t, 'a> Cursor<'t, 'a> {
    pub fn new(tokens: &'t [(Token<'a>, Span)]) -> Self {
        Cursor { tokens, at: 1, depth: 0 }
    }

    pub fn keyword(&self) -> Token<'a> {
        self.tokens[0].0
    }

    pub fn remaining(&self) -> &'t [(Token<'a>, Span)] {
        &self.tokens[self.at..]
    }

    pub fn peek(&self) -> Option<Token<'a>> {
        self.remaining().first().map(|next| next.0)
    }

    pub fn advance(&mut self) {
        self.at += 1;
    }

    /// Where the next token is, or else the last.
    pub fn here(&self) -> Span {
        self.remaining().first().map_or(self.previous(), |next| next.1)
    }

    pub fn previous(&self) -> Span {
        self.tokens[self.at - 1].1
    }

    pub fn sees(&self, mark: &str) -> bool {
        self.peek() == Some(Token::Mark(mark))
    }

    pub fn accept(&mut self, mark: &str) -> bool {
        let is_next = self.sees(mark);
        self.at += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, mark: &str) -> Parsed<()> {
        if self.accept(mark) { Ok(()) } else { self.expected(&format!("`{mark}`")) }
    }

    pub fn accept_name(&mut self) -> Option<(Name<'a>, Span)> {
        let Some(Token::Name(name)) = self.peek() else { return None };
        self.advance();
        Some((name, self.previous()))
    }

    pub fn name(&mut self) -> Parsed<(Name<'a>, Span)> {
        self.accept_name().map_or_else(|| self.expected("a name"), Ok)
    }

    pub fn finish(&self) -> Parsed<()> {
        if self.peek().is_none() { Ok(()) } else { self.expected("the end of the item") }
    }

    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(over_limit(self.here(), "levels of nesting", MAX_NESTING));
        }
        Ok(())
    }

    /// Reads the comma after an element, and says whether another comes before `close`.
    pub fn has_element(&mut self, is_first: bool, close: &str) -> Parsed<bool> {
        if !is_first && !self.accept(",") && !self.sees(close) {
            return self.expected(&format!("`,` or `{close}`"));
        }
        Ok(!self.accept(close))
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let label = match self.peek() {
            None => "the item ends after this".to_owned(),
            Some(Token::Mark(mark)) => format!("found `{mark}`"),
            Some(Token::Name(_)) => "found a name".to_owned(),
            Some(Token::Literal(_)) => "found a literal".to_owned(),
            Some(Token::Primitive(_)) => "found a primitive".to_owned(),
            Some(Token::Instance(_)) => "found an instance".to_owned(),
        };
        Err(Report::error("E0601", format!("expected {what}")).label(self.here(), label).into())
    }
}

pub fn fault(code: &'static str, span: Span, message: impl Into<String>) -> Box<Report> {
    Box::new(Report::error(code, message).label(span, "here"))
}

pub fn over_limit(span: Span, what: &str, limit: usize) -> Box<Report> {
    fault("E0604", span, format!("this is over the limit of {limit} {what}"))
}

pub fn defined_twice(name: impl std::fmt::Display, first: Span, again: Span) -> Box<Report> {
    let report = Report::error("E0603", format!("`{name}` is defined twice"));
    Box::new(report.label(again, "defined again here").label(first, "first defined here"))
}

/// A meaning, and the place of its definition unless it is built in or local.
type Entry<T> = (T, Option<Span>);

/// One name space.
pub struct Table<'a, T> {
    /// What its names stand for, such as "trait".
    noun: &'static str,
    entries: HashMap<Name<'a>, Entry<T>>,
    hidden: Vec<(Name<'a>, Option<Entry<T>>)>,
}

impl<'a, T: Copy> Table<'a, T> {
    pub fn new(noun: &'static str) -> Self {
        Table { noun, entries: HashMap::default(), hidden: Vec::new() }
    }

    pub fn define(&mut self, (name, span): (Name<'a>, Span), meaning: T) -> Parsed<()> {
        match self.entries.insert(name, (meaning, Some(span))) {
            None => Ok(()),
            Some((_, Some(first))) => Err(defined_twice(name, first, span)),
            Some((_, None)) => Err(fault("E0603", span, format!("`{name}` is built in"))),
        }
    }

    /// Defines a name that may hide another, until `close` ends its scope.
    pub fn bind(&mut self, name: Name<'a>, meaning: T) {
        self.hidden.push((name, self.entries.insert(name, (meaning, None))));
    }

    pub fn open(&self) -> usize {
        self.hidden.len()
    }

    pub fn close(&mut self, scope: usize) {
        for (name, hidden) in self.hidden.drain(scope..).rev() {
            match hidden {
                Some(entry) => self.entries.insert(name, entry),
                None => self.entries.remove(&name),
            };
        }
    }

    pub fn get(&self, name: Name<'a>) -> Option<T> {
        self.entries.get(&name).map(|entry| entry.0)
    }

    pub fn find(&self, (name, span): (Name<'a>, Span)) -> Parsed<T> {
        self.get(name).ok_or_else(|| {
            let mut report = fault("E0602", span, format!("there is no {} `{name}`", self.noun));
            let near = nearest(name.text, self.entries.keys().map(|known| known.text));
            report.help = near.map(|near| format!("did you mean `{near}`?"));
            report
        })
    }
}
