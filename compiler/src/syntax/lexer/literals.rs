//! Numbers, characters and strings.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_till, take_while};
use nom::character::complete::{anychar, char, hex_digit1, none_of, one_of, satisfy};
use nom::combinator::{map_opt, opt, peek, recognize, value};
use nom::sequence::{delimited, preceded};
use rustc_hash::FxHashSet;

use super::words::{is_in_word, is_symbol};
use super::{Lexer, Scanned};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD};
use crate::source::Span;
use crate::syntax::token::{Kind, Token};
use crate::syntax::{Format, Name};

/// digits = digit (digit | "_")*
fn digits<'s>(radix: u32) -> impl Parser<&'s str, Output = &'s str, Error = ()> {
    let first = satisfy(move |c| c.is_digit(radix));
    recognize((first, take_while(move |c: char| c.is_digit(radix) || c == '_')))
}

/// integer = "0x" digits | "0o" digits | "0b" digits | digits
fn integer(text: &str) -> Scanned<'_, (u32, &str)> {
    let based = |prefix, radix| (value(radix, tag_no_case(prefix)), digits(radix));
    alt((based("0x", 16), based("0o", 8), based("0b", 2), based("", 10))).parse(text)
}

/// float = digits ("." digits exponent? | exponent)
fn float(text: &str) -> Scanned<'_, &str> {
    let exponent = || recognize((one_of("eE"), opt(one_of("+-")), digits(10)));
    let fraction = recognize((char('.'), digits(10), opt(exponent())));
    recognize((digits(10), alt((fraction, exponent())))).parse(text)
}

/// escape = "\" (one_of("ntr0\"'") | "u{" hex_digit+ "}")
fn escape(text: &str) -> Scanned<'_, char> {
    let simple = map_opt(anychar, |letter| match letter {
        'n' => Some('\n'),
        't' => Some('\t'),
        'r' => Some('\r'),
        '0' => Some('\0'),
        '\\' | '"' | '\'' => Some(letter),
        _ => None,
    });
    let scalar = |hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?);
    let unicode = map_opt(delimited(tag("u{"), hex_digit1, char('}')), scalar);
    preceded(char('\\'), alt((simple, unicode))).parse(text)
}

pub fn integer_too_large(span: Span) -> Report {
    Report::error("E0104", "this number does not fit in an `Int`")
        .label(span, "too large")
        .help("an `Int` lies between -9223372036854775808 and 9223372036854775807")
}

impl Lexer<'_, '_> {
    /// number = float | integer
    pub(super) fn number(&mut self) -> Kind {
        let start = self.offset();
        let kind = match self.scan(float) {
            Some(text) => {
                text.replace('_', "").parse().ok().filter(|x: &f64| x.is_finite()).map(Kind::Float)
            }
            None => self.scan(integer).and_then(|(radix, text)| {
                let mut digits = text.chars().filter_map(|c| c.to_digit(radix));
                let shift = |n: u64, digit| n.checked_mul(radix.into())?.checked_add(digit);
                digits.try_fold(0, |n, digit| shift(n, digit.into())).map(Kind::Int)
            }),
        };
        let number = &self.text[start..self.offset()];
        let suffix = self.scan(take_while(is_in_word)).unwrap_or_default();
        let span = self.span_from(start);
        let report = match kind {
            _ if !suffix.is_empty() => Report::error("E0104", "this is not a valid number")
                .label(span, "neither a number nor a name")
                .help("numbers are written as in `42`, `1_000`, `0xff`, `0b101`, `1.5` or `2e-3`"),
            Some(kind) => return kind,
            None if float(number).is_err() => integer_too_large(span),
            None => Report::error("E0104", "this number does not fit in a `Float`")
                .label(span, "too large")
                .help("the greatest `Float` is about 1.8e308"),
        };
        self.invalid(report)
    }

    /// character = "'" (escape | any) "'"
    pub(super) fn character(&mut self) -> Kind {
        let content = alt((escape, none_of("\\'\n")));
        if let Some(c) = self.scan(delimited(char('\''), content, char('\''))) {
            return Kind::Char(c);
        }
        let start = self.offset();
        let inside = take_till(|c| c == '\'' || c == '\n');
        let quoted = self.scan(delimited(char('\''), inside, char('\'')));
        if quoted.is_some_and(|inside| inside.starts_with('\\') && escape(inside).is_err()) {
            return self.invalid(bad_escape(self.span_from(start)));
        }
        if quoted.is_none() {
            self.scan(take_while(is_in_word));
        }
        let report = Report::error("E0105", "expected one character between single quotes")
            .label(self.span_from(start), "not a character")
            .help("a character is written 'a', a string \"abc\", and a type variable plain `a`");
        self.invalid(report)
    }

