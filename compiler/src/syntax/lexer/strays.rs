//! Characters that belong to no token, most of them put there by a word processor or a web page.

use nom::bytes::complete::{is_a, take_till};
use nom::character::complete::{anychar, char, satisfy};

use super::Lexer;
use crate::diagnostics::Report;
use crate::syntax::token::Kind;

fn is_curly_quote(c: char) -> bool {
    matches!(c, '‘' | '’' | '‚' | '“' | '”' | '„')
}

fn odd_space(c: char) -> Option<&'static str> {
    match c {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some("a no-break space"),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{ad}' => Some("an invisible character"),
        '\u{feff}' => Some("a byte-order mark"),
        _ => c.is_whitespace().then_some("an unusual space"),
    }
}

fn advice(c: char) -> Option<&'static str> {
    Some(match c {
        '‐'..='―' | '−' => "this is a typographic dash; type `-`, or `--` for a comment",
        '\\' | 'λ' => "a function is written `fun x -> body`",
        '#' => "a comment starts with `--`",
        '→' => "type `->`",
        '≤' => "type `<=`",
        '≥' => "type `>=`",
        '≠' => "type `!=`",
        '×' => "type `*`",
        _ => return None,
    })
}

impl Lexer<'_, '_> {
    /// Reports the next character. An odd space then counts as a space, and gives no token.
    pub(super) fn stray(&mut self) -> Option<Kind> {
        let start = self.offset();
        let c = self.scan(anychar)?;
        let (span, code_point) = (self.span_from(start), format!("U+{:04X}", u32::from(c)));
        if c == '\x1b' && self.scan((char('['), is_a("0123456789;"), char('m'))).is_some() {
            let report = Report::error("E0102", "a terminal's colour code (U+001B) stands in code");
            self.out.errors.push(report.label(self.span_from(start), "here").help("delete it"));
            return None;
        }
        if let Some(space) = odd_space(c) {
            self.scan(take_till(|next| next != c && next != ' '));
            let report = Report::error("E0102", format!("{space} ({code_point}) stands in code"))
                .label(span, "here")
                .help("replace it with an ordinary space, or delete it");
            self.out.errors.push(report);
            return None;
        }
        let report = if is_curly_quote(c) {
            self.scan((take_till(|c| is_curly_quote(c) || c == '\n'), satisfy(is_curly_quote)));
            Report::error("E0102", format!("a curly quote {c} ({code_point}) stands in code"))
                .help("use straight quotes: \" around a string, ' around a character")
        } else {
            let message = format!("unexpected character `{}` ({code_point})", printable(c));
            Report { help: advice(c).map(String::from), ..Report::error("E0102", message) }
        };
        Some(self.invalid(report.label(span, "here")))
    }
}

fn printable(c: char) -> String {
    if c == '\\' { c.to_string() } else { c.escape_debug().to_string() }
}
