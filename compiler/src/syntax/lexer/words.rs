//! Names, keywords and operators.

use nom::bytes::complete::take_while;

use super::Lexer;
use crate::syntax::fixity;
use crate::syntax::token::Kind;

pub fn is_symbol(c: char) -> bool {
    matches!(c, '!' | '$'..='&' | '*' | '+' | '-'..='/' | ':' | '<'..='@' | '^' | '|' | '~')
}

/// Whether a name can go on with this character.
pub fn is_in_word(c: char) -> bool {
    if c.is_ascii() { IS_IN_ASCII_WORD[c as usize] } else { unicode_ident::is_xid_continue(c) }
}

/// A table, because most of a program is words.
static IS_IN_ASCII_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\'';
        byte += 1;
    }
    table
};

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
        let from = self.rest;
        let ascii = from.bytes().take_while(|&byte| IS_IN_ASCII_WORD[usize::from(byte)]).count();
        self.rest = &from[ascii..];
        if self.rest.bytes().next().is_some_and(|byte| !byte.is_ascii()) {
            self.scan(take_while(is_in_word));
        }
        let word = &from[..from.len() - self.rest.len()];
        match Kind::keyword(word) {
            Some(Kind::Let) if self.rest.starts_with('*') => self.fixed(Kind::LetStar, 1),
            Some(keyword) => keyword,
            None if word == "_" => Kind::Underscore,
            None if word.starts_with(char::is_uppercase) => Kind::Upper(self.names.intern(word)),
            None => Kind::Lower(self.names.intern(word)),
        }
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
