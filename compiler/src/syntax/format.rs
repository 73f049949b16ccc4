//! The `spec` of `"\{e:spec}"`, which is written as in Rust.

use nom::branch::alt;
use nom::character::complete::{char, none_of, u16};
use nom::combinator::{opt, success, value};
use nom::sequence::preceded;
use nom::{IResult, Parser};

pub const FORMATS: &str = "the format in `\\{x:...}` is written as in Rust: `:<10`, `:*^9`, `:+08.2`, \
                           `:#x`, `:b` or `:?`; its numbers are at most 65535";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub fill: char,
    /// `None` puts a number to the right, and anything else to the left.
    pub alignment: Option<Alignment>,
    pub has_plus: bool,
    /// `#`: the digits follow `0x` or `0b`.
    pub has_prefix: bool,
    pub has_zeros: bool,
    pub width: u16,
    pub precision: Option<u16>,
    pub style: Style,
}

/// Its number is how many halves of the padding come before the text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alignment {
    Left = 0,
    Centre = 1,
    Right = 2,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Show,
    Inspect,
    Binary,
    Hex,
    UpperHex,
}

impl Format {
    /// spec = (fill? ("<" | "^" | ">"))? "+"? "#"? "0"? width? ("." precision)? ("x" | "X" | "b" | "?")?
    pub fn parse(text: &str) -> IResult<&str, Format, ()> {
        use {Alignment::*, Style::*};
        let side =
            || alt((value(Left, char('<')), value(Centre, char('^')), value(Right, char('>'))));
        let placed = alt(((none_of("}\"\n"), side()), (success(' '), side())));
        let flag = |sign| opt(char(sign)).map(|found| found.is_some());
        let letters = alt((
            value(Inspect, char('?')),
            value(Binary, char('b')),
            value(Hex, char('x')),
            value(UpperHex, char('X')),
            success(Show),
        ));
        let numbers = (opt(u16), opt(preceded(char('.'), u16)));
        let (rest, (placed, has_plus, has_prefix, has_zeros, (width, precision), style)) =
            (opt(placed), flag('+'), flag('#'), flag('0'), numbers, letters).parse(text)?;
        let (fill, alignment) = (placed.map_or(' ', |it| it.0), placed.map(|it| it.1));
        let width = width.unwrap_or(0);
        Ok((
            rest,
            Format { fill, alignment, has_plus, has_prefix, has_zeros, width, precision, style },
        ))
    }

    pub fn is_in_radix(self) -> bool {
        !matches!(self.style, Style::Show | Style::Inspect)
    }

    pub fn is_for_numbers(self) -> bool {
        self.has_plus || self.has_zeros || self.is_in_radix()
    }

    /// Whether only the value's type can say on which side to pad.
    pub fn asks_for_side(self) -> bool {
        self.width > 0
            && self.alignment.is_none()
            && !self.is_for_numbers()
            && self.precision.is_none()
    }

    /// The prelude's functions that writing a value so may call.
    pub fn helpers(self) -> impl Iterator<Item = &'static str> {
        let all = [
            ("inspect", self.style == Style::Inspect),
            ("format_radix", self.is_in_radix()),
            ("float_to_fixed", self.precision.is_some()),
            ("format_cut", self.precision.is_some()),
            ("format_sign", self.is_for_numbers()),
            ("format_pad", self.width > 0),
            ("Inspect", self.asks_for_side()),
        ];
        all.into_iter().filter_map(|(name, is_called)| is_called.then_some(name))
    }
}
