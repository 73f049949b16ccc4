//! Splits text into tokens.
//!
//! Invariants: the last token is `EndOfFile`, and every `Invalid` token has been reported.

mod literals;
mod loops;
mod strays;
mod words;

use std::ops::Range;

use nom::bytes::complete::take_till;
use nom::{IResult, Parser};
use rustc_hash::FxHashSet;

pub use literals::integer_too_large;

use super::token::{Kind, Token};
use super::{Errors, Format, Name, Names};
use crate::diagnostics::Report;
use crate::meter::{self, Culprit};
use crate::source::{FileId, Span};

/// What the meter is charged for a token, and for reading it once.
const TOKEN_STEPS: usize = 120;
const TOKEN_BYTES: usize = 60;
const STEPS_PER_BYTE: usize = 10;

#[derive(Default)]
pub struct Lexed {
    pub tokens: Vec<Token>,
    /// The contents of strings, with escapes replaced.
    pub texts: Vec<Box<str>>,
    pub formats: Vec<Format>,
    pub comments: Vec<Span>,
    /// Each run of `---` lines, with the index of the token that follows it.
    pub docs: Vec<(usize, Span)>,
    pub errors: Errors,
    /// Whether the text stops inside a string or a comment.
    pub is_cut_short: bool,
}

/// Reads `text[range]`, which starts at the start of a line.
pub fn lex(file: FileId, text: &str, range: Range<usize>, names: &mut Names) -> Lexed {
    let text = &text[..range.end];
    let mut lexer = Lexer::new(file, text, range.start, names);
    lexer.run();
    // A missing quote turns all later strings inside out, and shows only at the end of the file.
    let unclosed = lexer.suspect_string.filter(|_| lexer.out.is_cut_short);
    let operators = lexer.operators_like_formats();
    let mut lexed = lexer.out;
    if unclosed.is_some() || !operators.is_empty() {
        let mut lexer = Lexer::new(file, text, range.start, names);
        (lexer.unclosed_string, lexer.own_operators) = (unclosed, operators);
        lexer.run();
        lexed = Lexed { is_cut_short: lexed.is_cut_short, ..lexer.out };
    }
    loops::find_while_loops(&mut lexed.tokens);
    lexed
}

/// Reads a few tokens here and there in a text that has no errors.
pub struct Skimmer<'s, 'n>(Lexer<'s, 'n>);

impl<'s, 'n> Skimmer<'s, 'n> {
    pub fn new(text: &'s str, names: &'n mut Names) -> Self {
        Skimmer(Lexer::new(FileId(0), text, text.len(), names))
    }

    /// Each token with its text, from one that starts at `start`.
    pub fn tokens_from(&mut self, start: usize) -> impl Iterator<Item = (Kind, &'s str)> {
        let lexer = &mut self.0;
        lexer.rest = &lexer.text[start..];
        let tokens = std::iter::repeat_with(|| {
            lexer.rest = lexer.rest.trim_ascii_start();
            let start = lexer.offset();
            lexer.token().map(|kind| (kind, &lexer.text[start..lexer.offset()]))
        });
        tokens.flatten().take_while(|token| token.0 != Kind::EndOfFile)
    }
}

/// What a nom parser of characters gives. The lexer words its own errors.
type Scanned<'s, T> = IResult<&'s str, T, ()>;

struct Lexer<'s, 'n> {
    file: FileId,
    text: &'s str,
    rest: &'s str,
    names: &'n mut Names,
    out: Lexed,
    /// For each open `\{`, how many ordinary braces are open within it.
    interpolations: Vec<u32>,
    /// The start of the first string that looks as though it has swallowed code.
    suspect_string: Option<usize>,
    /// The start of a string that is known to lack its closing quote.
    unclosed_string: Option<usize>,
    /// The file's operators that start with a colon, and so are not the start of a format.
    own_operators: FxHashSet<Name>,
}

impl<'s, 'n> Lexer<'s, 'n> {
    fn new(file: FileId, text: &'s str, start: usize, names: &'n mut Names) -> Self {
        let rest = &text[start..];
        Lexer {
            file,
            text,
            rest,
            names,
            out: Lexed {
                tokens: Vec::with_capacity((rest.len() / 4).min(1 << 20) + 1),
                ..Lexed::default()
            },
            interpolations: Vec::new(),
            suspect_string: None,
            unclosed_string: None,
            own_operators: FxHashSet::default(),
        }
    }

    fn run(&mut self) {
        meter::spend(STEPS_PER_BYTE * self.rest.len());
        if self.offset() == 0 && self.rest.starts_with("#!") {
            self.line_comment();
        }
        loop {
            if !(meter::spend(TOKEN_STEPS) && meter::hold(TOKEN_BYTES)) {
                meter::blame(|| Some(Culprit { name: None, span: self.span_from(self.offset()) }));
                // Nothing is made of a text that is cut off.
                self.out = Lexed::default();
                self.rest = "";
            }
            self.rest = self.rest.trim_ascii_start();
            let start = self.offset();
            let Some(kind) = self.token() else { continue };
            let in_column_zero = start == 0 || self.text.as_bytes()[start - 1] == b'\n';
            let Span { start, end, .. } = self.span_from(start);
            self.out.tokens.push(Token { kind, start, end, in_column_zero });
            if matches!(kind, Kind::EndOfFile) {
                return;
            }
        }
    }

