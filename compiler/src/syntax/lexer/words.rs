//! Names, keywords and operators.

use nom::bytes::complete::take_while;

use super::Lexer;
use crate::diagnostics::Report;
use crate::syntax::fixity;
use crate::syntax::token::Kind;

const RESERVED: [&str; 4] = ["effect", "handle", "perform", "return"];

pub fn is_symbol(c: char) -> bool {
    matches!(c, '!' | '$'..='&' | '*' | '+' | '-'..='/' | ':' | '<'..='@' | '^' | '|' | '~')
}

/// Whether a name can go on with this character.
pub fn is_in_word(c: char) -> bool {
    match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '_' | '\'' => true,
        _ => !c.is_ascii() && unicode_ident::is_xid_continue(c),
    }
}

fn punctuation(sign: &str) -> Option<Kind> {
    Some(match sign {
        "=" => Kind::Equals,
        "|" => Kind::Bar,
        "->" => Kind::Arrow,
        "<-" => Kind::BackArrow,
        ":" => Kind::Colon,
        "." => Kind::Dot,
        ".." => Kind::DoubleDot,
        _ => return None,
    })
}

impl Lexer<'_, '_> {
    /// word = (letter | "_") (letter | digit | "_" | "'")*
    pub(super) fn word(&mut self) -> Kind {
        let start = self.offset();
        let word = self.scan(take_while(is_in_word)).unwrap_or_default();
        match Kind::keyword(word) {
            Some(Kind::Let) if self.rest.starts_with('*') => self.fixed(Kind::LetStar, 1),
            Some(keyword) => keyword,
            None if word == "_" => Kind::Underscore,
            None if RESERVED.contains(&word) => self.reserved(word, start),
            None if word.starts_with(char::is_uppercase) => Kind::Upper(self.names.intern(word)),
            None => Kind::Lower(self.names.intern(word)),
        }
    }

    fn reserved(&mut self, word: &str, start: usize) -> Kind {
        let help = match word {
            "return" => "a function gives the value of its last expression; a monad has `pure`",
            _ => "Gneiss has no effect handlers yet; if this is meant as a name, choose another",
        };
        let report = Report::error("E0106", format!("`{word}` is reserved for effect handlers"));
        self.invalid(report.label(self.span_from(start), "a reserved word").help(help))
    }

    /// symbol = one_of("!$%&*+-./:<=>?@^|~")+, up to any comment
    pub(super) fn symbol(&mut self) -> Kind {
        let (start, from) = (self.offset(), self.rest);
        let bytes = from.as_bytes();
        let goes_on = |at: &usize| is_symbol(bytes[*at].into()) && !bytes[*at..].starts_with(b"--");
        let length = (0..bytes.len()).take_while(goes_on).count();
        let (mut sign, after) = from.split_at(length);
        if let Some(before_minus) = sign.strip_suffix('-')
            && self.minus_is_prefix(before_minus, after)
        {
            sign = before_minus;
        }
        self.rest = &from[sign.len()..];
        if sign == "@" && self.is_tight(start) {
            return Kind::At;
        }
        punctuation(sign).unwrap_or_else(|| Kind::Operator(self.names.intern(sign)))
    }

    /// Whether `x=-1` or `a*-b` is two tokens rather than an operator that ends in `-`.
    fn minus_is_prefix(&self, before: &str, after: &str) -> bool {
        if before == "<" {
            return after.starts_with(|c: char| c.is_ascii_digit());
        }
        let is_built_in = || self.names.get(before).and_then(fixity::built_in).is_some();
        after.starts_with(|c| is_in_word(c) || c == '(')
            && (punctuation(before).is_some() || is_built_in())
    }

    /// Whether the `@` at `start` has no space on either side, as in `f@Int`.
    fn is_tight(&self, start: usize) -> bool {
        self.text[..start].ends_with(|c| is_in_word(c) || c == ')' || c == ']')
            && self.rest.starts_with(|c| is_in_word(c) || c == '(' || c == '[')
    }
}
