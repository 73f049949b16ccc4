//! Characters, by Unicode's tables.

use super::{Context, Live, Made, Trap};

/// What a search of one of the tables costs.
const TABLE_FUEL: usize = 2;

/// A character, once it is paid for to look it up.
#[inline]
fn looked_up(cx: &mut Context<'_>, c: Live<'_>) -> Result<char, Trap> {
    let c = c.char()?;
    cx.pay(if c.is_ascii() { 0 } else { TABLE_FUEL })?;
    Ok(c)
}

macro_rules! classes {
    ($($name:ident $method:ident,)*) => {$(
        pub fn $name<'h>(cx: &mut Context<'h>, [c]: [Live<'h>; 1]) -> Made<'h> {
            Ok(looked_up(cx, c)?.$method().into())
        }
    )*};
}

classes! {
    char_is_alpha is_alphabetic,
    char_is_alphanumeric is_alphanumeric,
    char_is_lower is_lowercase,
    char_is_upper is_uppercase,
    char_is_whitespace is_whitespace,
}

/// The other case of `c`, where that is one character.
fn single<'h>(c: char, mut cased: impl ExactSizeIterator<Item = char>) -> Made<'h> {
    Ok(cased.next().filter(|_| cased.len() == 0).unwrap_or(c).into())
}

pub fn char_to_lower<'h>(cx: &mut Context<'h>, [c]: [Live<'h>; 1]) -> Made<'h> {
    looked_up(cx, c).and_then(|c| single(c, c.to_lowercase()))
}

pub fn char_to_upper<'h>(cx: &mut Context<'h>, [c]: [Live<'h>; 1]) -> Made<'h> {
    looked_up(cx, c).and_then(|c| single(c, c.to_uppercase()))
}

pub fn char_to_string<'h>(cx: &mut Context<'h>, [c]: [Live<'h>; 1]) -> Made<'h> {
    let c = c.char()?;
    cx.pay(usize::from(!c.is_ascii()))?;
    cx.string(c.encode_utf8(&mut [0; 4]))
}