    /// string = ('"' | "}") (escape | any)* ('"' | "\{")
    pub(super) fn string(&mut self, closed: fn(u32) -> Kind, open: fn(u32) -> Kind) -> Kind {
        let start = self.offset();
        if self.unclosed_string == Some(start) {
            self.rest_of_line();
            return self.unclosed(start);
        }
        self.rest = &self.rest[1..];
        let mut text = String::new();
        let kind = loop {
            text.push_str(self.scan(take_till(|c| c == '"' || c == '\\')).unwrap_or_default());
            if self.scan(char('"')).is_some() {
                break closed;
            } else if self.scan(tag("\\{")).is_some() {
                self.interpolations.push(0);
                break open;
            } else if self.rest.is_empty() || !meter::spend(BUILD) {
                self.out.is_cut_short = true;
                self.suspect_string.get_or_insert(start);
                return self.unclosed(start);
            }
            text.extend(self.escape_in_string());
        };
        self.note_if_suspect(start);
        kind(self.keep_text(text.into()))
    }

    /// raw_string = "`" (any but "`")* "`"
    pub(super) fn raw_string(&mut self) -> Kind {
        let start = self.offset();
        if self.unclosed_string != Some(start) {
            if let Some(text) = self.scan(delimited(char('`'), take_till(|c| c == '`'), char('`')))
            {
                self.note_if_suspect(start);
                return Kind::Text(self.keep_text(text.into()));
            }
            self.out.is_cut_short = true;
            self.suspect_string.get_or_insert(start);
        }
        self.rest_of_line();
        let report = Report::error("E0103", "this raw string is never closed")
            .label(self.span(start..start + 1), "it opens here")
            .help("end it with a backtick; text that holds one needs an ordinary string");
        self.invalid(report)
    }

    /// format = ":" spec, before the "}" of an interpolation
    pub(super) fn format_or_symbol(&mut self) -> Kind {
        let signs = self.rest.split(|c| !is_symbol(c)).next().unwrap_or_default();
        let is_operator = self.names.get(signs).is_some_and(|it| self.own_operators.contains(&it));
        let format = delimited(char(':'), Format::parse, peek(char('}')));
        let Some(format) = (!is_operator).then(|| self.scan(format)).flatten() else {
            return self.symbol();
        };
        // Only the parts of the prelude that something names are read.
        format.helpers().for_each(|helper| _ = self.names.intern(helper));
        self.out.formats.push(format);
        Kind::Format(self.out.formats.len() as u32 - 1)
    }

    /// With an operator `:+`, the text `\{a:+b}` applies it.
    pub(super) fn operators_like_formats(&self) -> FxHashSet<Name> {
        let tokens = self.out.tokens.iter().filter(|_| !self.out.formats.is_empty());
        let operator = |token: &Token| match token.kind {
            Kind::Operator(name) if name != Name::CONS && self.names[name].starts_with(':') => {
                Some(name)
            }
            _ => None,
        };
        tokens.filter_map(operator).collect()
    }

    fn keep_text(&mut self, text: Box<str>) -> u32 {
        meter::make(text.len());
        self.out.texts.push(text);
        self.out.texts.len() as u32 - 1
    }

    fn escape_in_string(&mut self) -> Option<char> {
        let start = self.offset();
        let escaped = self.scan(escape);
        if escaped.is_none() {
            let unicode = recognize((tag("u{"), take_while(is_in_word), opt(char('}'))));
            self.scan((char('\\'), opt(alt((unicode, recognize(anychar))))));
            self.out.errors.push(bad_escape(self.span_from(start)));
        }
        escaped
    }

    /// A string that spans lines and runs straight into a word, or holds a definition, is more
    /// likely the code between two strings.
    fn note_if_suspect(&mut self, start: usize) {
        let written = &self.text[start..self.offset()];
        if self.suspect_string.is_none()
            && written.contains('\n')
            && (written.contains("\nlet ")
                || written.ends_with(['"', '`']) && self.rest.starts_with(is_in_word))
        {
            self.suspect_string = Some(start);
        }
    }

    fn unclosed(&mut self, start: usize) -> Kind {
        let help = if self.interpolations.is_empty() {
            "end it with `\"`; a quote inside a string is written `\\\"`"
        } else {
            "it stands inside `\\{`, so perhaps the `}` before it is missing"
        };
        self.interpolations.clear();
        let report = Report::error("E0103", "this string is never closed");
        self.invalid(report.label(self.span(start..start + 1), "it opens here").help(help))
    }
}

fn bad_escape(span: Span) -> Report {
    Report::error("E0105", "this is not a valid escape").label(span, "unknown escape").help(
        "the escapes are \\n \\t \\r \\0 \\\\ \\\" \\' and \\u{1F600}; text between backticks has none",
    )
}