    /// The next token, or `None` after a comment or an odd space.
    fn token(&mut self) -> Option<Kind> {
        Some(match self.rest.as_bytes() {
            [] => Kind::EndOfFile,
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => self.word(),
            [b'0'..=b'9', ..] => self.number(),
            [b'-', b'-', ..] => {
                self.line_comment();
                return None;
            }
            [b'{', b'-', ..] => return self.block_comment(),
            [b'"', ..] => self.string(Kind::Text, Kind::TextHead),
            [b'`', ..] => self.raw_string(),
            [b'\'', ..] => self.character(),
            [b'(', ..] => self.fixed(Kind::OpenParen, 1),
            [b')', ..] => self.fixed(Kind::CloseParen, 1),
            [b'[', ..] => self.fixed(Kind::OpenBracket, 1),
            [b']', ..] => self.fixed(Kind::CloseBracket, 1),
            [b'{', ..] => self.open_brace(),
            [b'}', ..] => self.close_brace(),
            [b',', ..] => self.fixed(Kind::Comma, 1),
            [b';', b';', ..] => self.fixed(Kind::DoubleSemicolon, 2),
            [b';', ..] => self.fixed(Kind::Semicolon, 1),
            [b':', ..] if self.interpolations.last() == Some(&0) => self.format_or_symbol(),
            [byte, ..] if words::is_symbol(char::from(*byte)) => self.symbol(),
            _ if self.rest.starts_with(unicode_ident::is_xid_start) => self.word(),
            _ => return self.stray(),
        })
    }

    fn fixed(&mut self, kind: Kind, length: usize) -> Kind {
        self.rest = &self.rest[length..];
        kind
    }

    fn open_brace(&mut self) -> Kind {
        if let Some(open) = self.interpolations.last_mut() {
            *open += 1;
        }
        self.fixed(Kind::OpenBrace, 1)
    }

    fn close_brace(&mut self) -> Kind {
        match self.interpolations.last_mut() {
            Some(0) => {
                self.interpolations.pop();
                return self.string(Kind::TextTail, Kind::TextMiddle);
            }
            Some(open) => *open -= 1,
            None => {}
        }
        self.fixed(Kind::CloseBrace, 1)
    }

    /// line_comment = "--" (any but a line break)*
    fn line_comment(&mut self) {
        let start = self.offset();
        let comment = self.rest_of_line();
        let span = self.span_from(start);
        self.out.comments.push(span);
        let before = self.text[..start].trim_end_matches([' ', '\t']);
        let starts_line = before.is_empty() || before.ends_with('\n');
        if !(starts_line && comment.starts_with("---") && !comment.starts_with("----")) {
            return;
        }
        let next_token = self.out.tokens.len();
        match self.out.docs.last_mut() {
            Some((_, run)) if run.end as usize + 1 == before.len() => run.end = span.end,
            _ => self.out.docs.push((next_token, span)),
        }
    }

    /// block_comment = "{-" (block_comment | any)* "-}"
    fn block_comment(&mut self) -> Option<Kind> {
        let start = self.offset();
        let mut depth = 0_usize;
        while !self.rest.is_empty() {
            let (length, inside) = match self.rest.as_bytes() {
                [b'{', b'-', ..] => (2, depth + 1),
                [b'-', b'}', ..] => (2, depth - 1),
                _ => (1, depth),
            };
            (self.rest, depth) = (&self.rest[length..], inside);
            if depth == 0 {
                self.out.comments.push(self.span_from(start));
                return None;
            }
            self.scan(take_till(|c| c == '{' || c == '-'));
        }
        self.out.is_cut_short = true;
        let report = Report::error("E0103", "this comment is never closed")
            .label(self.span(start..start + 2), "it opens here")
            .help("close it with `-}`; comments nest, so each `{-` inside it needs one too");
        Some(self.invalid(report))
    }

    fn rest_of_line(&mut self) -> &'s str {
        let (line, rest) = self.rest.split_at(self.rest.find('\n').unwrap_or(self.rest.len()));
        self.rest = rest;
        line
    }

    /// Runs a parser at the current place, and moves past what it accepts.
    fn scan<T>(&mut self, mut parser: impl Parser<&'s str, Output = T, Error = ()>) -> Option<T> {
        let (rest, value) = parser.parse_complete(self.rest).ok()?;
        self.rest = rest;
        Some(value)
    }

    fn invalid(&mut self, report: Report) -> Kind {
        self.out.errors.push(report);
        Kind::Invalid
    }

    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file, start: range.start as u32, end: range.end as u32 }
    }

    fn span_from(&self, start: usize) -> Span {
        self.span(start..self.offset())
    }
}
