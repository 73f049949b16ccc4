//! How names and literals are spelt.

use std::fmt::{self, Display, Write};

use foldhash::HashMap;

use super::lex;
use crate::core::Literal;
use crate::meter;

/// `text` is what traces and hosts see. `copy` tells equal texts apart: `x` is 1, then `x#2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name<'a> {
    pub text: &'a str,
    pub copy: u32,
}

impl<'a> Name<'a> {
    pub fn new(text: &'a str) -> Self {
        Name { text, copy: 1 }
    }

    fn write(self, out: &mut fmt::Formatter<'_>, is_bare: bool) -> fmt::Result {
        if is_bare {
            out.write_str(self.text)?;
        } else {
            out.write_char('`')?;
            for character in self.text.chars() {
                match character {
                    '`' => out.write_str("\\`")?,
                    '\'' | '"' => out.write_char(character)?,
                    _ => write!(out, "{}", character.escape_debug())?,
                }
            }
            out.write_char('`')?;
        }
        if self.copy == 1 { Ok(()) } else { write!(out, "#{}", self.copy) }
    }
}

impl Display for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, lex::is_bare_name(self.text))
    }
}

/// An instance is named by its trait and its head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct InstanceName<'a> {
    pub of: Name<'a>,
    pub head: Name<'a>,
}

impl Display for InstanceName<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} ", self.of)?;
        self.head.write(out, lex::is_bare_head(self.head.text))
    }
}

/// Hands out distinct names within one name space.
#[derive(Default)]
pub struct Namer<'a> {
    copies: HashMap<&'a str, u32>,
}

impl<'a> Namer<'a> {
    pub fn fresh(&mut self, text: &'a str) -> Name<'a> {
        self.fresh_beside(&Namer::default(), text)
    }

    /// A name that also hides none of `outer`.
    pub fn fresh_beside(&mut self, outer: &Namer<'a>, text: &'a str) -> Name<'a> {
        if !meter::spend(meter::BUILD + text.len() / 4) {
            return Name::new("");
        }
        let taken = || outer.copies.get(text).copied().unwrap_or(0);
        let copy = self.copies.entry(text).or_insert_with(taken);
        *copy += 1;
        Name { text, copy: *copy }
    }
}

impl Display for Literal<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Literal::Unit => out.write_str("()"),
            Literal::Bool(value) => write!(out, "{value}"),
            Literal::Int(value) => write!(out, "{value}"),
            Literal::Float(bits) if f64::from_bits(bits).is_finite() => {
                write!(out, "{:?}", f64::from_bits(bits))
            }
            Literal::Float(bits) => write!(out, "0f{bits:016x}"),
            Literal::Char(value) => write!(out, "{value:?}"),
            Literal::String(value) => write!(out, "{value:?}"),
        }
    }
}

/// The name of a type variable: `a` to `z`, then `a1` and so on.
pub fn type_variable(index: u32) -> String {
    let letter = char::from(b'a' + (index % 26) as u8);
    if index < 26 { letter.to_string() } else { format!("{letter}{}", index / 26) }
}

/// The inverse of `type_variable`.
pub fn type_variable_index(name: &str) -> Option<u32> {
    let (letter, round) = name.split_at_checked(1)?;
    let letter = letter.bytes().next().filter(u8::is_ascii_lowercase)? - b'a';
    let round: u32 = if round.is_empty() { 0 } else { round.parse().ok()? };
    let index = round.checked_mul(26)?.checked_add(letter.into())?;
    (type_variable(index) == name).then_some(index)
}
